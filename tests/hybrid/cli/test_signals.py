import json
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

from hybrid import load_result
from hybrid.cli.main import main
from hybrid.report.files import writing
from hybrid.solver import solve as solving

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
PROBLEM = "line.txt -q 1 -p 1 --jobs 1 --out out"


@pytest.fixture(autouse=True)
def _a_line_without_pictures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("line.txt").write_text("4 3 1\n1 2 10\n2 3 20\n3 4 11.5\n")
    monkeypatch.setattr("hybrid.report.folder._draw", lambda *_: [Path()])


def send(number):
    assert callable(signal.getsignal(number)), "the signal would end the process"
    signal.raise_signal(number)


@pytest.mark.parametrize(("command", "file"), [("solve", "result.json"), ("tradeoff", "tradeoff.json")])
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_termination_during_the_search_keeps_the_best_plan(command, file, name, monkeypatch):
    number = getattr(signal, name)
    if signal.getsignal(number) != signal.SIG_DFL:
        pytest.skip("the tests run with this signal ignored")
    watch = solving._watch

    def terminated(run, request, _):
        def twice(_):  # `timeout` signals the process and then its group.
            if run.best is not None:
                try:
                    send(number)
                finally:
                    send(number)

        watch(run, request, twice)

    def endless(run, _):
        run.offer(run.instance.random_plan(np.random.default_rng(0)))
        while not run.interrupted:
            pass

    monkeypatch.setattr(solving, "_watch", terminated)
    monkeypatch.setattr(solving, "run_method", endless)
    assert main([command, *PROBLEM.split()]) == 128 + number
    assert json.loads(Path("out", file).read_text())["stopped"] == "interrupted"
    assert signal.getsignal(number) == signal.SIG_DFL


@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 143), ("SIGINT", 130)])
def test_an_interruption_while_a_file_is_written_waits_until_all_are(name, status, monkeypatch):
    atomic = writing.atomic
    sent = []

    def interrupted(target):
        if not sent:
            sent.append(send(getattr(signal, name)))
        return atomic(target)

    monkeypatch.setattr(writing, "atomic", interrupted)
    assert main(["solve", *PROBLEM.split()]) == status
    assert load_result("out").status == "optimal"
    assert {path.name for path in Path("out").iterdir()} == {
        "result.json",
        "problem.toml",
        "routes.csv",
        "sites.csv",
    }


def test_ctrl_c_just_after_the_search_keeps_the_plan(monkeypatch):
    result_of = solving.result_of

    def interrupted(*_):
        monkeypatch.setattr(solving, "result_of", result_of)
        raise KeyboardInterrupt

    monkeypatch.setattr(solving, "result_of", interrupted)
    assert main(["solve", *PROBLEM.split()]) == 130
    assert load_result("out").status == "optimal"

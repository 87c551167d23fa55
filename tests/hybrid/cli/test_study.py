import json
import signal
import subprocess
import sys

import pytest

from hybrid.cli.main import main
from hybrid.settings.flag_text import whole_numbers
from tests.conftest import ROOT

LINE = "4 3 1\n1 2 10\n2 3 10\n3 4 10\n"
OWN = """
import os
import signal
from pathlib import Path

def middle(problem, seed):
    print("chatter")
    if seed == 2 and Path("signal").exists():
        signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
        os.kill(os.getpid(), int(Path("signal").read_text()))
    return [], ["3"]
"""


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    (tmp_path / "line.txt").write_text(LINE)
    (tmp_path / "own_heuristic.py").write_text(OWN)


def test_the_flags_make_the_grid(capsys):
    flags = "-p 1..2 -q 1 --fixed --free --objective minisum,minimax --methods tabu --option tenure=1,2"
    assert main(["study", "line.txt", *flags.split(), "--seeds", "5..6", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["format_version"], len(answer["by_case"]), len(answer["runs"])) == (1, 16, 32)
    assert {run["seed"] for run in answer["runs"]} == {5, 6}


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
@pytest.mark.extended
def test_a_stopped_command_resumes_but_not_on_a_changed_file(name, status, tmp_path, capsys, monkeypatch):
    command = "study line.txt --facilities 1 --methods own_heuristic:middle --seeds 4 --out out --json"
    (tmp_path / "signal").write_text(str(int(getattr(signal, name))))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    stopped = subprocess.run([sys.executable, "-m", "hybrid", *command.split()], capture_output=True)
    assert (stopped.returncode, b"Traceback" in stopped.stderr) == (status, False)
    (tmp_path / "signal").unlink()
    assert main(command.split()) == 0
    printed = capsys.readouterr()
    assert (json.loads(printed.out)["resumed"], printed.err.count("chatter")) == (2, 2)
    (tmp_path / "line.txt").write_text(LINE.replace("3 4 10", "3 4 11"))
    assert main(command.split()) == 2
    assert "input data or sites changed" in capsys.readouterr().err


def test_lists_and_ranges_of_whole_numbers():
    assert whole_numbers("7,1..3,10..30..10") == [7, 1, 2, 3, 10, 20, 30]
    for text in ("", "3..1", "1..5..0", "5..1..-1", "1..2..3..4", "1.5", f"0..{10**30}"):
        with pytest.raises(ValueError):
            whole_numbers(text)


@pytest.mark.parametrize(("pattern", "names"), [("l*.txt", ["l[i]ne", "line"]), ("l[i]ne.txt", ["l[i]ne"])])
def test_wildcards_are_expanded_unless_a_file_has_that_name(pattern, names, tmp_path, capsys):
    (tmp_path / "l[i]ne.txt").write_text(LINE)
    assert main(["study", pattern, "-q", "1", "--methods", "descent", "--seeds", "1", "--json"]) == 0
    assert [run["instance"] for run in json.loads(capsys.readouterr().out)["runs"]] == names


def test_a_wildcard_without_a_match_is_named(capsys):
    assert main(["study", "*.tsp", "-q", "1"]) == 2
    assert "cannot read *.tsp" in capsys.readouterr().err

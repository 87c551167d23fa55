import io
import json
import logging
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hybrid import load_result
from hybrid.cli.main import main
from tests.plans import line_result

SOLVE = ["solve", "line.txt", "--facilities", "1", "--alpha", "0.5", "--jobs", "1"]


@pytest.fixture(autouse=True)
def line_file(tmp_path, monkeypatch):
    """Four nodes on a line. The best transfer point is node 3: 0 + 10 + 15 + 26.5."""
    monkeypatch.chdir(tmp_path)
    Path("line.txt").write_text("4 3 1\n1 2 10\n2 3 20\n3 4 11.5\n")


def test_json_is_all_that_standard_output_holds(capsys):
    assert main([*SOLVE, "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert (data["status"], data["objective"], data["transfer_points"]) == ("optimal", 51.5, ["3"])


@pytest.mark.parametrize(
    ("name", "flags", "value"),
    [("pmed37", "--facilities 1,2,3,4,5", "15,188.2"), ("pmed3", "-q 1 --alpha 0.2", "5,732.6")],
)
def test_known_optima_are_printed_as_published(data, capsys, name, flags, value):
    assert main(["solve", str(data / "orlib" / f"{name}.txt"), *flags.split()]) == 0
    summary = " ".join(capsys.readouterr().out.split())
    assert summary.startswith("Optimal plan: mean journey ")
    assert f"Total travel {value} " in summary
    assert f"Lower bound {value} " in summary


def test_a_terminal_that_cannot_show_an_id_gets_its_code(monkeypatch):
    Path("towns.csv").write_text("id,x,y\n東京,0,0\nb,1,1\n", encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    assert main(["solve", "towns.csv", "--facilities", "東京", "-p", "1"]) == 0
    assert rb"\u6771\u4eac (existing)" in sys.stdout.buffer.getvalue()


def test_notices_and_warnings_go_to_standard_error(monkeypatch, capsys):
    def solve(*_, **__):
        logging.getLogger("transferloc").info("Compiling")
        return replace(line_result(), warnings=("a worker died",))

    line_result()
    monkeypatch.setattr("hybrid.cli.solve.solve", solve)
    assert main(SOLVE) == 0
    assert capsys.readouterr().err.endswith("Compiling\nwarning: a worker died\n")


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--out", "line.txt/plan"], "cannot write to"), (["--out", ".", "--sites", "sites.csv"], "overwrite")],
)
def test_a_bad_output_folder_is_refused_before_solving(capsys, flags, message):
    Path("sites.csv").write_text("id\n1\n2\n")
    assert main([*SOLVE, *flags]) == 2
    out, err = capsys.readouterr()
    assert message in err
    assert out == ""  # A solve would have printed its plan before saving it.


def test_solving_an_orlib_file_imports_no_library_that_it_does_not_need():
    main(SOLVE)  # The subprocess then finds the kernels compiled.
    command = [sys.executable, "-X", "importtime", "-m", "hybrid", *SOLVE]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split()[-1] for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"pandas", "matplotlib", "jinja2", "pymoo", "ortools"}


@pytest.mark.extended
def test_a_closed_pipe_is_quiet_and_the_files_are_still_written():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "hybrid", *SOLVE, "--out", "plan"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert done.returncode == 141
    assert "Error" not in done.stderr
    assert load_result("plan").objective == 51.5


@pytest.mark.extended
def test_a_terminal_shows_progress_and_ctrl_c_gives_the_best_plan():
    pty = pytest.importorskip("pty")
    np.save("times.npy", np.random.default_rng(0).random((200, 200)))
    flags = (
        "solve times.npy -p 0 -q 20 --method descent --starts 10000000 --time-limit 300 --jobs 1 --out plan"
    )
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "hybrid", *flags.split()],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it.
    ) as process:
        os.close(terminal)
        shown = b""
        while b" best " not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        summary = process.stdout.read()
    os.close(screen)
    assert process.returncode == 130
    assert b"it was interrupted" in summary
    assert len(load_result("plan").facilities) == 20


@pytest.mark.extended
def test_the_command_does_not_wait_for_a_stage_that_cannot_stop():
    script = """
import sys, threading
import numpy as np
import hybrid.solver.solve
from hybrid.cli.main import main

def stuck(run, request):
    run.offer(run.instance.random_plan(np.random.default_rng(0)))
    threading.Event().wait()

hybrid.solver.solve.run_method = stuck
sys.exit(main())
"""
    command = [sys.executable, "-c", script, *SOLVE, "--time-limit", "0", "--json"]
    done = subprocess.run(command, capture_output=True, timeout=120, check=True)
    assert json.loads(done.stdout)["stopped"] == "time_limit"

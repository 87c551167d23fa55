import os
import subprocess
import sys
from pathlib import Path

import pytest

from hybrid import load_study
from hybrid.cli.main import main
from tests.conftest import ROOT

NOISY = """
import os

def heuristic(problem, seed):
    print("from Python", flush=True)
    if "CLOSED" in os.environ:
        os.write(1, b"from C\\n"), os.write(2, b"from C\\n")
    return [], ["3"]
"""
STUDY = "study line.txt --facilities 1 --methods noisy:heuristic --seeds 2 --out out"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    Path("line.txt").write_text("4 3 1\n1 2 10\n2 3 10\n3 4 10\n")
    Path("noisy.py").write_text(NOISY)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a POSIX shell and /dev/full")
@pytest.mark.parametrize("shell", ["CLOSED=1 {} 2>&-", "CLOSED=1 {} <&- >&- 2>&-", "{} 2>/dev/full"])
@pytest.mark.extended
def test_a_closed_or_full_stream_costs_no_work_and_spoils_no_file(shell):
    command = shell.format(f'"$0" -m hybrid {STUDY}')
    done = subprocess.run(["sh", "-c", command, sys.executable], stdout=subprocess.PIPE, text=True)
    assert done.returncode == 0
    assert ("Study of 1 case" in done.stdout) == (" >&-" not in shell)
    assert [run.stopped for run in load_study("out").runs] == ["finished", "finished"]
    assert "from C" not in Path("out/journal.jsonl").read_text()


def test_a_null_device_that_claims_to_be_a_terminal_gets_no_progress(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    with open(os.devnull, "w") as null:
        null.isatty = lambda: True  # As on Windows.
        monkeypatch.setattr(sys, "stderr", null)
        words = "solve line.txt --facilities 1 --method descent --starts 100000000 --time-limit 0.6 --jobs 1"
        assert main(words.split()) == 0

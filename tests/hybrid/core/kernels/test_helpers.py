"""Compiling in other processes. Each test has an empty cache of its own."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from hybrid.cli import compile as command
from hybrid.cli.main import main
from hybrid.core.kernels import ahead, helpers
from hybrid.core.kernels.catalogue import catalogue

pytestmark = [pytest.mark.extended, pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")]
QUICK = next(k for k, own in enumerate(catalogue().listings) if own.kernel.endswith("find_nearest"))


@pytest.fixture
def entries(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return lambda: list(tmp_path.rglob("*.nbc"))


def children_of(process):
    return [
        int(child)
        for path in Path(f"/proc/{process}").glob("task/*/children")
        for child in path.read_text().split()
    ]


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_solve_waits_only_for_the_kernel_that_it_needs_and_its_helpers_end_with_it(entries, monkeypatch):
    monkeypatch.setattr(type(catalogue()), "likely_next", lambda *_: [QUICK])
    before = children_of(os.getpid())
    with ahead.compiling_ahead(jobs=2):
        assert children_of(os.getpid()) == before
        assert not ahead.note_missing("another.kernel")
        (helper,) = set(children_of(os.getpid())) - set(before)
        wait_until(lambda: ahead._current.helpers.in_hand() or entries())
        assert ahead.note_missing(catalogue().listings[QUICK].kernel)
        assert len(entries()) == 1
    assert not is_running(helper)


def test_one_job_starts_no_helper():
    before = children_of(os.getpid())
    with ahead.compiling_ahead(jobs=1):
        assert not ahead.note_missing(catalogue().listings[QUICK].kernel)
        assert children_of(os.getpid()) == before


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_stopped_compile_keeps_its_work_and_leaves_no_process(entries, name, status):
    with subprocess.Popen(
        [sys.executable, "-m", "hybrid", "compile", "--jobs", "2"], stderr=subprocess.PIPE
    ) as process:
        wait_until(entries)
        children = children_of(process.pid)
        process.send_signal(getattr(signal, name))
        assert b"Traceback" not in process.stderr.read()
    assert (process.returncode, len(children)) == (status, 2)
    wait_until(lambda: not any(map(is_running, children)))
    assert entries()


def test_a_helper_that_dies_is_reported(monkeypatch, capsys):
    monkeypatch.setattr(helpers, "SCRIPT", "raise SystemExit")
    assert main(["compile"]) == 2
    assert "a compiling process ended early" in capsys.readouterr().err


def test_a_listing_that_does_not_compile_is_a_fault(monkeypatch, capsys):
    monkeypatch.setattr(helpers, "SCRIPT", "import sys\nfor _ in sys.stdin: print('wrong', flush=True)")
    assert main(["compile"]) == 1
    assert "did not compile: wrong" in capsys.readouterr().err


def test_compiling_is_refused_where_nothing_can_be_kept(monkeypatch, capsys):
    monkeypatch.setattr(command.cache, "folder", lambda: None)
    assert main(["compile"]) == 2
    assert "set NUMBA_CACHE_DIR" in capsys.readouterr().err

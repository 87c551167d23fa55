"""OR-Tools in other versions and on other systems, played by code that runs as the helper process starts."""

import math
import subprocess
import sys
import tempfile

import numpy as np
import pytest
from scipy.sparse import csr_array

from exact import mip_process
from exact.mip import Mip, solve_mip
from exact.mip_process import SolverError

# Choose two of four. The optimum is 13, and the last two cost 17.
MODEL = Mip(
    np.arange(1.0, 5),
    np.zeros(4),
    np.ones(4),
    np.ones(4, bool),
    csr_array(np.ones((1, 4))),
    np.full(1, 2.0),
    np.full(1, 2.0),
    10.0,
)
LAST_TWO = np.array([0.0, 0, 1, 1])
FIRST_TWO = b"Objective 13\n# Columns -2\n1 0\n1 1\n"
SOLVER = """
import os, threading
from ortools.math_opt.core.python import solver
real = solver.solve
def solve(model, kind, start, parameters, hints, log, *rest):
    for step in {steps!r}:
        if isinstance(step, bytes):
            with open(parameters.highs.string_options["mip_improving_solution_file"], "ab") as file:
                file.write(step)
        log([step] if isinstance(step, str) else [])
    if {hangs}:
        open({done!r}, "w").close()
        threading.Event().wait()
    return real(model, kind, start, parameters, hints, log, *rest)
solver.solve = solve
del os.pread  # As on Windows.
"""


def never():
    return False


def logged(bound):
    return f"         0       0         0   0.00%   {bound}               inf                  inf"


@pytest.fixture(autouse=True)
def new_helper(monkeypatch):
    monkeypatch.setattr(mip_process, "_idle", idle := [])
    yield
    for helper in idle:
        helper.process.kill()


@pytest.fixture
def played(tmp_path, monkeypatch):
    """Solve with a HiGHS that first logs each string and writes the bytes to its file of solutions."""

    def solve(*steps, hangs=False, **options):
        done = tmp_path / "done"
        (tmp_path / "sitecustomize.py").write_text(SOLVER.format(steps=steps, hangs=hangs, done=str(done)))
        monkeypatch.syspath_prepend(tmp_path)
        return solve_mip(MODEL, solver="highs", seconds=60, stop=done.exists, **options)

    return solve


@pytest.mark.parametrize(
    "writes",
    [
        [b"Objective 17\n# Columns -2\n1 2\n1 3\n"],
        [b"Objective 17\n# Columns -2 sparse\nNoName 1 2\nNoName 1 3\n"],
        [b"# Columns -1\n?\nObjective 17\n# Col", b"umns -2\r\n1 2\r\n1", b" 3\r\nObjective 1"],
    ],
    ids=["bare", "named", "in pieces"],
)
def test_a_killed_solvers_solution_is_read_in_each_form(played, writes):
    assert played(*writes, hangs=True).values.tolist() == LAST_TWO.tolist()


def test_unreadable_output_costs_neither_the_solution_nor_the_proof(played):
    blocks = [
        b"",
        b" -1\n1 99\n",
        b" -1\nnan 0\n",
        b" -1\n1 " + b"9" * 30 + b"\n",
        b" two\n\xff\xfe\n",
        b" 1\nx\n",
    ]
    outcome = played(logged("1e+-"), *(b"# Columns" + block for block in blocks))
    assert (outcome.values.tolist(), outcome.bound) == ([1, 1, 0, 0], pytest.approx(13))


def test_a_logged_bound_does_not_outlive_the_final_answer(played):
    """It is wrong, yet below the hint's value. A caller cannot take back a bound that it has heard."""
    heard = []
    assert played(logged(15), hint=LAST_TWO, report=heard.append).bound == pytest.approx(13)
    assert all(news.bound < 14 for news in heard)


@pytest.mark.parametrize(
    ("steps", "hint", "bound"),
    [
        ([logged(12)], LAST_TWO, 12),
        ([logged(18)], LAST_TWO, -math.inf),
        ([logged(17)], LAST_TWO, -math.inf),
        ([logged(15), FIRST_TWO], LAST_TWO, -math.inf),
        ([logged(12)], None, -math.inf),
    ],
    ids=[
        "below the hint",
        "above the hint",
        "the hint's value",
        "above a later solution",
        "nothing known",
    ],
)
def test_a_killed_solvers_logged_bound_is_kept_only_below_a_known_solution(played, steps, hint, bound):
    heard = []
    assert played(*steps, hangs=True, hint=hint, report=heard.append).bound == pytest.approx(bound, rel=1e-5)
    assert all(news.bound == -math.inf for news in heard)


@pytest.mark.parametrize("executable", ["missing", None])
def test_a_helper_that_cannot_start(monkeypatch, tmp_path, executable):
    monkeypatch.setattr(sys, "executable", executable and str(tmp_path / executable))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(SolverError, match="could not be started"):
        solve_mip(MODEL, seconds=60, stop=never)
    assert not list(tmp_path.iterdir())


def test_a_missing_temporary_folder(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(SolverError, match="gone"):
        solve_mip(MODEL, seconds=60, stop=never)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("raise ImportError('undefined symbol')", "ImportError: undefined symbol"),
        ("print('Info: a banner', flush=True)\ninput()", "its process ended"),
    ],
    ids=["raises", "prints"],
)
def test_ortools_that_fails_to_import(monkeypatch, tmp_path, source, message):
    (tmp_path / "ortools.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(SolverError, match=message):
        solve_mip(MODEL, seconds=20, stop=never)
    assert not list(tmp_path.glob("transferloc-*"))


def test_on_windows_the_helper_gets_its_own_process_group(monkeypatch):
    asked = {}

    def refuse(_, **options):
        asked.update(options)
        raise OSError

    with monkeypatch.context() as windows, pytest.raises(SolverError):
        windows.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
        windows.setattr(subprocess, "Popen", refuse)
        windows.setattr(sys, "platform", "win32")
        solve_mip(MODEL, seconds=60, stop=never)
    assert asked["creationflags"] == 0x200 and "start_new_session" not in asked

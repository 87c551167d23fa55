"""Kernels as plain Python give the answers of enumeration, and those of their machine code."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pytest

from hybrid.core.compiling import COMPILING, work_clock
from hybrid.core.jit import kernel, lesser
from hybrid.core.kernels import interpreting
from hybrid.core.kernels.kernel import Kernel
from hybrid.core.kernels.policy import PROCESS
from tests.oracle.capacity_cases import capacity_case
from tests.oracle.cases import FORMS, costed_case, journey_case
from tests.oracle.fuzzing import try_seed
from tests.oracle.judging import CountingClock, solve_by_clock


@pytest.mark.parametrize("seed", range(300))
def test_a_generated_case_gets_a_true_value_and_a_valid_bound(seed, monkeypatch):
    monkeypatch.setattr(PROCESS, "forced", "interpreted")
    assert try_seed(seed) in ("proved", "gap", "time_limit", "finished", "no plan")


@pytest.mark.parametrize("seed", range(120))
def test_both_paths_give_the_same_answer(seed, monkeypatch):
    form = FORMS[seed % 4]
    objective = ("minisum", "minimax", "coverage")[seed % 3]
    case = (
        capacity_case(seed, form=form),
        journey_case(seed, None, objective, form=form),
        costed_case(seed, None, objective, form=form),
    )[seed // 12 % 3]
    answers = []
    for path in ("compiled", "interpreted"):
        monkeypatch.setattr(PROCESS, "forced", path)
        result = solve_by_clock(case, CountingClock(), seed=seed, jobs=1)
        answers.append(result and (result.status, pytest.approx(result.objective)))
    assert answers[0] == answers[1]


@kernel
def least(values):
    found = np.inf
    for value in values:
        found = lesser(found, value)
    return found, len(values)


@pytest.fixture
def fresh(monkeypatch):
    """A kernel that was never called, in a process that has interpreted nothing."""
    for name, value in {
        "forced": "",
        "is_one_command": False,
        "seconds": 0.0,
        "has_large_work": False,
    }.items():
        monkeypatch.setattr(PROCESS, name, value)
    return Kernel(least.function)


def test_a_small_call_is_interpreted_until_that_has_cost_as_much_as_compiling(fresh):
    assert repr(fresh(np.array([3.0, 2.0]))) == "(2.0, 2)"
    assert fresh.compiled is None
    fresh.interpreted_seconds = interpreting.COMPILING_SECONDS
    assert repr(fresh(np.array([3.0, 2.0]))) == "(2.0, 2)"
    assert fresh.compiled is not None


@pytest.mark.parametrize(("extra", "compiles"), [(0, False), (1, True)])
def test_a_large_call_is_compiled(fresh, extra, compiles):
    size = interpreting.MOST_ENTRIES + extra
    assert fresh(np.ones(size)) == (1.0, size)
    assert (fresh.compiled is not None) == compiles


@pytest.mark.parametrize(("extra", "compiles"), [(0, False), (1, True)])
def test_a_command_passes_over_the_cache_only_for_a_tiny_call(fresh, monkeypatch, extra, compiles):
    monkeypatch.setattr(interpreting, "_may_do_without_numba", lambda: True)
    monkeypatch.setattr(interpreting.load_numba(), "is_cached", lambda kernel: True)
    size = interpreting.TINY_ENTRIES + extra
    assert fresh(np.ones(size)) == (1.0, size)
    assert (fresh.compiled is not None) == compiles


def test_a_call_gives_way_to_the_compiler_until_that_is_done(fresh, monkeypatch):
    monkeypatch.setattr("hybrid.core.kernels.kernel.GIVE_WAY_SECONDS", 600)
    with ThreadPoolExecutor() as pool:
        with COMPILING:
            call = pool.submit(fresh, np.ones(2))
            assert not wait([call], timeout=0.2).done
        assert call.result(timeout=60) == (1.0, 2)


@pytest.mark.usefixtures("fresh")
def test_the_clock_stands_still_while_a_kernel_is_interpreted():
    def looks():
        before = work_clock()
        time.sleep(0.05)
        return work_clock() - before

    assert Kernel(looks)() < looks() / 2


def test_a_small_command_needs_neither_numba_nor_a_cache(tmp_path):
    (tmp_path / "a.csv").write_text("id,x,y\nA,0,0\nB,10,0\nC,30,0\n")
    script = "import sys\nfrom hybrid.cli.main import main\nmain()\nsys.exit('numba' in sys.modules)"
    # The allowance is in seconds, so the test lifts it to hold on a slow machine too.
    script = f"import hybrid.core.kernels.interpreting as own\nown.LOADING_SECONDS = 1e9\n{script}"
    words = "solve a.csv --facilities A -p 1 --alpha 0.5 --json"
    environment = os.environ | {"TRANSFERLOC_KERNELS": "", "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = subprocess.run(
        [sys.executable, "-c", script, *words.split()], cwd=tmp_path, env=environment, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert json.loads(done.stdout)["objective"] == 25
    assert not (tmp_path / "cache").exists()

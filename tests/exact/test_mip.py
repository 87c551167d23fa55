import math
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from scipy.sparse import csr_array

from exact import mip_process
from exact.mip import Mip, solve_mip
from exact.mip_process import SolverError

SOLVERS = ["scip", "highs"]


def never():
    return False


def cover(sites, nodes, density, seed=0):
    rng = np.random.default_rng(seed)
    covers = rng.random((nodes, sites)) < density
    covers[np.arange(nodes), rng.integers(sites, size=nodes)] = True
    cost, binary = 1e5 + rng.random(sites), (np.zeros(sites), np.ones(sites), np.ones(sites, bool))
    return Mip(cost, *binary, csr_array(covers), np.ones(nodes), np.full(nodes, math.inf), offset=2.0)


def optimum(mip):
    choices = np.array(list(product([0, 1], repeat=len(mip.cost))))
    return (choices[(mip.matrix @ choices.T >= 1).all(axis=0)] @ mip.cost).min() + mip.offset


@pytest.mark.parametrize("solver", SOLVERS)
def test_threads_get_their_own_exact_answers_in_silence(solver, capfd):
    """The costs differ by less than HiGHS's default gap."""
    models = [cover(10, 15, 0.25, seed) for seed in range(12)]
    with ThreadPoolExecutor(2) as pool:
        outcomes = pool.map(lambda mip: solve_mip(mip, solver=solver, seconds=math.inf, stop=never), models)
    for mip, outcome in zip(models, outcomes, strict=True):
        assert mip.cost @ outcome.values + mip.offset == pytest.approx(optimum(mip), rel=1e-12)
        assert outcome.bound == pytest.approx(optimum(mip), rel=1e-9)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", SOLVERS)
def test_infeasible_model(solver):
    mip = cover(6, 6, 0.3)._replace(upper=np.zeros(6))
    assert solve_mip(mip, solver=solver, seconds=60, stop=never) == (None, math.inf, True)


@pytest.mark.parametrize("solver", SOLVERS)
def test_stop_keeps_the_solution_and_bound_so_far(solver):
    mip, heard = cover(300, 600, 0.03), []

    def stop():
        """Also shows that the real log can be read. `report` never hears of its bounds."""
        busy = [helper for helper in list(mip_process._alive) if not helper.waiting.is_set()]
        return bool(heard) and any(helper.answer.get("logged_bound", 0) > 1e5 for helper in busy)

    outcome = solve_mip(mip, solver=solver, seconds=120, stop=stop, report=heard.append)
    assert (mip.matrix @ outcome.values >= 1).all()
    assert 1e5 < outcome.bound < mip.cost @ outcome.values
    small = cover(8, 9, 0.3)
    assert solve_mip(small, solver=solver, seconds=60, stop=never).bound == pytest.approx(optimum(small))


def test_a_refused_model_gives_the_solvers_own_message():
    with pytest.raises(SolverError, match=r"(?i)nan"):
        solve_mip(cover(4, 4, 0.5)._replace(cost=np.full(4, math.nan)), seconds=60, stop=never)


@pytest.mark.skipif(not os.path.isdir("/proc"), reason="looks at processes through /proc")
def test_helper_does_not_run_the_users_script_and_dies_with_it(tmp_path):
    script = tmp_path / "unguarded.py"
    script.write_text(
        "import os, sys\n"
        "from exact import mip, mip_process\n"
        "from tests.exact.test_mip import cover, never\n"
        "def die(news):\n"
        "    (helper,) = mip_process._alive\n"
        "    print(helper.process.pid, 'ortools' in sys.modules, flush=True)\n"
        "    os._exit(0)\n"
        "mip.solve_mip(cover(300, 600, 0.03), solver='highs', seconds=120, stop=never, report=die)\n"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    output = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment)
    pid, loaded = output.stdout.split()
    assert loaded == "False"

    def running():
        try:
            with open(f"/proc/{pid}/stat") as status:
                return ") Z" not in status.read()
        except OSError:
            return False

    deadline = time.monotonic() + 20
    while running() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not running()

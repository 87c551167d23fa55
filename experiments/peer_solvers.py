"""The contenders of `experiments.peers`, and the process that runs one of them on one core.

Each goes from a distance matrix to a plan, and imports only what it needs.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:  # Importing it would add Numba to every peer's memory and start-up.
    from hybrid.settings.methods import MethodName

Floats = NDArray[np.float64]


class Job(NamedTuple):
    """A minisum problem with unit weights. With `fixed`, the first q nodes are the facilities."""

    matrix: str
    fixed: bool
    q: int
    p: int
    alpha: float
    seconds: float


class Answer(NamedTuple):
    facilities: list[int]
    """Empty if it found no plan."""
    transfer_points: list[int]
    proved: bool
    capped: bool


NO_PLAN = Answer([], [], False, True)


def ours(
    times: Floats, job: Job, method: "MethodName", starts: int | None = None, reduce: bool = True
) -> Answer:
    from hybrid.model.network import Network
    from hybrid.model.problem import Problem
    from hybrid.solver.solve import solve

    began = time.perf_counter()
    existing = range(job.q if job.fixed else 0)
    problem = Problem(Network.from_matrix(times), p=job.p, q=job.q, facilities=existing, alpha=job.alpha)
    left = max(0.0, job.seconds - (time.perf_counter() - began))
    result = solve(problem, method=method, starts=starts, time_limit=left, jobs=1, reduce=reduce)
    facilities, transfer_points = (
        [int(site) for site in sites] for sites in (result.facilities, result.transfer_points)
    )
    return Answer(facilities, transfer_points, result.status == "optimal", result.stopped == "time_limit")


def _reduced(times: Floats, job: Job) -> tuple[Floats, Floats]:
    """MLTP's times by each candidate, which are the nodes from q on, and its direct times."""
    direct = times[:, : job.q].min(axis=1)
    return times[:, job.q :] + job.alpha * direct[job.q :], direct


def _transfer_answer(opening: Floats, job: Job, proved: bool) -> Answer:
    chosen = job.q + np.argsort(-opening, kind="stable")[: job.p]
    return Answer(list(range(job.q)), chosen.tolist(), proved, not proved)


def sparse_mip(times: Floats, job: Job) -> Answer:
    """Maximise Σ s_ij·x_ij over the pairs that save time, where Σ_j x_ij ≤ 1, x_ij ≤ y_j and Σ y_j ≤ p."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import block_array, csr_array, eye_array

    relayed, direct = _reduced(times, job)
    node, site = np.nonzero(relayed < direct[:, None])
    (nodes, sites) = relayed.shape
    pairs = len(node)
    by_node = csr_array((np.ones(pairs), (node, np.arange(pairs))), (nodes, pairs))
    by_site = csr_array((np.ones(pairs), (np.arange(pairs), site)), (pairs, sites))
    rows = block_array([[None, by_node], [-by_site, eye_array(pairs)], [np.ones((1, sites)), None]])
    solved = milp(
        np.concatenate([np.zeros(sites), relayed[node, site] - direct[node]]),
        integrality=np.arange(sites + pairs) < sites,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(rows, ub=np.concatenate([np.ones(nodes), np.zeros(pairs), [job.p]])),
        options={"mip_rel_gap": 0, "time_limit": job.seconds},
    )
    return NO_PLAN if solved.x is None else _transfer_answer(solved.x[:sites], job, solved.status == 0)


def spopt(times: Floats, job: Job) -> Answer:
    """The p-median problem on the paper's D, whose last column is open, with HiGHS at zero gap."""
    import pulp
    from spopt.locate import PMedian

    began = time.perf_counter()
    costs = np.column_stack(_reduced(times, job))
    last = np.array([costs.shape[1] - 1])
    model = PMedian.from_cost_matrix(costs, np.ones(len(costs)), job.p + 1, predefined_facilities_arr=last)
    left = max(0.1, job.seconds - (time.perf_counter() - began))
    try:
        model.solve(pulp.HiGHS(msg=False, gapRel=0, threads=1, timeLimit=left), results=False)
    except RuntimeError:  # spopt's way of saying that there is no solution yet.
        return NO_PLAN
    opening = np.array([variable.value() or 0.0 for variable in model.fac_vars[:-1]])
    return _transfer_answer(opening, job, model.problem.sol_status == pulp.LpSolutionOptimal)


def fasterpam(times: Floats, job: Job, starts: int) -> Answer:
    import kmedoids

    runs = (kmedoids.fasterpam(times, job.q, random_state=seed, n_cpu=1) for seed in range(starts))
    return Answer(min(runs, key=lambda run: run.loss).medoids.tolist(), [], False, False)


OURS: dict[str, Callable[[Floats, Job], Answer]] = {
    "transferloc": partial(ours, method="hybrid"),
    "transferloc (1 descent)": partial(ours, method="descent", starts=1),
    "transferloc (10 descents)": partial(ours, method="descent", starts=10),
    "transferloc (tabu)": partial(ours, method="tabu"),
}
CONTENDERS: dict[str, Callable[[Floats, Job], Answer]] = {
    **OURS,
    # The whole models, as a user of a solver would write them. Reducing them would time our own bounds.
    "p-median formulation": partial(ours, method="p-median", reduce=False),
    "flow formulation": partial(ours, method="flow", reduce=False),
    "sparse MIP": sparse_mip,
    "spopt": spopt,
    "FasterPAM (1 start)": partial(fasterpam, starts=1),
    "FasterPAM (10 starts)": partial(fasterpam, starts=10),
}


def peak_megabytes(process: int) -> float:
    """Of a process and its helpers, from Linux's /proc. `getrusage` would inherit the parent's peak."""
    home = Path(f"/proc/{process}")
    own = sum(int(line.split()[1]) for line in (home / "status").read_text().splitlines() if "VmHWM" in line)
    helpers = [int(child) for path in home.glob("task/*/children") for child in path.read_text().split()]
    return own * 1024 / 1e6 + sum(map(peak_megabytes, helpers))


def _serve(name: str, jobs: list[Job]) -> None:
    """Print a line once started, a line once warm, and then a line for each job."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    contender = CONTENDERS[name]
    line = np.arange(16.0)
    contender(
        abs(line - line[:, None]), jobs[0]._replace(q=min(jobs[0].q, 2), p=min(jobs[0].p, 2), seconds=9)
    )
    print(flush=True)
    if name in OURS:  # Numba loads each kernel on first use, and the toy above needs only some.
        for job in jobs:
            contender(np.load(job.matrix), job._replace(seconds=min(job.seconds, 2)))
    print(flush=True)
    for job in jobs:
        times = np.load(job.matrix)
        began = time.perf_counter()
        answer = contender(times, job)
        print(json.dumps([time.perf_counter() - began, peak_megabytes(os.getpid()), answer]), flush=True)


if __name__ == "__main__":
    _serve(sys.argv[1], [Job(*job) for job in json.loads(sys.argv[2])])

"""A study's two kinds of task, which may run in any thread or on any machine."""

import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from hybrid.errors import InfeasibleError, InputError, NoPlanError
from hybrid.model.network import Network
from hybrid.model.problem import Problem
from hybrid.model.result import ObjectiveName, Result
from hybrid.research.interruption import Interruption
from hybrid.research.study.design import Case, Configuration
from hybrid.research.study.records import Proof, Trial
from hybrid.research.study.user_heuristic import try_heuristic
from hybrid.settings.methods import MethodName
from hybrid.solver.solve import solve

Task = str | tuple[str, str, int]
"""A case to prove; or a case, a configuration and a seed to try."""

WARM_UP_SECONDS = 0.5

_warming = threading.Lock()


class Work(NamedTuple):
    """What every task shares."""

    cases: Mapping[str, Case]
    configurations: Mapping[str, Configuration]
    time_limit: float
    proof_time_limit: float
    interruption: Interruption
    version: str


def perform(work: Work, task: Task) -> Proof | Trial:
    record = _prove(work, task) if isinstance(task, str) else _attempt(work, task)
    return record._replace(version=work.version)


def _prove(work: Work, case: str) -> Proof:
    try:
        result = _solve(work, work.cases[case].problem, time_limit=work.proof_time_limit)
    except InfeasibleError as error:
        return Proof(case, infeasible=str(error))
    except NoPlanError:
        return Proof(case)
    return Proof(case, result.objective, result.lower_bound or 0.0)


def _attempt(work: Work, task: tuple[str, str, int]) -> Trial:
    case, label, seed = task
    problem = work.cases[case].problem
    (_, method, starts, options) = work.configurations[label]
    if not isinstance(method, str):
        trial = try_heuristic(method, problem, task, work.time_limit)
        work.interruption.check()  # The heuristic may have absorbed a Ctrl-C.
        return trial
    with _warming:
        counts = min(problem.instance.p, 3), problem.instance.new_q
        _warm_up(method, problem.objective, *counts, **_toy_money(problem), **_toy_capacities(problem))
    began = time.perf_counter()
    arguments = {"method": method, "starts": starts, "seed": seed, "options": options}
    try:
        result = _solve(work, problem, time_limit=work.time_limit, **arguments)
    except (InputError, InfeasibleError, NoPlanError) as error:
        return Trial(*task, time.perf_counter() - began, "failed", fault=str(error))
    sites = result.facilities, result.transfer_points
    return Trial(
        *task, result.seconds, result.stopped, result.history, *sites, covered_share=result.covered_share
    )


def _solve(work: Work, problem: Problem, **arguments: Any) -> Result:
    work.interruption.check()
    return _uninterrupted(problem, progress=work.interruption.check, **arguments)


def _uninterrupted(problem: Problem, **arguments: Any) -> Result:
    """A solve that Ctrl-C cut short is not a finished run."""
    try:
        result = solve(problem, jobs=1, **arguments)
    except NoPlanError as error:
        raise (KeyboardInterrupt if error.interrupted else error) from None
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    return result


def _toy_money(problem: Problem) -> dict[str, Any]:
    """The arguments that give the toy problem the same kind of opening rule."""
    if not any(problem.money.has_cost):
        return {}
    budget = None if problem.budget is None else 1.0
    toy = {"facility_cost": 0.3, "transfer_cost": 0.1, "budget": budget}
    free = {f"any_{name}": True for name in ("p", "q") if getattr(problem, name) == "any"}
    return toy | free | ({"max_time": 0.6} if problem.criterion.needs == "max_time" else {})


def _toy_capacities(problem: Problem) -> dict[str, Any]:
    """Capacities that bind at both levels, so that the toy problem has to be routed."""
    if problem.instance.capacities is None:
        return {}
    return {
        "facility_capacity": 7 if problem.instance.new_q > 1 else 14,
        "transfer_capacity": 1,
        "split": problem.split,
    }


@cache
def _warm_up(
    method: MethodName,
    objective: ObjectiveName,
    p: int,
    new_q: int,
    any_p: bool = False,
    any_q: bool = False,
    **others: Any,
) -> None:
    """Import a method's modules on a toy problem, so that its first trial is not charged for it."""
    network = Network.from_points(np.random.default_rng(0).random((14, 2)))
    q = min(new_q, 2)
    problem = Problem(
        network,
        p="any" if any_p else p,
        q="any" if any_q else q or 1,
        facilities=() if q else [0],
        alpha=0.4,
        objective=objective,
        within=0.2,
        **others,
    )
    # The method may not fit this kind of problem, as the trial itself will say; and the toy may have no plan.
    with suppress(InputError, InfeasibleError, NoPlanError):
        _uninterrupted(problem, method=method, starts=1, time_limit=WARM_UP_SECONDS)

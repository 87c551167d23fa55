"""Runs a user's own heuristic. Only its plans' sites and routes are taken from it, never its claims."""

import copy
import inspect
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.compiling import work_clock
from hybrid.core.plan import Plan
from hybrid.errors import InputError
from hybrid.model.problem import Problem
from hybrid.model.result import Result
from hybrid.research.study.records import Trial
from hybrid.settings.problem import BY_PLACE
from hybrid.solver.stated_routes import with_routes_that_fit
from hybrid.verify import broken_rules, covered_share, evaluate

LEAST_ROUTING_SECONDS = 1.0


def try_heuristic(
    heuristic: Callable[..., Any], problem: Problem, task: tuple[str, str, int], time_limit: float
) -> Trial:
    """The heuristic gets a copy of the problem, so it cannot change its plans' values.

    Only it is timed, and with capacities the routing of its sites, which the built-in methods pay for too.
    """
    answers = _Timed(_answers(heuristic, _shown(problem), task[2], time_limit))
    best = None
    least = math.inf
    share = None
    history = []
    rng = np.random.default_rng(task[2])
    try:
        for answer in answers:
            plan = _plan(problem, answer)
            if problem.instance.capacities is not None and plan.routing is None:
                began = work_clock()
                plan = _routed(problem, plan, least, rng, began + max(time_limit, LEAST_ROUTING_SECONDS))
                answers.seconds += work_clock() - began
            if (evaluation := evaluate(problem, plan)).objective < least:
                best = plan
                least = evaluation.objective
                share = covered_share(problem, evaluation)
                history.append((answers.seconds, least))
            if answers.seconds > time_limit:
                break
    except (Exception, SystemExit) as error:
        fault = str(error) if isinstance(error, _BadPlanError) else f"{type(error).__name__}: {error}"
        return Trial(*task, answers.seconds, "failed", fault=fault)
    if best is None:
        cap = "" if problem.max_time is None else f" within the problem's max_time of {problem.max_time:g}"
        cap += "" if problem.instance.capacities is None else " on routes that fit the capacities"
        return Trial(*task, answers.seconds, "failed", fault=f"it gave no plan that serves all demand{cap}")
    stopped = "time_limit" if answers.seconds > time_limit else "finished"
    sites = problem.ids(best.facilities), problem.ids(best.transfer_points)
    return Trial(*task, answers.seconds, stopped, tuple(history), *sites, covered_share=share)


def _routed(problem: Problem, sites: Plan, target: float, rng: np.random.Generator, deadline: float) -> Plan:
    """As the built-in heuristics route theirs. The sites stay bare if no routes beat the target."""
    from heuristics.capacitated.routes import route

    found = route(problem.instance, sites, target, rng, lambda: work_clock() > deadline)
    return sites if found is None else found.plan


def _shown(problem: Problem) -> Problem:
    """A copy whose site values and loads are a number, or one for each place in order, and never a name."""
    in_order: dict[str, Any] = {}
    for name, values in problem.by_place.items():
        if not isinstance(getattr(problem, name), int | float):
            blank = math.inf if BY_PLACE[name].may_be_infinite else 0.0
            in_order[name] = tuple(np.where(np.isnan(values), blank, values).tolist())
    for name, cost in zip(("facility_cost", "transfer_cost"), problem.money.cost, strict=True):
        if name in in_order:
            in_order[name] = tuple(cost.tolist())  # A site that exists or cannot open costs nothing.
    return copy.deepcopy(replace(problem, **in_order) if in_order else problem)


class _BadPlanError(Exception):
    """The heuristic ran, but what it gave is not a plan of the problem."""


class _Timed(Iterator[Any]):
    """Adds up the time that an iterator itself takes."""

    def __init__(self, items: Iterator[Any]) -> None:
        self.items = items
        self.seconds = 0.0

    def __next__(self) -> Any:
        began = time.perf_counter()
        try:
            return next(self.items)
        finally:
            self.seconds += time.perf_counter() - began


def _answers(heuristic: Callable[..., Any], problem: Problem, seed: int, time_limit: float) -> Iterator[Any]:
    """A heuristic returns one plan, or yields several and may then return one more."""
    extra = {"time_limit": time_limit} if "time_limit" in inspect.signature(heuristic).parameters else {}
    answer = heuristic(problem, seed, **extra)
    if inspect.isgenerator(answer) and (answer := (yield from answer)) is None:
        return
    yield answer


def _plan(problem: Problem, answer: Any) -> Plan:
    """An answer may leave out the existing sites."""
    routes = answer.routes if isinstance(answer, Result) else ()
    if isinstance(answer, Result):
        if answer.stopped == "interrupted":
            raise KeyboardInterrupt
        answer = answer.facilities, answer.transfer_points
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise _BadPlanError(f"it gave {answer!r:.60}, not a pair (facilities, transfer points) or a Result")
    try:
        given = map(problem.network.site_positions, answer, ("facilities", "transfer points"))
        existing = problem.instance.existing
        plan = existing.with_sites(*map(np.union1d, given, existing.by_level))
        faults = broken_rules(problem, plan)
    except InputError as error:
        faults = [str(error)]
    if faults:
        raise _BadPlanError(f"its plan is not valid: {'; '.join(faults)}")
    return with_routes_that_fit(problem, plan, routes) if routes else plan

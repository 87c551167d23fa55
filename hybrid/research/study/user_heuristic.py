"""Runs a user's own heuristic. Only the sites of its plans are taken from it, never its claims."""

import copy
import inspect
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from hybrid.core.instance import Plan
from hybrid.errors import InputError
from hybrid.model.problem import Problem
from hybrid.model.result import Result
from hybrid.research.study.records import Trial
from hybrid.verify import broken_rules, evaluate


def try_heuristic(
    heuristic: Callable[..., Any], problem: Problem, task: tuple[str, str, int], time_limit: float
) -> Trial:
    """The heuristic gets a copy of the problem, so it cannot change its plans' values. Only it is timed."""
    answers = _Timed(_answers(heuristic, copy.deepcopy(problem), task[2], time_limit))
    best, least, history = None, math.inf, []
    try:
        for answer in answers:
            plan = _plan(problem, answer)
            if (value := evaluate(problem, plan).objective) < least:
                best, least = plan, value
                history.append((answers.seconds, value))
            if answers.seconds > time_limit:
                break
    except (Exception, SystemExit) as error:
        fault = str(error) if isinstance(error, _BadPlanError) else f"{type(error).__name__}: {error}"
        return Trial(*task, answers.seconds, "failed", fault=fault)
    if best is None:
        return Trial(*task, answers.seconds, "failed", fault="it gave no plan that serves all demand")
    stopped = "time_limit" if answers.seconds > time_limit else "finished"
    return Trial(*task, answers.seconds, stopped, tuple(history), problem.ids(best[0]), problem.ids(best[1]))


class _BadPlanError(Exception):
    """The heuristic ran, but what it gave is not a plan of the problem."""


class _Timed(Iterator[Any]):
    """Adds up the time that an iterator itself takes."""

    def __init__(self, items: Iterator[Any]) -> None:
        self.items, self.seconds = items, 0.0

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
    if isinstance(answer, Result):
        if answer.stopped == "interrupted":
            raise KeyboardInterrupt
        answer = answer.facilities, answer.transfer_points
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise _BadPlanError(f"it gave {answer!r:.60}, not a pair (facilities, transfer points) or a Result")
    try:
        given = map(problem.network.site_positions, answer, ("facilities", "transfer points"))
        plan = Plan(*map(np.union1d, given, problem.instance.existing))
        faults = broken_rules(problem, plan)
    except InputError as error:
        faults = [str(error)]
    if faults:
        raise _BadPlanError(f"its plan is not valid: {'; '.join(faults)}")
    return plan

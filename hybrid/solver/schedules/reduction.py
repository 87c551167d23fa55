"""Before a formulation is solved, the bounds remove what no plan as good as the incumbent uses.

A total is reduced by the prices of its root, without branching. A worst time needs no prices, as no arc
that is longer than the incumbent's radius can be used.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from exact.formulations.level_fixing import by_last_facility, by_prices, by_radius
from exact.formulations.path_fixing import by_path_prices, by_path_radius, root_dual
from exact.formulations.reduced import Reduced, as_good_as
from exact.two_level.candidates import Candidates
from hybrid.core.instance import Instance
from hybrid.core.level_problem import only_level
from hybrid.core.plan import Plan
from hybrid.solver.run import Run
from hybrid.solver.schedules.facility_run import FacilityRun
from hybrid.solver.schedules.level_run import LevelRun


class BoundingRun(Run):
    """A side run that prunes no tie. It passes on its plans but not its bound, as OR-Tools is to prove."""

    def __init__(self, run: Run) -> None:
        super().__init__(run.problem, math.inf, seed=run.seed)
        self.main = run
        self.instance = run.instance
        self._take_incumbent()

    def _take_incumbent(self) -> None:
        self.best = self.main.best
        self.value = self.main.value

    @property
    def cutoff(self) -> float:
        return as_good_as(self.value)

    def offer(self, plan: Plan, *arguments: Any, **options: Any) -> float:
        value = self.main.offer(plan, *arguments, **options)
        self._take_incumbent()
        return value

    def prove(self, bound: float, solver: str | None = None, recorded: bool = False) -> None:
        super().prove(min(bound, self.value), solver)

    def remaining(self) -> float:
        if self.should_stop():
            return 0.0
        return self.main.remaining()

    def should_stop(self) -> bool:
        return self.main.should_stop()


def can_reduce(instance: Instance) -> bool:
    """The rules for a total at two levels assume fixed counts, and sites that cost nothing."""
    return instance.opening is None or instance.has_one_level or not instance.objective.adds_up


def reduce(run: BoundingRun, search: Callable[[], None] = lambda: None) -> Reduced | None:
    """Return what is left of the problem, or None if the run was stopped.

    `search` improves the main run's plan. It is called if the bound of one level's total leaves a gap.
    """
    instance = run.instance
    if instance.objective.adds_up and instance.has_one_level:
        return _reduce_one_level_total(run, search)
    if instance.objective.adds_up:
        return _reduce_two_level_total(run)
    if instance.has_one_level:
        return by_radius(only_level(instance), run.plan, run.value)
    return by_path_radius(instance, run.value, run.should_stop)


def _reduce_one_level_total(run: BoundingRun, search: Callable[[], None]) -> Reduced | None:
    problem = only_level(run.instance)
    price = np.zeros_like(run.instance.weights)
    if not problem.is_decided:
        level_run = LevelRun.start(run, problem, run.plan, is_whole=True)
        price = level_run.ascend(None).dual.best_price
        if not (run.within(0) or run.should_stop()):
            search()
    if run.should_stop():
        return None
    return by_prices(problem, price, run.main.value)


def _reduce_two_level_total(run: BoundingRun) -> Reduced | None:
    instance = run.instance
    candidates = Candidates(instance)
    facility_run = FacilityRun(run, candidates)
    if instance.new_q == 1:
        return by_last_facility(candidates, run.plan, facility_run.bound, facility_run)
    dual = root_dual(candidates, run.plan, run.evaluation.times[instance.nodes], facility_run)
    if dual is None:
        return None
    return by_path_prices(instance, dual, run.value, run.should_stop)

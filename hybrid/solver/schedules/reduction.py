"""Before a formulation is solved: the bounds, without branching, and what they leave of the model."""

import math
from collections.abc import Callable
from typing import Any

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
from hybrid.solver.schedules.median import ascend


class BoundingRun(Run):
    """A side run that prunes no tie. It passes on its plans but not its bound: OR-Tools is to prove."""

    def __init__(self, run: Run) -> None:
        super().__init__(run.problem, math.inf, seed=run.seed)
        self.main, self.instance, self.best, self.value = run, run.instance, run.best, run.value

    @property
    def cutoff(self) -> float:
        return as_good_as(self.value)

    def offer(self, plan: Plan, *arguments: Any, **options: Any) -> float:
        value = self.main.offer(plan, *arguments, **options)
        self.best, self.value = self.main.best, self.main.value
        return value

    def prove(self, bound: float, solver: str | None = None, recorded: bool = False) -> None:
        super().prove(min(bound, self.value), solver)

    def remaining(self) -> float:
        return 0.0 if self.should_stop() else self.main.remaining()

    def should_stop(self) -> bool:
        return self.main.should_stop()


def can_reduce(instance: Instance) -> bool:
    """The rules for a total at two levels assume fixed counts, and sites that cost nothing."""
    return instance.opening is None or instance.has_one_level or not instance.objective.adds_up


def reduce(run: BoundingRun, search: Callable[[], None] = lambda: None) -> Reduced | None:
    """None if it was stopped. `search` is for the main run, and is called if a level's bound leaves a gap."""
    instance, stop = run.instance, run.should_stop
    if instance.has_one_level:
        level = only_level(instance)
        if not instance.objective.adds_up:
            return by_radius(level, run.plan, run.value)
        price = 0 * instance.weights
        if not level.is_decided:
            price = ascend(LevelRun.start(run, level, run.plan, whole=True), None).dual.best_price
            if not (run.within(0) or stop()):
                search()
        return None if stop() else by_prices(level, price, run.main.value)
    if not instance.objective.adds_up:
        return by_path_radius(instance, run.value, stop)
    facilities = FacilityRun(run, candidates := Candidates(instance))
    if instance.new_q == 1:
        return by_last_facility(candidates, run.plan, facilities.bound, facilities)
    dual = root_dual(candidates, run.plan, run.evaluation.times[instance.nodes], facilities)
    return dual and by_path_prices(instance, dual, run.value, stop)

"""Minimax with opening costs: at each of some radii, a search for coverage tries to leave no node out."""

import math
from dataclasses import dataclass

import numpy as np

from heuristics.median.search import LevelSearch
from heuristics.search import Report, Search, Solution
from heuristics.settings import Descent, Settings
from heuristics.two_level.search import TwoLevelSearch
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.level_problem import only_level, plan_value
from hybrid.core.plan import Plan
from hybrid.core.tolerances import RADIUS_MARGIN

PRECISION = 0.01  # From this gap on, the radius falls by the least amount.


@dataclass(frozen=True)
class BisectionSearch:
    """A `Search`. Only descent is used until the radius is near its best."""

    instance: Instance

    def improve(
        self, plan: Plan, settings: Settings, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        best, failed = Solution(plan, plan_value(self.instance, plan)), 0.0
        while best.value > 0 and not stop():
            is_last = failed >= best.value * (1 - PRECISION) or best.value == math.inf
            radius = best.value * (1 - RADIUS_MARGIN) if is_last else (failed + best.value) / 2
            search = _coverage_search(self.instance.covering(radius), best.plan, rng, stop)
            found = search.improve(best.plan, settings if is_last else Descent(), rng, stop, lambda _: None)
            if (value := plan_value(self.instance, found.plan)) < best.value:
                report(best := Solution(found.plan, value))
            elif is_last:
                break
            failed = max(failed, radius) if found.value else failed
        return best


def _coverage_search(instance: Instance, plan: Plan, rng: np.random.Generator, stop: Stop) -> Search:
    known = Solution(plan, plan_value(instance, plan))
    if instance.has_one_level:
        return LevelSearch(only_level(instance).around(plan), known, plan, rng, stop)
    return TwoLevelSearch(instance, known.value)

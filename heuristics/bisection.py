"""The search for minimax with opening costs, by bisection on the radius.

A plan has a worst time of at most r exactly if it leaves no node uncovered within r. So at each radius that
is tried, a search for coverage tries to leave no node out. The radius lies halfway between the best plan's
value and the largest radius that has failed. A failure proves nothing, and only steers the search.
"""

import math
from dataclasses import dataclass

import numpy as np

from heuristics.median.search import LevelSearch
from heuristics.median.wide import WideSearch
from heuristics.parameters import Descent, Parameters
from heuristics.search import Report, Search, Solution
from heuristics.two_level.search import TwoLevelSearch
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.level_problem import only_level, plan_value
from hybrid.core.plan import Plan
from hybrid.core.short_lists import is_wide
from hybrid.core.tolerances import RADIUS_MARGIN

PRECISION = 0.01  # Once the two ends are within this share, the radius falls by the least amount.


@dataclass(frozen=True)
class BisectionSearch:
    """This `Search` uses only descent until the radius is near its best."""

    instance: Instance

    def improve(
        self, plan: Plan, parameters: Parameters, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        best = Solution(plan, plan_value(self.instance, plan))
        failed_radius = 0.0
        while best.value > 0 and not stop():
            is_last = failed_radius >= best.value * (1 - PRECISION) or best.value == math.inf
            if is_last:
                radius = best.value * (1 - RADIUS_MARGIN)
                method = parameters
            else:
                radius = (failed_radius + best.value) / 2
                method = Descent()
            search = _coverage_search(self.instance.covering(radius), best.plan, rng, stop)
            found = search.improve(best.plan, method, rng, stop, lambda _: None)
            value = plan_value(self.instance, found.plan)
            if value < best.value:
                best = Solution(found.plan, value)
                report(best)
            elif is_last:
                break
            if found.value:  # Some demand was left uncovered.
                failed_radius = max(failed_radius, radius)
        return best


def _coverage_search(instance: Instance, plan: Plan, rng: np.random.Generator, stop: Stop) -> Search:
    known = Solution(plan, plan_value(instance, plan))
    if instance.has_one_level:
        problem = only_level(instance).around(plan)
        if is_wide(problem):
            return WideSearch(problem, known.value, rng)
        return LevelSearch(problem, known, rng, stop)
    return TwoLevelSearch(instance, known.value)

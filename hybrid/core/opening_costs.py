"""The opening costs of both levels, the counts that are free, and the budget."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.decimals import common_unit


class OpeningCosts(NamedTuple):
    """Each pair has the facilities first, and then the transfer points."""

    cost: Floats
    """Levels × sites, and 0 for a site that exists. Without a budget it is in the objective's own unit."""
    any_count: tuple[bool, bool]
    budget: float = math.inf

    @property
    def are_charged(self) -> bool:
        """Whether they are part of the objective."""
        return self.budget == math.inf

    def charge(self, plan: tuple[Ints, Ints]) -> float:
        """What a plan's sites add to the objective."""
        return float(self.cost[0, plan[0]].sum() + self.cost[1, plan[1]].sum()) if self.are_charged else 0.0

    def waived(self) -> "OpeningCosts":
        """The same choice of plans, for an objective that leaves the costs out."""
        return self._replace(cost=0 * self.cost) if self.are_charged else self

    @property
    def unit(self) -> Fraction | None:
        """What every sum of costs is a multiple of, which is 0 if all are 0. None if there is none."""
        return common_unit(self.cost)

    def cheapest_facilities(self, candidates: tuple[Ints, Ints], counts: tuple[int, int]) -> Ints:
        """Those of the cheapest plan with these counts. A site has one role: an assignment problem."""
        from scipy.optimize import linear_sum_assignment

        few = [
            sites[np.argsort(self.cost[level, sites], kind="stable")[: sum(counts)]]
            for level, sites in enumerate(candidates)
        ]
        sites = np.union1d(*few)
        cost = np.where([np.isin(sites, own) for own in few], self.cost[:, sites], np.inf)
        return sites[linear_sum_assignment(cost.repeat(counts, axis=0))[1][: counts[0]]]

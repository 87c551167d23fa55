"""A bound on FTPLP of any size, from two plain p-median problems.

Everyone's first leg ends at one of the p + q open sites, so the total is at least the (p + q)-median.
Where the triangle inequality holds, d_ij + α·δ_j ≥ (1 − α)·d_ij + α·δ_i, so the total is also at least
(1 − α) times that median plus α times the q-median.

Both are bounds on a total of times, and so on no objective with a penalty.
"""

from typing import NamedTuple

import numpy as np

from exact.two_level.root import FirstPrices
from hybrid.core.arrays import Floats
from hybrid.core.instance import Instance
from hybrid.core.plan import Plan
from hybrid.core.tolerances import ROUNDING


class Median(NamedTuple):
    """A bound on a p-median problem, with its prices as times and the least profit of an open site."""

    bound: float
    price: Floats
    last_profit: float


def direct_totals(instance: Instance) -> Floats:
    """The total of going directly, with each free facility added to the existing ones."""
    present = instance.times.least(instance.existing.facilities)[:, None]
    return instance.objective.factors @ np.minimum(
        instance.times.block(None, instance.free_facilities), present
    )


def split_bound(instance: Instance, first_leg: float, direct: Floats) -> Floats:
    """From a bound on the (p + q)-median, for each bound on the total of going directly."""
    if (triangle := instance.fast_leg.triangle) is None or not triangle.share:
        return np.full(len(direct), first_leg)
    lost = triangle.slack * instance.objective.factors.sum()
    blended = (1 - triangle.share) * first_leg + triangle.share * (direct - lost)
    return np.maximum(first_leg, blended * (1 - ROUNDING))


def split_prices(
    instance: Instance, first_leg: Median, direct: Median, plan: Plan, total: float
) -> FirstPrices:
    """The multipliers at which the path bound is about the split bound. They are a good start for it.

    Without the triangle inequality, α is taken from where a good plan's `total` lies between the medians.
    """
    guess = (total - first_leg.bound) / (direct.bound - first_leg.bound) if direct.bound > total else 1.0
    share = triangle.share if (triangle := instance.fast_leg.triangle) else max(guess, 0.0)
    base = (1 - share) * first_leg.price
    return FirstPrices(base + share * direct.price, base, share, (1 - share) * first_leg.last_profit, plan)


def plan_prices(instance: Instance, plan: Plan, times: Floats) -> FirstPrices:
    """A start without the medians: a little above each node's rate in a good plan, with its opening costs."""
    total = instance.objective.value(times)
    charged = instance.charge(plan)
    price = instance.objective.rates(times) + (0.1 * total + charged) / instance.objective.factors.sum()
    count = len(plan.transfer_points) - len(instance.existing.transfer_points)
    return FirstPrices(price, price, 1.0, 0.03 * (total + charged) / max(count, 1), plan)

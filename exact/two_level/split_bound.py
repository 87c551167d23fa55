"""A bound on FTPLP of any size, from two plain p-median problems, and first prices for the path bound.

Everyone's first leg ends at one of the p + q open sites, so the total is at least the (p + q)-median, which
the code calls `first_leg`. Let δ be the time to the nearest facility. Where the triangle inequality holds,
d_ij + α·δ_j ≥ (1 − α)·d_ij + α·δ_i. So the total is also at least (1 − α) times that median plus α times the
q-median, which the code calls `direct`.

Both bound a total of times, so neither holds for an objective with a penalty.
"""

from typing import NamedTuple

import numpy as np

from exact.two_level.first_prices import FirstPrices
from hybrid.core.arrays import Floats
from hybrid.core.instance import Instance
from hybrid.core.plan import Plan
from hybrid.core.tolerances import ROUNDING

MARKUP = 0.1  # Prices from a plan add up to this share more than its total.
FAST_SHARE = 0.2  # Without a better guess, a fast leg takes this share of the direct time.
FIRST_PRICE_RISE = 0.3  # A first price lies this share of the way from a node's lowest bid to its next.
FEES_SHARE = 0.03  # The fees of a plan's transfer points start at this share of its value.


class Median(NamedTuple):
    """A bound on a p-median problem, with its prices as times and the least profit of an open site."""

    bound: float
    price: Floats
    last_profit: float


def direct_totals(instance: Instance) -> Floats:
    """Return the total of going directly, with each free facility added to the existing ones."""
    to_existing = instance.times.least(instance.existing.facilities)
    to_free = instance.times.block(None, instance.free_facilities)
    return instance.objective.factors @ np.minimum(to_free, to_existing[:, None])


def split_bound(instance: Instance, first_leg: float, direct: Floats) -> Floats:
    """Blend a bound on the (p + q)-median with each of some bounds on the total of going directly."""
    triangle = instance.fast_leg.triangle
    if triangle is None or not triangle.share:
        return np.full(len(direct), first_leg)
    alpha = triangle.share
    # Rounded times may miss the inequality slightly.
    lost = triangle.slack * instance.objective.factors.sum()
    blended = (1 - alpha) * first_leg + alpha * (direct - lost)
    return np.maximum(first_leg, blended * (1 - ROUNDING))


def split_prices(
    instance: Instance, first_leg: Median, direct: Median, plan: Plan, total: float
) -> FirstPrices:
    """Return the multipliers at which the path bound is about the split bound. They are a good start for it.

    Without the triangle inequality, α is taken from where a good plan's `total` lies between the medians.
    """
    triangle = instance.fast_leg.triangle
    if triangle:
        alpha = triangle.share
    elif direct.bound > total:
        alpha = max((total - first_leg.bound) / (direct.bound - first_leg.bound), 0.0)
    else:
        alpha = 1.0
    base = (1 - alpha) * first_leg.price
    fee = (1 - alpha) * first_leg.last_profit
    return FirstPrices(price=base + alpha * direct.price, base=base, alpha=alpha, fee=fee, plan=plan)


def first_leg_prices(instance: Instance, first_leg: Median, plan: Plan) -> FirstPrices:
    """Start from the (p + q)-median alone, where going directly says little about a journey.

    A node is taken to bid its first leg's price plus the fast leg from its nearest site, or its direct time
    if that is less. Its price lies between its two lowest bids at a good plan's facilities.
    """
    sites = np.union1d(instance.existing.transfer_points, instance.free_transfer_points)
    home = sites[instance.times.nearest(sites, np.zeros(len(sites))).position]
    base = (1 - FAST_SHARE) * first_leg.price
    relayed = base[:, None] + instance.fast_leg.block(None, plan.facilities)[home]
    bids = np.sort(np.minimum(instance.direct_block(None, plan.facilities), relayed), axis=1)
    lowest = np.where(np.isfinite(bids[:, 0]), bids[:, 0], first_leg.price)
    lead = bids[:, 1] - lowest if len(plan.facilities) > 1 else np.inf
    price = lowest + FIRST_PRICE_RISE * np.minimum(lead, lowest.mean())
    return FirstPrices(price, base, FAST_SHARE, (1 - FAST_SHARE) * first_leg.last_profit, plan)


def plan_prices(instance: Instance, plan: Plan, times: Floats) -> FirstPrices:
    """Start without the medians, from each node's rate in a good plan, a markup and the opening costs."""
    total = instance.objective.value(times)
    charged = instance.charge(plan)
    extra_rate = (MARKUP * total + charged) / instance.objective.factors.sum()
    price = instance.objective.rates(times) + extra_rate
    new_count = len(plan.transfer_points) - len(instance.existing.transfer_points)
    fee = FEES_SHARE * (total + charged) / max(new_count, 1)
    return FirstPrices(price=price, base=price, alpha=1.0, fee=fee, plan=plan)

"""The opening rule as the path bound takes it: its limits, and the multipliers μ and λ.

λ ≥ 0 relaxes "at most p transfer points open", and μ ≥ 0 relaxes "the open sites spend at most B". Where the
spending is charged to the objective, μ stays at 1 and B is 0.

If exactly p transfer points must open, each costs at least as much as the cheapest. The bound might open
fewer, and so avoid that cost. So p times the cheapest cost comes off B, and each transfer point costs only
its excess.
"""

from typing import NamedTuple

import numpy as np

from exact.two_level.candidates import Candidates
from exact.two_level.lagrangian import Limits
from hybrid.core.arrays import Floats, Ints
from hybrid.core.levels import Level
from hybrid.core.plan import Plan

SCALE_SHARE = 0.25  # A multiplier's scale is this share of its likely size, for each unit of its constraint.
# Without a better guess, μ starts by valuing a plan's spending at this share of it.
FIRST_SPENDING_SHARE = 0.3


class Multiplier(NamedTuple):
    """How one multiplier starts and moves. One that must not move has a range of no width."""

    first: float
    scale: float
    lowest: float
    highest: float


class OpeningTerms(NamedTuple):
    """The last four fields are those of a `Multiplier`, each as a pair for μ and then λ."""

    limits: Limits
    cost: Floats
    """Each transfer point costs this much, or if p of them must open, this much more than the cheapest."""
    first: Floats
    scale: Floats
    lowest: Floats
    highest: Floats


def opening_terms(candidates: Candidates, sites: Ints, plan: Plan, fee: float, value: float) -> OpeningTerms:
    """`sites` are the transfer points.

    `plan` is worth `value`, and its least useful one earns about `fee`.
    """
    spending = candidates.spending
    cost = spending.amount[Level.TRANSFER_POINTS, sites]
    # Where the count is free, p is 0 here and λ stays at 0.
    p = candidates.instance.least_new.transfer_points
    cheapest = cost.min() if p else 0.0

    if spending.is_limited:
        money = spending.limit - p * cheapest
        spent = spending.of(plan) or 1.0
        first = FIRST_SPENDING_SHARE * value / spent
        if not p and cost.any():
            first = fee / cost.mean()  # Without λ, a transfer point's cost must balance what it earns.
        scale = SCALE_SHARE * value / max(spent, spending.limit) ** 2
        on_spending = Multiplier(first, scale, lowest=0.0, highest=np.inf)
    else:
        money = 0.0 - p * cheapest
        on_spending = Multiplier(first=1.0, scale=0.0, lowest=1.0, highest=1.0)

    if p:
        on_count = Multiplier(first=fee, scale=SCALE_SHARE * value / p**2, lowest=0.0, highest=np.inf)
    else:
        on_count = Multiplier(first=0.0, scale=0.0, lowest=0.0, highest=0.0)

    least = candidates.opened + candidates.rule.least
    most = candidates.opened + candidates.rule.most
    limits = Limits(least, most, p, money)
    return OpeningTerms(limits, cost - cheapest, *np.column_stack([on_spending, on_count]))

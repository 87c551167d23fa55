"""The opening rule as the path bound takes it: its limits, and the multipliers μ and λ."""

from typing import NamedTuple

import numpy as np

from exact.two_level.candidates import Candidates
from exact.two_level.lagrangian import Limits
from hybrid.core.arrays import Floats, Ints
from hybrid.core.levels import Level
from hybrid.core.plan import Plan


class Multiplier(NamedTuple):
    """How one multiplier starts and moves. One that is not needed has a box of no width."""

    first: float
    scale: float
    lowest: float
    highest: float


class OpeningTerms(NamedTuple):
    """The last four fields are those of a `Multiplier`, each as a pair for μ and then λ."""

    limits: Limits
    cost: Floats
    """Each transfer point spends this much more than the least that a site which must open does."""
    first: Floats
    scale: Floats
    lowest: Floats
    highest: Floats


def opening_terms(candidates: Candidates, sites: Ints, plan: Plan, fee: float, value: float) -> OpeningTerms:
    """`plan` is worth `value`, and the last of its transfer points earns about `fee`."""
    spending = candidates.spending
    cost = spending.amount[Level.TRANSFER_POINTS, sites]
    p = candidates.instance.least_new.transfer_points
    cheapest = cost.min() if p else 0.0

    if spending.is_limited:
        money = spending.limit - p * cheapest
        spent = spending.of(plan) or 1.0
        first = fee / cost.mean() if not p and cost.any() else 0.3 * value / spent
        on_spending = Multiplier(first, 0.25 * value / max(spent, spending.limit) ** 2, 0.0, np.inf)
    else:
        money = 0.0 - p * cheapest
        on_spending = Multiplier(1.0, 0.0, 1.0, 1.0)
    on_count = Multiplier(fee, 0.25 * value / p**2, 0.0, np.inf) if p else Multiplier(0.0, 0.0, 0.0, 0.0)

    least = candidates.opened + candidates.rule.least
    most = candidates.opened + candidates.rule.most
    limits = Limits(least, most, p, money)
    return OpeningTerms(limits, cost - cheapest, *np.column_stack([on_spending, on_count]))

"""Pseudo-cost branching, which chooses the site to branch on from what earlier branchings gained.

A site's share x is how often the Lagrangian has lately opened it, which estimates its value in the LP.
Closing the site changes its share by x, and opening it by 1 − x. The *pseudo-cost* of a side is how much that
side has raised the bound so far, for each unit of change. The site to branch on has the largest product

    (the pseudo-cost of closing)·x · (the pseudo-cost of opening)·(1 − x),

because a tree stays small only if both children gain. The choice affects the speed, and never a bound.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints

# These are the two sides of a branching. Each is also the share that it gives the site.
CLOSING = 0
OPENING = 1

# Every site starts with an imagined trial, which gained half as much again as the mean for its change.
TRIAL_CHANGE = 0.2
TRIAL_GAIN = 0.3  # This multiplies the mean pseudo-cost.

# These two keep the mean pseudo-cost finite and positive before anything is recorded.
TINY_CHANGE = 1e-9
TINY_PSEUDO_COST = 1e-100


class Decision(NamedTuple):
    """A branching took one side at a site, which moved the site's share by `change`."""

    side: int
    site: int
    change: float


class PseudoCosts:
    """The sums of the bound's gains and of the share's changes, for each side and site."""

    def __init__(self, sites: int) -> None:
        self.gain = np.zeros((2, sites))
        self.change = np.zeros((2, sites))

    def record(self, decision: Decision | None, gain: float) -> None:
        """Note that a decision raised the bound by `gain`. A branch without a decision teaches nothing."""
        if decision is not None:
            self.gain[decision.side, decision.site] += max(gain, 0.0)
            self.change[decision.side, decision.site] += decision.change

    def best(self, sites: Ints, share: Floats, free: Flags, promise: Floats | float = 1.0) -> int:
        """Return the position in `sites` of the free site to branch on.

        A site's `promise` multiplies the gain of its imagined trial.
        """
        total_gain = self.gain.sum(axis=1, keepdims=True)
        total_change = self.change.sum(axis=1, keepdims=True)
        mean = total_gain / (total_change + TINY_CHANGE) + TINY_PSEUDO_COST
        gain = self.gain[:, sites] + TRIAL_GAIN * mean * promise
        pseudo_cost = gain / (self.change[:, sites] + TRIAL_CHANGE)
        product = pseudo_cost[CLOSING] * share * pseudo_cost[OPENING] * (1 - share)
        return int(np.where(free, product, -np.inf).argmax())

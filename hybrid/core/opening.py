"""The opening rule: which sets of a level's candidates may open.

Bounds, trees and searches ask it for the Lagrangian's choice of sites, the fixing rule and the allowed moves.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import kernel

CLOSED, FREE, OPEN = -1, 0, 1  # The state of a site in a branch.


class OpeningRule(NamedTuple):
    """Exactly `to_open` sites open. It holds only numbers, so that kernels can take it."""

    to_open: int

    def after(self, opened: int) -> "OpeningRule":
        """The rule for the other sites, once so many are open."""
        return OpeningRule(self.to_open - opened)

    def admits(self, state: Ints) -> bool:
        """Whether some allowed set agrees with the sites' states."""
        return bool(np.count_nonzero(state == OPEN) <= self.to_open <= np.count_nonzero(state != CLOSED))

    def leaves_a_choice(self, sites: int) -> bool:
        """Whether several sets of so many sites are allowed. Swaps then lead from any to any other."""
        return 0 < self.to_open < sites

    def best_sites(self, profit: Floats) -> Ints:
        """The allowed set with the largest profit."""
        return np.argsort(-profit, kind="stable")[: self.to_open]

    def best_profit(self, profit: Floats) -> float:
        return float(np.sort(profit)[len(profit) - self.to_open :].sum())

    def fix(self, profit: Floats, slack: float) -> tuple[Ints, Floats]:
        """Each site's state, and the slack that opening it leaves, if the bound may rise by `slack` at most.

        Opening a site outside the best set displaces the least of them, and closing one inside lets the
        next in. Each raises the Lagrangian bound by the difference in profit.
        """
        ranked = np.partition(-profit, (self.to_open - 1, self.to_open))
        last_in, first_out, slack = -ranked[self.to_open - 1], -ranked[self.to_open], max(slack, 0.0)
        allowance = slack - np.maximum(0.0, last_in - profit)
        return np.where(allowance < 0, CLOSED, np.where(profit - first_out > slack, OPEN, FREE)), allowance


@kernel
def choose(rule: OpeningRule, profit: Floats, order: Ints) -> int:
    """`best_sites` for kernels: move that set to the front of `order` by quickselect, and return its size."""
    low, high, count = 0, len(order) - 1, rule.to_open
    while low < high and low < count <= high:
        pivot, left, right = profit[order[count]], low, high
        while left <= right:
            while profit[order[left]] > pivot:
                left += 1
            while profit[order[right]] < pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                left, right = left + 1, right - 1
        if right < count:
            low = left
        if count < left:
            high = right
    return count

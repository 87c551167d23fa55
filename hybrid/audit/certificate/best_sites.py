"""The allowed set of a level's sites with the largest total profit, and what it loses by fixing a site.

Each group's most profitable site is its leader, and is taken. The other sites are taken as extras in the
order of their profits: while those are positive and the count allows, or until the least count is reached.
The best set that treats one site the other way differs from this one by a single exchange.

The profits are taken as exact, and must be finite. Sets are chosen by comparing them, which needs no
rounding.
"""

import numpy as np

from hybrid.audit.certificate.plans import NO_GROUP, Choice
from hybrid.audit.certificate.rounding import below, signed_sum_above
from hybrid.core.arrays import Floats, Ints


class BestSites:
    """The best set of a choice that is not impossible."""

    def __init__(self, choice: Choice, profit: Floats) -> None:
        self._choice = choice
        self._profit = profit
        allowed = np.flatnonzero(choice.allowed)
        best_first = allowed[np.argsort(-profit[allowed], kind="stable")]
        group_names, first_places = np.unique(choice.group[best_first], return_index=True)
        leader_places = first_places[group_names != NO_GROUP]
        others = np.delete(best_first, leader_places)
        self._leaders = best_first[leader_places]
        profitable_count = len(self._leaders) + int(np.count_nonzero(profit[others] > 0))
        count = min(max(profitable_count, choice.least), choice.most)
        extra_count = count - len(self._leaders)
        self._extras = others[:extra_count]
        self._left_out = others[extra_count:]
        self._taken = np.append(self._leaders, self._extras)

    @property
    def total_profit(self) -> float:
        """An upper bound on the total profit of any allowed set."""
        return signed_sum_above(self._profit[self._taken])

    def loss_by_opening(self, sites: Ints) -> float:
        """A lower bound on how far the total falls in a set that has at least one of these sites."""
        choice = self._choice
        profit = self._profit
        # A site that was left out displaces the poorest extra or its group's leader, or nothing if it may.
        without_exchange = 0.0 if len(self._taken) < choice.most else np.inf
        poorest_extra = profit[self._extras].min(initial=without_exchange)
        displaced_by_group = np.full(len(profit) + 1, poorest_extra)  # The last entry is that of NO_GROUP.
        displaced_by_group[choice.group[self._leaders]] = np.minimum(poorest_extra, profit[self._leaders])
        loss = np.where(choice.allowed, 0.0, np.inf)
        loss[self._left_out] = displaced_by_group[choice.group[self._left_out]] - profit[self._left_out]
        return below(float(loss[sites].min(initial=np.inf)))

    def loss_by_closing(self, sites: Ints) -> float:
        """A lower bound on how far the total falls in a set that lacks at least one of these sites."""
        profit = self._profit
        # A site that was taken is replaced by the best that was left out, or by nothing if it may be.
        without_exchange = 0.0 if len(self._taken) > self._choice.least else -np.inf
        replacement = profit[self._left_out].max(initial=without_exchange)
        loss = np.zeros(len(profit))
        loss[self._taken] = np.maximum(profit[self._taken] - replacement, 0.0)
        return below(float(loss[sites].min(initial=np.inf)))

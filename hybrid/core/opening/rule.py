"""The opening rule of one level: which sets of its candidates may open, and what they cost.

A set is *allowed* if it has from `least` to `most` sites and fits the rows. A Lagrangian bound relaxes the
rows by multipliers (see `choice`), so that only the counts limit its choice. A site's *net profit* is what is
left of its profit after its cost and the rows' multipliers. The methods that take net profits therefore ask
only the counts.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints, empty_sites
from hybrid.core.opening.integer_program import CountRanges, cheapest_set, penalties_for
from hybrid.core.opening.rows import NO_ROWS, Rows
from hybrid.core.opening.states import CLOSED, FREE, OPEN

NO_COSTS = np.zeros(0)


class Margins(NamedTuple):
    """The net profits at the edge of the best set."""

    displaced: float
    """A site that joins the best set displaces this much. Where the count may rise, it is at most 0."""
    replacing: float
    """This much replaces a site that leaves the best set. Where the count may fall, it is at least 0."""


class Fixing(NamedTuple):
    """What a bound says of each site, in the plans that are within some slack of it."""

    state: Ints
    allowance: Floats
    """This much of the slack is left once the site is open."""


class OpeningRule(NamedTuple):
    """The rule holds only numbers and arrays, so that kernels can take it."""

    least: int
    most: int
    typical: int
    """About this many sites open in a good plan. It only sizes lists and searches."""
    cost: Floats = NO_COSTS
    """Each site adds this to the objective. The array is empty if the rule is just a fixed count."""
    paid: float = 0.0
    """The sites that are open already, at either level, add this to the objective."""
    rows: Rows = NO_ROWS

    @staticmethod
    def exactly(count: int) -> "OpeningRule":
        return OpeningRule(count, count, count)

    @property
    def is_plain(self) -> bool:
        """Whether any `most` sites may open, and at no cost, as in the p-median problem."""
        return not len(self.cost) and not self.paid

    def site_costs(self, site_count: int) -> Floats:
        """Return each of the rule's sites' cost, also where it has none."""
        return self.cost if len(self.cost) else np.zeros(site_count)

    def charge(self, chosen: Ints) -> float:
        """Return what the open sites add to the objective, once the chosen ones have joined them."""
        if not len(self.cost):
            return self.paid
        return self.paid + float(self.cost[chosen].sum())

    def leaves_a_choice(self, site_count: int) -> bool:
        """Say whether the counts allow several sets among so many sites."""
        return self.most > 0 and self.least < site_count

    # These methods derive other rules.

    def between(self, least: int, most: int, typical: int | None = None) -> "OpeningRule":
        """Return the same rule with other counts."""
        if typical is None:
            typical = self.typical
        return OpeningRule(least, most, min(max(typical, least), most), self.cost, self.paid, self.rows)

    def after(self, opened: Ints, kept: Ints) -> "OpeningRule":
        """Return the rule for the `kept` sites, once those `opened` are open and the others closed."""
        least = max(self.least - len(opened), 0)
        most = min(self.most - len(opened), len(kept))
        typical = min(max(self.typical - len(opened), least), most)
        cost = self.cost[kept] if len(self.cost) else NO_COSTS
        return OpeningRule(least, most, typical, cost, self.charge(opened), self.rows.after(opened, kept))

    def with_dummies(self, count: int) -> "OpeningRule":
        """Return the rule with so many more sites at the end, which cost nothing and are in no row."""
        rows = self.rows
        if rows.size:
            coefficients = np.concatenate([rows.coefficients, np.zeros((rows.size, count))], axis=1)
            rows = Rows(coefficients, rows.used, rows.limits)
        return self._replace(cost=np.append(self.cost, np.zeros(count)), rows=rows)

    def with_row_charged(self, row: int, multiplier: float) -> "OpeningRule":
        """Return the rule without one row, whose coefficients are charged at a multiplier instead."""
        cost = self.cost + multiplier * self.rows.coefficients[row]
        return self._replace(cost=cost, rows=self.rows.without(row))

    # These methods say which sets are allowed.

    def allows(self, chosen: Ints) -> bool:
        return self.least <= len(chosen) <= self.most and self.rows.fit(chosen)

    def admits(self, state: Ints) -> bool:
        """Say whether some allowed set agrees with the sites' states."""
        open_count = int(np.count_nonzero(state == OPEN))
        if open_count > self.most or np.count_nonzero(state != CLOSED) < self.least:
            return False
        if not self.rows.size:
            return True
        # The first try fills the count with the free sites that are smallest in the first row.
        free = np.flatnonzero(state == FREE)
        missing = max(self.least - open_count, 0)
        smallest = free[np.argsort(self.rows.coefficients[0, free])[:missing]]
        if self.rows.fit(np.append(np.flatnonzero(state == OPEN), smallest)):
            return True
        if self.rows.is_one_knapsack or self.rows.rule_out(state) is None:
            return False
        return self._cheapest_set(np.zeros(len(state)), state) is not None

    def settled(self, state: Ints) -> Ints:
        """Fix the sites that the rows or the counts leave no choice of, in a state that the rule admits."""
        if self.rows.size:
            ruled_out = self.rows.rule_out(state)
            if ruled_out is not None:
                state = np.where(ruled_out, CLOSED, state)
        if np.count_nonzero(state == OPEN) == self.most:
            return np.where(state == FREE, CLOSED, state)
        if np.count_nonzero(state != CLOSED) == self.least:
            return np.where(state == FREE, OPEN, state)
        return state

    def completed(self, order: Ints, wanted: int) -> Ints:
        """Return an allowed set that is near the first `wanted` of an order of all the sites."""
        chosen = order[: min(max(wanted, self.least), self.most)]
        if not self.rows.size or self.rows.fit(chosen):
            return chosen
        if self.rows.is_one_knapsack:
            return self._cut_to_knapsack(chosen)
        nearest = self._cheapest_set(penalties_for(chosen, len(order)), np.full(len(order), FREE))
        assert nearest is not None, "the rule allows no set of its sites"
        return nearest

    def rounded(self, share: Floats) -> Ints:
        """Return an allowed set that is near a fractional one."""
        return self.completed(np.argsort(-share, kind="stable"), round(share.sum()))

    def _cut_to_knapsack(self, chosen: Ints) -> Ints:
        """Drop the last sites. If too few would be left, swap the largest for the smallest until they fit."""
        sizes = self.rows.coefficients[0]
        uses = self.rows.used[0] + sizes[chosen].cumsum()
        fitting = int(np.searchsorted(uses, self.rows.limits[0], side="right"))
        if fitting >= self.least:
            return chosen[:fitting]
        chosen = chosen[: self.least].copy()
        smallest = np.argsort(sizes, kind="stable")[: self.least]
        slots = np.flatnonzero(~np.isin(chosen, smallest))
        largest_first = slots[np.argsort(-sizes[chosen[slots]])]
        entering = smallest[~np.isin(smallest, chosen)]
        for slot, site in zip(largest_first, entering, strict=True):
            if not self.rows.fit(chosen):
                chosen[slot] = site
        return chosen

    def _cheapest_set(self, penalty: Floats, state: Ints) -> Ints | None:
        if not len(state):
            return None  # The callers have tried the empty set.
        count = CountRanges(np.ones((1, len(state))), self.least, self.most)
        return cheapest_set(penalty, state, self.rows, [count])

    # These methods say which sites a plan can do without.

    @property
    def may_need_idle_sites(self) -> bool:
        """Whether the best plan may need a particular site that serves no one, for a count or for a row."""
        if self.is_plain:
            return False
        return self.least > 0 or not self.rows.are_knapsacks.all()

    def needed_among_idle(self, is_idle: Flags) -> Ints:
        """Return enough of some sites that serve no one to fill up any plan as well as they all could."""
        idle = np.flatnonzero(is_idle)
        if not self.may_need_idle_sites:
            return empty_sites()
        if not self.rows.size:
            sizes = self.cost
        elif self.rows.is_one_knapsack and not self.cost.any():
            sizes = self.rows.coefficients[0]
        else:
            return idle
        return idle[np.argsort(sizes[idle], kind="stable")[: self.least]]

    def terms_of(self, site: int) -> bytes:
        """Return a key that is equal for sites which the rule cannot tell apart."""
        own = slice(site, site + 1)
        return self.cost[own].tobytes() + self.rows.coefficients[:, own].tobytes()

    # These methods take net profits.

    def best_sites(self, net: Floats) -> Ints:
        """Return the set with the largest net profit that the counts allow."""
        return np.argsort(-net, kind="stable")[: self._best_count(net)]

    def best_profit(self, net: Floats) -> float:
        first_taken = len(net) - self._best_count(net)
        return float(np.sort(net)[first_taken:].sum())

    def margins(self, net: Floats) -> Margins:
        count = self._best_count(net)
        # The infinite ends stand for the last site of an empty set, and for the first after a full one.
        padded = np.append(-net, (-np.inf, np.inf))
        ranked = np.partition(padded, (count, count + 1))
        last_in = -ranked[count]
        first_out = -ranked[count + 1]
        displaced = min(last_in, 0.0) if count < self.most else last_in
        replacing = max(first_out, 0.0) if count > self.least else first_out
        return Margins(displaced, replacing)

    def fix(self, net: Floats, slack: float) -> Fixing:
        """Fix each site whose opposite state would raise the Lagrangian bound by more than `slack`."""
        margins = self.margins(net)
        slack = max(slack, 0.0)
        allowance = slack - np.maximum(0.0, margins.displaced - net)
        state = np.where(net - margins.replacing > slack, OPEN, FREE)
        state[allowance < 0] = CLOSED
        return Fixing(state, allowance)

    def _best_count(self, net: Floats) -> int:
        if self.least == self.most:
            return self.least
        profitable = int((net > 0).sum())
        return min(max(profitable, self.least), self.most)

"""The plans that are allowed: each level's rule, which facilities leave a choice, and how to complete a plan.

A site may be a candidate at both levels, but opens at only one. So the facilities must leave the transfer
points enough sites, as well as enough room in the rows.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hybrid.core.arrays import Floats, Ints, empty_sites
from hybrid.core.levels import ByLevel, Level
from hybrid.core.opening.costs import OpeningCosts
from hybrid.core.opening.integer_program import CountRanges, cheapest_set, penalties_for
from hybrid.core.opening.rows import Rows
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.opening.states import CLOSED, FREE, OPEN
from hybrid.core.plan import Plan


class _Preference(NamedTuple):
    """An order of candidates, of which the first `wanted` were asked for."""

    order: Ints
    wanted: int


@dataclass(eq=False)
class AllowedPlans:
    """The counts are of new sites, which come from the `free` candidates and join the `existing` ones."""

    site_count: int
    existing: Plan
    free: ByLevel[Ints]
    least: ByLevel[int]
    most: ByLevel[int]
    opening: OpeningCosts | None

    @cached_property
    def shared(self) -> Ints:
        """The sites that are candidates at both levels."""
        return np.intersect1d(self.free.facilities, self.free.transfer_points, assume_unique=True)

    @property
    def spare(self) -> int:
        """How many shared sites may be facilities while enough candidates remain for transfer points."""
        return len(self.free.transfer_points) - self.least.transfer_points

    @cached_property
    def _rows_are_simple(self) -> bool:
        """Whether there is no row or one knapsack, so that sorting can stand in for an integer program."""
        return self.opening is None or not self.opening.rows.size or self.opening.rows.is_one_knapsack

    def rule(self, level: Level, sites: Ints, facilities: Ints | None = None) -> OpeningRule:
        """Return the rule for choosing among some sites of one level.

        For the transfer points, `facilities` may give the plan's own. Without them the other level is
        undecided, and the rule allows every set that some choice there might allow.
        """
        opening = self.opening
        if opening is None:
            return OpeningRule.exactly(self.most[level])
        given = self.existing
        if facilities is not None:
            given = given.with_level(Level.FACILITIES, facilities)
        rows = opening.rows_for(level, sites, given)
        if facilities is None and not self._rows_are_simple and self.most[level.other]:
            others = opening.rows.coefficients[:, opening.columns(level.other, self.free[level.other])]
            rows = rows._replace(used=rows.used + np.minimum(others, 0.0).sum(axis=1))

        least = self.least[level]
        most = min(self.most[level], len(sites))
        typical = math.isqrt(len(sites))
        for row in range(rows.size):
            if self._rows_are_simple or opening.rows.are_knapsacks[row]:
                spent = 0.0 if facilities is None else opening.rows.coefficients[row, facilities].sum()
                most = min(most, _most_that_fit(rows, row, spent))
                typical = _typical_that_fit(rows, row, spent, typical)
        rule = OpeningRule(least, most, typical, opening.cost[level, sites], opening.charge(given), rows)
        return rule.between(least, max(least, most), max(1, typical))

    def allows(self, facilities: Ints, with_more: bool = False) -> bool:
        """Say whether some transfer points go with these new facilities, or `with_more` facilities beside.

        It does not check how many the facilities are.
        """
        if self.spare < len(facilities) and np.isin(facilities, self.shared).sum() > self.spare:
            return False
        opening = self.opening
        if opening is None or not opening.rows.size:
            return True
        # The first try takes the transfer points that are smallest in the first row.
        left = np.setdiff1d(self.free.transfer_points, facilities, assume_unique=True)
        sizes = opening.rows.coefficients[0, opening.columns(Level.TRANSFER_POINTS, left)]
        smallest = left[np.argsort(sizes)[: self.least.transfer_points]]
        if opening.fits(self.existing.with_added(facilities, smallest)):
            return True
        if self._rows_are_simple:
            return False
        state = np.full(self.site_count, FREE if with_more else CLOSED)
        state[facilities] = OPEN
        least = self.least.facilities if with_more else 0
        return self._facilities_by_program(np.zeros(2 * self.site_count), state, least) is not None

    @cached_property
    def cheapest_facilities(self) -> Ints:
        """The new facilities of the plan that takes least of the first knapsack, or else costs least.

        They are allowed if any facilities are.
        """
        from scipy.optimize import linear_sum_assignment

        assert self.opening is not None
        opening = self.opening.waived() if self.opening.rows.are_knapsacks.any() else self.opening
        amount = opening.main_spending().amount
        if not self._rows_are_simple:
            state = np.full(self.site_count, FREE)
            found = self._facilities_by_program(amount.reshape(-1), state, self.least.facilities)
            if found is not None:
                return found
        # A site opens at only one level, so this is an assignment problem among each level's cheapest.
        cheapest = []
        for level in Level:
            order = np.argsort(amount[level, self.free[level]], kind="stable")
            cheapest.append(self.free[level][order[: sum(self.least)]])
        sites = np.union1d(*cheapest)
        is_candidate = [np.isin(sites, own) for own in cheapest]
        by_slot = np.where(is_candidate, amount[:, sites], np.inf).repeat(self.least, axis=0)
        _, assigned = linear_sum_assignment(by_slot)
        return sites[assigned[: self.least.facilities]]

    def random(self, rng: np.random.Generator) -> Plan:
        """Return a random allowed plan, which need not reach every node."""
        orders = []
        for level in Level:
            rule = self.rule(level, self.free[level])
            order = rng.permutation(self.free[level] if rule.most else empty_sites())
            if rule.least != rule.most:
                order = order[: rng.integers(rule.typical + 1)]
            orders.append(order)
        return self.completed(*orders)

    def completed(self, facilities: Ints, transfer_points: Ints) -> Plan:
        """Return an allowed plan that takes the given sites, in order, as far as it can.

        The existing sites are added, and other candidates fill any count that must be filled.
        """
        new_facilities = self._completed_facilities(facilities)
        order, wanted = self._preferring(transfer_points, Level.TRANSFER_POINTS, new_facilities)
        if self.opening is None:
            return self.existing.with_added(new_facilities, order[: self.most.transfer_points])
        all_facilities = np.concatenate([self.existing.facilities, new_facilities])
        rule = self.rule(Level.TRANSFER_POINTS, order, all_facilities)
        chosen = rule.completed(np.arange(len(order)), wanted)
        return self.existing.with_added(new_facilities, order[chosen])

    def _completed_facilities(self, facilities: Ints) -> Ints:
        order, wanted = self._preferring(facilities, Level.FACILITIES)
        if self.spare < self.most.facilities:
            is_shared = np.isin(order, self.shared)
            is_kept = ~is_shared | (np.cumsum(is_shared) <= self.spare)
            order = order[is_kept]
            wanted = int(is_kept[:wanted].sum())
        chosen = order[: min(max(wanted, self.least.facilities), self.most.facilities)]
        if self.opening is None or self.allows(chosen):
            return chosen
        if self._rows_are_simple:
            return self._cut_to_knapsack(chosen)
        penalty = np.append(penalties_for(chosen, self.site_count), np.zeros(self.site_count))
        nearest = self._facilities_by_program(penalty, np.full(self.site_count, FREE), self.least.facilities)
        assert nearest is not None, "no plan is allowed"
        return nearest

    def _preferring(self, wanted: Ints, level: Level, taken: Ints | None = None) -> _Preference:
        """Order a level's candidates that are not taken, with the wanted (and distinct) ones first."""
        is_left = np.zeros(self.site_count, bool)
        is_left[self.free[level]] = True
        if taken is not None:
            is_left[taken] = False
        first = wanted[is_left[wanted]]
        is_left[first] = False
        return _Preference(np.concatenate([first, is_left.nonzero()[0]]), len(first))

    def _cut_to_knapsack(self, facilities: Ints) -> Ints:
        """Drop the last facilities. If too few are left, swap them into the cheapest plan while they fit."""
        least = self.least.facilities
        counts = range(len(facilities) + 1)
        too_many = bisect_left(counts, True, least, key=lambda count: not self.allows(facilities[:count]))
        if too_many > least:
            return facilities[: too_many - 1]
        wanted = facilities[:least]
        chosen = self.cheapest_facilities
        slots = np.flatnonzero(~np.isin(chosen, wanted))
        entering = wanted[~np.isin(wanted, chosen)]
        for slot, site in zip(slots, entering, strict=True):
            trial = chosen.copy()
            trial[slot] = site
            if self.allows(trial):
                chosen = trial
        return chosen

    def _facilities_by_program(self, penalty: Floats, facility_state: Ints, least: int) -> Ints | None:
        """Return the new facilities of the allowed plan of least penalty, or None if there is no such plan.

        `penalty` has an entry for each of the rows' columns, and the plan has at least `least` facilities.
        """
        assert self.opening is not None
        size = self.site_count
        state = np.full((len(Level), size), CLOSED)
        state[Level.FACILITIES, self.free.facilities] = facility_state[self.free.facilities]
        state[Level.TRANSFER_POINTS, self.free.transfer_points] = FREE
        columns = np.arange(state.size)
        is_facility = (columns < size)[None].astype(float)
        same_site = csr_array((np.ones(state.size), (columns % size, columns)))
        counts = [
            CountRanges(is_facility, least, self.most.facilities),
            CountRanges(1 - is_facility, self.least.transfer_points, self.most.transfer_points),
            CountRanges(same_site, 0, 1),
        ]
        rows = self.opening.rows.after(self.opening.columns_of(self.existing), columns)
        opened = cheapest_set(penalty, state.reshape(-1), rows, counts)
        return None if opened is None else opened[opened < size]


def _most_that_fit(rows: Rows, knapsack: int, spent: float) -> int:
    uses = spent + np.sort(rows.coefficients[knapsack]).cumsum()
    return int(np.searchsorted(uses, rows.limits[knapsack], side="right"))


def _typical_that_fit(rows: Rows, knapsack: int, spent: float, typical: int) -> int:
    """Lower a typical count to the number of sites of mean size that the knapsack has room for."""
    sizes = rows.coefficients[knapsack]
    room = rows.limits[knapsack] - spent
    if room >= 0 and typical * sizes.sum() > room * max(len(sizes), 1):
        return int(room / sizes.mean())
    return typical

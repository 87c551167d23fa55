"""The opening costs, free counts and rows of both levels together."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints, empty_sites
from hybrid.core.decimals import common_unit
from hybrid.core.levels import ByLevel, Level
from hybrid.core.opening.rows import NO_ROWS, Rows
from hybrid.core.plan import Plan


class Spending(NamedTuple):
    """One amount for each site, which is either charged to the objective or limited in total.

    It is all that the path bound and a certificate know of the costs and rows, as they have one multiplier.
    """

    amount: Floats
    """The array is levels × sites."""
    limit: float
    """The limit is infinite where the amounts are charged."""

    @property
    def is_limited(self) -> bool:
        return self.limit < math.inf

    @staticmethod
    def none(site_count: int) -> "Spending":
        return Spending(np.zeros((len(Level), site_count)), math.inf)

    def of(self, plan: Plan) -> float:
        return _total(self.amount, plan)


class OpeningCosts(NamedTuple):
    """An instance without this record has fixed counts, no rows, and sites that cost nothing."""

    cost: Floats
    """Each site adds this to the objective. The array is levels × sites, and 0 for a site that exists."""
    any_count: ByLevel[bool]
    """A level's count may be free."""
    rows: Rows = NO_ROWS
    """The rows have a column for each site as a facility, and then for each site as a transfer point."""
    row_names: tuple[str, ...] = ()
    """Exported models call the rows by these names."""

    def with_row(self, name: str, coefficients: Floats, limit: float) -> "OpeningCosts":
        """Add the row Σ coefficients·y ≤ limit. The coefficients are levels × sites, and may be negative."""
        every = np.vstack([*self.rows.coefficients, coefficients.reshape(-1).astype(float)])
        rows = Rows(every, np.append(self.rows.used, 0.0), np.append(self.rows.limits, limit))
        return self._replace(rows=rows, row_names=(*self.row_names, name))

    def with_budget(self, budget: float) -> "OpeningCosts":
        """Limit the total of the costs, and leave them out of the objective."""
        return self.with_row("budget", self.cost, budget).waived()

    def among(self, sites: Ints) -> "OpeningCosts":
        """Return the costs and rows of some of the sites alone, which are numbered afresh."""
        rows = self.rows_over(sites, sites) if self.rows.size else NO_ROWS
        return self._replace(cost=np.ascontiguousarray(self.cost[:, sites]), rows=rows)

    def waived(self) -> "OpeningCosts":
        """Return the same choice of plans, for an objective that leaves the costs out."""
        return self._replace(cost=np.zeros_like(self.cost))

    @property
    def unit(self) -> Fraction | None:
        """What every sum of costs is a multiple of. It is 0 if all are 0, and None if there is none."""
        return common_unit(self.cost)

    def charge(self, plan: Plan) -> float:
        """Return what a plan's sites add to the objective."""
        return _total(self.cost, plan)

    def fits(self, plan: Plan) -> bool:
        """Say whether a plan's sites keep every row."""
        return not self.rows.size or self.rows.fit(self.columns_of(plan))

    def columns(self, level: Level, sites: Ints) -> Ints:
        """Return the rows' columns for some sites at one level."""
        return sites + level * self.cost.shape[1]

    def columns_of(self, plan: Plan) -> Ints:
        return np.append(plan.facilities, self.columns(Level.TRANSFER_POINTS, plan.transfer_points))

    def rows_for(self, level: Level, sites: Ints, given: Plan) -> Rows:
        """Return the rows for choosing among some sites of one level, beside the open sites of a plan."""
        if not self.rows.size:
            return NO_ROWS
        coefficients = self.rows.coefficients
        used = self.rows.use(given.facilities)
        if len(given.transfer_points):
            used += coefficients[:, self.columns(Level.TRANSFER_POINTS, given.transfer_points)].sum(axis=1)
        return Rows(coefficients.take(self.columns(level, sites), axis=1), used, self.rows.limits)

    def rows_over(self, facilities: Ints, transfer_points: Ints) -> Rows:
        """Return the rows with a column for each of these facilities, and then these transfer points."""
        columns = np.append(facilities, self.columns(Level.TRANSFER_POINTS, transfer_points))
        return self.rows.after(empty_sites(), columns)

    def charges_after_swaps(self, plan: Plan, level: Level, entering: Ints) -> Floats:
        """Return the plan's charge after each swap at one level, which is infinite if that breaks a row.

        There is a row for each entering site and a last one for none, and likewise a column for each of the
        plan's sites that leaves.
        """

        def totals(amount: Floats) -> Floats:
            added = np.append(amount[level, entering], 0.0)
            removed = np.append(amount[level, plan.at(level)], 0.0)
            return _total(amount, plan) + np.subtract.outer(added, removed)

        charges = totals(self.cost)
        for coefficients, limit in zip(self.rows.coefficients, self.rows.limits, strict=True):
            charges[totals(coefficients.reshape(self.cost.shape)) > limit] = np.inf
        return charges

    def main_spending(self) -> Spending:
        """Return the costs if there are any, or else the first knapsack.

        It leaves out the other rows. That only admits more plans, so a bound that rests on it holds.
        """
        knapsacks = np.flatnonzero(self.rows.are_knapsacks)
        if not len(knapsacks) or self.cost.any():
            return Spending(self.cost, math.inf)
        row = knapsacks[0]
        return Spending(self.rows.coefficients[row].reshape(self.cost.shape), float(self.rows.limits[row]))

    def only_spending(self) -> Spending:
        """Return the costs and rows for a certificate, whose format can state no more than one `Spending`."""
        spending = self.main_spending()
        if self.rows.size > int(spending.is_limited):
            names = ", ".join(self.row_names)
            raise NotImplementedError(f"a certificate takes opening costs or a budget, but not: {names}")
        return spending

    def estimated_charges(self, level: Level, sites: Ints, total: float) -> Floats:
        """Return roughly what opening each site costs a plan that is worth `total`, to guide a search.

        A limited amount is charged as if the total fell with the square root of what is spent.
        """
        spending = self.main_spending()
        if not spending.is_limited:
            return spending.amount[level, sites]
        multiplier = total / (2 * spending.limit or 1.0)
        return multiplier * spending.amount[level, sites]

    def scarcity(self, level: Level, sites: Ints) -> Floats:
        """Return how much each site takes of a limited amount, kept above 0. It is 1 if none is limited."""
        spending = self.main_spending()
        if not spending.is_limited:
            return np.ones(len(sites))
        return spending.amount[level, sites] + 1e-9 * (spending.limit or 1.0)

    def fit_alone(self, level: Level, sites: Ints) -> Flags:
        """Flag the sites that are not by themselves too large for any knapsack."""
        knapsacks = self.rows.are_knapsacks
        if not knapsacks.any():
            return np.ones(len(sites), bool)
        sizes = self.rows.coefficients[knapsacks][:, self.columns(level, sites)]
        room_left = self.rows.limits[knapsacks, None] - sizes
        return room_left.min(axis=0) >= 0


def _total(amount: Floats, plan: Plan) -> float:
    at_facilities = amount[Level.FACILITIES, plan.facilities].sum()
    at_transfer_points = amount[Level.TRANSFER_POINTS, plan.transfer_points].sum()
    return float(at_facilities + at_transfer_points)

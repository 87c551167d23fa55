"""Linear limits on which sites open. With y_j = 1 for an open site, row r reads

    used_r + Σ_j coefficients_rj·y_j ≤ limits_r.

A row's *use* is its left side. Coefficients may have either sign, so "at least" is a row of negative ones.
A *knapsack* is a row without negative coefficients, such as a budget: closing a site never breaks it.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.opening.states import FREE, OPEN


class Cut(NamedTuple):
    """Every set of sites that fits the rows has Σ coefficients_j·y_j ≤ limit."""

    coefficients: Floats
    limit: float


class Rows(NamedTuple):
    """The rows hold only arrays, so that kernels can take them."""

    coefficients: Floats
    """The array is rows × sites."""
    used: Floats
    """Sites that are open already, and are not among the columns, use this much of each row."""
    limits: Floats

    @property
    def size(self) -> int:
        return len(self.limits)

    @property
    def are_knapsacks(self) -> Flags:
        return self.coefficients.min(axis=1, initial=0.0) >= 0

    @property
    def is_one_knapsack(self) -> bool:
        """Whether there is just one row and it is a knapsack. Sorting then answers every question."""
        return self.size == 1 and self.coefficients.min(initial=0.0) >= 0

    @property
    def units(self) -> Floats:
        """A positive number of each row's own magnitude, which a solver or a step rule can divide it by."""
        largest = np.abs(self.coefficients).max(axis=1, initial=0.0)
        units = np.where(self.limits != 0, np.abs(self.limits), largest)
        return np.where(units > 0, units, 1.0)

    def in_own_units(self) -> "Rows":
        """Return the same rows, each divided by its unit."""
        if not self.size:
            return self
        units = self.units
        return Rows(self.coefficients / units[:, None], self.used / units, self.limits / units)

    def use(self, opened: Ints) -> Floats:
        """Return each row's use once these sites are open."""
        return self.used + self.coefficients.take(opened, axis=1).sum(axis=1)

    def fit(self, opened: Ints) -> bool:
        """Say whether opening just these sites keeps every row."""
        return not self.size or bool((self.use(opened) <= self.limits).all())

    def after(self, opened: Ints, kept: Ints) -> "Rows":
        """Return the rows for the `kept` sites, once those `opened` are open and the others closed."""
        if not self.size:
            return self
        return Rows(self.coefficients.take(kept, axis=1), self.use(opened), self.limits)

    def without(self, row: int) -> "Rows":
        kept = np.arange(self.size) != row
        return Rows(self.coefficients[kept], self.used[kept], self.limits[kept])

    def least_use(self, state: Ints) -> Floats:
        """Return each row's use with the open sites, and with every free site that would lower it."""
        relief = np.minimum(self.coefficients, 0.0) @ (state == FREE)
        return self.use(np.flatnonzero(state == OPEN)) + relief

    def rule_out(self, state: Ints) -> Flags | None:
        """Flag the free sites that some row has no room for. Return None if a row is broken for certain."""
        if not self.size:
            return np.zeros(len(state), bool)
        least_use = self.least_use(state)
        if (least_use > self.limits).any():
            return None
        is_too_large = least_use[:, None] + self.coefficients > self.limits[:, None]
        return is_too_large.any(axis=0) & (state == FREE)

    def cut_off(self, is_open: Flags) -> Cut:
        """Return a cut in whole numbers against a set that breaks a row, so no solver's tolerance hides it.

        The *cover* is the open sites with a positive coefficient. One of them must close, unless a closed
        site with a negative coefficient opens. In a knapsack, any site as large as the cover's largest can
        stand in for one of them, so it joins the cut too.
        """
        excess = (self.use(np.flatnonzero(is_open)) - self.limits) / self.units
        row = int(excess.argmax())
        coefficients = self.coefficients[row]
        cover = is_open & (coefficients > 0)
        limit = float(cover.sum() - 1)
        if self.are_knapsacks[row]:
            extended = cover | (coefficients >= coefficients[cover].max())
            return Cut(extended.astype(float), limit)
        relief = ~is_open & (coefficients < 0)
        return Cut(cover.astype(float) - relief, limit)


NO_ROWS = Rows(np.zeros((0, 0)), np.zeros(0), np.zeros(0))

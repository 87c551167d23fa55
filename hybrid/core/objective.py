"""The objective: a node's cost as a rising function of its time, how costs add up, and their unit.

A node's *rate* is its cost for each unit of its factor. At the time t it is

    slope·t + (the penalty, if t > standard),     and ∞ if t > longest.

Node i then costs factors_i·rate. Minisum has the slope 1 and no penalty, coverage the slope 0 and the penalty
1, and the objective `cost` neither. Minimax takes the greatest cost, and the others the sum.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.decimals import common_unit
from hybrid.core.jit import inlined_kernel
from hybrid.core.tolerances import CUTOFF_MARGIN, ROUNDING

EVERY_NODE = slice(None)
SHARED_STANDARD = np.zeros(0)
FARTHEST = 1e300  # This stands for any time at all, yet excludes the unreachable pairs.


class Step(NamedTuple):
    """A jump in the nodes' rates. Each field has one value for all nodes, or one for each."""

    time: Floats | float
    rate_after: Floats | float


class Objective(NamedTuple):
    """The objective holds only numbers, so that kernels can take it. Its single numbers must be floats."""

    factors: Floats
    adds_up: bool
    """A plan is worth the sum of the costs if this is true, and otherwise the greatest."""
    slope: float = 1.0
    """The slope is 1 or 0. With 0, a node that is unserved costs only the penalty."""
    standard: float = math.inf
    penalty: float = 0.0
    longest: float = math.inf
    standards: Floats = SHARED_STANDARD
    """Unless this is empty, it has a standard for each node in place of `standard`."""

    @property
    def is_linear(self) -> bool:
        return self.slope == 1 and not self.penalty and self.longest == math.inf

    @property
    def counts_only_sites(self) -> bool:
        """Whether every journey that is allowed costs nothing, so that a plan is worth its opening costs."""
        return not self.slope and not self.penalty

    @property
    def first_step(self) -> Step:
        """The time up to which a rate is slope·t, and the least rate after it."""
        if not self.penalty:
            return Step(self.longest, math.inf)
        standard = self._standard(EVERY_NODE)
        rate_before = standard if self.slope else 0.0
        rate_after = np.where(standard < self.longest, rate_before + self.penalty, np.inf)
        return Step(np.minimum(standard, self.longest), rate_after)

    def _standard(self, nodes: Ints | slice) -> Floats | float:
        return self.standards[nodes] if len(self.standards) else self.standard

    def for_nodes(self, nodes: Ints) -> "Objective":
        """Return the same objective for some of its nodes, which may be repeated."""
        standards = self.standards[nodes] if len(self.standards) else SHARED_STANDARD
        return self._replace(factors=self.factors[nodes], standards=standards)

    def rates(self, times: Floats, nodes: Ints | slice = EVERY_NODE) -> Floats:
        """Return the rates at some times, which have a row for each node. It may return `times` itself."""
        if self.is_linear:
            return times
        is_late = (self._standard(nodes) < times.T).T
        travel = times if self.slope else 0.0
        return np.where(times > self.longest, np.inf, travel + self.penalty * is_late)

    def costs(self, times: Floats, nodes: Ints | slice = EVERY_NODE) -> Floats:
        """Return the costs at some times, which have a row for each node."""
        return (self.factors[nodes] * self.rates(times, nodes).T).T

    def value(self, times: Floats) -> float:
        """Return what a plan's times are worth, without its opening costs."""
        costs = self.costs(times)
        return float(costs.sum() if self.adds_up else costs.max())

    def time_at(self, cost: Floats | float, nodes: Ints | slice = EVERY_NODE) -> Floats:
        """Return the longest time at which each node costs no more than `cost`."""
        most_rate = cost / self.factors[nodes]
        if not self.slope:
            late_time = np.where(most_rate < self.penalty, 0.0, np.inf)
            time = np.maximum(self._standard(nodes), late_time)
        elif self.penalty:
            punctual_time = np.minimum(most_rate, self._standard(nodes))
            time = np.maximum(punctual_time, most_rate - self.penalty)
        else:
            time = most_rate
        return np.minimum(time, min(self.longest, FARTHEST))

    def time_reaching(self, cost: Floats | float, nodes: Ints | slice = EVERY_NODE) -> Floats:
        """Return the shortest time at which each node costs at least `cost`."""
        if self.is_linear:
            return self.time_at(cost, nodes)
        # A cost of exactly 0 or the penalty is reached where its step begins, and not where it ends.
        below = cost if self.slope else cost * (1 - ROUNDING)
        just_after = np.nextafter(self.time_at(below, nodes), np.inf)
        return np.where(np.greater(cost, 0), just_after, 0.0)

    def unit(self, ticks: int | None) -> Fraction | None:
        """Return what all totals are multiples of, if all times are multiples of 1 / `ticks`. It may be 0."""
        if not self.slope:
            ticks = 1
        factor_unit = common_unit(self.factors)
        if ticks is None or factor_unit is None or self.penalty % 1:
            return None
        return Fraction(0) if self.counts_only_sites else factor_unit / ticks


@inlined_kernel
def rate(objective: Objective, node: int, time: float) -> float:
    """Do for kernels what `Objective.rates` does."""
    standard = objective.standards[node] if len(objective.standards) else objective.standard
    travel = time if objective.slope else 0.0
    penalty = objective.penalty if time > standard else 0.0
    finite_rate = travel + penalty
    return np.inf if time > objective.longest else finite_rate


@inlined_kernel
def node_cost(objective: Objective, node: int, time: float) -> float:
    """Do for kernels what `Objective.costs` does."""
    return objective.factors[node] * rate(objective, node, time)


def rounded_up(bound: float, unit: float) -> float:
    """Return the least value from `bound` on that a plan can have."""
    if not unit or not 0 < bound < math.inf:
        return bound
    units = math.ceil(bound * (1 - 5 * ROUNDING) / unit)
    return max(bound, units * unit)


def cutoff(value: float, gap: float, unit: float) -> float:
    """Return the most that a plan may be worth to count as better than `value`: by a unit, or by the gap.

    It leaves a hair less than the gap, so that rounding cannot report one above what was asked for.
    """
    by_unit = unit - 10 * ROUNDING * value
    by_gap = max(CUTOFF_MARGIN, gap - ROUNDING) * value
    return value - max(by_unit, by_gap)

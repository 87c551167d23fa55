"""The objective: a node's cost as a rising function of its time, how costs add up, and their unit."""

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
FARTHEST = 1e300  # Stands for any time at all, yet excludes the unreachable pairs.


class Objective(NamedTuple):
    """At a time t, node i costs factors[i]·(slope·t + the penalty if t > standard), and ∞ if t > longest.

    It holds only numbers, so that kernels can take it. All but `factors` and `adds_up` must be floats.
    """

    factors: Floats
    adds_up: bool
    """Whether a plan is worth the sum of the costs (minisum and coverage), or the greatest (minimax)."""
    slope: float = 1.0
    """1, or 0 for coverage and for opening costs alone. Being unserved then costs only the penalty."""
    standard: float = math.inf
    penalty: float = 0.0
    longest: float = math.inf
    standards: Floats = SHARED_STANDARD
    """One for each node, in place of `standard`."""

    @property
    def is_linear(self) -> bool:
        return self.slope == 1 and not self.penalty and self.longest == math.inf

    @property
    def first_step(self) -> tuple[Floats | float, Floats | float]:
        """The time up to which a rate is slope·t, and the least rate after it."""
        if self.penalty:
            standard = self._standard(EVERY_NODE)
            after = (standard if self.slope else 0.0) + self.penalty
            return np.minimum(standard, self.longest), np.where(standard < self.longest, after, np.inf)
        return self.longest, math.inf

    def _standard(self, nodes: Ints | slice) -> Floats | float:
        return self.standards[nodes] if len(self.standards) else self.standard

    def rates(self, times: Floats, nodes: Ints | slice = EVERY_NODE) -> Floats:
        """The costs for each unit of a factor. It may return `times` itself, which has a row a node."""
        if self.is_linear:
            return times
        rates = (times if self.slope else 0.0) + self.penalty * (self._standard(nodes) < times.T).T
        return np.where(times > self.longest, np.inf, rates)

    def costs(self, times: Floats, nodes: Ints | slice = EVERY_NODE) -> Floats:
        """`times` has a row for each of the nodes."""
        return (self.factors[nodes] * self.rates(times, nodes).T).T

    def time_at(self, cost: Floats | float, nodes: Ints | slice = EVERY_NODE) -> Floats:
        """The longest time at which each node costs no more than that."""
        time = cost / self.factors[nodes]
        if self.penalty or not self.slope:
            rest, standard = time - self.penalty, self._standard(nodes)
            late = rest if self.slope else np.where(rest < 0, 0.0, np.inf)
            time = np.maximum(np.minimum(time, standard) if self.slope else standard, late)
        return np.minimum(time, min(self.longest, FARTHEST))

    def time_reaching(self, cost: Floats | float, nodes: Ints | slice = EVERY_NODE) -> Floats:
        """The shortest time at which each node costs at least that."""
        if self.is_linear:
            return self.time_at(cost, nodes)
        # A cost of exactly 0 or the penalty is reached where its step begins, and not where it ends.
        time = self.time_at(cost if self.slope else cost * (1 - ROUNDING), nodes)
        return np.where(np.greater(cost, 0), np.nextafter(time, np.inf), 0.0)

    def value(self, times: Floats) -> float:
        return float(self.costs(times).sum() if self.adds_up else self.costs(times).max())

    def unit(self, ticks: int | None) -> Fraction | None:
        """What all totals are multiples of, if all times are multiples of 1 / `ticks`. It may be 0."""
        common, ticks = common_unit(self.factors), ticks if self.slope else 1
        if ticks is None or common is None or self.penalty % 1:
            return None
        return common / ticks if self.slope or self.penalty else Fraction(0)


@inlined_kernel
def rate(objective: Objective, node: int, time: float) -> float:
    """`Objective.rates` for kernels."""
    standard = objective.standards[node] if len(objective.standards) else objective.standard
    finite = (time if objective.slope else 0.0) + (objective.penalty if time > standard else 0.0)
    return np.inf if time > objective.longest else finite


@inlined_kernel
def node_cost(objective: Objective, node: int, time: float) -> float:
    """`Objective.costs` for kernels."""
    return objective.factors[node] * rate(objective, node, time)


def rounded_up(bound: float, unit: float) -> float:
    """The least value from `bound` on that a plan can have."""
    if not unit or not 0 < bound < math.inf:
        return bound
    return max(bound, math.ceil(bound * (1 - 5 * ROUNDING) / unit) * unit)


def cutoff(value: float, gap: float, unit: float) -> float:
    """The most that a plan may be worth to count as better than `value`: by a whole unit, or by the gap.

    It leaves a hair less than the gap, so that rounding cannot report one above what was asked for.
    """
    return value - max(unit - 10 * ROUNDING * value, max(CUTOFF_MARGIN, gap - ROUNDING) * value)

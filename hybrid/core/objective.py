"""The objective: a node's cost as a rising function of its time, how costs add up, and their unit."""

import math
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import kernel
from hybrid.core.times import decimal_places
from hybrid.core.tolerances import CUTOFF_MARGIN, ROUNDING

EVERY_NODE = slice(None)
FARTHEST = 1e300  # Stands for any time at all, yet excludes the unreachable pairs.


class Objective(NamedTuple):
    """Node i costs `factors[i]` times its time. It holds only numbers, so that kernels can take it."""

    factors: Floats
    adds_up: bool
    """Whether a plan is worth the sum of the costs (minisum), or the greatest (minimax)."""

    def costs(self, times: Floats, nodes: Ints | slice = EVERY_NODE) -> Floats:
        """`times` has a row for each of the nodes."""
        return (self.factors[nodes] * times.T).T

    def time_at(self, cost: Floats | float, nodes: Ints | slice = EVERY_NODE) -> Floats:
        """The longest time at which each node costs no more than that."""
        return np.minimum(cost / self.factors[nodes], FARTHEST)

    def value(self, times: Floats) -> float:
        return float(self.costs(times).sum() if self.adds_up else self.costs(times).max())

    def unit(self, ticks: int | None) -> float:
        """What all totals are multiples of, if all times are multiples of 1 / `ticks`; else 0."""
        places = decimal_places(self.factors)
        if ticks is None or places is None or self.factors.max() > 1e11:
            return 0.0
        return int(np.gcd.reduce(np.rint(self.factors * 10**places).astype(np.int64))) / (ticks * 10**places)


@kernel
def node_cost(objective: Objective, node: int, time: float) -> float:
    """`Objective.costs` for kernels."""
    return objective.factors[node] * time


def rounded_up(bound: float, unit: float) -> float:
    """The least value from `bound` on that a plan can have."""
    if not unit or not 0 < bound < math.inf:
        return bound
    return max(bound, math.ceil(bound * (1 - 5 * ROUNDING) / unit) * unit)


def cutoff(value: float, gap: float, unit: float) -> float:
    """The most that a plan may be worth to count as better than `value`: by a whole unit, or by the gap."""
    return value - max(unit - 10 * ROUNDING * value, CUTOFF_MARGIN * value, gap * value)

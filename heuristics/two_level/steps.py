"""The objective's steps as the joint descent sees them: in single precision, and finite everywhere.

A node of weight w that takes the time t costs

    w·(slope·t + penalty if t > standard) + (breach·t / longest if t > longest).

The true cost beyond the longest time is infinite. A finite cost that rises with t leads the descent back.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.core.jit import greater, kernel, summing_kernel
from hybrid.core.objective import Objective

Real = Any  # A number is in single precision for an estimate, and in double for a total.

FAR = 1e30  # This time stands for infinity.
NEAR = 1e-20  # This time stands for a longest time of 0, which cannot be divided by.
MARGIN = 1 + 2.0**-21  # Rounding two legs and their sum must not lift a time over a standard that it meets.
LATEST = 4  # Beyond this multiple of the longest time, being later costs no more.


class Units(NamedTuple):
    """A typical time and weight. Powers of two round nothing, so the search ignores the user's units."""

    time: float
    weight: float

    @staticmethod
    def of(objective: Objective, known_total: float) -> "Units":
        if 0 < objective.longest < math.inf:
            time = objective.longest
        elif 0 < objective.standard < math.inf:
            time = objective.standard
        else:
            time = known_total / objective.factors.sum()
        return Units(_power_of_two_above(time), _power_of_two_above(objective.factors.mean()))


def _power_of_two_above(value: float) -> float:
    _, exponent = math.frexp(value)
    return 2.0**exponent


class Steps(NamedTuple):
    """The fields of `Objective` in `Units`. A standard that does not exist is beyond `FAR`."""

    slope: np.float32
    standard: np.float32
    penalty: np.float32
    longest: np.float32
    breach: np.float32
    """A node pays this for passing the longest time. It is more than the known plan costs."""


def steps_of(objective: Objective, units: Units, known_total: float) -> Steps | None:
    """Return None for a linear cost, for which Numba then compiles simpler kernels."""
    if objective.is_linear:
        return None

    def threshold(time: float) -> np.float32:
        return np.float32(min(max(time / units.time * MARGIN, NEAR), LATEST * FAR))

    return Steps(
        slope=np.float32(objective.slope),
        standard=threshold(objective.standard),
        penalty=np.float32(objective.penalty / units.time),
        longest=threshold(objective.longest),
        breach=np.float32(2 * known_total / (units.time * units.weight)),
    )


def unserved_times(objective: Objective, units: Units, known_total: float) -> Floats:
    """Return for each node a time that stands for all longer ones, and for having no route."""
    if objective.longest < math.inf:
        return np.full(len(objective.factors), LATEST * max(objective.longest, NEAR * units.time))
    if objective.slope:
        return 2 * known_total / objective.factors  # The node alone then costs more than the known plan.
    return np.full(len(objective.factors), math.inf)


@summing_kernel
def rise(steps: Steps | None, weight: Real, low: Real, high: Real) -> Real:
    """Return how much more a node costs at the time `high` than at `low`.

    Each term's difference is taken alone, so that a large penalty hides no digits of the others.
    """
    if steps is None:
        return weight * (high - low)
    zero = np.float32(0)
    late = steps.penalty if (low <= steps.standard) & (steps.standard < high) else zero
    breach = steps.breach if (low <= steps.longest) & (steps.longest < high) else zero
    excess = (greater(high, steps.longest) - greater(low, steps.longest)) * (np.float32(1) / steps.longest)
    return weight * (steps.slope * (high - low) + late) + breach + steps.breach * excess


@kernel
def last_rise(steps: Steps | None) -> np.float32:
    """Return the time beyond which no cost changes."""
    if steps is None:
        return np.float32(LATEST * FAR)
    is_flat_after_standard = steps.slope == 0 and steps.longest > FAR
    if is_flat_after_standard:
        return np.float32(steps.standard * MARGIN)
    return np.float32(LATEST * FAR)

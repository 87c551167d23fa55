"""The step rule of the minisum bounds: projected subgradient ascent with momentum.

The step is Polyak's, rate·(incumbent − bound) / ‖direction‖², in a norm that gives each price its own scale.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.core.jit import kernel

BOUND, RATE, IDLE, STEPS, LENGTH = range(5)  # Places in a status: LENGTH is that of the last step.


class StepRule(NamedTuple):
    """The rate shrinks after `patience` steps without a gain, and the ascent ends at `least_rate`."""

    rate: float = 0.3
    patience: int = 15
    momentum: float = 0.85
    least_rate: float = 3e-4
    damping: float = 0.0
    """Added to each squared slope, which keeps the step short when few are left."""

    def first_status(self) -> Floats:
        return np.array([-np.inf, self.rate, 0, 0, 0])


class Goal(NamedTuple):
    """Steps aim at the incumbent's value, and end past the cutoff or at the last step."""

    value: float
    cutoff: float
    last_step: int


@kernel
def record_bound(status: Floats, rule: StepRule, bound: float, goal: Goal) -> bool:
    """Count a step, and say whether its bound is the best. A gain that is tiny beside the gap is idle."""
    gain = bound - status[BOUND]
    status[STEPS] += 1
    status[BOUND] = max(bound, status[BOUND])
    status[IDLE] = 0 if gain > max(1e-3 * (goal.value - bound), 0.0) else status[IDLE] + 1
    if status[IDLE] >= rule.patience:
        status[RATE], status[IDLE] = 0.6 * status[RATE], 0
    return gain > 0


@kernel
def is_over(status: Floats, rule: StepRule, goal: Goal) -> bool:
    return status[BOUND] > goal.cutoff or status[RATE] < rule.least_rate or status[STEPS] >= goal.last_step


@kernel
def move_prices(
    price: Floats,
    cap: Floats,
    scale: Floats,
    slope: Floats,
    direction: Floats,
    status: Floats,
    rule: StepRule,
    goal: Goal,
) -> bool:
    """One step, within 0 ≤ price ≤ cap. False if the slope is 0, as it is at an optimum."""
    steepness = norm = 0.0
    for i in range(len(price)):
        slope[i] -= slope[i] * ((slope[i] > 0) & (price[i] >= cap[i]))
        direction[i] = rule.momentum * direction[i] + (1 - rule.momentum) * slope[i]
        steepness += abs(slope[i])
        norm += scale[i] * (direction[i] ** 2 + rule.damping)
    gap = (
        max(goal.value - status[BOUND], 0.0) + 1e-6 * goal.value
    )  # Aiming past it gets there in finitely many steps.
    length = status[LENGTH] = status[RATE] * (gap / norm if norm > 2 * gap else 0.5)
    for i in range(len(price)):
        price[i] = max(0.0, min(price[i] + length * scale[i] * (direction[i] + 0.1 * slope[i]), cap[i]))
    return steepness > 0

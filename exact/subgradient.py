"""The step rule of the minisum bounds, which is projected subgradient ascent with momentum.

A Lagrangian bound L(v) is concave in the prices v, and valid for any 0 ≤ v ≤ cap. The steps therefore decide
only how good the bound is. With g a subgradient of L, which is called the `slope`, one step is

    d ← momentum·d + (1 − momentum)·g            the `direction`
    t = θ·(U − L*) / Σ s_i·(d_i² + damping)       the `length`, by Polyak's rule
    v_i ← v_i + t·s_i·(d_i + g_i / 10)            and v_i is then clipped to [0, cap_i].

Here θ is the step size, U the incumbent's value, L* the best bound so far and s_i a price's own `scale`.
The step size shrinks whenever the bound stalls.

An ascent keeps its changing numbers in a `status` array, so that kernels can update them in place.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.core.jit import greater, kernel, lesser

# These are the places in a status.
BOUND = 0  # This is the best bound so far.
STEP_SIZE = 1  # This is the present step size.
IDLE = 2  # So many steps in a row have gained next to nothing.
STEPS = 3  # So many steps have been taken.
LENGTH = 4  # This is the length of the last step.

LEAST_GAIN = 1e-3  # A step is idle unless it gains more than this share of the gap.
SHRINKAGE = 0.6  # This share of the step size is left after a stall.
OVERSHOOT = 1e-6  # Steps aim this share past the incumbent, so that finitely many of them can reach it.
LONGEST_POLYAK = 0.5  # This limits (U − L*) / ‖d‖², which has no limit of its own as d vanishes.
FRESH_SLOPE = 0.1  # A step follows this much of the newest slope, besides the direction.


class StepRule(NamedTuple):
    """The parameters of an ascent."""

    step_size: float = 0.3
    """The ascent starts with this step size."""
    patience: int = 15
    """The step size shrinks after so many idle steps in a row."""
    momentum: float = 0.85
    least_step_size: float = 3e-4
    """The ascent ends when the step size falls below this."""
    damping: float = 0.0
    """This is added to each squared part of the direction, which keeps a step short when most are 0."""

    def first_status(self) -> Floats:
        return np.array([-np.inf, self.step_size, 0, 0, 0])


class Goal(NamedTuple):
    """Steps aim at the incumbent's `value`. They end once the bound passes `cutoff`, or at `last_step`."""

    value: float
    cutoff: float
    last_step: int


@kernel
def record_bound(status: Floats, rule: StepRule, bound: float, goal: Goal) -> bool:
    """Count a step, shrink the step size after a stall, and say whether the step's bound is the best."""
    gain = bound - status[BOUND]
    status[STEPS] += 1
    status[BOUND] = max(bound, status[BOUND])
    if gain > max(LEAST_GAIN * (goal.value - bound), 0.0):
        status[IDLE] = 0
    else:
        status[IDLE] += 1
    if status[IDLE] >= rule.patience:
        status[STEP_SIZE] *= SHRINKAGE
        status[IDLE] = 0
    return gain > 0


@kernel
def is_over(status: Floats, rule: StepRule, goal: Goal) -> bool:
    """Say whether the ascent has passed the cutoff, has converged or has taken its last step."""
    return (
        status[BOUND] > goal.cutoff
        or status[STEP_SIZE] < rule.least_step_size
        or status[STEPS] >= goal.last_step
    )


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
    """Take one step. Return False if the slope is 0, which shows that the prices were optimal."""
    has_slope = False
    for i in range(len(price)):
        # A price at its cap cannot rise, so its slope becomes 0. The product spares this hot loop a branch.
        is_blocked = (slope[i] > 0) & (price[i] >= cap[i])
        slope[i] -= slope[i] * is_blocked
        direction[i] = rule.momentum * direction[i] + (1 - rule.momentum) * slope[i]
        has_slope |= slope[i] != 0
    norm = 0.0
    for i in range(len(price)):  # A sum in order cannot be vectorised, so it stays out of the loop above.
        norm += scale[i] * (direction[i] ** 2 + rule.damping)
    gap = max(goal.value - status[BOUND], 0.0) + OVERSHOOT * goal.value
    polyak = gap / norm if norm > gap / LONGEST_POLYAK else LONGEST_POLYAK
    length = status[STEP_SIZE] * polyak
    status[LENGTH] = length
    for i in range(len(price)):
        moved = price[i] + length * scale[i] * (direction[i] + FRESH_SLOPE * slope[i])
        price[i] = greater(0.0, lesser(moved, cap[i]))
    return has_slope

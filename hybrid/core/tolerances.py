"""Allowances for floating-point error. All are relative."""

import math

TOLERANCE = 1e-9  # A bound this close to the objective proves a plan optimal.
CUTOFF_MARGIN = 1e-10  # A proof of a total looks only for plans that are better by this much.
RADIUS_MARGIN = 1e-11  # A proof of a worst time looks only for plans that are better by this much.
OVERLOAD = 1e-11  # A sum of loads may pass a capacity by this much.
SPLIT_ROUNDING = 1e-13  # If nodes split their demand, it may pass it further by this share of all the load.
ROUNDING = 1e-12  # Equal sums can differ this much by their order. Every Lagrangian bound gives it up.


def met_up_to(standard: float | None) -> float:
    """Return the longest time that meets a standard. Sums of legs differ in their last digits by order."""
    return math.inf if standard is None else standard * (1 + TOLERANCE)

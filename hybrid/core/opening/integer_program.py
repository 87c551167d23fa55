"""Finds a set of sites that keeps any rows, as a small integer program for SciPy's HiGHS.

Under one knapsack, sorting does that. Under other rows the question is NP-hard, and the answer must be exact,
as a proof drops a branch that has no such set.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hybrid.core.arrays import Floats, Ints
from hybrid.core.opening.rows import Rows
from hybrid.core.opening.states import CLOSED, OPEN

INFEASIBLE = 2  # This is SciPy's status for a program without a solution.


class CountRanges(NamedTuple):
    """From `least` to `most` of the sites that a row of `members` marks with a 1 are open."""

    members: Floats | csr_array
    least: int
    most: int


def cheapest_set(penalty: Floats, state: Ints, rows: Rows, counts: Sequence[CountRanges]) -> Ints | None:
    """Return the sites of least total penalty that agree with the states, rows and counts, or else None."""
    from scipy.optimize import Bounds, LinearConstraint, milp  # Few solves need it, and it is slow to load.

    scaled = rows.in_own_units()
    constraints = [LinearConstraint(scaled.coefficients, ub=scaled.limits - scaled.used)]
    constraints += [LinearConstraint(count.members, count.least, count.most) for count in counts]
    bounds = Bounds((state == OPEN).astype(float), (state != CLOSED).astype(float))
    while True:
        answer = milp(penalty, constraints=constraints, integrality=np.ones(len(state)), bounds=bounds)
        if answer.status == INFEASIBLE:
            return None
        if answer.x is None:
            raise RuntimeError(f"HiGHS failed to find a set of sites that may open: {answer.message}")
        is_open = answer.x > 0.5
        if rows.fit(np.flatnonzero(is_open)):
            return np.flatnonzero(is_open)
        # HiGHS has passed a row by its tolerance.
        cut = rows.cut_off(is_open)
        constraints.append(LinearConstraint(cut.coefficients, ub=cut.limit))


def penalties_for(wanted: Ints, site_count: int) -> Floats:
    """Return penalties that favour the wanted sites, the earlier ones most, and as few others as possible."""
    penalty = np.ones(site_count)
    penalty[wanted] = np.linspace(-2.0, -1.5, len(wanted))
    return penalty

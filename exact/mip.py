"""The one way to OR-Tools: plain arrays in and out, from any thread.

Every model is solved in a helper process, because HiGHS ignores interrupts, SCIP can be slow to answer
one, and both print. Helpers are reused, so only a thread's first call waits for OR-Tools to load.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from exact.mip_process import Listener, Message, converse
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Stop

SCALED_TOTAL = 1e7  # The solvers' tolerances are absolute, and about 1e-6.
SHAVE = 5e-4  # Taken off a scaled bound.


class Mip(NamedTuple):
    """Minimise cost·x + offset, where lower ≤ x ≤ upper and row_lower ≤ matrix·x ≤ row_upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    offset: float = 0.0


class MipOutcome(NamedTuple):
    values: Floats | None
    """The best solution found, with its integer variables rounded."""
    bound: float
    """The solver's lower bound: −inf if it has none, inf if the model is infeasible.

    It holds only to the solver's tolerances, of about 1e-6 absolutely, so scale the costs and shave it.
    """
    infeasible: bool

    def safe_bound(self, scale: float) -> float:
        """In the problem's own unit, for costs that were multiplied by `cost_scale`."""
        return (self.bound - SHAVE) / scale


def cost_scale(total: float, unit: float) -> float:
    """For a problem worth about `total`. Multiples of a `unit` that is not too fine become whole numbers."""
    return 1 / unit if unit * SCALED_TOTAL * 10 > total else SCALED_TOTAL / total


def solve_mip(
    mip: Mip,
    *,
    solver: str = "scip",
    seconds: float,
    stop: Stop,
    hint: Floats | None = None,
    gap: float = 0.0,
    plain_branching: Ints | None = None,
    report: Callable[[MipOutcome], None] | None = None,
) -> MipOutcome:
    """Solve with "scip" or "highs", returning within 0.3 s of `stop()` or of the end of `seconds`.

    `hint` is a solution to start from. `report` hears of
    better solutions on the way.

    The bound is the solver's final answer. Only if it had to be killed before giving one is the bound read
    from its log. That rests on the log's columns meaning what they do in the tested OR-Tools, so it is
    kept only if it is clearly below the value of a known solution, and `report` never hears of it.

    With `plain_branching`, SCIP branches on those variables first, and does without presolving, cuts,
    heuristics and strong branching. On big-M models they take most of its time and gain nothing.

    Any failure of OR-Tools or of its process raises `SolverError`.
    """
    options: Message = {"solver": solver, "hint": hint, "gap": gap}
    options |= {"plain_branching": plain_branching, "watched": report is not None}
    hear = None if report is None else lambda news: report(_outcome(mip, news))
    answer = _answer(mip, options, seconds, stop, hear)
    return _outcome(mip, {"bound": answer.get("logged_bound", -math.inf)} | answer)


def _outcome(mip: Mip, answer: Message) -> MipOutcome:
    values, bound = answer.get("values"), answer.get("bound", -math.inf)
    if values is not None:
        values = np.rint(values, out=values.copy(), where=mip.integer.astype(bool))
    return MipOutcome(values, bound, bound == math.inf)


def _answer(mip: Mip, options: Message, seconds: float, stop: Stop, hear: Listener | None) -> Message:
    deadline = time.monotonic() + seconds
    matrix = csr_array(mip.matrix, dtype=float, copy=True)
    matrix.sum_duplicates()  # MathOpt wants each row's entries sorted, distinct and non-zero.
    matrix.eliminate_zeros()
    model = mip._asdict() | {
        "integer": mip.integer.astype(bool),
        "matrix": (matrix.indptr, matrix.indices, matrix.data),
    }
    return converse(model | options, deadline, stop, hear)

"""The one way to OR-Tools. It takes and returns plain arrays, and any thread may use it.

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

SCALED_TOTAL = 1e7  # Costs are scaled to about this total, as the solvers' tolerances are absolute.
SHAVE = 5e-4  # This is taken off a scaled bound, to cover those tolerances of about 1e-6.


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
    """What a solver has found out about a model."""

    values: Floats | None
    """This is the best solution found, with its integer variables rounded."""
    bound: float
    """The solver's lower bound is −inf if there is none, and inf if the model is infeasible.

    The bound holds only to the solver's absolute tolerances, of about 1e-6, so scale the costs and shave it.
    """
    infeasible: bool

    def safe_bound(self, scale: float) -> float:
        """Return the shaved bound in the problem's own unit, for costs multiplied by `cost_scale`."""
        return (self.bound - SHAVE) / scale


def cost_scale(total: float, unit: float) -> float:
    """Return the factor for the costs of a problem that is worth about `total`.

    Multiples of `unit` become whole numbers, unless the total would then be ten times `SCALED_TOTAL` or more.
    """
    if unit * SCALED_TOTAL * 10 > total:
        return 1 / unit
    return SCALED_TOTAL / total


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

    `hint` is a solution to start from. `report` hears of better solutions on the way.

    The bound is the solver's final answer. Only if the solver had to be killed before giving one is the bound
    read from its log. That rests on the log's columns meaning what they do in the tested OR-Tools, so such a
    bound is kept only if it is clearly below the value of a known solution, and `report` never hears of it.

    With `plain_branching`, SCIP branches on those variables first, and does without presolving, cuts,
    heuristics and strong branching. On big-M models they take most of its time and gain nothing.

    Any failure of OR-Tools or of its process raises `SolverError`.
    """
    deadline = time.monotonic() + seconds
    options: Message = {
        "solver": solver,
        "hint": hint,
        "gap": gap,
        "plain_branching": plain_branching,
        "watched": report is not None,
    }
    answer = converse(_as_message(mip) | options, deadline, stop, _listener(mip, report))
    if "bound" not in answer:
        answer = answer | {"bound": answer.get("logged_bound", -math.inf)}
    return _outcome(mip, answer)


def _listener(mip: Mip, report: Callable[[MipOutcome], None] | None) -> Listener | None:
    if report is None:
        return None
    return lambda news: report(_outcome(mip, news))


def _outcome(mip: Mip, answer: Message) -> MipOutcome:
    values = answer.get("values")
    bound = answer.get("bound", -math.inf)
    if values is not None:
        values = np.rint(values, out=values.copy(), where=mip.integer.astype(bool))
    return MipOutcome(values, bound, infeasible=bound == math.inf)


def _as_message(mip: Mip) -> Message:
    """Return the model as plain arrays, so that the helper process need not import SciPy or this package."""
    matrix = csr_array(mip.matrix, dtype=float, copy=True)
    matrix.sum_duplicates()  # MathOpt wants each row's entries sorted, distinct and non-zero.
    matrix.eliminate_zeros()
    return mip._asdict() | {
        "integer": mip.integer.astype(bool),
        "matrix": (matrix.indptr, matrix.indices, matrix.data),
    }

"""A vector of `LANES` numbers as one value in a kernel, which the processor keeps in its vector registers.

Numba's own vectorised loops spend as long on their checks as on so few numbers. Vectors take +, −, * and /.
Wherever a function takes several, a single number may stand for one with that number in every lane. No lane
may be NaN. In plain Python a vector is an array. `vector_instructions` has the compiled forms.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.core.jit import Intrinsic

LANES = 32
CACHE_LINE_BYTES = 64

Vector = Floats


def empty(row_count: int) -> Floats:
    """Return an array with a vector in each row. It starts at a cache line, so no load straddles two."""
    room = np.empty(row_count * LANES + CACHE_LINE_BYTES)
    first = -room.ctypes.data % CACHE_LINE_BYTES // room.itemsize
    return room[first : first + row_count * LANES].reshape(row_count, LANES)


def _intrinsic(name: str, plain: Callable[..., Any]) -> Intrinsic:
    return Intrinsic(plain, f"hybrid.core.sweeps.vector_instructions:{name}")


def _load(array: Floats, row: int) -> Vector:
    return array[row].copy()


def _store(array: Floats, row: int, vector: Vector) -> None:
    array[row] = vector


def _spread(number: float) -> Vector:
    return np.full(LANES, number)


def _if_below(left: Vector, right: Vector, then: Vector, otherwise: Vector) -> Vector:
    return np.where(left < right, then, otherwise)


load = _intrinsic("load", _load)
"""The vector in one row of a contiguous array, which has `LANES` columns."""
store = _intrinsic("store", _store)
spread = _intrinsic("spread", _spread)
if_below = _intrinsic("if_below", _if_below)
lesser = _intrinsic("lesser", np.minimum)
greater = _intrinsic("greater", np.maximum)
least = _intrinsic("least", np.min)
most = _intrinsic("most", np.max)
absolute = _intrinsic("absolute", np.abs)
square_root = _intrinsic("square_root", np.sqrt)
rounded_down = _intrinsic("rounded_down", np.floor)
rounded_up = _intrinsic("rounded_up", np.ceil)

"""How this engine's kernels are compiled, and the array types that they take."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from hybrid.core.cache import cached

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
ShortInts = NDArray[np.int32]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use, releasing the GIL, with a disk cache where a folder is writable."""
    return cast(Function, cached(numba.njit(**_OPTIONS, **options)(function)))


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. Without reference counts it compiles and is called faster."""
    return kernel(function, _nrt=False)


def summing_kernel(function: Function) -> Function:
    """A lean kernel whose sums may be reordered, and so vectorised. No NaN may arise in it."""
    return kernel(function, _nrt=False, fastmath={"reassoc", "nsz", "nnan"})

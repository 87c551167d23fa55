"""How kernels are compiled: on first use, releasing the GIL, and cached where a folder is writable."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from hybrid.core.cache import cached

Function = TypeVar("Function", bound=Callable[..., Any])

ZERO = cast(int, np.int64(0))  # Passing a literal 0 makes Numba compile the callee twice.


def kernel(function: Function, **options: Any) -> Function:
    """A kernel allocates nothing. Without reference counts it compiles and is called faster."""
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, cached(numba.njit(**options)(function)))


def inlined_kernel(function: Function) -> Function:
    """For the body of a hot loop, where passing a named tuple of arrays would cost more than the work."""
    return kernel(function, inline="always")


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, and so vectorised. No NaN may arise in it."""
    return kernel(function, fastmath={"reassoc", "nsz", "nnan"})


@kernel
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """Assigning to a slice may allocate, which a kernel cannot."""
    for i in range(len(source)):
        target[i] = source[i]


def _float_intrinsic(name: str) -> Callable[[Any, Any], Any]:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        kind = values[0].type
        function = builder.module.declare_intrinsic(name, [kind], ir.FunctionType(kind, [kind, kind]))
        return builder.call(function, values, fastmath=("nnan", "nsz"))

    return cast(Any, intrinsic(lambda _, one, other: (one(one, one), lower)))


# `x[i] = min(x[i], y)` compiles to a masked store, which some processors run eight times slower than these.
lesser, greater = _float_intrinsic("llvm.minnum"), _float_intrinsic("llvm.maxnum")

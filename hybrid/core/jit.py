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
    """Make a kernel. It may allocate nothing, as it compiles and runs faster without reference counts."""
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, cached(numba.njit(**options)(function)))


def inlined_kernel(function: Function) -> Function:
    """Make a kernel for a hot loop, where passing a named tuple of arrays would cost more than the work."""
    return kernel(function, inline="always")


def summing_kernel(function: Function) -> Function:
    """Make a kernel whose sums may be reordered, and so vectorised. No NaN may arise in it."""
    return kernel(function, fastmath={"reassoc", "nsz", "nnan"})


@kernel
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """Copy an array inside a kernel, where assigning to a slice might allocate."""
    for i in range(len(source)):
        target[i] = source[i]


def _float_intrinsic(name: str) -> Callable[[Any, Any], Any]:
    """Return LLVM's function of two floats with this name, for kernels to call."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        kind = values[0].type
        function = builder.module.declare_intrinsic(name, [kind], ir.FunctionType(kind, [kind, kind]))
        return builder.call(function, values, fastmath=("nnan", "nsz"))

    def typed(_context: Any, first_type: Any, _second_type: Any) -> Any:
        signature = first_type(first_type, first_type)
        return signature, generate

    return cast(Any, intrinsic(typed))


# `x[i] = min(x[i], y)` compiles to a masked store, which some processors run eight times slower than these.
lesser = _float_intrinsic("llvm.minnum")
greater = _float_intrinsic("llvm.maxnum")

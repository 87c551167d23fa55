"""Declares kernels: functions over arrays that Numba compiles on first use, and that release the GIL.

Nothing here imports Numba, which takes longer than a small solve. `kernels/interpreting.py` decides whether a
call is worth compiling for, and `kernels/dispatchers.py` does the compiling.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from hybrid.core.kernels.kernel import Intrinsic as Intrinsic
from hybrid.core.kernels.kernel import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])

ZERO = cast(int, np.int64(0))  # Passing a literal 0 makes Numba compile the callee twice.


def kernel(function: Function, **options: Any) -> Function:
    """Make a kernel. It may allocate nothing, as it compiles and runs faster without reference counts."""
    return cast(Function, Kernel(function, **options))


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


def _trailing_zeros(word: int) -> int:
    bits = int(word)
    return (bits & -bits).bit_length() - 1


# `x[i] = min(x[i], y)` compiles to a masked store, which some processors run eight times slower than these.
lesser = Intrinsic(min, "hybrid.core.kernels.instructions:lesser")
greater = Intrinsic(max, "hybrid.core.kernels.instructions:greater")
trailing_zeros = Intrinsic(_trailing_zeros, "hybrid.core.kernels.instructions:trailing_zeros")
"""The position of the lowest bit of a word that is not 0."""

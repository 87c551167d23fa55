"""Runs kernels as plain Python where that is quicker than compiling them, or than loading Numba.

Plain Python is some hundred times slower, so only calls with small arrays qualify. How many such calls will
follow is unknown. So a kernel is interpreted until that has cost about as much as compiling it would have,
which is never much more than twice the better choice in hindsight. A kernel that is in the cache is loaded.
"""

import sys
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any, Protocol

import numpy as np

from hybrid.core.compiling import OFF_THE_CLOCK
from hybrid.core.kernels import notices
from hybrid.core.kernels.policy import PROCESS

MOST_ENTRIES = 2_500  # In any one array of a call.
TINY_ENTRIES = 400  # With more, a single interpreted call can take longer than loading Numba.
COMPILING_SECONDS = 3.0  # About what a kernel that does much work takes to compile, with its callees.
HOT_LOOP_SECONDS = 0.05  # The small calls of a large problem are in its hot loops, and will be many.
LOADING_SECONDS = 0.3  # About what it takes to import Numba and load the first kernel from the cache.
DISPATCHERS = "hybrid.core.kernels.dispatchers"


class Kernel(Protocol):
    """What this module needs of a kernel."""

    interpreted_seconds: float

    @property
    def plain(self) -> Callable[..., Any]: ...


def is_best(kernel: Kernel, arguments: tuple[Any, ...]) -> bool:
    """Whether to interpret this call."""
    if PROCESS.forced in ("compiled", "interpreted"):
        return PROCESS.forced == "interpreted"
    entries = _largest_size(arguments)
    if entries > MOST_ENTRIES:
        PROCESS.has_large_work = True
        return False
    if entries <= TINY_ENTRIES and _may_do_without_numba():
        return True
    patience = HOT_LOOP_SECONDS if PROCESS.has_large_work else COMPILING_SECONDS
    return kernel.interpreted_seconds < patience and not load_numba().is_cached(kernel)


def _may_do_without_numba() -> bool:
    return PROCESS.is_one_command and PROCESS.seconds < LOADING_SECONDS and DISPATCHERS not in sys.modules


def _largest_size(value: Any) -> int:
    if isinstance(value, tuple):
        return max(map(_largest_size, value), default=0)
    return value.size if isinstance(value, np.ndarray) else 0


def run(kernel: Kernel, arguments: tuple[Any, ...]) -> Any:
    """The time is kept off the clock, as compiling is, so that a schedule does the same work either way."""
    began = time.thread_time()  # A thread's wait for Python's lock is no cost of this kernel.
    with OFF_THE_CLOCK, np.errstate(all="ignore"):  # Machine code gives infinity and NaN without a word.
        returned = kernel.plain(*arguments)
    seconds = time.thread_time() - began
    kernel.interpreted_seconds += seconds
    notices.interpreted(PROCESS.seconds, PROCESS.seconds + seconds)
    PROCESS.seconds += seconds
    return _as_numba_returns(returned)


def _as_numba_returns(value: Any) -> Any:
    """A NumPy scalar would give the next kernel another signature than a Python number does."""
    if isinstance(value, tuple):
        items = map(_as_numba_returns, value)
        return value._make(items) if hasattr(value, "_make") else tuple(items)
    return value.item() if isinstance(value, np.generic) else value


def load_numba() -> Any:
    """Return the module `dispatchers`."""
    with OFF_THE_CLOCK:
        return import_module(DISPATCHERS)

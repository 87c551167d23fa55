"""While a solve compiles one kernel, other cores compile those that it is likely to need next.

The solve waits for a helper only if that is at work on the very kernel that the solve needs. Helpers end with
the solve, whatever they are doing.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from hybrid.core.compiling import COMPILING, OFF_THE_CLOCK
from hybrid.core.kernels import notices
from hybrid.core.kernels.catalogue import catalogue

if TYPE_CHECKING:
    from hybrid.core.kernels.helpers import Helpers

MOST_HELPERS = 3  # A first run has only so many large kernels.
NICENESS = 10  # The search itself is on the clock, so it comes first.


@dataclass
class _Ahead:
    """The state of the one solve that may have helpers."""

    helper_count: int
    helpers: "Helpers | None" = None
    needed: set[str] = field(default_factory=set)
    """The kernels that the solve has looked for in the cache."""


_lock = threading.Lock()
_current: _Ahead | None = None


@contextmanager
def compiling_ahead(jobs: int) -> Iterator[None]:
    """Allow helpers during a solve that may use so many cores. None starts unless something is compiled."""
    global _current
    own = _Ahead(min(jobs - 1, MOST_HELPERS))
    with _lock:
        if _current is None and own.helper_count > 0:
            _current = own
    try:
        yield
    finally:
        with _lock:
            if _current is own:
                _current = None
        if own.helpers is not None:
            own.helpers.close()


def note_loaded(kernel: str) -> None:
    ahead = _current
    if ahead is not None:
        ahead.needed.add(kernel)


def note_missing(kernel: str) -> bool:
    """Set the helpers to work on what follows a kernel. Returns whether one of them has just compiled it."""
    with _lock:
        ahead = _current
        if ahead is None:
            return False
        ahead.needed.add(kernel)
        likely = catalogue().likely_next(ahead.needed)
        if ahead.helpers is None and likely:
            ahead.helpers = _started(ahead.helper_count)
    if ahead.helpers is None:
        return False
    ahead.helpers.assign(likely)
    listings = catalogue().listings
    awaited = {number for number in ahead.helpers.in_hand() if listings[number].kernel == kernel}
    if awaited:
        with OFF_THE_CLOCK, COMPILING:
            ahead.helpers.wait_for(awaited)
        notices.kernel_compiled()
    return any(listings[number].kernel == kernel for number in list(ahead.helpers.finished))


def _started(count: int) -> "Helpers | None":
    from hybrid.core.kernels.helpers import Helpers

    with suppress(OSError, TypeError):  # An embedded Python may have no program to start.
        return Helpers(count, NICENESS)
    return None

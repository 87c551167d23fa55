"""Watches Numba compile, so that the user is told and the time does not count against a limit."""

import logging
import threading
import time

from numba.core import event

_log = logging.getLogger("transferloc")


class _Watch(event.Listener):
    """Numba sends these events only when it compiles, not when it loads a kernel from its cache."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.depth = 0
        self.clock: tuple[float, float | None] = (0.0, None)  # Finished seconds, and a running start.

    def on_start(self, _: event.Event) -> None:
        with self.lock:
            if self.depth == 0:
                if self.clock[0] == 0:
                    _log.info("Compiling the solver for this machine. This happens once and is then cached.")
                self.clock = (self.clock[0], time.perf_counter())
            self.depth += 1

    def on_end(self, _: event.Event) -> None:
        with self.lock:
            self.depth -= 1
            if self.depth == 0:
                self.clock = (compile_seconds(), None)


_watch = _Watch()
event.register("numba:compile", _watch)


def work_clock() -> float:
    """Seconds on a clock that stands still while Numba compiles."""
    return time.perf_counter() - compile_seconds()


def compile_seconds() -> float:
    """All the time that this process has spent compiling."""
    finished, since = _watch.clock
    return finished if since is None else finished + time.perf_counter() - since

"""Watches Numba compile, so that the user is told and the time does not count against a limit."""

import logging
import threading
import time
from typing import NamedTuple

from numba.core import event

_log = logging.getLogger("transferloc")


class _Clock(NamedTuple):
    """The clock is replaced whole, so that other threads can read it without the lock."""

    finished_seconds: float
    running_since: float | None


class _Watch(event.Listener):
    """Numba sends these events only when it compiles, not when it loads a kernel from its cache."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.depth = 0  # Compiling a kernel compiles those that it calls, so the events nest.
        self.clock = _Clock(0.0, None)

    def on_start(self, _: event.Event) -> None:
        with self.lock:
            if self.depth == 0:
                if self.clock.finished_seconds == 0:
                    _log.info("Compiling the solver for this machine. This happens once and is then cached.")
                self.clock = _Clock(self.clock.finished_seconds, time.perf_counter())
            self.depth += 1

    def on_end(self, _: event.Event) -> None:
        with self.lock:
            self.depth -= 1
            if self.depth == 0:
                self.clock = _Clock(compile_seconds(), None)


_watch = _Watch()
event.register("numba:compile", _watch)


def work_clock() -> float:
    """Return the seconds on a clock that stands still while Numba compiles."""
    return time.perf_counter() - compile_seconds()


def compile_seconds() -> float:
    """Return all the time that this process has spent compiling."""
    clock = _watch.clock
    if clock.running_since is None:
        return clock.finished_seconds
    return clock.finished_seconds + time.perf_counter() - clock.running_since

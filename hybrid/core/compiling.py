"""The clock of a solve, which stands still while kernels are compiled, loaded or interpreted.

A first run then has as much time to search as a later one, and gives the same answer.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class _Reading(NamedTuple):
    """It is replaced whole, so that other threads can read it without the lock."""

    finished_seconds: float
    running_since: float | None


class Stopwatch:
    """Adds up the time in which any thread is inside one of its `with` blocks, which may nest."""

    def __init__(self) -> None:
        self._lock = threading.Condition()
        self._depth = 0
        self._reading = _Reading(0.0, None)
        self._watchers: list[Callable[[bool], None]] = []

    def start(self) -> None:
        with self._lock:
            if self._depth == 0:
                self._reading = _Reading(self._reading.finished_seconds, time.perf_counter())
                self._tell_watchers()
            self._depth += 1

    def stop(self) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._reading = _Reading(self.seconds(), None)
                self._lock.notify_all()
                self._tell_watchers()

    def wait_until_stopped(self, most_seconds: float) -> None:
        with self._lock:
            self._lock.wait_for(lambda: not self.is_running, most_seconds)

    def _tell_watchers(self) -> None:
        for watcher in self._watchers:
            watcher(self.is_running)

    @contextmanager
    def watched(self, watcher: Callable[[bool], None]) -> Iterator[None]:
        """Tell a watcher whenever this starts or stops. Its last news is never that this is running."""
        with self._lock:
            self._watchers.append(watcher)
            if self.is_running:
                watcher(True)
        try:
            yield
        finally:
            with self._lock:
                self._watchers.remove(watcher)
                if self.is_running:
                    watcher(False)

    def __enter__(self) -> None:
        self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def is_running(self) -> bool:
        return self._reading.running_since is not None

    def seconds(self) -> float:
        reading = self._reading
        if reading.running_since is None:
            return reading.finished_seconds
        return reading.finished_seconds + time.perf_counter() - reading.running_since


OFF_THE_CLOCK = Stopwatch()
COMPILING = Stopwatch()
"""The part of the time off the clock that goes to compiling."""


def work_clock() -> float:
    """Return the seconds on that clock."""
    return time.perf_counter() - OFF_THE_CLOCK.seconds()


def compile_seconds() -> float:
    """Return all the time that this process has spent compiling."""
    return COMPILING.seconds()

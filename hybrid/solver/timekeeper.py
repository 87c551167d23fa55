"""The time of one solve: how much is left, what ends it early, and which stage has used it."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hybrid.core.callbacks import Stop
from hybrid.core.compiling import compile_seconds


class Timekeeper:
    """The base of `Run`. It knows nothing of plans or bounds, and any thread may ask it for the time."""

    def __init__(self, time_limit: float, clock: Callable[[], float]) -> None:
        self.time_limit = time_limit
        self.interrupted = False
        self.cut_short = False
        """Whether some work was stopped before the time limit, to leave time for what followed it."""
        self._lock = threading.RLock()
        self._clock = clock
        self._began = clock()
        self._compiled_before = compile_seconds()
        self._deadline = time_limit
        self._ended: Stop | None = None
        """A side run has this further reason to stop."""
        self._stage = "prepare"
        self._stage_began = 0.0
        self._stage_seconds: dict[str, float] = {}

    def seconds(self) -> float:
        """Return the time used. Compiling does not count, so a first run answers as later ones do."""
        return self._clock() - self._began

    def remaining(self) -> float:
        """Return the seconds that the present work has left, which are 0 if it must stop for any reason."""
        if self._ended is not None and self._ended():
            return 0.0
        if self.interrupted:
            return 0.0
        return max(0.0, self._deadline - self.seconds())

    def out_of_time(self) -> bool:
        return self.remaining() == 0

    def interrupt(self) -> None:
        """Make every thread stop at its next look."""
        self.interrupted = True

    def expired(self) -> bool:
        """Whether the whole solve's time is up."""
        return self.seconds() >= self.time_limit

    @contextmanager
    def limited_to(self, seconds: float) -> Iterator[None]:
        """Make the work inside stop after at most so long."""
        outer_deadline = self._deadline
        self._deadline = min(self.seconds() + seconds, outer_deadline)
        try:
            yield
        finally:
            self._deadline = outer_deadline

    @contextmanager
    def reserving(self, seconds: float) -> Iterator[None]:
        """Keep the last seconds for what follows. If the work inside needed them, it counts as cut short."""
        with self.limited_to(self.remaining() - seconds):
            yield
            self.cut_short = self.seconds() >= self._deadline

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Book the time inside to a stage. Only the solve's own thread may enter one."""
        outer = self._enter(name)
        try:
            yield
        finally:
            self._enter(outer)

    def _enter(self, name: str) -> str:
        """Book the present stage's time, begin another, and return the name of the one that was left."""
        with self._lock:
            left = self._stage
            now = self.seconds()
            spent = max(0.0, now - self._stage_began)
            self._stage_seconds[left] = self._stage_seconds.get(left, 0.0) + spent
            self._stage = name
            self._stage_began = now
        return left

    def stages(self) -> dict[str, float]:
        """Return the seconds that each stage has had so far, after those of any compiling."""
        with self._lock:
            self._enter(self._stage)
            compiling = compile_seconds() - self._compiled_before
            if compiling:
                return {"compile": compiling, **self._stage_seconds}
            return dict(self._stage_seconds)

"""How an engine talks to the solve that it is part of."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from hybrid.core.arrays import Ints

Stop = Callable[[], bool]
"""An engine polls this between slices of work. Once it is true, the engine returns what it has."""


class Target(Protocol):
    """What an ascent aims at."""

    @property
    def value(self) -> float: ...

    @property
    def cutoff(self) -> float:
        """Plans whose value is above this may be pruned. It never rises."""

    def stop(self) -> bool: ...


class Aim(NamedTuple):
    """A `Target` for an ascent that proves nothing, and so follows no incumbent."""

    value: float
    cutoff: float
    is_stopped: Stop

    def stop(self) -> bool:
        return self.is_stopped()


class Incumbent(Target, Protocol):
    """A proof's view of the best known plan."""

    def offer(self, sites: Ints) -> None:
        """Take promising sites, which become the incumbent if a local search from them beats it."""

    def prove(self, bound: float) -> None:
        """Take a lower bound on all the plans that the proof is about."""

"""How an engine talks to the solve that it is part of."""

from collections.abc import Callable
from typing import Protocol

from hybrid.core.arrays import Ints

Stop = Callable[[], bool]
"""An engine polls this between slices of work. Once it is true, the engine returns what it has."""


class Incumbent(Protocol):
    """A proof's view of the best known plan."""

    @property
    def value(self) -> float: ...

    @property
    def cutoff(self) -> float:
        """Plans whose value is above this may be pruned. It never rises."""

    def stop(self) -> bool: ...

    def offer(self, sites: Ints) -> None:
        """Take promising sites, which become the incumbent if a local search from them beats it."""

    def prove(self, bound: float) -> None:
        """Take a lower bound on all the plans that the proof is about."""

"""How a proof talks to the solve that it is part of."""

from typing import Protocol

from exact.jit import Ints

ROUNDING = 1e-12  # Taken off every bound, as a share of the sums behind it, to cover floating-point error.


class Referee(Protocol):
    def target(self) -> float:
        """The incumbent's total."""
        ...

    def threshold(self) -> float:
        """Plans whose total is above this are not wanted. It never rises."""
        ...

    def stop(self) -> bool: ...

    def offer(self, sites: Ints) -> None:
        """Take promising sites, which may become the incumbent once they are polished."""
        ...

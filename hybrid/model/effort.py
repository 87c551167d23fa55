"""The records of how a solve went, which a `Result` keeps beside its plan."""

from typing import NamedTuple


class Start(NamedTuple):
    """One run of a heuristic.

    Attributes:
        value, seconds: The objective that it reached, and how long it took.

    Example:
        >>> min([Start(12.0, 0.1), Start(9.0, 0.3)])
        Start(value=9.0, seconds=0.3)
    """

    value: float
    seconds: float


class Improvement(NamedTuple):
    """A plan that was better than all before it.

    Attributes:
        seconds, value: The time into the solve at which it was found, and its objective.

    Example:
        >>> dict([Improvement(0.1, 12.0), Improvement(0.4, 9.0)])
        {0.1: 12.0, 0.4: 9.0}
    """

    seconds: float
    value: float


class Reduction(NamedTuple):
    """How much of a formulation the incumbent and the bounds ruled out before OR-Tools solved the rest.

    Attributes:
        sites, sites_removed: The model's binary variables for sites, and how many of them were fixed.
        arcs, arcs_removed: Its variables for trips, and how many of them were dropped.

    Example:
        >>> Reduction(sites=200, sites_removed=180, arcs=20_000, arcs_removed=19_700).sites_removed
        180
    """

    sites: int
    sites_removed: int
    arcs: int
    arcs_removed: int

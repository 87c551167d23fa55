"""Who arrives within a result's time standard."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from hybrid.core.tolerances import met_up_to
from hybrid.model.network import Id
from hybrid.model.result import Result, Route
from hybrid.settings.objectives import criterion_of


class Coverage(NamedTuple):
    """The time standard, and the share of the demand that meets it."""

    within: float
    share: float
    most_share: float | None
    """The share that no plan passes, if coverage is the objective and a bound was proved."""


def coverage_of(result: Result) -> Coverage | None:
    if result.within is None:
        return None
    most_share = None
    if criterion_of(result.criterion).is_coverage and result.lower_bound is not None:
        most_share = 1 - result.lower_bound / weight_of(result.routes)
    return Coverage(result.within, result.covered_share or 0.0, most_share)


def uncovered(result: Result) -> tuple[Route, ...]:
    """Return the routes with demand that miss the standard: the most demand first, and then the slowest."""
    longest = met_up_to(result.within)
    late = (route for route in result.routes if route.time > longest and route.weight > 0)
    return tuple(sorted(late, key=lambda route: (-route.weight, -route.time)))


def covered_directly(result: Result) -> float:
    """Return the demand that the same facilities would cover without transfer points."""
    longest = met_up_to(result.within)
    return weight_of(route for route in result.routes if route.direct_time <= longest)


def weight_of(routes: Iterable[Route]) -> float:
    return math.fsum(route.weight for route in routes)


def nodes_of(routes: Iterable[Route]) -> list[Id]:
    """Return each node once, though it may have several routes."""
    return list(dict.fromkeys(route.node for route in routes))

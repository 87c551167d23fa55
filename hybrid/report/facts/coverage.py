"""Who arrives within a result's time standard, and who does not arrive at all."""

import math
from collections.abc import Iterable

from hybrid.core.tolerances import met_up_to
from hybrid.model.network import Id
from hybrid.model.result import Result, Route


def uncovered(result: Result) -> tuple[Route, ...]:
    """The routes with demand that miss the standard: the most demand first, and then the slowest."""
    longest = met_up_to(result.within)
    late = (route for route in result.routes if route.time > longest and route.weight > 0)
    return tuple(sorted(late, key=lambda route: (-route.weight, -route.time)))


def unreached(result: Result) -> list[Route]:
    """The routes with demand that reach no facility. Only coverage allows any."""
    if result.worst_time < math.inf:
        return []
    return [route for route in uncovered(result) if route.time == math.inf]


def weight_of(routes: Iterable[Route]) -> float:
    return math.fsum(route.weight for route in routes)


def nodes_of(routes: Iterable[Route]) -> list[Id]:
    """Each once, though it may have several routes."""
    return list(dict.fromkeys(route.node for route in routes))


def total_demand(result: Result) -> float:
    return weight_of(result.routes)


def direct_share(result: Result) -> float:
    """The share of the demand that the same facilities would cover without transfer points."""
    longest = met_up_to(result.within)
    return weight_of(route for route in result.routes if route.direct_time <= longest) / total_demand(result)


def arrival_times(result: Result) -> tuple[float, float] | None:
    """The mean and the worst time of the demand that reaches a facility; None if none does."""
    routes = [route for route in result.routes if route.weight > 0 and route.time < math.inf]
    if not routes:
        return None
    mean = math.fsum(route.weight * route.time for route in routes) / weight_of(routes)
    return mean, max(route.time for route in routes)

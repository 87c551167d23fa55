"""Capacities in a plan's reports: each site's use, and who is diverted from their fastest route."""

import math
from collections.abc import Iterable, Mapping, Sequence

from hybrid.core.tolerances import ROUNDING, TOLERANCE, met_up_to
from hybrid.model.network import Id
from hybrid.model.result import Result, Route, Site
from hybrid.model.stated import Stated


def has_capacities(terms: Stated) -> bool:
    return terms.facility_capacity is not None or terms.transfer_capacity is not None


def limits_facilities(result: Result) -> bool:
    """If a facility has a limit, direct trips to the nearest may not fit, and are no plan to compare with."""
    return result.facility_capacity not in (None, math.inf)


def travels(route: Route) -> bool:
    """A node without weight may still bring a load."""
    return route.weight > 0 or bool(route.load)


def load_of(routes: Iterable[Route]) -> float:
    return math.fsum(route.load or 0.0 for route in routes)


def extra_time(route: Route) -> float:
    """Return how much longer a route takes than its node's fastest through the open sites, rounding aside."""
    fastest = route.fastest_time
    if fastest is None or route.time <= met_up_to(fastest):
        return 0.0
    return route.time - fastest


def diverted(result: Result) -> tuple[Route, ...]:
    """Return the routes with an extra time. Those that add most to the total time come first."""
    if not has_capacities(result):
        return ()
    routes = filter(extra_time, result.routes)
    return tuple(sorted(routes, key=lambda route: (-route.weight * extra_time(route), -extra_time(route))))


def with_use(
    result: Result, sites: Iterable[Site], catchments: Mapping[Id | None, Sequence[Route]]
) -> tuple[Site, ...]:
    """Return the sites with their capacities, and how much of them is used."""
    whole = () if result.split else (route for route in result.routes if route.load)
    lightest_first = sorted(whole, key=lambda route: route.load or 0.0)

    def filled(site: Site) -> Site:
        capacity = _capacity(result, site)
        used = load_of(catchments[site.id])
        if math.isclose(used, capacity, rel_tol=ROUNDING):  # Shares must not add up to a seeming overload.
            used = capacity
        others = (route for route in lightest_first if site.id not in (route.transfer_point, route.facility))
        least = next((route.load for route in others), None) or 0.0
        full = used >= capacity * (1 - TOLERANCE) or used + least > capacity * (1 + TOLERANCE)
        return site._replace(capacity=capacity, used=used, full=full)

    return tuple(map(filled, sites))


def _capacity(result: Result, site: Site) -> float:
    given = result.facility_capacity if site.role == "facility" else result.transfer_capacity
    own = given.get(str(site.id)) if isinstance(given, Mapping) else given
    return math.inf if own is None else own


def share_used(site: Site) -> float | None:
    """Return the share of a site's capacity that is used, or None if it has no limit."""
    if site.capacity is None or site.used is None or site.capacity == math.inf:
        return None
    return site.used / site.capacity if site.used < site.capacity * (1 - TOLERANCE) else 1.0

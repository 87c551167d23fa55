"""Capacities in a plan's reports: each site's use, and who is diverted from their fastest route."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.tolerances import ROUNDING, TOLERANCE
from hybrid.model.result import Result, Site
from hybrid.model.route_table import NO_SITE, RouteTable
from hybrid.model.stated import Stated


def has_capacities(terms: Stated) -> bool:
    return terms.facility_capacity is not None or terms.transfer_capacity is not None


def limits_facilities(result: Result) -> bool:
    """If a facility has a limit, direct trips to the nearest may not fit, and are no plan to compare with."""
    return result.facility_capacity not in (None, math.inf)


def loads_by_group(loads: Floats, groups: Ints, count: int) -> list[float]:
    """Return the exact sum of each group's loads, where NaN is no load."""
    loaded = np.flatnonzero(loads > 0)
    loaded = loaded[np.argsort(groups[loaded])]
    ends = np.searchsorted(groups[loaded], np.arange(count), side="right")
    return [math.fsum(own.tolist()) for own in np.split(loads[loaded], ends)[:-1]]


def extra_times(routes: RouteTable) -> Floats:
    """Return how much longer each route takes than its node's fastest through the open sites.

    That is 0 if they differ only by rounding, and without capacities.
    """
    is_slower = routes.time > routes.fastest_time * (1 + TOLERANCE)
    return np.subtract(routes.time, routes.fastest_time, out=np.zeros(len(routes)), where=is_slower)


def diverted(routes: RouteTable) -> RouteTable:
    """Return the routes with an extra time. Those that add most to the total time come first."""
    extra = extra_times(routes)
    slower = np.flatnonzero(extra)
    return routes.only(slower[np.lexsort((-extra[slower], -routes.weight[slower] * extra[slower]))])


def with_use(result: Result, sites: Sequence[Site], routes: RouteTable) -> tuple[Site, ...]:
    """Return the sites with their capacities, and how much of them the routes use."""
    relayed = routes.is_relayed
    passed = np.append(routes.facility, routes.transfer_point[relayed])
    loads = loads_by_group(np.append(routes.load, routes.load[relayed]), passed, len(sites))
    least_loads = _least_loads_elsewhere(routes.only(routes.load > 0), len(sites))
    filled = []
    for position, site in enumerate(sites):
        capacity = _capacity(result, site)
        used = loads[position]
        if math.isclose(used, capacity, rel_tol=ROUNDING):  # Shares must not add up to a seeming overload.
            used = capacity
        least = 0.0 if result.split else least_loads[position]
        full = used >= capacity * (1 - TOLERANCE) or used + least > capacity * (1 + TOLERANCE)
        filled.append(site._replace(capacity=capacity, used=used, full=full))
    return tuple(filled)


def _least_loads_elsewhere(routes: RouteTable, site_count: int) -> list[float]:
    """Return for each site the least load of a route that does not pass it, or 0 if there is none."""
    if not routes:
        return [0.0] * site_count
    lightest = routes.load.argmin()
    least = [float(routes.load[lightest])] * site_count
    for site in {routes.facility[lightest], routes.transfer_point[lightest]} - {NO_SITE}:
        others = routes.load[(routes.facility != site) & (routes.transfer_point != site)]
        least[site] = float(others.min()) if len(others) else 0.0
    return least


def _capacity(result: Result, site: Site) -> float:
    given = result.facility_capacity if site.role == "facility" else result.transfer_capacity
    own = given.get(str(site.id)) if isinstance(given, Mapping) else given
    return math.inf if own is None else own


def share_used(site: Site) -> float | None:
    """Return the share of a site's capacity that is used, or None if it has no limit."""
    if site.capacity is None or site.used is None or site.capacity == math.inf:
        return None
    return site.used / site.capacity if site.used < site.capacity * (1 - TOLERANCE) else 1.0

"""Each open site's load and catchment."""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.model.result import Result
from hybrid.model.result import Site as Site
from hybrid.model.result import SiteRole as SiteRole
from hybrid.model.route_table import NO_SITE, RouteTable
from hybrid.report.facts.capacities import has_capacities, with_use
from hybrid.report.facts.money import site_costs
from hybrid.report.facts.onward import onward_legs

FACILITY: SiteRole = "facility"
TRANSFER_POINT: SiteRole = "transfer point"


class _Catchments(NamedTuple):
    """Each array has an entry for each site of the routes' table."""

    nodes: Ints
    load: Floats
    direct_load: Floats
    total_time: Floats
    worst_time: Floats


def site_loads(result: Result, routes: RouteTable) -> tuple[Site, ...]:
    travelling = routes.only(routes.travels & (routes.facility != NO_SITE))
    catchments = _catchments(travelling)
    onward = onward_legs(travelling)
    existing = {*result.existing_facilities, *result.existing_transfer_points}
    costs = site_costs(result) or {}
    limited = has_capacities(result)
    sites = []
    for position, site in enumerate([*result.facilities, *result.transfer_points]):
        feeds = tuple(leg.facility for leg in onward.get(site, ()))
        load = float(catchments.load[position])
        record = Site(
            id=site,
            role=FACILITY if position < len(result.facilities) else TRANSFER_POINT,
            existing=site in existing,
            facility=next(iter(feeds), None),
            nodes=int(catchments.nodes[position]),
            load=load,
            direct_load=float(catchments.direct_load[position]),
            mean_time=float(catchments.total_time[position]) / load if load else None,
            worst_time=float(catchments.worst_time[position]) if load else None,
            opening_cost=costs.get(str(site)),
            feeds=feeds if limited else None,
            place=result.site_places.get(str(site)),
        )
        sites.append(record)
    return with_use(result, sites, travelling) if limited else tuple(sites)


def _catchments(routes: RouteTable) -> _Catchments:
    """A route counts at its facility, and again at its transfer point if it has one."""
    count = len(routes.site_ids)
    relayed = np.flatnonzero(routes.is_relayed)
    visits = np.append(np.arange(len(routes)), relayed)
    sites = np.append(routes.facility, routes.transfer_point[relayed])
    weights = routes.weight[visits]
    times = np.where(weights > 0, routes.time[visits], 0.0)
    worst = np.zeros(count)
    np.maximum.at(worst, sites, times)
    is_split = (routes.share < 1).any()
    node_sites = np.unique(routes.node[visits] * count + sites) % count if is_split else sites
    return _Catchments(
        nodes=np.bincount(node_sites, minlength=count),
        load=np.bincount(sites, weights, count).astype(float),
        direct_load=np.bincount(routes.first_stop, routes.weight, count).astype(float),
        total_time=np.bincount(sites, weights * times, count).astype(float),
        worst_time=worst,
    )

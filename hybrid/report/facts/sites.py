"""Each open site's load and catchment."""

from collections import defaultdict

from hybrid.model.network import Id
from hybrid.model.result import Result, Route
from hybrid.model.result import Site as Site
from hybrid.model.result import SiteRole as SiteRole
from hybrid.report.facts.capacities import has_capacities, travels, with_use
from hybrid.report.facts.coverage import nodes_of
from hybrid.report.facts.money import site_costs
from hybrid.report.facts.onward import onward_legs

FACILITY: SiteRole = "facility"
TRANSFER_POINT: SiteRole = "transfer point"


def first_stop(route: Route) -> Id | None:
    """Return the site where a node's first leg ends."""
    return route.facility if route.transfer_point is None else route.transfer_point


def site_loads(result: Result) -> tuple[Site, ...]:
    catchments: dict[Id | None, list[Route]] = defaultdict(list)
    for route in filter(travels, result.routes):
        catchments[route.transfer_point].append(route)
        catchments[route.facility].append(route)
    existing = {*result.existing_facilities, *result.existing_transfer_points}
    costs = site_costs(result) or {}
    sites = tuple(
        _site(site, role, site in existing, catchments[site], costs.get(str(site)))
        for role, ids in ((FACILITY, result.facilities), (TRANSFER_POINT, result.transfer_points))
        for site in ids
    )
    if not has_capacities(result):
        return sites
    return tuple(_divided(site, catchments[site.id]) for site in with_use(result, sites, catchments))


def _site(site: Id, role: SiteRole, existing: bool, catchment: list[Route], cost: float | None) -> Site:
    load = sum([route.weight for route in catchment], 0.0)
    return Site(
        id=site,
        role=role,
        existing=existing,
        facility=catchment[0].facility if catchment and role == TRANSFER_POINT else None,
        nodes=len(catchment),
        load=load,
        direct_load=sum([route.weight for route in catchment if first_stop(route) == site], 0.0),
        mean_time=sum([route.weight * route.time for route in catchment]) / load if load else None,
        worst_time=max([route.time for route in catchment if route.weight > 0], default=None),
        opening_cost=cost,
    )


def _divided(site: Site, catchment: list[Route]) -> Site:
    """With capacities a node may have several routes, and a transfer point several facilities."""
    feeds = tuple(leg.facility for leg in onward_legs(catchment).get(site.id, ()))
    return site._replace(nodes=len(nodes_of(catchment)), facility=next(iter(feeds), None), feeds=feeds)

"""The rows that every file has: one for each route, each open site and each leg."""

import math
from collections.abc import Iterator
from typing import Any

from hybrid.core.tolerances import met_up_to
from hybrid.model.result import Result, Route, Site
from hybrid.report.facts.capacities import extra_time, has_capacities, travels
from hybrid.report.facts.onward import onward_legs, used_legs
from hybrid.report.facts.sites import first_stop

Record = dict[str, Any]


def route_records(result: Result) -> list[Record]:
    """Return what every file says of each node, with None for an infinite time.

    The keys are spelt out for speed: 100,000 routes should not delay Ctrl-C.
    """
    records = [
        {
            "node": route.node,
            "weight": route.weight,
            "transfer_point": route.transfer_point,
            "facility": route.facility,
            "time": route.time if route.time < math.inf else None,
            "direct_time": route.direct_time if route.direct_time < math.inf else None,
            "first_leg": route.first_leg,
            "delay": route.delay,
            "fast_leg": route.fast_leg,
        }
        for route in result.routes
    ]
    if has_capacities(result):
        for record, route in zip(records, result.routes, strict=True):
            record.update(_loading_record(route))
    if result.within is not None:
        longest = met_up_to(result.within)
        for record, route in zip(records, result.routes, strict=True):
            record["covered"] = route.time <= longest
    return records


def _loading_record(route: Route) -> Record:
    return {
        "share": route.share,
        "load": route.load,
        "fastest_time": None if route.fastest_time == math.inf else route.fastest_time,
        "extra_time": extra_time(route),
    }


def site_record(site: Site) -> Record:
    """Return what every file says of a site. Only a problem with costs or capacities has columns for them."""
    record = site._asdict()
    if site.opening_cost is not None:
        record["opening_cost"] = site.opening_cost
    if site.feeds is not None:
        feeds = "; ".join(map(str, site.feeds)) or None
        record |= {"capacity": site.capacity, "used": site.used, "full": site.full, "feeds": feeds}
    return record


def first_leg_records(result: Result) -> Iterator[Record]:
    """Yield the first leg of each route that carries demand or a load."""
    for route in filter(travels, result.routes):
        record = {
            "kind": "first leg",
            "id": route.node,
            "to": first_stop(route),
            "load": route.weight,
            "time": route.first_leg,
        }
        if route.share is not None:
            record |= {"used": route.load, "share": route.share, "extra_time": extra_time(route)}
        yield record


def fast_leg_records(result: Result) -> Iterator[Record]:
    """Yield each fast leg that is used."""
    onward = onward_legs(result.routes)
    for site in result.transfer_points:
        for leg in used_legs(onward, site):
            record = {
                "kind": "fast leg",
                "id": site,
                "to": leg.facility,
                "load": leg.weight,
                "time": leg.time,
                "delay": leg.delay,
            }
            if has_capacities(result):
                record["used"] = leg.load
            yield record

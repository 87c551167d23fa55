"""The two tables: each node's route, and each site's load and catchment."""

import math
from typing import Any

from hybrid.arguments import PathLike
from hybrid.core.tolerances import met_up_to
from hybrid.model.result import Result, Site
from hybrid.report.facts.capacities import has_capacities, loading_record
from hybrid.report.files.writing import write_csv


def route_records(result: Result) -> list[dict[str, Any]]:
    """What every file says of each node, with None for an infinite time.

    It is spelt out for speed: 100,000 routes should not delay Ctrl-C.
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
            record.update(loading_record(route))
    if result.within is not None:
        longest = met_up_to(result.within)
        for record, route in zip(records, result.routes, strict=True):
            record["covered"] = route.time <= longest
    return records


def site_record(site: Site) -> dict[str, Any]:
    """What every file says of a site. Only a problem with costs or capacities has columns for them."""
    record = site._asdict() | ({} if site.opening_cost is None else {"opening_cost": site.opening_cost})
    if site.feeds is not None:
        feeds = "; ".join(map(str, site.feeds)) or None
        record |= {"capacity": site.capacity, "used": site.used, "full": site.full, "feeds": feeds}
    return record


def write_routes(result: Result, path: PathLike) -> None:
    records = route_records(result)
    write_csv(path, list(records[0]), (record.values() for record in records))


def write_sites(result: Result, path: PathLike) -> None:
    records = [site_record(site) for site in result.sites]
    write_csv(path, list(records[0]), (record.values() for record in records))

"""What every file says of each route, each open site and each leg. The many routes are kept in columns."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.tolerances import met_up_to
from hybrid.model.network import Id
from hybrid.model.result import Site
from hybrid.model.route_table import RouteTable, ids_at, values_or_none
from hybrid.report.facts.capacities import extra_times
from hybrid.report.facts.chosen import Facts
from hybrid.report.facts.onward import used_legs

Record = dict[str, Any]


class IdColumn(NamedTuple):
    """The ids at some positions. A negative position is a blank."""

    ids: Sequence[Id]
    positions: Ints


Column = IdColumn | Floats | Flags  # A number that is not finite is a blank.
Columns = dict[str, Column]


def route_columns(facts: Facts, routes: RouteTable) -> Columns:
    """Return what every file says of some of the routes."""
    columns: Columns = {
        "node": IdColumn(routes.node_ids, routes.node),
        "weight": routes.weight,
        "transfer_point": IdColumn(routes.site_ids, routes.transfer_point),
        "facility": IdColumn(routes.site_ids, routes.facility),
        "time": routes.time,
        "direct_time": routes.direct_time,
        "first_leg": routes.first_leg,
        "delay": routes.delay,
        "fast_leg": routes.fast_leg,
    }
    if facts.scope.has_capacities:
        columns["share"] = routes.share
        columns["load"] = routes.load
        columns["fastest_time"] = routes.fastest_time
        columns["extra_time"] = extra_times(routes)
    if facts.settings.within is not None:
        columns["covered"] = routes.time <= met_up_to(facts.settings.within)
    return columns


def first_leg_columns(facts: Facts, routes: RouteTable) -> Columns:
    """Return what a file says of the first legs of some of the routes."""
    columns: Columns = {
        "id": IdColumn(routes.node_ids, routes.node),
        "to": IdColumn(routes.site_ids, routes.first_stop),
        "load": routes.weight,
        "time": routes.first_leg,
    }
    if facts.scope.has_capacities:
        columns["used"] = routes.load
        columns["share"] = routes.share
        columns["extra_time"] = extra_times(routes)
    return columns


def as_records(columns: Columns) -> list[Record]:
    """Return a record for each row, with None for a blank."""
    rows = zip(*map(_values, columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _values(column: Any) -> list[Any]:
    if isinstance(column, IdColumn):
        return ids_at(*column)
    return values_or_none(column, np.isfinite(column))


def site_records(facts: Facts) -> list[Record]:
    """Return what every file says of each site. Costs, capacities and places add columns where they apply."""
    if not facts.site_places:
        return [_site_record(site) for site in facts.sites]
    return [_site_record(site) | {"place": site.place} for site in facts.sites]


def _site_record(site: Site) -> Record:
    record = site._asdict()
    if site.opening_cost is not None:
        record["opening_cost"] = site.opening_cost
    if site.feeds is not None:
        feeds = "; ".join(map(str, site.feeds)) or None
        record |= {"capacity": site.capacity, "used": site.used, "full": site.full, "feeds": feeds}
    return record


def fast_leg_records(facts: Facts) -> Iterator[Record]:
    """Yield each fast leg that is used."""
    for site in facts.transfer_points.ids:
        for leg in used_legs(facts.onward, site):
            record = {
                "kind": "fast leg",
                "id": site,
                "to": leg.facility,
                "load": leg.weight,
                "time": leg.time,
                "delay": leg.delay,
            }
            if facts.scope.has_capacities:
                record["used"] = leg.load
            yield record

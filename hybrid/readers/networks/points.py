"""Networks of straight lines between points, from a table or an array."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError, listed
from hybrid.model.network import Id, Network
from hybrid.readers.checks import MOST_PLACES, checked_points, likely_unit, require_at_most
from hybrid.readers.ids import picked, require_distinct
from hybrid.readers.names import unit_of
from hybrid.readers.networks import leaving_out
from hybrid.readers.networks.joins import marks_among, with_marks
from hybrid.readers.options import KILOMETRES_IN, Ids, Reading
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.coordinates import coordinates, warn_of_degrees
from hybrid.readers.roles.places import marked_sites, place_ids, point_weights
from hybrid.readers.roles.site_doubts import warn_of_unused
from hybrid.readers.roles.site_tables import keep_table
from hybrid.readers.roles.sums import sum_rows


def read_points(columns: Columns) -> Network:
    table = columns.table
    reading = columns.reading
    columns.reserve_values()
    if not table.header and table.width == 2 and not columns.named:
        columns.named = {"x": 0, "y": 1}
    if not reading.weights_given:
        sum_rows(columns)
    if (located := coordinates(columns, blanks=False)) is None:
        raise InputError(
            f"{table.source}: no coordinates among the columns {listed(table.names, 20)}; "
            "name them with --columns lat=NAME,lon=NAME or x=NAME,y=NAME"
        )
    points, geographic = located
    if not geographic:
        warn_of_degrees(columns, points)
    ids = place_ids(columns, is_demand=True)
    marks = marked_sites(columns, ids)
    weights = point_weights(columns)
    reading.notes.append(f"{table.source}: read as points, with {columns.summary()}")
    warn_of_unused(columns, weights, sites=reading.options.get("sites") is None)
    keep_table(columns, ids, sites=True, nodes=True)
    columns.account()
    weights = np.ones(len(ids)) if weights is None else weights
    if (dropped := leaving_out.misplaced(ids, located, columns, weights)).any():
        ids = picked(ids, ~dropped)
        points = points[~dropped]
        weights = weights[~dropped]
    metric = "great-circle" if geographic else "euclidean"
    x_name = "" if geographic else table.names[columns.chosen["x"]]
    unit = table.units.get(x_name) or unit_of(x_name)
    network = point_network(
        table.source, points, ids, reading, metric, unit=unit if unit in KILOMETRES_IN else ""
    )
    return with_marks(replace(network, weights=weights), marks_among(marks, ids))


def array_points(xy: Any, ids: Ids, geographic: bool, reading: Reading, source: str = "points") -> Network:
    points, names = checked_points(xy, ids, geographic, source)
    return point_network(source, points, names, reading, "great-circle" if geographic else "euclidean")


def point_network(
    source: str,
    points: Floats,
    ids: Sequence[Id],
    reading: Reading,
    metric: str,
    rounding: str = "none",
    *,
    unit: str = "",
) -> Network:
    """`rounding` applies unless the options give another. `unit` is that of x and y, if their names say."""
    from hybrid.model.points import PointTimes  # scipy.spatial is slow to import.

    require_at_most(source, len(ids), MOST_PLACES, "points")
    require_distinct(ids, source)
    geographic = metric in ("great-circle", "tsplib-geo")
    if geographic and reading.options.get("metric"):
        raise InputError(f"{source} has latitude and longitude, but --metric is for x and y")
    unit = (
        "km"
        if geographic
        else reading.unit(unit if reading.options.get("speed") or reading.options.get("unit") else "")
    )
    factor, unit = reading.conversion(source, unit, lambda: likely_unit(np.abs(points).max(axis=0), 20_000))
    metric = reading.options.get("metric") or metric
    rounding = reading.options.get("rounding") or rounding
    rounded = {"none": "", "floor": ", rounded down", "ceil": ", rounded up"}.get(rounding, ", rounded")
    reading.notes.append(f"{source}: {len(ids):,} points with {metric} distances{rounded}")
    reading.kind = "points"
    reading.geographic = geographic
    times = PointTimes(points, points, metric, rounding, factor)
    drawn = points[:, :2].copy()
    network = Network(ids, ids, np.ones(len(ids)), times, times, geographic=geographic, unit=unit)
    return replace(network, demand_coordinates=drawn, site_coordinates=drawn, straight_lines=True)

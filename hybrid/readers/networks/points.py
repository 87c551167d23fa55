"""Networks of straight lines between points, from a table or an array."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError, listed
from hybrid.model.network import Id, Network
from hybrid.readers.checks import MOST_PLACES, checked_points, require_at_most
from hybrid.readers.ids import require_distinct
from hybrid.readers.networks.joins import with_marks
from hybrid.readers.options import Ids, Reading
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.places import marked_sites, place_ids, point_weights


def read_points(columns: Columns) -> Network:
    table, reading = columns.table, columns.reading
    if not table.header and table.width == 2 and not columns.named:
        columns.named = {"x": 0, "y": 1}
    if (located := columns.coordinates(blanks=False)) is None:
        raise InputError(
            f"{table.source}: no coordinates among the columns {listed(table.names, 20)}; "
            "name them with --columns lat=NAME,lon=NAME or x=NAME,y=NAME"
        )
    points, geographic = located
    ids = place_ids(columns)
    marks = marked_sites(columns, ids)
    weights = point_weights(columns)
    reading.notes.append(f"{table.source}: read as points, with {columns.summary()}")
    network = point_network(table.source, points, ids, reading, "great-circle" if geographic else "euclidean")
    return with_marks(network if weights is None else replace(network, weights=weights), marks)


def array_points(xy: Any, ids: Ids, geographic: bool, reading: Reading, source: str = "points") -> Network:
    points, names = checked_points(xy, ids, geographic, source)
    return point_network(source, points, names, reading, "great-circle" if geographic else "euclidean")


def point_network(
    source: str, points: Floats, ids: Sequence[Id], reading: Reading, metric: str, rounding: str = "none"
) -> Network:
    """`rounding` applies unless the options give another."""
    from hybrid.model.points import PointTimes  # scipy.spatial is slow to import.

    require_at_most(source, len(ids), MOST_PLACES, "points")
    require_distinct(ids, source)
    geographic = metric in ("great-circle", "tsplib-geo")
    if geographic and reading.options.get("metric"):
        raise InputError(f"{source} has latitude and longitude, but --metric is for x and y")
    factor, unit = reading.conversion(source, "km" if geographic else "")
    metric, rounding = reading.options.get("metric") or metric, reading.options.get("rounding") or rounding
    rounded = {"none": "", "floor": ", rounded down", "ceil": ", rounded up"}.get(rounding, ", rounded")
    reading.notes.append(f"{source}: {len(ids):,} points with {metric} distances{rounded}")
    reading.kind = "points"
    times, drawn = PointTimes(points, points, metric, rounding, factor), points[:, :2].copy()
    network = Network(ids, ids, np.ones(len(ids)), times, times, geographic=geographic, unit=unit)
    return replace(network, demand_coordinates=drawn, site_coordinates=drawn)

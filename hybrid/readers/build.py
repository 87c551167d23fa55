"""The three kinds of network (matrix, points, roads), from arrays and ids."""

from collections.abc import Sequence

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.times import MatrixTimes, Times
from hybrid.errors import InputError
from hybrid.model.network import Id, Network
from hybrid.readers.checks import positions, require_distinct, require_times, spelt_as
from hybrid.readers.limits import MOST_EDGES, MOST_PLACES, require_at_most
from hybrid.readers.options import Reading


def matrix_network(
    source: str, matrix: Floats, rows: Sequence[Id], columns: Sequence[Id], reading: Reading, unit: str = ""
) -> Network:
    """Takes `matrix` over. Rows and columns with the same ids are one set, in the rows' order."""
    if not matrix.size:
        raise InputError(f"{source} has no travel times")
    require_distinct(rows, source, "row ids")
    require_distinct(columns, source, "column ids")

    def pair(flat: int) -> str:
        row, column = divmod(flat, len(columns))
        return f"{source}: the time from {rows[row]!r} to {columns[column]!r}"

    require_times(matrix, pair)
    factor, unit = reading.conversion(source, unit)
    if factor != 1:
        matrix *= factor
    if rows != columns and len(rows) == len(columns):
        order = positions(rows, spelt_as(columns, rows))
        if order.min() >= 0:
            matrix, columns = matrix.take(order, axis=1), rows
    reading.kind, times = "matrix", MatrixTimes(matrix)
    site_times = times if rows == columns else _rows_of_sites(times, rows, columns)
    return Network(rows, columns, np.ones(len(rows)), times, site_times, unit=unit)


def _rows_of_sites(times: MatrixTimes, rows: Sequence[Id], columns: Sequence[Id]) -> Times | None:
    """Sites that are also rows have times to each other. Equal ids may be chance; zero times are not."""
    if isinstance(rows, range) or (own := positions(spelt_as(columns, rows), rows)).min() < 0:
        return None
    return None if times.matrix[own, np.arange(len(own))].any() else times.take(own)


def point_network(
    source: str, points: Floats, ids: Sequence[Id], reading: Reading, metric: str, rounding: str = "none"
) -> Network:
    """`rounding` applies unless the options give another."""
    from hybrid.model.points import PointTimes  # scipy.spatial is slow to import.

    require_at_most(source, len(ids), MOST_PLACES, "points")
    require_distinct(ids, source)
    geographic = metric in ("great-circle", "tsplib-geo")
    if geographic and reading.options.metric:
        raise InputError(f"{source} has latitude and longitude, but --metric is for x and y")
    factor, unit = reading.conversion(source, "km" if geographic else "")
    metric, rounding = reading.options.metric or metric, reading.options.rounding or rounding
    rounded = {"none": "", "floor": ", rounded down", "ceil": ", rounded up"}.get(rounding, ", rounded")
    reading.notes.append(f"{source}: {len(ids):,} points with {metric} distances{rounded}")
    reading.kind = "points"
    times, drawn = PointTimes(points, points, metric, rounding, factor), points[:, :2].copy()
    return Network(
        ids,
        ids,
        np.ones(len(ids)),
        times,
        times,
        demand_coordinates=drawn,
        site_coordinates=drawn,
        geographic=geographic,
        unit=unit,
    )


def road_network(
    source: str,
    edges: tuple[Ints, Ints, Floats],
    two_way: np.ndarray,
    ids: Sequence[Id],
    reading: Reading,
    unit: str = "",
) -> Network:
    """`edges` are tails, heads and checked times. Those that `two_way` marks also run backwards."""
    from hybrid.model.roads import RoadTimes, road_graph  # scipy.sparse is slow to import.

    tails, heads, times = edges
    require_at_most(source, len(ids), MOST_PLACES, "nodes")
    require_at_most(source, len(times), MOST_EDGES, "edges")
    factor, unit = reading.conversion(source, unit)
    graph = road_graph(
        np.concatenate([tails, heads[two_way]]),
        np.concatenate([heads, tails[two_way]]),
        np.concatenate([times, times[two_way]]) * factor,
        len(ids),
    )
    ways = "two-way edges" if two_way.all() else f"edges, {(~two_way).sum():,} of them one-way"
    reading.notes.append(f"{source}: {len(ids):,} nodes and {len(times):,} {ways}; times are shortest paths")
    reading.kind = "roads"
    roads = RoadTimes(graph, np.arange(len(ids)), np.arange(len(ids)))
    return Network(ids, ids, np.ones(len(ids)), roads, roads, unit=unit)

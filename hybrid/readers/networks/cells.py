"""A raster's cells as demand nodes: beside roads, beside points, or as the input itself."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.model.geography import DemandGrid
from hybrid.model.network import Network
from hybrid.readers.checks import require_coordinates
from hybrid.readers.networks import leaving_out, snapping
from hybrid.readers.networks.points import point_network
from hybrid.readers.options import Reading
from hybrid.readers.tables.raster import Grid, Raster, read_grid
from hybrid.readers.tables.systems import converted


class CellDemand(NamedTuple):
    ids: tuple[str, ...]
    points: Floats
    """The cells' centres."""
    geographic: bool
    weights: Floats
    size: DemandGrid


def read_cells(raster: Raster, reading: Reading) -> Network:
    """The network of straight lines between the cells."""
    cells = _cell_demand(raster, reading)
    metric = "great-circle" if cells.geographic else "euclidean"
    network = point_network(raster.source, cells.points, cells.ids, reading, metric)
    return replace(network, weights=cells.weights, demand_grid=cells.size)


def with_cell_demand(network: Network, raster: Raster, reading: Reading) -> Network:
    """The network's own places stay its sites."""
    source = raster.source
    if reading.kind != "points" and reading.junctions is None:
        remedy = "give the junctions' coordinates with --nodes FILE"
        if reading.kind != "roads":
            remedy = "a table of times has no times for its cells, so give it beside roads or points"
        raise InputError(f"{source} is a raster; {remedy}")
    cells = _cell_demand(raster, reading)
    _require_same_kind(cells, network, source)
    reading.node_tables.clear()  # Earlier tables list other places.
    network = replace(network, demand_grid=cells.size)
    if reading.kind == "points":
        return _beside_points(network, cells, source)
    found = snapping.snapped(network, cells.ids, (cells.points, cells.geographic), source, reading)
    leaving_out.record(cells.ids, cells.weights, ~found.near, "too far from the roads", reading)
    return snapping.with_snapped_demand(network, cells.ids, cells.points, cells.weights, found)


def _require_same_kind(cells: CellDemand, network: Network, source: str) -> None:
    if network.geographic and not cells.geographic:
        raise InputError(f"{source} names no coordinate system; give it, as in --crs EPSG:4326")
    if cells.geographic and not network.geographic:
        raise InputError(
            f"{source} is in degrees, but the input has x and y; if those are degrees, give --columns "
            "lon=x,lat=y, and otherwise their system, as in --crs EPSG:27700"
        )


def _beside_points(network: Network, cells: CellDemand, source: str) -> Network:
    from hybrid.model.points import PointTimes  # scipy.spatial is slow to import.

    times = network.times
    if not isinstance(times, PointTimes) or times.origins.shape[1] != 2 or times.metric == "tsplib-geo":
        raise InputError(f"{source} is a raster, whose cells have no distances to this input's points")
    network = replace(network, demand_ids=cells.ids, weights=cells.weights, demand_coordinates=cells.points)
    return replace(network, times=replace(times, origins=cells.points))


def _cell_demand(raster: Raster, reading: Reading) -> CellDemand:
    source = raster.source
    grid = read_grid(raster, reading)
    rows, columns, weights = grid.cells
    points, geographic = _centres(grid, rows, columns, source, reading)
    require_coordinates(
        points, geographic, lambda cell: f"{source}, row {rows[cell]}, column {columns[cell]}"
    )
    ids = tuple(f"r{row}c{column}" for row, column in zip(rows.tolist(), columns.tolist(), strict=True))
    reading.notes.append(
        f"{source}: demand at the centres of {len(ids):,} of its {grid.shape[1]:,} × {grid.shape[0]:,} "
        f"cells, {weights.sum():,.10g} in all"
    )
    return CellDemand(ids, points, geographic, weights, _cell_size(grid, source, reading))


def _centres(
    grid: Grid, rows: np.ndarray, columns: np.ndarray, source: str, reading: Reading
) -> tuple[Floats, bool]:
    """In the network's coordinates, and whether those are degrees."""
    per_column, per_row, corner = grid.transform.T
    points = np.outer(columns + 0.5, per_column) + np.outer(rows + 0.5, per_row) + corner
    return converted(points, grid.system, source, reading)


def _cell_size(grid: Grid, source: str, reading: Reading) -> DemandGrid:
    """The extent of the middle cell, which is more than its side if the raster lies askew."""
    middle = len(grid.cells.rows) // 2
    rows = grid.cells.rows[middle] + np.array([-0.5, -0.5, 0.5, 0.5])
    columns = grid.cells.columns[middle] + np.array([-0.5, 0.5, -0.5, 0.5])
    corners, geographic = _centres(grid, rows, columns, source, reading)
    if geographic:
        corners[:, 0] = np.unwrap(corners[:, 0], period=360)
    return DemandGrid(*np.ptp(corners, axis=0).tolist())

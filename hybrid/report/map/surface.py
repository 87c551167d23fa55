"""Demand as a surface of travel time: a grid of cells, each of which shows its longest journey."""

import math
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.model.geography import DemandGrid
from hybrid.model.route_table import NO_SITE, RouteTable
from hybrid.report.facts.bands import Band, band_positions
from hybrid.report.map.lines import NO_LINES, Box, Lines, separate

MOST_CELLS = 250_000  # Each cell with demand takes about a dozen bytes of the page.
MOST_ACROSS = 3_000
LEAST_ACROSS = 100
CROWDED_ACROSS = 200  # Cells this large are enough if they are crowded, as along roads.
CROWDED_NODES = 3.5
SOLID_SHARE = 0.85  # Cells grow until so many have a neighbour, as scattered specks are no surface.
PINHOLE_SHARE = 0.01
DENSE_NODES = 5  # With so many nodes in a cell, pinholes lie only at the fringes, where they are true.
GROWTH = 1.2
OFF_CENTRE = 0.1  # Nodes that lie no further than this share of a cell from its middle form a lattice.
ASKEW_CELL = 1.42  # Cells must be larger than those of a raster that lies askew, or some would miss them all.
MOST_BORDER_PIECES = 40_000


class Surface(NamedTuple):
    """The arrays have an entry for each cell with demand, in the order of `position`."""

    corner: Floats
    """The lower left corner of the grid."""
    cell: Floats
    """The width and the height of a cell."""
    columns: int
    rows: int
    position: Ints
    """The cell's row times the number of columns, plus its column."""
    route: Ints
    """The cell's slowest route."""
    band: Ints
    """That route's position among the bands."""
    weight: Floats
    nodes: Ints

    @property
    def bounds(self) -> Box:
        return self.corner, self.corner + self.cell * (self.columns, self.rows)

    @property
    def middles(self) -> Floats:
        rows, columns = np.divmod(self.position, self.columns)
        return self.corner + self.cell * (np.column_stack([columns, rows]) + 0.5)

    def band_grid(self, factor: int) -> Ints:
        """Return the highest band in each block of `factor` by `factor` cells, or -1 where there is none."""
        rows, columns = np.divmod(self.position, self.columns)
        grid = np.full((math.ceil(self.rows / factor), math.ceil(self.columns / factor)), -1)
        np.maximum.at(grid, (rows // factor, columns // factor), self.band)
        return grid


def surface_of(
    routes: RouteTable, points: Floats, bands: list[Band], grid: DemandGrid | None, aspect: float
) -> Surface:
    """`points` has a row for each route, and NaN for one that is left out. At least one must remain."""
    shown = np.flatnonzero(np.isfinite(points[:, 0]))
    x = points[shown, 0]
    y = points[shown, 1]
    cell = _least_cell(x, y, grid, aspect)
    corner = np.array([x.min(), y.min()]) - cell / 2
    columns = ((x - corner[0]) / cell[0]).astype(np.int64)
    rows = ((y - corner[1]) / cell[1]).astype(np.int64)
    factor = _factor(columns, rows, is_raster=grid is not None)
    columns //= factor
    rows //= factor
    column_count = int(columns.max()) + 1
    position, cell_of_route = np.unique(rows * column_count + columns, return_inverse=True)
    times = routes.time[shown]
    longest = np.zeros(len(position))
    np.maximum.at(longest, cell_of_route, times)
    is_slowest = times == longest[cell_of_route]
    slowest = np.zeros(len(position), np.int64)
    slowest[cell_of_route[is_slowest]] = shown[is_slowest]
    is_first_route = np.diff(routes.node[shown], prepend=-1) != 0
    return Surface(
        corner=corner,
        cell=cell * factor,
        columns=column_count,
        rows=int(rows.max()) + 1,
        position=position,
        route=slowest,
        band=band_positions(bands, longest),
        weight=np.bincount(cell_of_route, routes.weight[shown]).astype(float),
        nodes=np.bincount(cell_of_route[is_first_route]),
    )


def _least_cell(x: Floats, y: Floats, grid: DemandGrid | None, aspect: float) -> Floats:
    """Return the spacing of nodes that form a lattice, since any other cell would give them stripes."""
    spacing = np.array([_spacing(x), _spacing(y)] if grid is None else grid, float)
    spans = np.array([np.ptp(x), np.ptp(y)])
    if (spans < 1e9 * spacing).all() and _is_lattice(x, spacing[0]) and _is_lattice(y, spacing[1]):
        return spacing
    if grid is not None:
        return ASKEW_CELL * spacing
    square = np.array([aspect, 1.0])
    return square * ((spans / square).max() or 1.0) / MOST_ACROSS


def _spacing(values: Floats) -> float:
    """Return the step of the evenly spaced values that these may be some of, or 0 if they are all equal."""
    if not len(gaps := np.diff(np.unique(values))):
        return 0.0
    rough = gaps[gaps < 1.5 * np.median(gaps)].mean()
    return float(gaps.sum() / np.rint(gaps / rough).sum())


def _is_lattice(values: Floats, spacing: float) -> bool:
    steps = (values - values.min()) / spacing
    return bool(np.abs(steps - np.rint(steps)).max() <= OFF_CENTRE)


def _factor(columns: Ints, rows: Ints, is_raster: bool) -> int:
    """Return how many of the least cells, each way, make one of the surface."""
    last_column = int(columns.max())
    last_row = int(rows.max())
    across = max(last_column, last_row) + 1
    factor = math.ceil(across / MOST_ACROSS)
    while True:
        has_demand = np.zeros((last_row // factor + 1, last_column // factor + 1), bool)
        has_demand[rows // factor, columns // factor] = True
        count = np.count_nonzero(has_demand)
        enough_across = CROWDED_ACROSS if len(rows) >= CROWDED_NODES * count else LEAST_ACROSS
        if count <= MOST_CELLS and (
            is_raster or across <= enough_across * factor or _is_solid(has_demand, len(rows))
        ):
            return factor
        factor = math.ceil(GROWTH * factor)


def _is_solid(has_demand: Flags, node_count: int) -> bool:
    """Whether the cells with demand form areas, with few specks around them and few pinholes in them."""
    count = np.count_nonzero(has_demand)
    if np.count_nonzero(has_demand[:, 1:] & has_demand[:, :-1]) < SOLID_SHARE * count:
        return False
    if node_count >= DENSE_NODES * count:
        return True
    is_surrounded = (
        has_demand[1:-1, :-2] & has_demand[1:-1, 2:] & has_demand[:-2, 1:-1] & has_demand[2:, 1:-1]
    )
    return bool(np.count_nonzero(is_surrounded & ~has_demand[1:-1, 1:-1]) <= PINHOLE_SHARE * count)


def catchment_borders(surface: Surface, first_stops: Ints) -> Lines:
    """Return the edges between cells that go to different sites, unless there are too many to make out."""
    stops = np.full((surface.rows, surface.columns), NO_SITE, np.int32)
    stops.flat[surface.position] = first_stops[surface.route]
    starts = []
    ends = []
    for before, after, start in ((stops[:, :-1], stops[:, 1:], (1, 0)), (stops[:-1], stops[1:], (0, 1))):
        rows, columns = np.nonzero((before != after) & (before != NO_SITE) & (after != NO_SITE))
        corners = np.column_stack([columns, rows])
        starts.append(surface.corner + surface.cell * (corners + np.array(start)))
        ends.append(surface.corner + surface.cell * (corners + 1))
    if sum(map(len, starts)) > MOST_BORDER_PIECES:
        return NO_LINES
    return separate(np.concatenate(starts), np.concatenate(ends))

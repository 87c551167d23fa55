"""Travel times as a table with a row for each demand node and a column for each site."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.core.times import MatrixTimes, Times
from hybrid.errors import InputError
from hybrid.model.labels import counts_from_zero, id_text
from hybrid.model.network import Id, Network
from hybrid.readers.checks import float_copy, likely_unit, require_matrix_fits, require_times
from hybrid.readers.ids import checked_ids, positions, require_distinct, respelt, spelt_as
from hybrid.readers.networks.gaps import fill_gaps
from hybrid.readers.networks.joins import with_coordinates, with_marks
from hybrid.readers.networks.numbering import are_separate, is_numbered, own_pairs
from hybrid.readers.networks.stand_ins import close_stand_ins
from hybrid.readers.options import Ids, Reading
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.coverage import HOW_TO_COVER
from hybrid.readers.roles.extras import time_columns
from hybrid.readers.roles.matrices import Axis, matrix_axes, site_headings
from hybrid.readers.roles.site_tables import keep_table
from hybrid.readers.tables.routers import Matrix
from hybrid.readers.tables.sheets import frame_table
from hybrid.readers.tables.times import travel_times

MOST_JUDGED = 1000  # A wider DataFrame is a router's output, to which no one has added columns.


def read_matrix(columns: Columns) -> Network:
    require_matrix_fits(columns.table.source, *columns.table.cells.shape)
    axes = matrix_axes(columns)
    table = columns.table
    reading = columns.reading
    kept = axes[0].times
    header = site_headings(columns, kept)
    adjacent = kept[-1] - kept[0] == len(kept) - 1
    cells = table.cells[:, kept[0] : kept[-1] + 1] if adjacent else table.cells[:, kept]
    times = replace(table, header=header, cells=cells, widths=None, added=0)
    units = {table.units.get(name, "") for name in header}
    matrix, unit = travel_times(times, range(len(kept)), reading, units.pop() if len(units) == 1 else "")
    network = gapped_matrix(table.source, matrix, axes[0].ids, header, reading, unit)
    for axis in axes:
        network = _described(network, axis)
    return network


def _described(network: Network, axis: Axis) -> Network:
    """The network with what stands beside the times about one side's places."""
    columns = axis.columns
    table = columns.table
    reading = columns.reading
    are_sites = not columns.describes_demand
    ids = network.site_ids if are_sites else network.demand_ids
    ids = respelt(axis.ids, ids) if axis.ids and are_sites else ids
    weights = axis.weights()
    located = axis.located()
    network = with_marks(network, axis.marks(axis.ids or ids))
    if table.is_flipped:
        del columns.chosen["id"]
    columns.account([0, *axis.times] if table.is_flipped else axis.times)
    if weights is not None or located is not None:
        reading.notes.append(f"{table.source}: {'its rows give ' * table.is_flipped}{columns.summary()}")
    has_nodes = not are_sites or network.site_times is network.times
    keep_table(columns, ids, axis.times, sites=are_sites or network.site_times is not None, nodes=has_nodes)
    network = with_coordinates(
        network, "site" if are_sites else "demand", ids, located, table.source, reading
    )
    if weights is None:
        return network
    if not has_nodes or (are_sites and is_numbered(ids)):
        name = [columns.chosen["weight"]]
        side = "with --no-transpose its columns" if table.is_flipped else "with --transpose its rows"
        raise InputError(
            f"{table.source}: {side} are sites, which have no weights; leave that option out if "
            f"{columns.names(name)} is the demand, and otherwise give {columns.listing('--ignore', name)}"
        )
    return replace(network, weights=weights[positions(network.demand_ids, ids)])


def router_matrix(found: Matrix, reading: Reading) -> Network:
    """Ids are positions. Rows and columns are the same places if they lie alike, or no time parts them."""
    source, times, unit, *sides = found
    if found.origins is None or found.destinations is None:
        separate = bool(unit and times.ndim == 2 and (times.diagonal() > 0).any())
    else:
        separate = not np.array_equal(found.origins, found.destinations)
    network = gapped_matrix(source, times, (), (), reading, reading.unit(unit), separate)
    for side, points in zip(
        ("demand", "site"), sides[::-1] if reading.options.get("transpose") else sides, strict=True
    ):
        if points is not None:
            network = with_coordinates(network, side, range(len(points)), (points, True), source, reading)
    return network


def frame_matrix(frame: Any, source: str, reading: Reading) -> Network:
    """A DataFrame of numbers, without the detour through text."""
    require_matrix_fits(source, *frame.shape)
    if isinstance(frame.columns[0], str) and frame.shape[1] <= MOST_JUDGED:
        frame = frame.iloc[:, _frame_times(frame, source, reading)]
    rows, columns = (tuple(map(id_text, axis)) for axis in frame.axes)
    matrix = float_copy(frame.to_numpy(float, na_value=np.nan), source)
    if counts_from_zero(frame.index) and counts_from_zero(frame.columns):
        rows = columns = ()
    elif counts_from_zero(frame.index) and set(rows) != set(columns):
        rows = ()
    return gapped_matrix(source, matrix, rows, columns, reading)


def _frame_times(frame: Any, source: str, reading: Reading) -> list[int]:
    """The positions of the columns that are sites, judged by the first rows."""
    columns = Columns(frame_table(frame.iloc[:50], source), reading)
    if index := columns.table.width - frame.shape[1]:
        columns.choose("id", 0)
    columns.places = set(map(id_text, frame.index))
    if not (kept := time_columns(columns)):
        raise InputError(f"{source} has no columns of times")
    columns.account(kept)
    return [column - index for column in kept]


def array_matrix(times: Any, ids: Ids, site_ids: Ids, reading: Reading, source: str = "times") -> Network:
    if len(shape := getattr(times, "shape", ())) == 2:
        require_matrix_fits(source, *shape)
    matrix = float_copy(times, source)
    if getattr(times, "dtype", None) == np.bool_:
        matrix[matrix == 0] = np.inf
        reading.notes.append(f"{source}: true is a time of 1 and false is no route; {HOW_TO_COVER}")
    if matrix.ndim != 2:
        raise InputError(f"{source} must have rows and columns, but has the shape {matrix.shape}")
    if reading.options.get("transpose"):
        matrix = matrix.T.copy()
    rows = checked_ids(ids, len(matrix), "ids")
    one_set = site_ids is None and matrix.shape[0] == matrix.shape[1]
    columns = rows if one_set else checked_ids(site_ids, matrix.shape[1], "site_ids")
    separate = reading.options.get("places") == "separate"
    same = not separate and (one_set or not isinstance(rows, range))
    close_stand_ins(matrix, source, reading, own_pairs(rows, columns) if same and reading.stand_ins else None)
    return matrix_network(source, matrix, rows, columns, reading, separate=separate)


def gapped_matrix(
    source: str,
    matrix: Floats,
    rows: Sequence[Id],
    columns: Sequence[Id],
    reading: Reading,
    unit: str = "",
    separate: bool = False,
) -> Network:
    """NaN means unreachable. A square's unlabelled side takes the other's ids.

    `separate` says that the source itself shows rows and columns to be different places.
    """
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"{source} must have rows and columns, but has the shape {matrix.shape}")
    if reading.options.get("transpose"):
        matrix = matrix.T.copy()
        rows, columns = columns, rows
    height, width = matrix.shape
    if height == width:
        rows = rows or columns
        columns = columns or rows
    remark = "" if rows and columns else "; where it has no labels, ids are positions from 0"
    rows = rows or range(height)
    columns = columns or range(width)
    require_distinct(rows, source, "row ids")
    require_distinct(columns, source, "column ids")
    reading.notes.append(f"{source}: a matrix from {height:,} demand nodes (rows) to {width:,} sites{remark}")
    columns = _spelt_as_rows(matrix, rows, columns)
    return filled_network(source, matrix, (rows, columns), reading, unit, separate)


def filled_network(
    source: str,
    matrix: Floats,
    ids: tuple[Sequence[Id], Sequence[Id]],
    reading: Reading,
    unit: str,
    separate: bool,
) -> Network:
    separate = (separate and not reading.options.get("places")) or are_separate(matrix, *ids, source, reading)
    fill_gaps(matrix, *ids, source, reading, separate)
    return matrix_network(source, matrix, *ids, reading, unit, separate=separate)


def _spelt_as_rows(matrix: Floats, rows: Sequence[Id], columns: Sequence[Id]) -> Sequence[Id]:
    """A heading "OSLO" is the row "Oslo" if no time lies between them."""
    if isinstance(rows, range) or isinstance(columns, range):
        return columns
    if set(spelt := spelt_as(columns, rows)) == set(rows):
        return spelt
    own = positions(spelt := respelt(columns, rows), rows)
    return columns if (matrix[own[own >= 0], np.flatnonzero(own >= 0)] > 0).any() else spelt


def matrix_network(
    source: str,
    matrix: Floats,
    rows: Sequence[Id],
    columns: Sequence[Id],
    reading: Reading,
    unit: str = "",
    *,
    separate: bool = False,
) -> Network:
    """Keeps `matrix`, uncopied. Rows and columns with the same ids are one set, unless `separate`."""
    if not matrix.size:
        raise InputError(f"{source} has no travel times")
    require_distinct(rows, source, "row ids")
    require_distinct(columns, source, "column ids")

    def pair(flat: int) -> str:
        row, column = divmod(flat, len(columns))
        return f"{source}: the time from {rows[row]!r} to {columns[column]!r}"

    require_times(matrix, pair)
    factor, unit = reading.conversion(source, unit or reading.unit(), lambda: likely_unit(matrix[:100], 2000))
    if factor != 1:
        matrix *= factor
    reorder = rows != columns and len(rows) == len(columns)
    if reorder and (order := positions(rows, spelt_as(columns, rows))).min() >= 0:
        matrix = matrix.take(order, axis=1)
        columns = rows
    reading.kind = "matrix"
    times = MatrixTimes(matrix)
    site_times = None if separate else _site_times(times, rows, columns)
    return Network(rows, columns, np.ones(len(rows)), times, site_times, unit=unit)


def _site_times(times: MatrixTimes, rows: Sequence[Id], columns: Sequence[Id]) -> Times | None:
    """Site-to-site times, if each site is also a row: one with the same id, and no time between them."""
    if rows == columns:
        return times
    if isinstance(rows, range) or (own := positions(spelt_as(columns, rows), rows)).min() < 0:
        return None
    return None if times.matrix[own, np.arange(len(own))].any() else times.take(own)

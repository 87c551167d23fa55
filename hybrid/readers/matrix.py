"""Travel times as a table with a row for each demand node and a column for each site."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError, listed
from hybrid.model.network import Id, Network
from hybrid.readers.build import matrix_network
from hybrid.readers.checks import float_copy, id_text, positions, require_distinct, respelt, spelt_as
from hybrid.readers.columns import Columns
from hybrid.readers.gaps import fill_gaps
from hybrid.readers.header import TOTAL
from hybrid.readers.limits import require_matrix_fits
from hybrid.readers.names import folded, has_role, is_corner, key
from hybrid.readers.numbers import is_numeric, numbers
from hybrid.readers.options import Reading
from hybrid.readers.sheets import counts_from_zero
from hybrid.readers.table import Table


def square_labels(table: Table) -> int | None:
    """The column whose cells are the other columns' headings, if there is one."""
    headings = set(map(folded, table.header))
    if not 1 < len(table.cells) < table.width or not headings:
        return None
    for column in (0, 1, table.width - 1):
        labels = set(map(folded, table.cells[:, column].tolist()))
        repeated = len(labels) == len(table.cells) and labels <= headings - {folded(table.header[column])}
        # Whole-number times can equal some of the numbered headings by chance.
        if repeated and (len(labels) == table.width - 1 or not all(map(is_numeric, labels))):
            return column
    return None


def _label_column(columns: Columns) -> int | None:
    """Ids may be numbers, so the first column's heading and the table's shape also count."""
    table = columns.table
    if "id" in columns.named or columns.declined("id") or table.width == 1:
        return columns.named.get("id")
    if (square := square_labels(table)) is not None:
        return square
    if columns.holds_text(0) or not table.header:
        return 0 if columns.holds_text(0) else None
    corner, second = table.header[:2]
    sibling = key(corner).rstrip("0123456789") == key(second).rstrip("0123456789")  # "Site 1", "Site 2"
    zero_first = len(table.cells) == table.width and not table.cells[0, 0].strip("0.,")
    if corner and (sibling or (zero_first and not has_role(corner, "id", "origin"))):
        return table.width - 1 if columns.holds_text(table.width - 1) else None
    if is_corner(corner) or all(map(is_numeric, table.header[1:])):
        return 0
    if columns.holds_text(table.width - 1):
        return table.width - 1
    raise InputError(
        f"{table.source}: does the first column, {corner!r}, hold ids or times? "
        f"Say with --columns id={corner}, or id=none"
    )


def _time_columns(columns: Columns, labels: tuple[str, ...]) -> list[int]:
    """Every column without a role, but for remarks, row numbers and totals."""
    table, places = columns.table, set(labels)

    def is_extra(column: int) -> bool:
        name = table.names[column]
        if not table.header or name in places:
            return False
        unnamed_first = column == 0 and not table.header[0]
        return unnamed_first or columns.holds_text(column) or TOTAL.fullmatch(folded(name)) is not None

    if extra := list(filter(is_extra, columns.spare())):
        names = listed(table.names[column] for column in extra)
        columns.reading.warnings.append(
            f"{table.source}: these columns are not times, and were left out: {names}"
        )
    return [column for column in columns.spare() if column not in extra]


def read_matrix(columns: Columns) -> Network:
    table, reading = columns.table, columns.reading
    require_matrix_fits(table.source, *table.cells.shape)
    label = _label_column(columns)
    labels = () if label is None else tuple(table.labels(columns.choose("id", label)))
    # A weight column may stand beside the times, unless a place has that name.
    beside = [column for column in columns.matches("weight") if table.names[column] not in labels]
    weighted = beside and ("weight" in columns.named or len(table.names[beside[0]]) > 1)
    weights = columns.weights(columns.need("weight", [])) if weighted else None
    if not (kept := _time_columns(columns, labels)):
        raise InputError(f"{table.source} has no columns of times")
    table.require_column(kept[-1])
    header = tuple(table.header[column] for column in kept) if table.header else ()
    if "" in header:
        raise InputError(f"{table.source}: column {table.names[kept[header.index('')]]} has no site id")
    adjacent = kept[-1] - kept[0] == len(kept) - 1
    cells = table.cells[:, kept[0] : kept[-1] + 1] if adjacent else table.cells[:, kept]
    matrix = numbers(replace(table, header=header, cells=cells, widths=None), range(len(kept)), reading)
    network = gapped_matrix(table.source, matrix, labels, header, reading)
    if weights is not None and reading.options.transpose:
        raise InputError(f"{table.source}: with --transpose its rows are sites, which have no weights")
    if weights is not None:
        reading.notes.append(f"{table.source}: {columns.summary()}")
    return network if weights is None else replace(network, weights=weights)


def frame_matrix(frame: Any, source: str, reading: Reading) -> Network:
    """A DataFrame of numbers, without the detour through text."""
    require_matrix_fits(source, *frame.shape)
    rows, columns = (tuple(map(id_text, axis)) for axis in frame.axes)
    matrix = float_copy(frame.to_numpy(float, na_value=np.nan), source)
    if not counts_from_zero(frame.index):
        return gapped_matrix(source, matrix, rows, columns, reading)
    if counts_from_zero(frame.columns):
        return gapped_matrix(source, matrix, None, None, reading)
    return gapped_matrix(source, matrix, rows if set(rows) == set(columns) else None, columns, reading)


def gapped_matrix(
    source: str, matrix: Floats, rows: Sequence[Id] | None, columns: Sequence[Id] | None, reading: Reading
) -> Network:
    """NaN means unreachable. A square's unlabelled side takes the other's ids."""
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"{source} must have rows and columns, but has the shape {matrix.shape}")
    if reading.options.transpose:
        matrix, rows, columns = matrix.T.copy(), columns, rows
    height, width = matrix.shape
    if height == width:
        rows, columns = rows or columns, columns or rows
    labelled = "" if rows and columns else "; where it has no labels, ids are positions from 0"
    rows, columns = rows or range(height), columns or range(width)
    require_distinct(rows, source, "row ids")
    require_distinct(columns, source, "column ids")
    reading.notes.append(
        f"{source}: a matrix from {height:,} demand nodes (rows) to {width:,} sites{labelled}"
    )
    columns = _spelt_as_rows(matrix, rows, columns)
    fill_gaps(matrix, rows, columns, source, reading)
    return matrix_network(source, matrix, rows, columns, reading)


def _spelt_as_rows(matrix: Floats, rows: Sequence[Id], columns: Sequence[Id]) -> Sequence[Id]:
    """A heading "OSLO" is the row "Oslo" if no time lies between them."""
    if isinstance(rows, range) or isinstance(columns, range):
        return columns
    if set(spelt := spelt_as(columns, rows)) == set(rows):
        return spelt
    own = positions(spelt := respelt(columns, rows), rows)
    return columns if (matrix[own[own >= 0], np.flatnonzero(own >= 0)] > 0).any() else spelt

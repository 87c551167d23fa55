"""Travel times as a table with a row for each demand node and a column for each site."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.errors import InputError, listed
from hybrid.model.network import Id, Network
from hybrid.model.times import Floats
from hybrid.readers.build import matrix_network
from hybrid.readers.checks import float_copy, id_text, picked, positions, require_distinct
from hybrid.readers.columns import Columns
from hybrid.readers.gaps import fill_gaps
from hybrid.readers.limits import require_matrix_fits
from hybrid.readers.names import LABELLING, has_role, key
from hybrid.readers.numbers import is_blank, is_numeric, numbers
from hybrid.readers.options import Reading
from hybrid.readers.sheets import counts_from_zero
from hybrid.readers.table import Table


def has_row_labels(table: Table) -> bool:
    """Whether the first column holds ids. Ids may be numbers, so its heading and the shape also count."""
    cells = table.cells[:, 0].tolist()
    if table.width == 1 or not table.header:
        return table.width > 1 and not all(is_numeric(cell) or is_blank(cell) for cell in cells[:1])
    corner = table.header[0]
    if not all(is_numeric(cell) or is_blank(cell) for cell in cells[:1000]) or set(cells) == set(
        table.header[1:]
    ):
        return True
    # "Site 1" beside "Site 2" heads a column of times.
    sibling = key(corner).rstrip("0123456789") == key(table.header[1]).rstrip("0123456789")
    if corner and (
        sibling or (len(cells) == table.width and cells[0].strip("0.,") == "" and not has_role(corner))
    ):
        return False
    if (
        LABELLING.fullmatch(key(corner))
        or has_role(corner, "id", "origin")
        or "/" in corner
        or "\\" in corner
    ):
        return True
    raise InputError(
        f"{table.source}: does the first column, {corner!r}, hold ids or times? "
        f"Say with --columns id={corner}, or id=none"
    )


def read_matrix(columns: Columns) -> Network:
    table, reading = columns.table, columns.reading
    require_matrix_fits(table.source, *table.cells.shape)
    label = columns.find("id") if "id" in columns.named else None
    if label is None and not columns.declined("id") and has_row_labels(table):
        label = columns.choose("id", 0)
    labels = None if label is None else tuple(table.labels(label))
    # A weight column may stand beside the times, unless a place has that name.
    beside = [column for column in columns.matches("weight") if table.names[column] not in (labels or ())]
    weighted = beside and ("weight" in columns.named or len(table.names[beside[0]]) > 1)
    weights = columns.weights(columns.need("weight", [])) if weighted else None
    kept = [column for column in columns.spare() if column > (label or -1)]
    if not kept:
        raise InputError(f"{table.source} has no columns of times")
    table.require_column(kept[-1])
    header = tuple(table.header[column] for column in kept) if table.header else ()
    if "" in header:
        raise InputError(f"{table.source}: column {table.names[kept[header.index('')]]} has no site id")
    adjacent = kept[-1] - kept[0] == len(kept) - 1
    cells = table.cells[:, kept[0] : kept[-1] + 1] if adjacent else table.cells[:, kept]
    matrix = numbers(replace(table, header=header, cells=cells, widths=None), range(len(kept)), reading)
    network = gapped_matrix(table.source, matrix, labels, header or None, reading)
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
    if not counts_from_zero(frame.index) or set(rows) == set(columns) != set(map(str, frame.columns)):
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
    _warn_of_stray_ids(source, rows, columns, reading)
    fill_gaps(matrix, rows, columns, source, reading)
    return matrix_network(source, matrix, rows, columns, reading)


def _warn_of_stray_ids(source: str, rows: Sequence[Id], columns: Sequence[Id], reading: Reading) -> None:
    """Ids that nearly all match were meant to: a misspelt id, or a file that lost its last rows."""
    stray = positions(columns, rows) < 0
    if (
        stray.any()
        and 2 * stray.sum() <= len(columns)
        and len(rows) <= len(columns)
        and not isinstance(rows, range)
    ):
        reading.warnings.append(
            f"{source}: rows and columns were read as different places, as their ids do not all match. "
            f"Only in columns: {listed(picked(columns, stray))}; "
            f"only in rows: {listed(picked(rows, positions(rows, columns) < 0)) or 'none'}"
        )

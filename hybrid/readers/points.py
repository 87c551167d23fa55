"""Tables of places with coordinates."""

from collections.abc import Sequence
from dataclasses import replace

from hybrid.core.arrays import Floats
from hybrid.errors import InputError, listed
from hybrid.model.network import Id, Network
from hybrid.readers.build import point_network
from hybrid.readers.checks import require_distinct
from hybrid.readers.columns import Columns
from hybrid.readers.marks import marked_sites, with_marks
from hybrid.readers.names import has_role, is_label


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
    weights = _weights(columns)
    reading.notes.append(f"{table.source}: read as points, with {columns.summary()}")
    network = point_network(table.source, points, ids, reading, "great-circle" if geographic else "euclidean")
    return with_marks(network if weights is None else replace(network, weights=weights), marks)


def place_ids(columns: Columns) -> Sequence[Id]:
    """A column with a usual name, or else the first of text, or else positions."""
    table = columns.table
    column = columns.find("id")
    if column is None and not columns.declined("id"):
        others = [other for other in columns.spare(numeric=False) if not has_role(table.names[other])]
        others.sort(key=lambda other: table.names[other].startswith("#"))  # Row numbers come last.
        for other in others:
            cells = table.cells[:, other].tolist()
            first_label = other == 0 and table.header and is_label(table.header[0])
            if first_label or ("" not in cells and len(set(cells)) == len(cells)):
                column = columns.choose("id", other)
                break
    if column is None:
        columns.reading.notes.append(f"{table.source} has no id column, so ids are positions from 0")
        return range(len(table.cells))
    ids = tuple(table.labels(column))
    require_distinct(ids, f"{table.source}, column {table.names[column]!r}")
    return ids


def _weights(columns: Columns) -> Floats | None:
    reading, table = columns.reading, columns.table
    if (column := columns.find("weight")) is not None:
        return columns.weights(column)
    if reading.weights_given or columns.declined("weight"):
        return None
    others = [other for other in columns.spare(numeric=True) if not has_role(table.names[other])]
    if len(others) > 1:
        raise columns.unsettled("weight", others)
    if others:
        name = table.names[others[0]]
        reading.warnings.append(
            f"{table.source}: every weight is 1; if {name!r} is the demand, give --columns weight={name}"
        )
    return None

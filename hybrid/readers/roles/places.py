"""The columns of a table of places: ids, weights, and marks of candidates and existing sites."""

from collections.abc import Sequence
from typing import Any

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.model.network import Id
from hybrid.readers.ids import picked, require_distinct, respelt
from hybrid.readers.names import has_role, is_label, key
from hybrid.readers.roles.columns import NO, YES, Columns
from hybrid.readers.tables.numbers import is_blank

BOTH_LEVELS = ("facility_candidates", "transfer_candidates")
# The fields of Network that a column's role fills.
ROLE_FIELDS = {
    "candidate": BOTH_LEVELS,
    "facility_candidate": ("facility_candidates",),
    "transfer_candidate": ("transfer_candidates",),
    "existing_facility": ("existing_facilities",),
    "existing_transfer_point": ("existing_transfer_points",),
}
LEVELS = {
    "facility": "existing_facilities",
    "transfer": "existing_transfer_points",
    "transferpoint": "existing_transfer_points",
}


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


def joined_ids(columns: Columns, known: Sequence[Id]) -> tuple[str, ...]:
    table = columns.table
    column = columns.joining(set(map(str, known)))
    ids = respelt(table.labels(column), known)
    require_distinct(ids, f"{table.source}, column {table.names[column]!r}")
    return ids


def point_weights(columns: Columns) -> Floats | None:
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


def demand_column(columns: Columns, useful_without: bool) -> int | None:
    """A demand table's weights. It may lack them if it is `useful_without`, for coordinates or marks."""
    reading = columns.reading
    if columns.declined("weight") or ("weight" in reading.used_roles and "weight" not in columns.named):
        return None
    others = [column for column in columns.spare(numeric=True) if not has_role(columns.table.names[column])]
    if useful_without and not others:
        return columns.find("weight")
    return columns.find("weight") if columns.table.width == 1 else columns.need("weight", others)


def marked_sites(columns: Columns, ids: Sequence[Id]) -> dict[str, Any]:
    """The fields of Network that the table's yes/no columns give. `ids` has an entry a row."""
    marks: dict[str, Any] = _existing_by_level(columns, ids)
    for role, fields in ROLE_FIELDS.items():
        if (flags := columns.flags(role)) is not None:
            marks |= dict.fromkeys(fields, picked(ids, flags))
    return marks


def _existing_by_level(columns: Columns, ids: Sequence[Id]) -> dict[str, tuple[Id, ...]]:
    if (column := columns.find("existing")) is None:
        return {}
    table, cells = columns.table, columns.table.cells[:, column].tolist()
    for row, cell in enumerate(cells):
        if not is_blank(cell) and cell.lower() not in NO and key(cell) not in LEVELS:
            name = table.names[column]
            fix = f"give --columns existing_facility={name} or existing_transfer_point={name}"
            raise InputError(
                f"{table.place(row)}: {cell!r} in {name!r} does not say at which level the site exists; "
                f"write 'facility' or 'transfer', or {fix if cell.lower() in YES else 'leave it blank'}"
            )
    fields = [LEVELS.get(key(cell)) for cell in cells]
    return {wanted: picked(ids, [field == wanted for field in fields]) for wanted in set(LEVELS.values())}

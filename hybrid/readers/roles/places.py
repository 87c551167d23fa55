"""The columns of a table of places: ids, weights, and marks of candidates and existing sites."""

from collections.abc import Sequence
from typing import Any

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.model.network import Id
from hybrid.readers.ids import picked, require_distinct, respelt
from hybrid.readers.meanings import COUNTS, DELAYS, LIMITS
from hybrid.readers.names import has_role, is_label, key, mentions
from hybrid.readers.options import RESERVED
from hybrid.readers.roles.codes import code_column, distinguishing, leading_codes, with_joined
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.flags import NO, YES, distinct_words, flags, is_flag
from hybrid.readers.roles.site_doubts import may_be_amount
from hybrid.readers.roles.site_tables import require_weight_settled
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


def place_ids(columns: Columns, *, is_demand: bool = False) -> Sequence[Id]:
    """A column with a usual name, or else the first of text, or else codes, or else positions."""
    table = columns.table
    column = columns.find("id")
    if column is not None and "id" not in columns.named:
        column = _complete_ids(columns, column)
    if column is None and not columns.declined("id") and (column := _unnamed_ids(columns)) is not None:
        columns.choose("id", column)
    if column is None:
        columns.reading.notes.append(f"{table.source} has no id column, so ids are positions from 0")
        return range(len(table.cells))
    try:
        ids = tuple(columns.table.labels(column))
    except InputError as error:
        if "" not in table.cells[:, column]:
            raise
        raise InputError(
            f"{error}; name other ids with --columns id=NAME, or id=none to number the rows"
        ) from None
    return _distinct(columns, ids, is_demand=is_demand)


def _complete_ids(columns: Columns, usual: int) -> int | None:
    """The usual column, unless it has gaps or repeats names, and one such as osm_id tells the rows apart."""
    table = columns.table
    cells = table.cells[:, usual].tolist()
    distinct = set(cells)
    has_gaps = "" in distinct or (len(distinct) < len(cells) and any(map(is_blank, distinct)))
    # Rows that repeat an id proper may be one place twice, which a row number would hide.
    if not has_gaps and (len(distinct) == len(cells) or not mentions(table.names[usual], "name|label")):
        return usual
    others = [c for c in columns.spare() if is_label(table.names[c]) or has_role(table.names[c], "id")]
    others = [c for c in others if has_gaps or mentions(table.names[c], "id")]
    for other in sorted(others, key=lambda column: not mentions(table.names[column], "id")):
        ids = table.cells[:, other].tolist()
        if "" not in ids and len(set(ids)) == len(ids):
            if not all(map(is_blank, set(cells))):
                fault = "blanks" if has_gaps else "repeats"
                columns.warn(
                    f"{columns.names([usual])} has {fault}, so the ids are {columns.names([other])}; "
                    f"{columns.option(id=other)} confirms that"
                )
            return columns.choose("id", other)
    if any(cells):
        return usual
    del columns.chosen["id"]
    return None


def _unnamed_ids(columns: Columns) -> int | None:
    table = columns.table
    others = [other for other in columns.spare(numeric=False) if not has_role(table.names[other])]
    others.sort(key=lambda other: table.names[other].startswith("#"))  # Row numbers come last.
    for other in others:
        cells = table.cells[:, other].tolist()
        first_label = other == 0 and table.header and is_label(table.header[0])
        if len(set(cells)) == len(cells) and (first_label or "" not in cells):
            return other
    if codes := leading_codes(columns):
        return with_joined(columns, codes)
    if 0 in others and table.header and is_label(table.header[0]):
        return 0  # Its duplicates will be named.
    if table.key and table.key in table.header and table.header.index(table.key) in columns.spare():
        return table.header.index(table.key)
    return code_column(columns)


def _distinct(
    columns: Columns, ids: tuple[str, ...], *, is_demand: bool, joined: bool = False
) -> tuple[str, ...]:
    column = columns.chosen["id"]
    try:
        require_distinct(ids, f"{columns.table.source}, column {columns.table.names[column]!r}")
    except InputError as error:
        remedies = []
        if is_demand and _share_places(columns, ids):
            remedies.append("if an id's rows are parts of its demand, --sum-demand adds them up")
        # Ids of several columns would match none of those that the table is joined to.
        if not joined and (
            parts := "+".join(columns.table.names[c] for c in distinguishing(columns, column))
        ):
            remedies.append(f"{columns.option(id=parts)} tells them apart")
        remedies += [] if joined else ["--columns id=none numbers the rows"]
        raise InputError("; ".join([str(error), *remedies])) from None
    return ids


def _share_places(columns: Columns, ids: tuple[str, ...]) -> bool:
    """Whether the rows of each id have the same coordinates, if they have any."""
    axes = [columns.chosen[role] for role in ("lat", "lon", "x", "y") if role in columns.chosen]
    points = map(tuple, columns.table.cells[:, axes].tolist())
    return len(set(zip(ids, points, strict=True))) == len(set(ids))


def candidate_ids(columns: Columns, known: Sequence[Id]) -> tuple[str, ...]:
    """The labels that match the known ids best. They may be unknown, blank or repeated."""
    names = set(map(str, known))
    if "id" not in columns.named and (codes := leading_codes(columns)):
        joined = ("".join(row) for row in columns.table.cells[:50, codes].tolist())
        if names.intersection(joined):
            columns.named["id"] = with_joined(columns, codes)
    return respelt(columns.table.cells[:, columns.joining(names)].tolist(), known)


def joined_ids(columns: Columns, known: Sequence[Id], *, is_demand: bool = False) -> tuple[str, ...]:
    ids = candidate_ids(columns, known)
    columns.table.labels(columns.chosen["id"])
    return _distinct(columns, ids, is_demand=is_demand, joined=True)


def point_weights(columns: Columns) -> Floats | None:
    reading = columns.reading
    names = columns.table.names
    if (column := columns.find("weight")) is not None:
        return columns.weights(column)
    if reading.weights_given or columns.declined("weight"):
        return None
    require_weight_settled(columns)
    others = [other for other in unknown_numbers(columns) if not is_flag(columns, other)]
    others = [other for other in others if may_be_amount(columns, other)]
    if len(others) > 1:
        raise columns.unsettled("weight", others, "; if they are the times to sites, give --format matrix")
    if others and not mentions(names[others[0]], LIMITS):
        columns.doubt(
            others,
            f"every weight is 1; if <names> is the demand, give {columns.option(weight=others[0])}, and "
            "otherwise <ignore>",
        )
    return None


def unknown_numbers(columns: Columns) -> list[int]:
    names = columns.table.names
    numbers = [column for column in columns.spare(numeric=True) if not columns.holds_codes(column)]
    return [c for c in numbers if not has_role(names[c]) and not mentions(names[c], DELAYS)]


def demand_column(columns: Columns, useful_without: bool) -> int | None:
    """A demand table's weights. It may lack them if it is `useful_without`, for coordinates or marks."""
    reading = columns.reading
    table = columns.table
    if columns.declined("weight"):
        return None
    if "weight" in reading.used_roles and "weight" not in columns.named:
        if own := columns.matches("weight"):
            columns.doubt(
                own, "<names> was left out, as --columns takes the input's weights; <ignore> confirms that"
            )
        return None
    require_weight_settled(columns)
    others = unknown_numbers(columns)
    useful_without = useful_without or any(use in RESERVED for use in columns.uses.values())
    if (useful_without and not others) or table.width == 1 or columns.has("weight"):
        return columns.find("weight")
    column = columns.need("weight", others)
    if table.header and not mentions(table.names[column], COUNTS):
        columns.warn(
            f"its only other column of numbers, {columns.names([column])}, was taken as the weight; if that "
            f"is not the demand, give --columns weight=none, and otherwise {columns.option(weight=column)}"
        )
    return column


def marked_sites(columns: Columns, ids: Sequence[Id]) -> dict[str, Any]:
    """The fields of Network that the table's yes/no columns give. `ids` has an entry a row."""
    marks: dict[str, Any] = _existing_by_level(columns, ids)
    for role, fields in ROLE_FIELDS.items():
        if (marked := flags(columns, role)) is not None:
            marks |= dict.fromkeys(fields, picked(ids, marked))
    return marks


def holds_marks(columns: Columns, role: str, column: int) -> bool:
    """Whether the cells are what a role such as `candidate` or `existing` takes."""
    said = distinct_words(columns, column) - NO
    if role == "existing":
        return bool(said) and all(key(word) in LEVELS for word in said)
    return bool(said) and said <= YES


def _existing_by_level(columns: Columns, ids: Sequence[Id]) -> dict[str, tuple[Id, ...]]:
    if (column := columns.find("existing")) is None:
        return {}
    table = columns.table
    cells = columns.table.cells[:, column].tolist()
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

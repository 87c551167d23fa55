"""Columns that say yes or no."""

import re

import numpy as np

from hybrid.core.arrays import Flags
from hybrid.errors import InputError
from hybrid.readers.names import folded
from hybrid.readers.roles.columns import SAMPLE_ROWS, Columns, named_column
from hybrid.readers.tables.numbers import is_blank

YES = {"1", "1.0", "true", "t", "yes", "y", "x", "○", "〇", "✓", "ja", "wahr", "oui", "si", "sí", "はい"}
NO = {"0", "0.0", "false", "f", "no", "n", "×", "nein", "falsch", "non", "いいえ"}
MARKS = (
    "candidate",
    "facility_candidate",
    "transfer_candidate",
    "existing_facility",
    "existing_transfer_point",
)


def distinct_words(columns: Columns, column: int, rows: int | None = SAMPLE_ROWS) -> set[str]:
    """The cells that are not blank, in lower case."""
    return {cell.lower() for cell in set(columns.table.cells[:rows, column].tolist()) if not is_blank(cell)}


def is_flag(columns: Columns, column: int) -> bool:
    """Whether some rows say yes, and all others no or nothing."""
    if not distinct_words(columns, column) <= YES | NO:
        return False
    found = distinct_words(columns, column, None)
    return found <= YES | NO and bool(found & YES)


def choose_values(columns: Columns) -> None:
    """Makes the yes/no columns that the user named as in existing_facility=status:built."""
    for role in MARKS if columns.beside else (*MARKS, "oneway", "twoway"):
        name, colon, value = columns.reading.column_names.get(role, "").rpartition(":")
        if role not in columns.named and colon and (column := named_column(columns.table, name)) is not None:
            cells = _picked_out(columns, column, value)
            columns.uses[column] = role
            columns.named[role] = columns.append(f"{name}:{value}", cells)


def bare_words(cell: str) -> str:
    """A cell without case or punctuation, as an option can always spell it."""
    return " ".join(re.findall(r"\w+", folded(cell)))


def _picked_out(columns: Columns, column: int, value: str) -> list[str]:
    """Yes for each cell that has the value, or one of several as in open+planned, and otherwise no."""
    cells = columns.table.cells[:, column].tolist()
    distinct = set(cells)
    wanted = {cell for cell in distinct if folded(cell) == folded(value)}
    parts = value.split("+") if not wanted else []
    if wanted and re.search(r"[^\W\d]", value) and bare_words(value) == folded(value):
        parts = [value]  # "Open." is open too, whereas -1 is not 1.
    for part in parts:
        found = {cell for cell in distinct if bare_words(cell) == bare_words(part)}
        if not found:
            raise InputError(f"{columns.table.source} has no {part!r} in {columns.names([column])}")
        wanted |= found
    return ["yes" if cell in wanted else "no" for cell in cells]


def flags(columns: Columns, role: str) -> Flags | None:
    if (column := columns.find(role)) is None:
        return None
    return np.isin(lower_cells(columns, role, column, YES | NO, "is neither yes nor no"), list(YES))


def lower_cells(columns: Columns, role: str, column: int, allowed: set[str], fault: str) -> np.ndarray:
    """The column in lower case, once each cell is known to be blank or allowed."""
    table = columns.table
    cells = [cell.lower() for cell in table.cells[:, column].tolist()]
    if odd := [cell for cell in dict.fromkeys(cells) if cell not in allowed and not is_blank(cell)]:
        raise InputError(
            f"{table.place(cells.index(odd[0]))}: {odd[0][:40]!r} in {table.names[column]!r} {fault}; "
            f"name the value that means yes, as in --columns {role}=NAME:VALUE, or if the column means "
            f"something else, give --columns {role}=none"
        )
    return np.array(cells)

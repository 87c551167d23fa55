"""Columns that say yes or no."""

import numpy as np

from hybrid.core.arrays import Flags
from hybrid.errors import InputError
from hybrid.readers.roles.columns import SAMPLE_ROWS, Columns
from hybrid.readers.tables.numbers import is_blank

YES = {"1", "1.0", "true", "t", "yes", "y", "x", "○", "〇", "✓", "ja", "wahr", "oui", "si", "sí", "はい"}
NO = {"0", "0.0", "false", "f", "no", "n", "×", "nein", "falsch", "non", "いいえ"}
# A site's status, which says whether it exists.
EXISTS = {"existing", "required", "open", "fixed", "current", "built", "mandatory", "operating", "既存"}
PLANNED = {"candidate", "proposed", "planned", "new", "potential", "optional", "possible", "closed", "候補"}


def distinct_words(columns: Columns, column: int, rows: int | None = SAMPLE_ROWS) -> set[str]:
    """The cells that are not blank, in lower case."""
    return {cell.lower() for cell in set(columns.table.cells[:rows, column].tolist()) if not is_blank(cell)}


def is_flag(columns: Columns, column: int) -> bool:
    """Whether some rows say yes, and all others no or nothing."""
    if not distinct_words(columns, column) <= YES | NO:
        return False
    found = distinct_words(columns, column, None)
    return found <= YES | NO and bool(found & YES)


def flags(columns: Columns, role: str) -> Flags | None:
    if (column := columns.find(role)) is None:
        return None
    yes, no = (YES | EXISTS, NO | PLANNED) if role.startswith("existing") else (YES, NO)
    return np.isin(lower_cells(columns, role, column, yes | no, "is neither yes nor no"), list(yes))


def lower_cells(columns: Columns, role: str, column: int, allowed: set[str], fault: str) -> np.ndarray:
    """The column in lower case, once each cell is known to be blank or allowed."""
    table = columns.table
    cells = [cell.lower() for cell in table.cells[:, column].tolist()]
    if odd := [cell for cell in dict.fromkeys(cells) if cell not in allowed and not is_blank(cell)]:
        raise InputError(
            f"{table.place(cells.index(odd[0]))}: {odd[0][:40]!r} in {table.names[column]!r} {fault}; "
            f"mend it, or if the column means something else, give --columns {role}=none"
        )
    return np.array(cells)

"""Ids that no single named column gives: those made of several columns, and bare codes."""

from collections.abc import Sequence
from itertools import combinations, takewhile

from hybrid.readers.names import has_role
from hybrid.readers.roles.columns import Columns, named_column

MOST_TRIED = 8


def with_joined(columns: Columns, parts: Sequence[int]) -> int:
    """Adds the column of the parts' cells together. Codes of fixed length join up; others get a space."""
    table = columns.table
    separator = "" if all(_is_code(columns, part) for part in parts) else " "
    cells = [separator.join(row).strip() for row in table.cells[:, list(parts)].tolist()]
    columns.uses |= dict.fromkeys(parts, "part of an id")
    return columns.append("+".join(table.names[part] for part in parts), cells)


def join_named(columns: Columns) -> None:
    """Makes the columns that the user named as in id=city+state."""
    for role in ("id",) if columns.beside else ("id", "origin", "destination"):
        names = columns.reading.column_names.get(role, "").split("+")
        if role not in columns.named and len(names) > 1:
            parts = [
                part for name in names if (part := named_column(columns.table, name.strip())) is not None
            ]
            if len(parts) == len(names):
                columns.named[role] = with_joined(columns, parts)


def _is_code(columns: Columns, column: int) -> bool:
    cells = columns.table.cells[:, column].tolist()
    return len(set(map(len, cells))) == 1 and "".join(cells).isdecimal()


def _is_padded(columns: Columns, column: int) -> bool:
    return any(len(cell) > 1 and cell[0] == "0" for cell in columns.table.cells[:, column].tolist())


def _tell_apart(columns: Columns, parts: Sequence[int]) -> bool:
    cells = columns.table.cells[:, list(parts)].tolist()
    return len(set(map(tuple, cells))) == len(cells)


def _unclaimed(columns: Columns) -> list[int]:
    return [column for column in columns.spare() if not has_role(columns.table.names[column])]


def leading_codes(columns: Columns) -> list[int]:
    """Two or more first columns, such as state, county and tract, that only together tell the rows apart."""
    free = set(_unclaimed(columns)) if columns.table.header else set()
    codes = list(takewhile(lambda column: column in free and _is_code(columns, column), range(MOST_TRIED)))
    count = next((count for count in range(1, len(codes) + 1) if _tell_apart(columns, codes[:count])), 0)
    return codes[:count] if count > 1 and any(_is_padded(columns, code) for code in codes[:count]) else []


def code_column(columns: Columns) -> int | None:
    """A first column of numbers that are unlike amounts: of one length, and padded or starting alike."""
    table = columns.table
    if not table.header or len(table.cells) < 3 or 0 not in _unclaimed(columns) or not _is_code(columns, 0):
        return None
    cells = table.cells[:, 0].tolist()
    unlike_amounts = len(cells[0]) >= 9 or (len(cells[0]) >= 5 and min(cells)[:2] == max(cells)[:2])
    return 0 if (unlike_amounts or _is_padded(columns, 0)) and _tell_apart(columns, [0]) else None


def distinguishing(columns: Columns, column: int) -> list[int]:
    """The id column with one or two of text or codes that make its repeated ids distinct, or else nothing."""
    others = [c for c in _unclaimed(columns) if columns.holds_text(c) or _is_code(columns, c)][:MOST_TRIED]
    others.sort(key=lambda other: not columns.holds_text(other))
    tried = ([column, *more] for count in (1, 2) for more in combinations(others, count))
    return next((parts for parts in tried if _tell_apart(columns, parts)), [])

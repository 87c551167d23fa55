"""Headers that are not one plain row: commented out, spanning rows, or replaced by a line of counts."""

from dataclasses import replace

import numpy as np

from hybrid.errors import InputError
from hybrid.readers.meanings import names_values
from hybrid.readers.names import has_role, is_corner, unit_of
from hybrid.readers.options import Reading
from hybrid.readers.tables.numbers import is_blank, is_numeric, is_value
from hybrid.readers.tables.table import Table

MOST_COUNT_LINES = 3
MOST_PIVOT_ROWS = 4
MOST_ROWS_ABOVE = 8
SAMPLE_ROWS = 20
SAMPLE_COLUMNS = 200


def with_given_header(sheet: Table, lines: range) -> Table:
    """The sheet from its header on. Where that spans lines, a column's headings are joined by spaces."""
    first, end = np.searchsorted(sheet.lines, [lines.start, lines.stop]).tolist()
    if first == end:
        raise InputError(
            f"{sheet.source} has nothing at {sheet.line_word} {lines.start}, given as its header"
        )
    headings = [" ".join(dict.fromkeys(filter(None, column))) for column in sheet.cells[first:end].T.tolist()]
    rest = sheet.rows(slice(end - 1, None))
    rest.cells[0] = headings
    if sheet.widths is not None and rest.widths is not None:
        rest.widths[0] = sheet.widths[first:end].max()
    return rest


def values_below_header(sheet: Table) -> Table:
    """Moves a matrix's rows of demands or costs from above its header, where they would pass for titles."""
    top = sheet.cells[:MOST_ROWS_ABOVE, :SAMPLE_COLUMNS].tolist()
    above: list[int] = []
    for row, cells in enumerate(top):
        filled = [cell for cell in cells if cell]
        values = sum(map(is_value, filled[1:]))
        if values == len(filled) - 1 > 1 and names_values(filled[0]):
            above.append(row)
        elif above:
            has_other_roles = any(has_role(cell, "lat", "x", "destination", "time") for cell in filled[1:])
            if values or has_other_roles or len(filled) < 3:
                return sheet
            return sheet.rows(np.r_[: above[0], row, above, row + 1 : len(sheet.cells)])
    return sheet


def count_lines(sheet: Table, filled: np.ndarray) -> int:
    """How many short lines of numbers stand above the table, if one of those numbers counts its rows."""
    if sheet.widths is None:
        return 0
    lines = int((sheet.widths[: MOST_COUNT_LINES + 1] == sheet.widths[-1]).argmax())
    above = sheet.cells[:lines][filled[:lines]].tolist()
    if not above or sheet.widths[:lines].max() > sheet.widths[-1] or np.ptp(sheet.widths[lines:]):
        return 0
    return lines if all(map(is_numeric, above)) and str(len(sheet.cells) - lines) in above else 0


def hashed_header(sheet: Table, top: int) -> int:
    """The row above `top` if that is a header written as a comment, and otherwise `top`."""
    if not top or not sheet.cells[top - 1, 0].startswith("#"):
        return top
    comment, first = (sheet.cells[row].tolist() for row in (top - 1, top))
    apart = comment[0] == "#" and sheet.delimiter == " "
    used = (sheet.cells[top : top + SAMPLE_ROWS] != "").any(axis=0)
    headings = np.array([*comment[apart:], *[""] * apart]) != ""
    as_wide = headings[used].all() and headings.sum() <= used.sum() + (not apart and headings.all())
    named = first[0] and not is_numeric(first[0]) and is_corner(first[0])
    if not as_wide or named or not any(map(is_value, first[1:])):
        return top
    numbered_sites = not first[0] and all(map(is_numeric, first[1:]))
    return top if numbered_sites else top - 1


def pivoted(table: Table, above: list[str], reading: Reading) -> Table | None:
    """The table under a header as pandas writes it for a pivot table, or None if it has no such header.

    That has rows that name the values or groups, then the columns' labels, and then a row that only names
    the index. The first of those may have been taken for a title, and is then `above`.
    """
    top = table.cells[: MOST_PIVOT_ROWS + 1].tolist()
    last = next((row for row in range(1, len(top) - 1) if _index_levels(top[row])), 0)
    if not last:
        return None
    cells = top[last]
    levels = _index_levels(cells)
    upper = top[: last - 1] or ([above] if above else [])
    labels = top[last - 1]
    names_values = bool(upper) and all(
        not row[0] and row[levels] and not is_value(row[levels]) for row in upper
    )
    # A plain header has no repeats, whereas the upper level of the columns has one for each group.
    names_groups = last > 1 and all(
        row[levels] and len(set(row[levels:])) < len(row[levels:]) for row in upper
    )
    names_rows = last == 1 and has_role(cells[0], "id", "origin")
    if not all(labels[levels:]) or not (names_values or names_groups or names_rows):
        return None
    reading.notes.append(f"{table.place(last)} only names the rows of a pivot table")
    header = (*cells[:levels], *labels[levels:])
    values = set(upper[-1][levels:]) - {""} if names_values else set()
    units = dict.fromkeys(header[levels:], unit_of(values.pop())) if len(values) == 1 else {}
    name = " ".join(labels[:levels]).strip()
    return replace(table.rows(slice(last + 1, None)), header=header, units=units, columns_name=name)


def _index_levels(cells: list[str]) -> int:
    """How many first cells are filled, in a row that has two or more others and nothing in them; or 0."""
    levels = cells.index("") if "" in cells else 0
    return levels if len(cells) - levels > 1 and not any(cells[levels:]) else 0


def spanning(table: Table, above: list[str], reading: Reading) -> Table:
    """Adds the headings that stand in the row `above` the header, or in the row below it."""
    header = list(table.header)
    if sum(map(bool, above)) > 1:  # More than a title.
        header = [
            name or (upper if has_role(upper) else "") for name, upper in zip(header, above, strict=False)
        ]
    if not _is_second_header(table):
        return replace(table, header=tuple(header))
    reading.notes.append(f"{table.place(0)} was read as a second row of the header")
    lower = ["" if is_blank(cell) else cell for cell in table.cells[0].tolist()]
    named = [name for name in header if name]
    # Headings that repeat, or that stand over several columns, name groups. The row below names the columns.
    grouped = len(set(named)) < len(named) or not all(header[1:])
    if grouped and len(set(filter(None, lower))) == sum(map(bool, lower)):
        header = [name or other for name, other in zip(lower, header, strict=True)]
        lower = [""] * len(lower)
    header = [name or other for name, other in zip(header, lower, strict=True)]
    units = {name: unit for name, other in zip(header, lower, strict=True) if (unit := unit_of(other))}
    return replace(table.rows(slice(1, None)), header=tuple(header), subheader=tuple(lower), units=units)


def _is_second_header(table: Table) -> bool:
    """Whether the first row has no number, and has words above columns of numbers."""
    if len(table.cells) < 3:
        return False
    first, *rows = table.cells[:SAMPLE_ROWS, :SAMPLE_COLUMNS].tolist()
    if any(map(is_value, first)):
        return False
    if first[0] in ("", "-") and "-" in first and all(is_blank(cell) or unit_of(cell) for cell in first):
        return True  # Units, with dashes where there is none.
    over_numbers = [
        cell
        for cell, below in zip(first, zip(*rows, strict=True), strict=True)
        if not is_blank(cell) and cell not in below and 2 * sum(map(is_value, below)) > len(below)
    ]
    if not over_numbers or any(cell[0].isdigit() for cell in over_numbers):
        return False
    # One place with "unknown" for its numbers is a fault to report, and no header.
    titled = all(has_role(cell) or unit_of(cell) for cell in over_numbers)
    return titled or not first[0] or is_corner(first[0]) or len(set(over_numbers)) > 1

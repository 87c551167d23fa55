"""Finds the table in a sheet: its header, and not the titles, notes and totals around it."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hybrid.errors import InputError
from hybrid.readers.names import folded, has_role, is_corner
from hybrid.readers.options import Reading, advice
from hybrid.readers.tables.headings import (
    count_lines,
    hashed_header,
    pivoted,
    spanning,
    values_below_header,
    with_given_header,
)
from hybrid.readers.tables.numbers import is_blank, is_numeric, rough_numbers
from hybrid.readers.tables.table import Cells, Table

TOP_ROWS = 40
TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|合計|総計|計):?")
FOOTNOTE = re.compile(
    r"[#*※(`]|(sources?|notes?|exported|generated|created|printed|end of|page|出典|注)\b"
    r"|.*:|\d+ (rows|records)"
)


def with_header(sheet: Table, reading: Reading, given: range | None = None) -> Table:
    """The table within `sheet`, which has all the source's rows. `given` are the header's lines."""
    filled = sheet.cells != ""
    if not (used := filled.any(axis=1)).any():
        raise InputError(f"{sheet.source} is empty")
    if not used.all():
        sheet = sheet.rows(used)
        filled = filled[used]
    if given:
        sheet = with_given_header(sheet, given)
        filled = sheet.cells != ""
    elif given is None and (moved := values_below_header(sheet)) is not sheet:
        sheet = moved
        filled = sheet.cells != ""
    counts = count_lines(sheet, filled) if not given else 0
    top = 0 if given else counts or hashed_header(sheet, _top_row(sheet, filled, reading))
    end = _end_row(sheet, filled, top, reading)
    if top:
        reading.notes.append(f"{sheet.source}: the table starts at {sheet.line_word} {sheet.lines[top]}")
    columns = filled[top:end].any(axis=0)
    table = _only_columns(sheet.rows(slice(top, end)), columns)
    above = sheet.cells[top - 1, columns].tolist() if top else []
    if given is None and (pivot := pivoted(table, above, reading)) is not None:
        return _with_merges_filled(pivot, np.flatnonzero(columns).tolist())
    first = table.cells[0].tolist()
    is_data = given is None and _is_data(first, table, reading)
    if is_data and _numbers_the_columns(table, reading):
        if _is_wide_matrix(table, reading):
            is_data = False
        else:  # Points and edges are read by position, as if they had no header.
            table = table.rows(slice(1, None))
    if given or (given is None and not is_data):
        if len(table.cells) == 1:
            raise InputError(f"{table.source} has a header but no rows")
        if not given:
            _warn_of_values_as_ids(table, reading)
        table = _without_repeats(_headed(*_without_hash(table, first)))
        if not given:
            table = spanning(table, above, reading)
    elif counts:
        table = replace(table, counted=True)
    return _with_merges_filled(table, np.flatnonzero(columns).tolist())


def _with_merges_filled(table: Table, columns: list[int]) -> Table:
    """Repeats a merged cell's value over its range. `columns` are the table's positions in the sheet.

    This comes last, as a filled title would look like a header, and a filled empty row like data.
    """
    rows = (table.lines - 1).tolist() if table.merges else []
    changed = set[int]()
    for (top, left), (bottom, right) in table.merges:
        row = bisect_left(rows, top)
        column = bisect_left(columns, left)
        if rows[row : row + 1] == [top] and columns[column : column + 1] == [left]:
            block = table.cells[row : bisect_right(rows, bottom), column : bisect_right(columns, right)]
            if block[0, 0] and (blank := block == "").any():
                block[blank] = block[:1, 0]  # As an array, so that the value keeps its class.
                changed.update(range(column, column + block.shape[1]))
    return replace(table, merges=(), merged_columns=frozenset(changed))


def _top_row(sheet: Table, filled: np.ndarray, reading: Reading) -> int:
    """The first row that names two roles, or else the first that is about as wide as the table."""
    counts = filled[:TOP_ROWS].sum(axis=1)
    named = {folded(name) for name in reading.column_names.values()}
    top = sheet.cells[:TOP_ROWS, :100].tolist()
    # In a table of marks, an x or a T is no heading.
    letters = Counter(cell for cells in top for cell in cells[1:] if len(cell) == 1)
    marks = {letter for letter, count in letters.items() if count > 2}
    for row, cells in enumerate(top):
        roles = sum(has_role(cell) or folded(cell) in named for cell in set(cells) - marks)
        marks_sites = row > 0 and has_role(cells[0], "existing")  # Its cells say "facility", which is a role.
        if roles >= max(2, counts.max() / 4) and not (marks_sites and roles == 2):
            return row
    if counts.max() == 1:
        return 0
    usual = int(np.sort(counts)[len(counts) * 3 // 4])
    for row, cells in enumerate(sheet.cells[:TOP_ROWS].tolist()):
        comment = cells[0].startswith("#") and (cells[0] != "#" or sheet.delimiter == " ")
        numbers_only = all(is_numeric(cell) for cell in cells if cell)  # A matrix row may be mostly blank.
        corner = not cells[int(filled[row : row + TOP_ROWS].any(axis=0).argmax())]
        wide = counts[row] + corner >= usual or (sheet.widths is not None and counts[row] + 1 == usual > 3)
        wide = wide or (counts[row] + corner + 1 == usual > 3 and _heads_numbers(top[row : row + 2], usual))
        if not comment and ((wide and counts[row] + corner > 1) or (numbers_only and counts[row] > 1)):
            return row
    return 0


def _heads_numbers(rows: list[list[str]], width: int) -> bool:
    """Whether the first of two rows has only names, and the second is a full row of a matrix."""
    if len(rows) < 2 or any(map(is_numeric, rows[0])):
        return False
    below = [cell for cell in rows[1] if cell]
    return len(below) == width and not is_corner(below[0]) and all(map(is_numeric, below[1:]))


def _end_row(sheet: Table, filled: np.ndarray, top: int, reading: Reading) -> int:
    end = len(filled)
    while end > top + 1 and filled[top].sum() > 1:
        cells = [cell for cell in sheet.cells[end - 1].tolist() if cell]
        text = folded(cells[0])
        # In a matrix, a place that is really called "Total" has a column too.
        total = TOTAL.fullmatch(text) and cells[0] not in sheet.cells[top, :-1].tolist()
        sentence = len(text.split()) > len(sheet.cells[end - 2, 0].split()) + 3
        note = (sentence or FOOTNOTE.match(text)) and len(cells) < 3 and not any(map(is_numeric, cells[1:]))
        is_heading = text in map(folded, sheet.cells[top].tolist())
        if not (total or note) or (not is_heading and _is_wanted(text, reading)):
            break
        end -= 1
        if ignored := [name for name in reading.ignored if folded(name) == text]:
            reading.found_names.update(ignored)
        else:
            remedy = _total_remedy(sheet.cells[top + 1 : end + 1], cells[0]) if total else ""
            reading.warnings.append(
                f"{sheet.place(end)} was left out as a total or a note: {cells[0][:40]!r}{remedy}"
            )
    return end


def _total_remedy(cells: Cells, label: str) -> str:
    """A full last row that is not the sum of the others may be the demand below a table of costs."""
    values = rough_numbers(cells[:, 1:3])
    if values.shape[1] < 2 or np.isnan(values[-1]).any():
        return ""
    if np.isclose(np.nansum(values[:-1], axis=0), values[-1], rtol=0.01).any():
        return ""
    return f"; if it is a matrix's row of demands, give {advice('--columns', f'weight={label}')}"


def _is_wanted(label: str, reading: Reading) -> bool:
    """Whether an option names the row, as where the demand is called "Total"."""
    names = [*reading.column_names.values(), *reading.kept, *reading.site_columns, *reading.node_columns]
    return label in map(folded, names)


def _only_columns(table: Table, used: np.ndarray) -> Table:
    if used.all():
        return table
    widths = None if table.widths is None else np.append(0, np.cumsum(used))[table.widths]
    return replace(table, cells=table.cells[:, used], widths=widths)


def _is_data(first: list[str], table: Table, reading: Reading) -> bool:
    """Whether the first row holds values, and not names."""
    if len(first) == 1:
        return not has_role(first[0])
    if all(is_numeric(cell) or is_blank(cell) for cell in first[1:]):
        if first[0] and not is_numeric(first[0]) and is_corner(first[0]):
            return False
        return not (_may_be_matrix(reading) and _numbers_are_headings(first, table))
    # Text above text and numbers above numbers, as in a bare list of edges.
    alike = list(map(is_numeric, first)) == list(map(is_numeric, table.cells[1:2].ravel().tolist()))
    return bool(first[0]) and alike and is_numeric(first[-1]) and not any(map(has_role, first))


def _may_be_matrix(reading: Reading) -> bool:
    kind = reading.options.get("format")
    return kind == "matrix" or not (kind or reading.column_names.keys() - {"id", "weight"})


def _is_wide_matrix(table: Table, reading: Reading) -> bool:
    """Whether bare numbers are read as a matrix. Many rows of two or three may be points or edges."""
    is_wide = table.width > 3 or len(table.cells) <= table.width
    return reading.options.get("format") == "matrix" or (is_wide and _may_be_matrix(reading))


def _numbers_the_columns(table: Table, reading: Reading) -> bool:
    """Whether a first row 0, 1, 2 is the header that pandas writes above a bare array."""
    first = table.cells[0].tolist()
    rest = table.cells[1:TOP_ROWS]
    if not len(rest) or first not in ([str(n + start) for n in range(table.width)] for start in (0, 1)):
        return False
    is_wide = _is_wide_matrix(table, reading)
    # Counting numbers are written without the decimals that every other cell has.
    stands_out = first[0] == "0" and all("." in cell or "," in cell for cell in rest[:, :50].ravel() if cell)
    if is_wide and stands_out:
        reading.notes.append(f"{table.place(0)} only numbers the columns")
        return True
    if not stands_out and (not is_wide or _has_zero_diagonal(table.cells)):
        return False
    confirming = f"; --header-row {table.lines[0]} confirms that" if is_wide else ""
    reading.warnings.append(
        f"{table.place(0)} counts {', '.join(first[:3])} and was read as the header{confirming}; "
        "--header-row 0 makes it a row like the others"
    )
    return True


def _numbers_are_headings(first: list[str], table: Table) -> bool:
    """Whether a first row of numbers names a matrix's sites, judged by the corner, shape and diagonal."""
    (rows, width) = table.cells.shape
    corner = first[0]
    headings = first[1:]
    labels = table.cells[1:, 0].tolist()
    if is_numeric(corner):
        counting = first in ([str(n) for n in range(start, start + width)] for start in (0, 1))
        return rows == width + 1 and (counting or _has_zero_diagonal(table.cells[1:]))
    if len(set(headings)) == len(headings) and set(headings) == set(labels):
        return True
    if not corner:
        return rows != width or any(table.cells.diagonal().tolist())
    if rows == width - 1 and _has_zero_diagonal(table.cells[:, 1:]):
        return False
    rising = all(map(str.isdecimal, headings)) and all(int(a) < int(b) for a, b in pairwise(headings))
    return (rising and width > 3) or all(map(is_numeric, labels))


def _warn_of_values_as_ids(table: Table, reading: Reading) -> None:
    """Numbers above a bare square are read as ids, but those in no order may be demands."""
    first = table.cells[0]
    if len(table.cells) != table.width + 1 or not all(map(is_numeric, first.tolist())):
        return
    values = rough_numbers(first)
    is_ordered = (np.diff(values) > 0).all() or values.max() <= len(values)
    largest_time = np.nanmax(rough_numbers(table.cells[1:TOP_ROWS]), initial=0)
    if (values % 1).any() or (not is_ordered and values.min() <= largest_time):
        line = table.line_name(0)
        reading.warnings.append(
            f"{table.place(0)} was read as the places' ids; if it is their demand, give --header-row 0 "
            f"{advice('--columns', f'weight={line}')} --transpose; "
            f"--header-row {table.lines[0]} confirms the ids"
        )


def _has_zero_diagonal(cells: Cells) -> bool:
    return all(re.fullmatch(r"0*[.,]?0*(e\+?0+)?", cell) for cell in cells.diagonal().tolist())


def _without_hash(table: Table, header: list[str]) -> tuple[Table, list[str]]:
    """numpy.savetxt and many others start the header as a comment. Between spaces, the # is a cell."""
    if header[0] == "#" and table.widths is not None and (table.widths[1:] == table.width - 1).all():
        widths = np.minimum(table.widths, table.width - 1)
        return replace(table, cells=table.cells[:, :-1], widths=widths), header[1:]
    if re.match(r"#\s*[^\W\d]|# ", header[0]):
        header[0] = header[0][1:].lstrip()
    return table, header


def _headed(table: Table, header: list[str]) -> Table:
    if table.widths is not None and (named := int(table.widths[0])) < table.width:
        if named == table.width - 1 and (table.widths[1:] == table.width).all() and _row_names(table):
            header = ["", *header[:-1]]  # R gives the column of row names no heading.
        else:
            row = int((table.cells[:, named:] != "").any(axis=1).argmax())
            raise InputError(
                f"{table.place(row)} has more cells than the header's {named}; "
                f"a cell that holds {table.delimiter!r} needs quotes around it"
            )
    return replace(table.rows(slice(1, None)), header=tuple(header))


def _row_names(table: Table) -> bool:
    """Whether the first column repeats the header, or counts the rows."""
    labels = table.cells[1:, 0].tolist()
    counted = labels == [str(row + 1) for row in range(len(labels))] and not has_role(table.cells[0, 0], "id")
    return counted or set(labels) == set(table.cells[0, :-1].tolist())


def _without_repeats(table: Table) -> Table:
    """Files that were joined end to end repeat their header."""
    suspects = np.flatnonzero(table.cells[:, 0] == table.header[0])
    repeats = suspects[(table.cells[suspects] == np.array(table.header, table.cells.dtype)).all(axis=1)]
    if not 0 < len(repeats) < len(table.cells) or is_numeric(table.header[0]):
        return table
    return table.rows(np.delete(np.arange(len(table.cells)), repeats))

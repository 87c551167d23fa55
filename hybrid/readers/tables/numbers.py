"""Numbers as people write them: decimal commas, thousands separators and words for "none"."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.readers.options import Reading
from hybrid.readers.tables.notations import angle, currency_and_number, is_duration, minutes
from hybrid.readers.tables.table import Cells, StoredFraction, Table

BLANKS = {"", "nan", "na", "n/a", "#n/a", "<na>", "null", "none", "\\n", "-", "--", "–", "—", "unreachable"}
EVIDENCE_ROWS = 1000  # Of other columns, to settle a decimal mark.
OTHER_MARK = {".": ",", ",": "."}
EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
ALL_EITHER_WAY = re.compile(rf"{EITHER_WAY.pattern}(?:\n{EITHER_WAY.pattern})*+")
GROUP_SPACE = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")


def _pattern(mark: str) -> re.Pattern[str]:
    point = re.escape(mark)
    group = re.escape(OTHER_MARK[mark])
    whole = rf"\d+|[1-9]\d{{0,2}}({group}\d\d)*({group}\d{{3}})+"  # Indian grouping has pairs.
    return re.compile(rf"[-+]?(({whole})({point}\d*)?|{point}\d+)(e[-+]?\d+)?|[-+]?inf(inity)?")


NUMBER = {mark: _pattern(mark) for mark in OTHER_MARK}


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).lower().replace("−", "-").replace("∞", "inf")
    return GROUP_SPACE.sub("", text).lstrip("'").removesuffix("°")


def is_numeric(cell: str) -> bool:
    """Whether the cell is a number in either style."""
    text = _tidy(cell)
    return any(pattern.fullmatch(text) for pattern in NUMBER.values())


def is_value(cell: str) -> bool:
    """Whether the cell is a number, a sum of money, a duration or an angle."""
    return is_numeric(currency_and_number(cell)[1]) or is_duration(cell) or angle(cell) is not None


def is_blank(cell: str) -> bool:
    return cell.lower() in BLANKS


def numbers(table: Table, columns: range, reading: Reading, *, degrees: bool = False) -> Floats:
    """Adjacent columns as floats, with NaN for blanks. With `degrees`, 35.689 is never thousands."""
    table.require_column(columns[-1])
    cells = table.cells[:, columns.start : columns.stop]
    computed = columns[0] >= table.width - table.added
    mark = "." if computed else _decimal_mark(table, columns, reading, degrees)
    values = np.empty(cells.shape)
    step = max(1, 50_000 // len(columns))
    for first in range(0, len(cells), step):
        part = cells[first : first + step]
        try:
            values[first : first + step] = _quickly(part, mark)
        except ValueError:
            values[first : first + step] = _one_by_one(table, first, columns, part, mark, degrees)
    return values


def column_numbers(table: Table, column: int, reading: Reading, *, degrees: bool = False) -> Floats:
    return numbers(table, range(column, column + 1), reading, degrees=degrees).ravel()


def rough_numbers(cells: Cells) -> Floats:
    """For judging what cells hold: NaN for all that is no number or duration, and no errors or notes."""

    def value(cell: str) -> float:
        text = _tidy(currency_and_number(cell)[1])
        for mark, pattern in NUMBER.items():
            if pattern.fullmatch(text):
                return float(text.replace(OTHER_MARK[mark], "").replace(mark, "."))
        return np.nan if (length := minutes(cell)) is None else length

    try:
        return _quickly(cells, ".")
    except ValueError:
        texts = cells.ravel().tolist()
        known = {cell: value(cell) for cell in set(texts)}
        return np.array([known[text] for text in texts]).reshape(cells.shape)


def _quickly(cells: Cells, mark: str) -> Floats:
    texts = cells.ravel().tolist()
    joined = "\n".join(texts)
    if "_" in joined or (mark == "," and "." in joined) or joined.count("\n") >= len(texts):
        raise ValueError  # Underscores, thousands and line breaks would be misread below.
    if mark == ",":
        texts = joined.replace(",", ".").split("\n")
    if "" in texts:
        texts = [text or "nan" for text in texts]
    return np.fromiter(map(float, texts), np.float64, cells.size).reshape(cells.shape)


def _one_by_one(table: Table, first: int, columns: range, cells: Cells, mark: str, degrees: bool) -> Floats:
    texts = cells.ravel().tolist()
    known = {}
    for cell in dict.fromkeys(texts):
        if NUMBER[mark].fullmatch(text := _tidy(cell)):
            known[cell] = float(text.replace(OTHER_MARK[mark], "").replace(mark, "."))
        elif text in BLANKS:
            known[cell] = np.nan
        elif degrees and (value := angle(cell)) is not None:
            known[cell] = value
        else:
            row, column = divmod(texts.index(cell), len(columns))
            style = f" with the decimal mark {mark!r} (see --decimal)" if is_numeric(cell) else ""
            raise InputError(
                f"{table.place(first + row)}, {table.heading(columns[column])}: "
                f"{cell[:40]!r} is not a number{style}"
            )
    return np.array([known[text] for text in texts]).reshape(cells.shape)


def _decimal_mark(table: Table, columns: range, reading: Reading, degrees: bool) -> str:
    """1,234 can be read two ways. The column's other cells decide, then the table's, then the delimiter."""
    if (given := reading.options.get("decimal")) and table.delimiter:
        return given
    cells = table.cells[:, columns.start : columns.stop]
    mark, doubtful = _evidence(_marked(cells))
    if mark or not doubtful:
        return mark or "."
    used = "," if "," in doubtful else "."
    if degrees or given:
        return given or used
    typed = (_marked(table.cells[:EVIDENCE_ROWS, column]) for column in range(table.width))
    shown = {_evidence(cell for cell in cells if type(cell) is str)[0] for cells in typed} - {None}
    if shown == {"."} or (used == "." and table.delimiter != ";" and shown != {","}):
        return "."
    where = f"{table.source}, {table.heading(columns[0])}"
    if shown == {","}:
        if used == "." or table.delimiter != ";":
            reading.notes.append(f"{where}: {doubtful} has a decimal comma's style, as other columns do")
        return ","
    if used == "," and table.delimiter in (",", ";", ""):
        mark = "," if table.delimiter == ";" else "."
        value = doubtful.replace(",", "." if mark == "," else "")
        reading.warnings.append(f"{where}: {doubtful} was read as {value}; --decimal sets the decimal mark")
        return mark
    raise InputError(
        f"{where}: {doubtful!r} may be {doubtful.replace(used, '')} or a fraction; "
        "give the decimal mark with --decimal . or --decimal ,"
    )


def _marked(cells: Cells) -> Iterable[str]:
    """The cells that contain a point or a comma."""
    step = max(1, 20_000 * len(cells) // cells.size)
    for first in range(0, len(cells), step):
        texts = cells[first : first + step].ravel().tolist()
        joined = "\n".join(texts)
        if ALL_EITHER_WAY.fullmatch(joined) and set(map(type, texts)) == {str} and "\n" not in "".join(texts):
            yield texts[0]  # The others show no more than this one.
        elif "." in joined or "," in joined:
            yield from (text for text in dict.fromkeys(texts) if "." in text or "," in text)


def _evidence(cells: Iterable[str]) -> tuple[str | None, str | None]:
    """The decimal mark of the first unambiguous cell, or else (None, a cell that reads both ways)."""
    doubtful = None
    for cell in cells:
        if isinstance(cell, StoredFraction):
            return ".", None
        if EITHER_WAY.fullmatch(cell):
            doubtful = doubtful or cell
        elif fitting := [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(_tidy(cell))]:
            if len(fitting) == 1:
                return fitting[0], None
            doubtful = doubtful or _tidy(cell)
    return None, doubtful

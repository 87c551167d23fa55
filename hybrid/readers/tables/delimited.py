"""Splits CSV text, with whichever delimiter it uses."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat

import numpy as np

from hybrid.core.arrays import Ints
from hybrid.errors import InputError
from hybrid.readers.checks import MOST_CELLS, require_at_most
from hybrid.readers.tables.table import Cells, Table

# In order of precedence: commas and spaces also occur inside the cells of the other dialects.
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
DECLARED = re.compile(r'"?sep=(.)"?[ ,;\t]*\n', re.I)
SAMPLE_ROWS = 60
PIECE_LETTERS = 100_000
BATCH_CELLS = 100_000
BATCH_ROWS = 300  # More lists at once would trigger garbage collections, which double the time.


def split_text(text: str, source: str) -> Table:
    """Every line as a row, with no header picked out yet."""
    usual = csv.field_size_limit()
    # A very long cell nearly always means an open quote, but a shape's WKT may be as long as it likes.
    csv.field_size_limit(len(text) + usual if "POLYGON" in text or "LINESTRING" in text else usual)
    try:
        return _split(text, source)
    finally:
        csv.field_size_limit(usual)


def _split(text: str, source: str) -> Table:
    if declared := DECLARED.match(text):
        delimiter = declared[1]
        text = text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text)
    most_lines = text.count("\n") + 1
    require_at_most(source, text.count(delimiter) * (delimiter != " ") + most_lines, MOST_CELLS, "cells")
    if (plain := _plain_cells(text, delimiter)) is not None:
        count, width = plain.shape
        return Table(source, (), plain, np.arange(1, count + 1), "line", delimiter, np.full(count, width))
    batches = []
    for rows, lines in _batches(text, delimiter, source):
        widths = np.fromiter(map(len, rows), np.int64, len(rows))
        require_at_most(source, int(widths.max()) * most_lines, 2 * MOST_CELLS, "cells")
        batches.append((_grid(rows, int(widths.max())), widths, lines))
    grids, all_widths, all_lines = zip(*batches, strict=True)
    cells = np.full((sum(map(len, grids)), max(grid.shape[1] for grid in grids)), "", object)
    first = 0
    for grid in grids:
        cells[first : first + len(grid), : grid.shape[1]] = grid
        first += len(grid)
    return Table(source, (), cells, np.concatenate(all_lines), "line", delimiter, np.concatenate(all_widths))


def _plain_cells(text: str, delimiter: str) -> Cells | None:
    """The cells, if a long text has no quotes and its lines all have as many. That is twice as fast."""
    if len(text) < PIECE_LETTERS or delimiter == " " or '"' in text:
        return None
    end = len(text) - text.endswith("\n")
    width = text.count(delimiter, 0, text.find("\n")) + 1
    count = text.count("\n", 0, end) + 1
    if width == 1 or text.count(delimiter) != count * (width - 1):
        return None
    cells = np.empty(count * width, object)
    filled = 0
    start = 0
    while start <= end:
        stop = text.find("\n", start + PIECE_LETTERS, end) % (end + 1)
        piece = text[start:stop]
        if set(map(str.count, piece.split("\n"), repeat(delimiter))) != {width - 1}:
            return None
        own = piece.replace("\n", delimiter).split(delimiter)
        has_spaces = " " in piece or not piece.replace("\n", "").replace(delimiter, "").isprintable()
        cells[filled : filled + len(own)] = list(map(str.strip, own)) if has_spaces else own
        filled += len(own)
        start = stop + 1
    return cells.reshape(count, width)


def _lines(text: str, delimiter: str) -> Iterator[str]:
    """The lines, split a piece at a time: a list of them all would double the memory."""

    def pieces() -> Iterator[Iterable[str]]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + PIECE_LETTERS) % (len(text) + 1)
            lines = text[start:end].split("\n")
            yield [line + "\n" for line in lines] if text.find('"', start, end) >= 0 else lines
            start = end + 1

    lines = chain.from_iterable(pieces())
    return (" ".join(line.split()) for line in lines) if delimiter == " " else lines


def _delimiter(text: str) -> str:
    """The one that splits most of the first lines into the same number of cells."""

    def agreement(delimiter: str) -> int:
        lines = (line for line in _lines(text, delimiter) if line.strip() and not line.startswith("#"))
        try:
            rows = list(csv.reader(islice(lines, SAMPLE_ROWS), delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return 0
        counts = Counter(len(row) for row in rows if len(row) > 1)
        if delimiter != " ":
            return max(counts.values(), default=0) if 2 * counts.total() >= len(rows) else 0
        # Names contain spaces too, so spaces count as the delimiter only if a number ends the last row.
        return counts.total() if rows and re.fullmatch(r"[-+.\deE]+|inf|nan", (rows[-1] or [""])[-1]) else 0

    scores = {delimiter: agreement(delimiter) for delimiter in DELIMITERS if delimiter != " "}
    best = max(scores, key=scores.__getitem__)
    if scores[best]:
        return best
    return " " if agreement(" ") > 1 else ","


def _batches(text: str, delimiter: str, source: str) -> Iterator[tuple[list[list[str]], Ints]]:
    """Rows, and the numbers of the lines that they start on."""
    # An unclosed quote silently swallows all later lines. It shows by swallowing the blank one added here.
    reader = csv.reader(chain(_lines(text, delimiter), [""]), delimiter=delimiter, skipinitialspace=True)
    size = 1
    line = 1
    last_row = [""]
    last_line = 1
    try:
        while rows := list(islice(reader, size)):
            lines = line + np.arange(len(rows))
            if reader.line_num > lines[-1]:  # Quoted cells hold line breaks.
                lines[1:] += np.cumsum(["".join(row).count("\n") for row in rows[:-1]], dtype=np.int64)
            line = reader.line_num + 1
            last_row = rows[-1]
            last_line = lines[-1]
            size = min(BATCH_ROWS, 1 + BATCH_CELLS // (1 + max(map(len, rows))))
            yield rows, lines
    except csv.Error as error:
        raise InputError(f"{source}: a quote may be open on line {line} or soon after ({error})") from None
    if last_row:
        raise InputError(f"{source}, line {last_line}: a quote is never closed; the file may be truncated")


def _grid(rows: list[list[str]], width: int) -> Cells:
    """Trimmed cells, with short rows padded to `width`."""
    padded = (row if len(row) == width else row + [""] * (width - len(row)) for row in rows)
    cells = np.fromiter(map(str.strip, chain.from_iterable(padded)), object, len(rows) * width)
    return cells.reshape(len(rows), width)

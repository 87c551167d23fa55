"""Columns as the text of JSON and CSV files. Whole columns are converted at once, which is far faster."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import orjson

from hybrid.core.arrays import Floats, Ints
from hybrid.model.network import Id
from hybrid.model.route_table import ids_at
from hybrid.report.facts.records import Columns, IdColumn
from hybrid.report.files.writing import csv_cell, is_plain_in_csv

BATCH_ROWS = 10_000  # The text of so many rows stays in the processor's cache.
PLAIN_NUMBERS = (1e-4, 1e16)  # Outside this range Python writes a power of ten, in a way of its own.

Cells = list[str]
Piece = str | Cells  # A part of each row: the same text in all of them, or one text for each.


class _Spelling(NamedTuple):
    """How a format writes what is no number."""

    id_cells: Callable[[list[Id]], Cells]
    blank: str
    false: str
    true: str


def batches(count: int) -> Iterator[slice]:
    for start in range(0, count, BATCH_ROWS):
        yield slice(start, start + BATCH_ROWS)


def joined_rows(pieces: Sequence[Piece], count: int) -> str:
    """Return the text of so many rows."""
    merged: list[Piece] = [""]
    for piece in pieces:
        if isinstance(piece, str) and isinstance(merged[-1], str):
            merged[-1] += piece
        else:
            merged.append(piece)
    texts = [piece if isinstance(piece, str) else "" for piece in merged] * count
    for position, piece in enumerate(merged):
        if not isinstance(piece, str):
            texts[position :: len(merged)] = piece
    return "".join(texts)


def json_rows(columns: Columns, before: Sequence[Piece], after: str, ascii_only: bool) -> str:
    """Return the members of each row's JSON object, with some text on both sides of them."""
    quote = json.encoder.encode_basestring_ascii if ascii_only else json.encoder.encode_basestring

    def id_cells(ids: list[Any]) -> Cells:
        kinds = set(map(type, ids))
        if len(kinds) == 1:
            return list(map(quote if issubclass(kinds.pop(), str) else str, ids))
        return [quote(name) if isinstance(name, str) else str(name) for name in ids]

    pieces: list[Piece] = []
    for name, cells in zip(
        columns, _pieces(columns, _Spelling(id_cells, "null", "false", "true")), strict=True
    ):
        pieces += [f'"{name}": ', cells, ", "]
    return joined_rows([*before, *pieces[:-1], after], _row_count(columns))


def csv_rows(columns: Columns) -> str:
    """Return the lines of a table, with the cells that `write_csv` would give them."""
    pieces: list[Piece] = []
    for cells in _pieces(columns, _Spelling(_csv_ids, "", "False", "True")):
        pieces += [cells, ","]
    return joined_rows([*pieces[:-1], "\r\n"], _row_count(columns))


def _csv_ids(ids: list[Id]) -> Cells:
    texts = list(map(str, ids))
    return texts if is_plain_in_csv("".join(texts)) else list(map(csv_cell, ids))


def _row_count(columns: Columns) -> int:
    first = next(iter(columns.values()))
    return len(first.positions if isinstance(first, IdColumn) else first)


def _pieces(columns: Columns, spelling: _Spelling) -> Iterator[Piece]:
    """Equal columns are converted once. Without transfer points, three of the times are equal."""
    converted: dict[bytes, Piece] = {}
    for column in columns.values():
        if isinstance(column, IdColumn):
            yield _id_piece(column, spelling)
        elif column.dtype == bool:
            yield np.array([spelling.false, spelling.true], object)[column.astype(np.int64)].tolist()
        else:
            key = column.tobytes()
            if key not in converted:
                converted[key] = _number_piece(column.astype(float, copy=False), spelling.blank)
            yield converted[key]


def _id_piece(column: IdColumn, spelling: _Spelling) -> Piece:
    """A site's id is converted once for all its routes. Nodes mostly come once each, in rising order."""
    if (np.diff(column.positions, prepend=-1) > 0).all():
        return spelling.id_cells(ids_at(*column))
    distinct, which = np.unique(column.positions, return_inverse=True)
    texts = spelling.id_cells(ids_at(column.ids, distinct[distinct >= 0]))
    texts = [spelling.blank] * (len(distinct) - len(texts)) + texts
    return texts[0] if len(texts) == 1 else np.array(texts, object)[which].tolist()


def _number_piece(numbers: Floats, blank: str) -> Piece:
    is_constant = len(numbers) > 0 and (numbers == numbers[0]).all()
    return number_cells(numbers[:1], blank)[0] if is_constant else number_cells(numbers, blank)


def number_cells(numbers: Floats, blank: str) -> Cells:
    """Return what `repr` does for each finite number. orjson finds the same digits ten times as fast."""
    if not len(numbers):
        return []
    text = _dumped(numbers)[1:-1]
    cells = (text if np.isfinite(numbers).all() else text.replace("null", blank)).split(",")
    sizes = np.abs(numbers)
    has_power = (sizes > 0) & np.isfinite(sizes) & ((sizes < PLAIN_NUMBERS[0]) | (sizes >= PLAIN_NUMBERS[1]))
    for position, number in zip(np.flatnonzero(has_power).tolist(), numbers[has_power].tolist(), strict=True):
        cells[position] = repr(number)
    return cells


def point_cells(points: Floats) -> Cells:
    """Return "x,y" for each row."""
    if not len(points):
        return []
    return _dumped(points)[2:-2].split("],[")


def line_cells(points: Floats, lengths: Ints) -> Cells:
    """Return "x,y],[x,y" and so on for each line. `lengths` has each line's number of points."""
    if not len(points):
        return []
    text = bytearray(_dumped(points), "ascii")
    letters = np.frombuffer(text, np.uint8)
    between_points = np.flatnonzero(letters == ord(","))[1::2]
    letters[between_points[lengths.cumsum()[:-1] - 1]] = ord(";")
    return text.decode()[2:-2].split("];[")


def _dumped(numbers: Floats) -> str:
    return orjson.dumps(np.ascontiguousarray(numbers, float), option=orjson.OPT_SERIALIZE_NUMPY).decode()

"""Columns as the text of JSON and CSV files. Whole columns are converted at once, which is far faster."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import orjson

from hybrid.core.arrays import Floats
from hybrid.model.network import Id
from hybrid.report.facts.records import Columns, IdColumn
from hybrid.report.files.writing import csv_cell, is_plain_in_csv

BATCH_ROWS = 10_000  # The text of so many rows stays in the processor's cache.
PLAIN_NUMBERS = (1e-4, 1e16)  # Outside this range Python writes a power of ten, in a way of its own.

Cells = list[str]
Piece = str | Cells  # A part of each row: the same text in all of them, or one text for each.


def batches(count: int) -> Iterator[slice]:
    for start in range(0, count, BATCH_ROWS):
        yield slice(start, start + BATCH_ROWS)


def joined_rows(pieces: Sequence[Piece]) -> str:
    """Return the text of all rows. At least one of the pieces must have a text for each."""
    count = next(len(piece) for piece in pieces if not isinstance(piece, str))
    texts = [piece if isinstance(piece, str) else "" for piece in pieces] * count
    for position, piece in enumerate(pieces):
        if not isinstance(piece, str):
            texts[position :: len(pieces)] = piece
    return "".join(texts)


def json_members(columns: Columns, ascii_only: bool) -> list[Piece]:
    """Return the pieces of each row's JSON object, without its braces."""
    quote = json.encoder.encode_basestring_ascii if ascii_only else json.encoder.encode_basestring

    def id_cells(ids: list[Id]) -> Cells:
        return [quote(name) if isinstance(name, str) else str(name) for name in ids]

    pieces: list[Piece] = []
    for name, column in columns.items():
        separator = ", " if pieces else ""
        pieces.append(f'{separator}"{name}": ')
        pieces.append(_cells(column, id_cells, "null", ("false", "true")))
    return pieces


def csv_rows(columns: Columns) -> str:
    """Return the lines of a table, with the cells that `write_csv` would give them."""
    pieces: list[Piece] = []
    for column in columns.values():
        pieces += [_cells(column, _csv_ids, "", ("False", "True")), ","]
    return joined_rows([*pieces[:-1], "\r\n"])


def _csv_ids(ids: list[Id]) -> Cells:
    texts = list(map(str, ids))
    return texts if is_plain_in_csv("".join(texts)) else list(map(csv_cell, ids))


def _cells(column: Any, id_cells: Callable[[list[Id]], Cells], blank: str, flags: tuple[str, str]) -> Cells:
    if isinstance(column, IdColumn):
        distinct, which = np.unique(column.positions, return_inverse=True)
        texts = id_cells([column.ids[position] for position in distinct[distinct >= 0].tolist()])
        blanks = [blank] * (len(distinct) - len(texts))
        return np.array(blanks + texts, object)[which].tolist()
    if column.dtype == bool:
        return np.array(flags, object)[column.astype(np.int64)].tolist()
    return number_cells(column, blank)


def number_cells(numbers: Floats, blank: str) -> Cells:
    """Return what `repr` does for each finite number. orjson finds the same digits ten times as fast."""
    if not len(numbers):
        return []
    cells = _dumped(numbers)[1:-1].replace("null", blank).split(",")
    sizes = np.abs(numbers)
    has_power = (sizes > 0) & np.isfinite(sizes) & ((sizes < PLAIN_NUMBERS[0]) | (sizes >= PLAIN_NUMBERS[1]))
    for position, number in zip(np.flatnonzero(has_power).tolist(), numbers[has_power].tolist(), strict=True):
        cells[position] = repr(number)
    return cells


def point_cells(points: Floats) -> Cells:
    """Return "x, y" for each row."""
    if not len(points):
        return []
    return _dumped(points)[2:-2].replace(",", ", ").split("], [")


def _dumped(numbers: Floats) -> str:
    return orjson.dumps(np.ascontiguousarray(numbers, float), option=orjson.OPT_SERIALIZE_NUMPY).decode()

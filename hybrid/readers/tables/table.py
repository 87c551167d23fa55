"""A table of text cells, whichever kind of file it came from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.core.arrays import Ints
from hybrid.errors import InputError
from hybrid.model.labels import id_text
from hybrid.readers.checks import MOST_CELLS, require_at_most
from hybrid.readers.ids import are_plain, first_spellings

Cells = NDArray[Any]
"""An object array of trimmed strings."""
Merge = tuple[tuple[int, int], tuple[int, int]]
"""The (row, column) of a merged range's first and last cells, counted from 0."""


@dataclass(frozen=True)
class Table:
    source: str
    header: tuple[str, ...]
    """Empty when the table has none."""
    cells: Cells
    lines: Ints
    """Each row's number in the source, for messages."""
    line_word: str = "line"
    delimiter: str = ""
    """Empty for a source that stores numbers as numbers, and so writes them with a decimal point."""
    widths: Ints | None = None
    """How many cells each line really had, where lines can end early."""
    merges: Sequence[Merge] = ()
    """A workbook's merged ranges, until the header is found."""
    merged_columns: frozenset[int] = frozenset()
    """The columns in which a merged cell's value was repeated."""
    subheader: tuple[str, ...] = ()
    """A second row of headings, which may name the columns too."""
    counted: bool = False
    """Whether it has no header, but follows a line of counts, as benchmark files do."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By heading, where the format fixes them."""
    added: int = 0
    """How many of the last columns were computed, and not read."""
    dropped: tuple[str, ...] = ()
    """The headings of nested columns, and of coordinates that the geometry replaced."""
    paths: NDArray[Any] | None = None
    """Each row's Shapely line, or None, if the rows are roads."""
    geographic: bool = False
    """Whether those lines are in degrees."""
    columns_name: str = ""
    """What a pivot table calls its columns, such as "clinic"."""
    key: str = ""
    """The heading of the column that the format declares to tell the rows apart."""
    is_flipped: bool = False
    """Whether its columns are the source's rows."""

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The columns' names for messages. A nameless one goes by its position, or a row by its line."""
        header = self.header or ("",) * self.width
        if self.is_flipped and self.subheader:
            return tuple(name or line for name, line in zip(header, self.subheader, strict=True))
        return tuple(name or f"#{column + 1}" for column, name in enumerate(header))

    def place(self, row: int) -> str:
        return f"{self.source}, {self.line_name(row)}"

    def heading(self, column: int) -> str:
        """A column as messages name it."""
        return f"{'row' if self.is_flipped else 'column'} {self.names[column]!r}"

    def flipped(self, rows: Sequence[int], columns: Sequence[int], label: int | None) -> "Table":
        """Those rows as columns, headed by their cells in `label`, after a first column of the headings.

        Each also goes by its line, as in "line 7", so that an option can name a row that has no label.
        """
        cells = np.empty((len(columns), 1 + len(rows)), object)
        cells[:, 0] = [self.names[column] for column in columns]
        cells[:, 1:] = self.cells[np.ix_(rows, columns)].T
        header = () if label is None else ("", *self.cells[list(rows), label].tolist())
        lines = ("", *map(self.line_name, rows))
        numbers = np.add(columns, 1)
        return Table(
            self.source, header, cells, numbers, "column", self.delimiter, subheader=lines, is_flipped=True
        )

    def line_name(self, row: int) -> str:
        return f"{self.line_word} {self.lines[row]}"

    def row_called(self, name: str) -> int | None:
        """The row that a name such as "line 7" means."""
        found = re.fullmatch(rf"{self.line_word} (\d{{1,9}})", name.lower())
        if found is None:
            return None
        rows = np.flatnonzero(self.lines == int(found[1]))
        return int(rows[0]) if len(rows) else None

    def rows(self, kept: slice | NDArray[Any]) -> "Table":
        widths = None if self.widths is None else self.widths[kept]
        paths = None if self.paths is None else self.paths[kept]
        return replace(self, cells=self.cells[kept], lines=self.lines[kept], widths=widths, paths=paths)

    def with_columns(self, columns: Mapping[str, Sequence[str]]) -> "Table":
        """The table with computed columns at its end."""
        cells = np.empty((len(self.cells), self.width + len(columns)), object)
        cells[:, : self.width] = self.cells
        for position, column in enumerate(columns.values(), self.width):
            cells[:, position] = column
        header = (*(self.header or ("",) * self.width), *columns)
        return replace(self, header=header, cells=cells, added=self.added + len(columns))

    def require_column(self, column: int) -> None:
        """Refuses a line that ends before this column: unlike a blank cell, it was cut or shifted."""
        width = self.width - self.added
        if self.widths is not None and column < width and len(short := np.flatnonzero(self.widths <= column)):
            row = int(short[0])
            cause = "the file may be truncated" if row == len(self.cells) - 1 else "a cell is missing"
            raise InputError(f"{self.place(row)} has {self.widths[row]} cells, not {width}: {cause}")

    def labels(self, column: int) -> list[str]:
        """A column of ids."""
        self.require_column(column)
        labels: list[str] = self.cells[:, column].tolist()
        if "" in labels:
            raise InputError(f"{self.place(labels.index(''))}: the id in {self.names[column]!r} is blank")
        return labels


class StoredFraction(str):
    """The text of a number that was stored as one, so that its point is surely a decimal point."""

    __slots__ = ()


def cell_text(value: Any) -> str:
    """A stored value as a cell. A float keeps every digit."""
    if type(value) is float and value % 1 > 0:
        return StoredFraction(value)
    try:
        return "" if value is None or value != value else id_text(value)
    except Exception:  # A DataFrame may hold any object, such as an array, which has no one truth value.
        return f"<{type(value).__name__}>"


def record_table(source: str, records: Sequence[Mapping[str, Any]], line_word: str) -> Table:
    """A row for each record, and a column for each key that any of them has."""
    header = tuple(dict.fromkeys(name for record in records for name in record))
    require_at_most(source, len(records) * len(header), MOST_CELLS, "cells")
    cells = np.empty((len(records), len(header)), object)
    for position, name in enumerate(header):
        cells[:, position] = [cell_text(record.get(name)) for record in records]
    return Table(source, tuple(map(str, header)), cells, np.arange(1, len(records) + 1), line_word)


def coded(labels: list[str]) -> tuple[tuple[str, ...], Ints]:
    """The places in order of appearance, each in its first spelling, and each label's position among them."""
    first_rows: dict[str, int] = {}
    first = np.fromiter(map(first_rows.setdefault, labels, count()), np.int64, len(labels))
    position = (np.cumsum(first == np.arange(len(labels))) - 1)[first]
    if are_plain(first_rows):
        return tuple(first_rows), position
    places: dict[str, int] = {}
    merged = [places.setdefault(name, len(places)) for name in first_spellings(first_rows).values()]
    return tuple(places), np.array(merged, np.int64)[position]

"""Each node's cheapest sites, in order, selected from a dense block of times.

A site's *value* for a node is the time between them plus the site's offset.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints, ShortInts
from hybrid.core.entries import Entries
from hybrid.core.jit import ZERO, inlined_kernel, kernel, trailing_zeros
from hybrid.core.sorting import sort_least

WORD = 64  # A word has a bit for each of so many columns.


class Table(NamedTuple):
    """Row k has room for the entries `start[k]:start[k + 1]`, of which the first `length[k]` are filled."""

    start: Ints
    length: Ints
    site: ShortInts
    value: Floats
    limit: Floats
    """No value that a row leaves out is below its limit."""
    listed: Flags
    """This is false for a row that a stop left out. Such a row has no sites, and the limit 0."""

    @staticmethod
    def with_room(counts: Ints) -> "Table":
        row_count = len(counts)
        start = np.zeros(row_count + 1, np.int64)
        counts.cumsum(out=start[1:])
        return Table(
            start=start,
            length=np.zeros(row_count, np.int64),
            site=np.empty(start[-1], np.int32),
            value=np.empty(start[-1]),
            limit=np.zeros(row_count),
            listed=np.zeros(row_count, bool),
        )

    def fill(
        self, rows: Ints, block: Floats, block_rows: Ints, offsets: Floats, labels: Ints, limits: Floats
    ) -> None:
        """Fill `rows` from the `block_rows` of a block, whose columns have these offsets and labels."""
        values = np.empty(len(offsets) + 1)
        columns = np.empty(len(offsets) + 1, np.int32)
        _fill(self, rows, block, block_rows, offsets, labels, limits, values, columns)

    def entries(self) -> Entries:
        """Return the entries that are filled."""
        rows = np.repeat(np.arange(len(self.length)), self.length)
        filled_before = self.length.cumsum() - self.length
        unfilled_before = self.start[:-1] - filled_before
        filled = np.arange(len(rows)) + unfilled_before[rows]
        return Entries(rows, self.site[filled].astype(np.int64), self.value[filled])


@kernel
def find_nearest(block: Floats, columns: np.ndarray, offsets: Floats, least: Floats, position: Ints) -> None:
    """Set each row's least value among `columns`, and the position in them of the first that has it."""
    for row in range(len(block)):
        times = block[row]
        best_value = np.inf
        best_position = 0
        for k in range(len(columns)):
            value = times[columns[k]] + offsets[k]
            best_position = k if value < best_value else best_position
            best_value = min(value, best_value)
        least[row] = best_value
        position[row] = best_position


@kernel
def _fill(
    table: Table,
    rows: Ints,
    block: Floats,
    block_rows: Ints,
    offsets: Floats,
    labels: Ints,
    limits: Floats,
    values: Floats,
    columns: ShortInts,
) -> None:
    """`values` and `columns` are scratch for one row."""
    guess = np.inf
    for k in range(len(rows)):
        row = rows[k]
        times = block[block_rows[k]]
        first = table.start[row]
        room = table.start[row + 1] - first
        # Trying just above the previous row's limit first saves selecting among every site.
        found = _gather_below(times, offsets, min(guess, limits[row]), values, columns)
        if found <= room and guess < limits[row]:
            found = _gather_below(times, offsets, limits[row], values, columns)
        sort_least(values, columns, ZERO, found - 1, room + 1)
        table.length[row] = min(found, room)
        table.listed[row] = True
        if found > room:
            table.limit[row] = values[room]
            guess = 1.25 * values[room]
        else:
            table.limit[row] = limits[row]
            guess = np.inf
        for entry in range(table.length[row]):
            table.site[first + entry] = labels[columns[entry]]
            table.value[first + entry] = values[entry]


@kernel
def _gather_below(times: Floats, offsets: Floats, limit: float, values: Floats, columns: ShortInts) -> int:
    """Gather the values below a limit with their columns, and return how many they are."""
    found = 0
    for first in range(0, len(offsets), WORD):
        end = first + WORD
        marks = _marks_below(times[first:end], offsets[first:end], limit)
        while marks:
            bit = trailing_zeros(marks)
            marks ^= 1 << bit
            column = np.uint64(first + bit)  # An unsigned index skips Numba's check for negative ones.
            values[found] = times[column] + offsets[column]
            columns[found] = column
            found += 1
    return found


@inlined_kernel
def _marks_below(times: Floats, offsets: Floats, limit: float) -> int:
    """Return a word with a bit for each value below a limit. Unlike gathering, this loop is vectorised."""
    marks = 0
    for column in range(len(offsets)):
        marks |= int(times[column] + offsets[column] < limit) << column
    return marks

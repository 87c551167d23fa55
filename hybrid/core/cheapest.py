"""Each node's cheapest sites, in order, selected from a dense block of times by a partial quicksort."""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints, ShortInts
from hybrid.core.jit import ZERO, kernel


class Table(NamedTuple):
    """Room for `start[k + 1] − start[k]` sites for each wanted row k, which `length[k]` of them fill."""

    start: Ints
    length: Ints
    site: ShortInts
    value: Floats
    limit: Floats
    """The least value that was left out."""
    listed: Flags
    """False for a row that a stop left out. It has no sites, and the limit 0."""

    @staticmethod
    def with_room(counts: Ints) -> "Table":
        start, rows = np.zeros(len(counts) + 1, np.int64), len(counts)
        counts.cumsum(out=start[1:])
        entries = np.empty(start[-1], np.int32), np.empty(start[-1])
        return Table(start, np.zeros(rows, np.int64), *entries, np.zeros(rows), np.zeros(rows, bool))

    def fill(
        self, rows: Ints, block: Floats, block_rows: Ints, offsets: Floats, labels: Ints, limits: Floats
    ) -> None:
        """Fill `rows` from those of a block, whose columns have these offsets and labels."""
        scratch = np.empty(len(offsets) + 1), np.empty(len(offsets) + 1, np.int32)
        _fill(self, rows, block, block_rows, offsets, labels, limits, *scratch)

    def entries(self) -> tuple[Ints, Ints, Floats]:
        """The row, site and value of each filled place."""
        rows = np.repeat(np.arange(len(self.length)), self.length)
        filled = np.arange(len(rows)) + (self.start[:-1] - (self.length.cumsum() - self.length))[rows]
        return rows, self.site[filled].astype(np.int64), self.value[filled]


@kernel
def find_nearest(block: Floats, columns: np.ndarray, offsets: Floats, least: Floats, position: Ints) -> None:
    for i in range(len(block)):
        row, best, place = block[i], np.inf, 0
        for k in range(len(columns)):
            value = row[columns[k]] + offsets[k]
            best, place = min(value, best), k if value < best else place
        least[i], position[i] = best, place


@kernel
def _fill(
    table: Table,
    wanted: Ints,
    block: Floats,
    block_rows: Ints,
    offsets: Floats,
    labels: Ints,
    limits: Floats,
    values: Floats,
    sites: ShortInts,
) -> None:
    guess = np.inf
    for k in range(len(wanted)):
        row, times = wanted[k], block[block_rows[k]]
        first, room = table.start[row], table.start[row + 1] - table.start[row]
        # Trying just above the previous row's limit first saves selecting among every site.
        found = _below(times, offsets, min(guess, limits[row]), values, sites)
        if found <= room and guess < limits[row]:
            found = _below(times, offsets, limits[row], values, sites)
        sort_least(values, sites, ZERO, found - 1, room + 1)
        table.length[row], table.listed[row] = min(found, room), True
        table.limit[row] = values[room] if found > room else limits[row]
        guess = 1.25 * values[room] if found > room else np.inf
        for e in range(table.length[row]):
            table.site[first + e], table.value[first + e] = labels[sites[e]], values[e]


@kernel
def _below(times: Floats, offsets: Floats, limit: float, values: Floats, sites: ShortInts) -> int:
    found = np.uint64(0)
    for j in range(len(offsets)):
        value = times[j] + offsets[j]
        values[found], sites[found] = value, j
        found += np.uint64(value < limit)
    return np.int64(found)  # type: ignore[return-value]


@kernel
def sort_least(values: Floats, sites: ShortInts, low: int, high: int, count: int) -> None:
    """Quicksort `low` to `high`, inclusive, but only as far as the first `count` places need."""
    while high - low > 12:
        a, b, c = values[low], values[(low + high) // 2], values[high]
        pivot = max(min(a, b), min(max(a, b), c))
        middle = _partition(values, sites, low, high, pivot)
        if middle == low:  # The pivot is the least value: set aside all that equal it.
            low = _partition(values, sites, low, high, np.nextafter(pivot, np.inf))
        elif middle >= count:
            high = middle - 1
        elif middle - low < high - middle:
            sort_least(values, sites, low, middle - 1, count)
            low = middle
        else:
            sort_least(values, sites, middle, high, count)
            high = middle - 1
        if low >= count:
            return
    for e in range(low + 1, high + 1):
        value, site, place = values[e], sites[e], e
        while place > low and values[place - 1] > value:
            values[place], sites[place] = values[place - 1], sites[place - 1]
            place -= 1
        values[place], sites[place] = value, site


@kernel
def _partition(values: Floats, sites: ShortInts, low: int, high: int, pivot: float) -> int:
    """Move the values below the pivot to the front, without branches, and return where the rest begin."""
    middle = np.uint64(low)
    for e in range(np.uint64(low), np.uint64(high + 1)):
        value, site = values[e], sites[e]
        values[e], sites[e] = values[middle], sites[middle]
        values[middle], sites[middle] = value, site
        middle += np.uint64(value < pivot)
    return np.int64(middle)  # type: ignore[return-value]

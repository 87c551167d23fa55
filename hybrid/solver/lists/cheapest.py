"""Each node's cheapest sites, in order, from any form of times and without a full matrix."""

from collections.abc import Callable

import numpy as np

from heuristics.jit import ZERO, Floats, Ints, ShortInts, lean_kernel
from hybrid.core.sizes import SIZES
from hybrid.model.roads import RoadTimes
from hybrid.model.times import MatrixTimes, Times
from hybrid.solver.lists.road_search import fill_from_roads
from hybrid.solver.lists.table import Table


def cheapest(
    times: Times,
    rows: Ints,
    columns: Ints,
    offsets: Floats,
    limits: Floats,
    counts: Ints,
    stop: Callable[[], bool],
) -> Table:
    """Up to `counts` least values of time + offset below `limits`, with positions in `columns`."""
    start = np.zeros(len(rows) + 1, np.int64)
    counts.cumsum(out=start[1:])
    room = int(start[-1])
    table = Table(
        start,
        np.zeros(len(rows), np.int64),
        np.empty(room, np.int32),
        np.empty(room),
        np.zeros(len(rows)),
        np.zeros(len(rows), bool),
    )
    if not len(columns):
        return table._replace(limit=limits.copy(), listed=~table.listed)
    scratch = np.empty(len(columns) + 1), np.empty(len(columns) + 1, np.int32)
    if isinstance(times, MatrixTimes):
        spread, labels = np.full(times.shape[1], np.inf), np.empty(times.shape[1], np.int64)
        spread[columns], labels[columns] = offsets, np.arange(len(columns))
        _fill(table, np.arange(len(rows)), times.matrix, rows, spread, labels, limits, *scratch)
    elif isinstance(times, RoadTimes) and _few_sites(len(rows), len(columns), room):
        everyone, block = np.arange(len(rows)), times.block(rows, columns)
        _fill(table, everyone, block, everyone, offsets, np.arange(len(columns)), limits, *scratch)
    elif isinstance(times, RoadTimes):
        fill_from_roads(table, times, rows, columns, offsets, limits, stop)
    else:
        for some, kept, block in times.blocks_near(rows, columns, offsets, counts + 1):
            if stop():
                break
            _fill(table, some, block, np.arange(len(some)), offsets[kept], kept, limits, *scratch)
    return table


def _few_sites(rows: int, columns: int, entries: int) -> bool:
    """Whether a whole search from each site beats a search from each node to its sparse sites."""
    return columns * columns < entries and rows * columns <= SIZES.road_block_pairs


@lean_kernel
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
        _sort_least(values, sites, ZERO, found - 1, room + 1)
        table.length[row], table.listed[row] = min(found, room), True
        table.limit[row] = values[room] if found > room else limits[row]
        guess = 1.25 * values[room] if found > room else np.inf
        for e in range(table.length[row]):
            table.site[first + e], table.value[first + e] = labels[sites[e]], values[e]


@lean_kernel
def _below(times: Floats, offsets: Floats, limit: float, values: Floats, sites: ShortInts) -> int:
    found = np.uint64(0)
    for j in range(len(offsets)):
        value = times[j] + offsets[j]
        values[found], sites[found] = value, j
        found += np.uint64(value < limit)
    return np.int64(found)  # type: ignore[return-value]


@lean_kernel
def _sort_least(values: Floats, sites: ShortInts, low: int, high: int, count: int) -> None:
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
            _sort_least(values, sites, low, middle - 1, count)
            low = middle
        else:
            _sort_least(values, sites, middle, high, count)
            high = middle - 1
        if low >= count:
            return
    for e in range(low + 1, high + 1):
        value, site, place = values[e], sites[e], e
        while place > low and values[place - 1] > value:
            values[place], sites[place] = values[place - 1], sites[place - 1]
            place -= 1
        values[place], sites[place] = value, site


@lean_kernel
def _partition(values: Floats, sites: ShortInts, low: int, high: int, pivot: float) -> int:
    """Move the values below the pivot to the front, without branches, and return where the rest begin."""
    middle = np.uint64(low)
    for e in range(np.uint64(low), np.uint64(high + 1)):
        value, site = values[e], sites[e]
        values[e], sites[e] = values[middle], sites[middle]
        values[middle], sites[middle] = value, site
        middle += np.uint64(value < pivot)
    return np.int64(middle)  # type: ignore[return-value]

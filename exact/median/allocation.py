"""Dynamic programming that shares a count of sites among independent regions, at the least total.

Region r costs f_r(k) with k open sites, which is `costs[r][k]`. The least total of the first r regions with
t sites in all is `table[r, t]`, or T_r(t). It follows from

    T_0(0) = 0,    T_{r+1}(t) = min over k of T_r(t − k) + f_r(k).

The result is exact whether or not the f_r are convex.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import lesser, summing_kernel


class Allocation(NamedTuple):
    """The least total, and the count that each region has in it."""

    total: float
    counts: Ints


def least_totals(costs: Sequence[Floats], most: int) -> Floats:
    """Return the table for up to `most` sites. A count that cannot be reached has an infinite total."""
    table = np.full((len(costs) + 1, most + 1), np.inf)
    _fill_table(np.concatenate(costs), _starts(costs), table)
    return table


def allocate(costs: Sequence[Floats], count: int) -> Allocation:
    """Return the best way to share exactly `count` sites."""
    table = least_totals(costs, count)
    counts = np.zeros(len(costs), np.int64)
    _trace_back(np.concatenate(costs), _starts(costs), table, counts)
    return Allocation(float(table[-1, -1]), counts)


def _starts(costs: Sequence[Floats]) -> Ints:
    """Return where each region's costs start, once all are in one array."""
    return np.cumsum([0, *map(len, costs)])


@summing_kernel
def _fill_table(costs: Floats, start: Ints, table: Floats) -> None:
    table[0, 0] = 0.0
    for region in range(len(start) - 1):
        most_before = start[region] - region  # The earlier regions have this many sites together.
        for count in range(min(start[region + 1] - start[region], table.shape[1])):
            cost = costs[start[region] + count]
            before = table[region]
            after = table[region + 1, count:]
            for earlier in range(min(len(after), most_before + 1)):
                after[earlier] = lesser(after[earlier], before[earlier] + cost)


@summing_kernel
def _trace_back(costs: Floats, start: Ints, table: Floats, counts: Ints) -> None:
    """Find the counts that give the table's last total, from the last region to the first."""
    left = table.shape[1] - 1
    for region in range(len(counts) - 1, -1, -1):
        least = np.inf
        for count in range(min(start[region + 1] - start[region], left + 1)):
            total = table[region, left - count] + costs[start[region] + count]
            if total < least:
                least = total
                counts[region] = count
        left -= counts[region]

"""Shares a count of sites among independent regions at the least total, by dynamic programming."""

from collections.abc import Sequence

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import lesser, summing_kernel


def least_totals(costs: Sequence[Floats], most: int) -> Floats:
    """Row r has the first r regions' least total for each count. Region r costs `costs[r][k]` with k."""
    table = np.full((len(costs) + 1, most + 1), np.inf)
    _convolve(np.concatenate(costs), _starts(costs), table)
    return table


def allocate(costs: Sequence[Floats], count: int) -> tuple[float, Ints]:
    """The least total with `count` sites in all, and each region's count."""
    table, counts = least_totals(costs, count), np.zeros(len(costs), np.int64)
    _trace(np.concatenate(costs), _starts(costs), table, counts)
    return float(table[-1, -1]), counts


def _starts(costs: Sequence[Floats]) -> Ints:
    return np.cumsum([0, *map(len, costs)])


@summing_kernel
def _convolve(costs: Floats, start: Ints, table: Floats) -> None:
    table[0, 0] = 0.0
    for r in range(len(start) - 1):
        for k in range(min(start[r + 1] - start[r], table.shape[1])):
            before, after, cost = table[r], table[r + 1, k:], costs[start[r] + k]
            for t in range(min(len(after), start[r] - r + 1)):
                after[t] = lesser(after[t], before[t] + cost)


@summing_kernel
def _trace(costs: Floats, start: Ints, table: Floats, counts: Ints) -> None:
    left = table.shape[1] - 1
    for r in range(len(counts) - 1, -1, -1):
        least = np.inf
        for k in range(min(start[r + 1] - start[r], left + 1)):
            if table[r, left - k] + costs[start[r] + k] < least:
                least, counts[r] = table[r, left - k] + costs[start[r] + k], k
        left -= counts[r]

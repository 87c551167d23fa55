"""What every site earns at given prices, summed block by block so that no list is kept."""

from collections.abc import Callable

import numpy as np

from hybrid.core.sizes import SIZES
from hybrid.model.points import PointTimes
from hybrid.model.times import Floats, Ints
from hybrid.solver.lists.cheapest import cheapest
from hybrid.solver.reduction import Level


def earnings(level: Level, price: Floats, rows: Ints, stop: Callable[[], bool]) -> Floats | None:
    """Σ max(0, v_i − c_ij) over some nodes, for each site; None if it is stopped."""
    times, weights = level.instance.times, level.instance.weights[rows]
    worth, earned = price[rows] / weights, np.zeros(len(level.sites))
    if isinstance(times, PointTimes):
        for some, kept, block in times.blocks_below(rows, level.sites, level.offsets, worth):
            if stop():
                return None
            block += level.offsets[kept]
            np.subtract(worth[some, None], block, out=block)
            earned[kept] += np.einsum("i,ij->j", weights[some], np.maximum(block, 0, out=block))
        return earned
    for some in np.array_split(np.arange(len(rows)), 1 + len(rows) * len(earned) // SIZES.table_entries):
        if stop():
            return None
        room = np.full(len(some), len(earned))
        table = cheapest(times, rows[some], level.sites, level.offsets, worth[some], room, lambda: False)
        for k, first, length in zip(some, table.start[:-1], table.length, strict=True):
            entries = slice(first, first + length)
            earned[table.site[entries]] += weights[k] * (worth[k] - table.value[entries])
    return earned

"""Strategic oscillation around a longest time: descents in which a late node pays a penalty of its own.

Under the full penalty no swap may make anyone late, so a search cannot leave its part of the feasible plans,
nor reach them from afar. Here a penalty grows while its node is late, and all shrink once no one is.
"""

import math

import numpy as np

from heuristics.median.free_count import descend_freely
from heuristics.median.swaps import TOTAL
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.short_lists import ShortLists

FIRST_RISE = 0.02  # Of a penalty, as a share of the total for each open site.
GROWTH = 1.02  # Of that rise, with each descent that leaves someone late.
RELIEF = 0.6  # What remains of the penalties after a descent that does not.
MOST_LATE = 400  # Descents in a row that leave someone late.


def oscillate(short: ShortLists, chosen: Ints, returns: int, rng: np.random.Generator, stop: Stop) -> Ints:
    """The best of the next `returns` plans that leave no node at the ceiling; `chosen` if there is none."""
    lists, best, least = short.lists, chosen, math.inf
    is_bound = (lists.cap >= short.ceiling) & (lists.start[:-1] < lists.start[1:])
    if not is_bound.any():
        return chosen
    dearest = np.where(is_bound, lists.cost[lists.start[1:] - 1], lists.cap)
    penalty, rise, late_for = np.zeros(len(dearest)), 0.0, 0
    while returns and late_for < MOST_LATE and not stop():
        swaps = descend_freely(lists._replace(cap=dearest + penalty), chosen, short.problem.rule, rng, stop)
        chosen, late = swaps.open, is_bound & (swaps.first == len(swaps.open))
        rise = rise or FIRST_RISE * (swaps.totals[TOTAL] or short.ceiling) / max(len(chosen), 1)
        if late.any():
            penalty[late] += rise * GROWTH**late_for * rng.uniform(0.5, 1.5, late.sum())
            late_for += 1
        else:
            if swaps.totals[TOTAL] < least:
                best, least = chosen, swaps.totals[TOTAL]
            penalty, late_for, returns = RELIEF * penalty, 0, returns - 1
    return best

"""Strategic oscillation around a longest time: descents in which a late node pays a penalty of its own.

A node is *late* if none of its listed sites is open, and it then pays the unserved cost. Under that full
penalty no swap may make anyone late, so a search cannot leave its part of the feasible plans, nor reach them
from afar. Here a late node pays only its dearest listed cost plus a penalty. A penalty grows while its node
is late, and all shrink at each *return*, which is a descent that leaves no one late.
"""

import math

import numpy as np

from heuristics.median.free_count import descend_freely
from heuristics.median.swaps import TOTAL
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.short_lists import ShortLists

FIRST_RISE = 0.02  # A penalty first rises by this share of the total for each open site.
GROWTH = 1.02  # The rise grows by this factor with each descent that leaves someone late.
SPREAD = 0.5  # Each node's rise is larger or smaller by up to this share, at random.
RELIEF = 0.6  # This share of the penalties remains after a return.
MOST_LATE = 400  # The search gives up after so many descents without a return.


def oscillate(short: ShortLists, chosen: Ints, returns: int, rng: np.random.Generator, stop: Stop) -> Ints:
    """Return the best of the next `returns` plans that leave no node late, or `chosen` if there is none."""
    lists = short.lists
    has_entries = lists.start[:-1] < lists.start[1:]
    may_be_late = (lists.cap >= short.unserved_cost) & has_entries
    if not may_be_late.any():
        return chosen
    dearest = np.where(may_be_late, lists.cost[lists.start[1:] - 1], lists.cap)
    penalty = np.zeros(len(dearest))
    best = chosen
    best_total = math.inf
    rise = 0.0
    late_descents = 0
    while returns and late_descents < MOST_LATE and not stop():
        swaps = descend_freely(lists._replace(cap=dearest + penalty), chosen, short.problem.rule, rng, stop)
        chosen = swaps.open
        total = swaps.totals[TOTAL]
        if not rise:
            rise = FIRST_RISE * (total or short.unserved_cost) / max(len(chosen), 1)
        is_late = may_be_late & swaps.pays_cap()
        if is_late.any():
            factors = rng.uniform(1 - SPREAD, 1 + SPREAD, is_late.sum())
            penalty[is_late] += rise * GROWTH**late_descents * factors
            late_descents += 1
            continue
        if total < best_total:
            best = chosen
            best_total = total
        penalty *= RELIEF
        late_descents = 0
        returns -= 1
    return best

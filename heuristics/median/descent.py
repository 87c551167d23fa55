"""Descent, which visits the closed sites in a random cycle and makes each one's best swap if it improves.

After a whole cycle without a swap, no single swap lowers the total, so the plan is a local optimum.
"""

import numpy as np

from heuristics.median.swaps import (
    NO_COSTS,
    SLICE_WORK,
    TOLERANCE,
    WORK,
    Swaps,
    best_swap,
    open_sites,
    refresh,
    swap,
)
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel
from hybrid.core.lists import CostLists
from hybrid.core.opening.rule import OpeningRule


def descend(
    lists: CostLists, sites: Ints, rng: np.random.Generator, stop: Stop, rule: OpeningRule = NO_COSTS
) -> Swaps:
    """Return a local optimum, unless a stop comes first."""
    swaps = open_sites(lists, sites, rng, rule)
    order = rng.permutation(len(swaps.slot))
    position = 0
    failures = 0
    while len(sites) and failures < len(order) and not stop():
        position, failures = _descend(lists, swaps, order, position, failures)
    return swaps


@kernel
def _descend(lists: CostLists, swaps: Swaps, order: Ints, position: int, failures: int) -> tuple[int, int]:
    """Go on for one slice of work. Return the position in the cycle, and the visits since the last swap."""
    while failures < len(order) and swaps.counts[WORK] < SLICE_WORK:
        site = order[position]
        position += 1
        if position == len(order):
            position = 0
        failures += 1
        if swaps.slot[site] < 0:
            change, slot = best_swap(lists, swaps, site)
            if change < -swaps.totals[TOLERANCE]:
                swap(lists, swaps, site, slot)
                failures = 0
    refresh(swaps)
    return position, failures

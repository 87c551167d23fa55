"""Descent: visit the closed sites in a random cycle, and make each one's best swap if it improves."""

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
    """A local optimum, unless it is stopped first."""
    swaps = open_sites(lists, sites, rng, rule)
    order = rng.permutation(len(swaps.slot))
    position, failures = 0, 0
    while len(sites) and failures < len(order) and not stop():
        position, failures = _descend(lists, swaps, order, position, failures)
    return swaps


@kernel
def _descend(lists: CostLists, swaps: Swaps, order: Ints, position: int, failures: int) -> tuple[int, int]:
    while failures < len(order) and swaps.counts[WORK] < SLICE_WORK:
        site = order[position]
        position = position + 1 if position + 1 < len(order) else 0
        failures += 1
        if swaps.slot[site] < 0:
            change, slot = best_swap(lists, swaps, site)
            if change < -swaps.totals[TOLERANCE]:
                swap(lists, swaps, site, slot)
                failures = 0
    refresh(swaps)
    return position, failures

"""Descent: visit the closed sites in a random cycle, and make each one's best swap if it improves."""

import numpy as np

from heuristics.jit import Ints, lean_kernel
from heuristics.lists import Lists
from heuristics.swaps import (
    SLICE_WORK,
    TOLERANCE,
    WORK,
    Stop,
    Swaps,
    best_swap,
    open_sites,
    refresh,
    swap,
)


def descend(lists: Lists, sites: Ints, rng: np.random.Generator, stop: Stop) -> Swaps:
    """A local optimum, unless it is stopped first."""
    swaps = open_sites(lists, sites, rng)
    order = rng.permutation(len(swaps.slot))
    position, failures = 0, 0
    while len(sites) and failures < len(order) and not stop():
        position, failures = _descend(lists, swaps, order, position, failures)
    return swaps


@lean_kernel
def _descend(lists: Lists, swaps: Swaps, order: Ints, position: int, failures: int) -> tuple[int, int]:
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

"""Tabu search in short chains, with path relinking.

A chain starts with one random swap. It then makes the best swap near its earlier ones, even a worsening,
while recent swaps may not be undone. When it stops improving it falls back to its best plan. Staying
local keeps a move's cost independent of the problem's size. Chains confined to the sites of two plans
take the better arrangement of each region from either, which single moves rarely find.
"""

from typing import NamedTuple

import numpy as np

from heuristics.median.descent import descend
from heuristics.median.swaps import (
    MOVES,
    NO_COSTS,
    SLICE_WORK,
    TOLERANCE,
    TOTAL,
    WORK,
    ReportSites,
    Swaps,
    affords,
    best_swap,
    find_idle_slot,
    open_sites,
    refresh,
    swap,
    uniform,
)
from heuristics.settings import Tabu
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.jit import ZERO, kernel
from hybrid.core.lists import CostLists
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.subproblem import Subproblem

PATIENCE = 9  # A chain ends after this many tenures without a gain.
LONGEST_CHAIN = 200


class Memory(NamedTuple):
    tabu_until: Ints
    """The move count before which a site may not open again."""
    pool: Ints
    """The sites near this chain's swaps."""
    pooled_in: Ints
    """The chain in which each site last joined the pool."""
    change: Floats
    """Each pooled site's best swap, or -inf where a swap nearby has outdated it."""
    left_slot: Ints
    left_site: Ints


def tabu_search(
    lists: CostLists,
    sites: Ints,
    settings: Tabu,
    rng: np.random.Generator,
    stop: Stop,
    report: ReportSites,
    rule: OpeningRule = NO_COSTS,
) -> Swaps:
    """Rounds of chains on all sites, and then on those of the best plan and a fresh local optimum."""
    swaps, count = descend(lists, sites, rng, stop, rule), len(sites)
    rule = rule.between(count, count)
    iterations, stale = settings.iterations or 200 + 150 * count, 0
    wide, narrow = min(iterations, 50 + 2 * count), min(iterations, 50 + 12 * count)
    while stale < iterations and not stop():
        before = swaps.totals[TOTAL] - swaps.totals[TOLERANCE]
        report(swaps.open, swaps.totals[TOTAL])
        best = _walk(lists, swaps, settings.tenure, wide, stop)
        guide = descend(lists, rule.completed(rng.permutation(len(swaps.slot)), count), rng, stop, rule)
        if len(both := np.union1d(best, guide.open)) > count and not stop():
            few = Subproblem.of(lists, rule).among(both)
            start = open_sites(few.lists, both.searchsorted(best), rng, few.rule)
            best = both[_walk(few.lists, start, settings.tenure, narrow, stop)]
        swaps = descend(lists, best, rng, stop, rule)
        stale = 0 if swaps.totals[TOTAL] < before else stale + wide + narrow
    return swaps


def _walk(lists: CostLists, swaps: Swaps, tenure: int, patience: int, stop: Stop) -> Ints:
    """Run chains until `patience` moves in a row bring no gain. No chain ends on a worse plan."""
    size, stale = len(swaps.slot), 0
    memory = Memory(
        tabu_until=np.zeros(size, np.int64),
        pool=np.empty(size, np.int64),
        pooled_in=np.full(size, -1),
        change=np.empty(size),
        left_slot=np.empty(LONGEST_CHAIN, np.int64),
        left_site=np.empty(LONGEST_CHAIN, np.int64),
    )
    while stale < patience and not stop():
        stale = _chains(lists, swaps, memory, tenure, patience, stale)
    return swaps.open


@kernel
def _chains(lists: CostLists, swaps: Swaps, memory: Memory, tenure: int, patience: int, stale: int) -> int:
    """Run chains for one slice, and return the moves made since the last gain."""
    while stale < patience and swaps.counts[WORK] < SLICE_WORK:
        before = swaps.totals[TOTAL]
        stale += _chain(lists, swaps, memory, tenure)
        if swaps.totals[TOTAL] < before - 2 * swaps.totals[TOLERANCE]:
            stale = 0
    refresh(swaps)
    return stale


@kernel
def _chain(lists: CostLists, swaps: Swaps, memory: Memory, tenure: int) -> int:
    """Run one chain, which never ends on a worse plan, and return its length."""
    site = int(uniform(swaps.seed) * len(swaps.slot))
    while swaps.slot[site] >= 0:
        site = int(uniform(swaps.seed) * len(swaps.slot))
    slot = best_swap(lists, swaps, site)[1]
    if uniform(swaps.seed) < 0.5:  # Only a move from afar changes how many sites a region has.
        far = int(uniform(swaps.seed) * len(swaps.open))
        slot = far if affords(swaps, site, far) else slot
    if slot < 0:
        return 1
    chain, least = swaps.counts[MOVES], swaps.totals[TOTAL]
    length = kept = gained = pooled = ZERO
    while site >= 0 and length < LONGEST_CHAIN and length - gained < PATIENCE * tenure:
        leaving = swaps.open[slot]
        memory.left_slot[length], memory.left_site[length] = slot, leaving
        length += 1
        until = swaps.counts[MOVES] + 1 + tenure + int(uniform(swaps.seed) * (tenure + 1))
        memory.tabu_until[leaving] = until
        swaps.locked_until[slot] = min(until, swaps.counts[MOVES] + len(swaps.open) // 2 + 1)
        pooled = _pool_around(lists, swaps, memory, leaving, chain, pooled)
        swap(lists, swaps, site, slot)
        pooled = _pool_around(lists, swaps, memory, site, chain, pooled)
        if swaps.totals[TOTAL] < least - swaps.totals[TOLERANCE]:
            least, gained = swaps.totals[TOTAL], length
        if swaps.totals[TOTAL] <= least + swaps.totals[TOLERANCE]:  # Plateaus are crossed.
            kept = length
        site, slot = _best_move(lists, swaps, memory, pooled, least)
    for k in range(length - 1, kept - 1, -1):
        swap(lists, swaps, memory.left_site[k], memory.left_slot[k])
    swaps.counts[MOVES] += 2 * tenure + 1  # Lets every ban lapse.
    find_idle_slot(swaps)
    return length


@kernel
def _pool_around(lists: CostLists, swaps: Swaps, memory: Memory, site: int, chain: int, pooled: int) -> int:
    """Pool the sites that could serve an open site's nodes, and return the pool's new size."""
    for c in range(lists.column_start[site], lists.column_start[site + 1]):
        i = lists.column_node[c]
        if swaps.first[i] == swaps.slot[site]:
            for e in range(lists.start[i], lists.start[i + 1]):
                if lists.cost[e] > swaps.second_cost[i]:
                    break
                near = lists.site[e]
                memory.change[near] = -np.inf
                if memory.pooled_in[near] != chain:
                    memory.pooled_in[near] = chain
                    memory.pool[pooled] = near
                    pooled += 1
    return pooled


@kernel
def _best_move(lists: CostLists, swaps: Swaps, memory: Memory, pooled: int, least: float) -> tuple[int, int]:
    """The best pooled swap that is allowed, or site -1. A tabu site may open for a new best."""
    aspiration = least - swaps.totals[TOTAL] - swaps.totals[TOLERANCE]
    chosen, chosen_slot, lowest = -1, -1, np.inf
    for k in range(pooled):
        site = memory.pool[k]
        if swaps.slot[site] < 0 and memory.change[site] < lowest:
            change, slot = best_swap(lists, swaps, site)
            memory.change[site] = change
            if change < lowest and (memory.tabu_until[site] <= swaps.counts[MOVES] or change < aspiration):
                chosen, chosen_slot, lowest = site, slot, change
    return chosen, chosen_slot

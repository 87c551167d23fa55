"""Tabu search in short chains, with path relinking.

A *chain* starts with one random swap. It then makes the best swap near its earlier ones, even a worsening,
while recent swaps may not be undone. When it stops improving it falls back to its best plan. The sites that
are near enough form the chain's *pool*. Staying local keeps a move's cost independent of the problem's size.

Path relinking confines the chains to the sites of two plans. They then take the better arrangement of each
part of the map from either plan, which single moves rarely find.
"""

from typing import NamedTuple

import numpy as np

from heuristics.median.descent import descend
from heuristics.median.draws import uniform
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
)
from heuristics.parameters import Tabu
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.jit import ZERO, kernel
from hybrid.core.lists import CostLists
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.subproblem import Subproblem

CHAIN_PATIENCE = 9  # A chain ends after this many tenures without a gain.
LONGEST_CHAIN = 200
FAR_CHANCE = 0.5  # With this chance, a chain's first swap closes a random site instead of the best one.


class _Patience(NamedTuple):
    """How many moves in a row may bring no gain: some in any case, and more for each open site."""

    base: int
    for_each_site: int

    def moves(self, count: int) -> int:
        return self.base + self.for_each_site * count


RUN_PATIENCE = _Patience(200, 150)  # This ends a whole run, by default.
WIDE_PATIENCE = _Patience(50, 2)  # This ends a walk among all the sites.
NARROW_PATIENCE = _Patience(50, 12)  # This ends a walk among the sites of two plans.


class Memory(NamedTuple):
    """What the chains of one walk remember."""

    tabu_until: Ints
    """A site may not open again before the count of moves reaches this."""
    pool: Ints
    """This lists the sites near the present chain's swaps."""
    pooled_in: Ints
    """This is the chain in which each site last joined the pool. A chain is named by its first move."""
    change: Floats
    """This is the change from each pooled site's best swap, or −inf where a swap nearby has outdated it."""
    left_slot: Ints
    left_site: Ints
    """Each swap of the chain took this site out of `left_slot`, which is kept to undo the swap."""


def tabu_search(
    lists: CostLists,
    sites: Ints,
    parameters: Tabu,
    rng: np.random.Generator,
    stop: Stop,
    report: ReportSites,
    rule: OpeningRule = NO_COSTS,
) -> Swaps:
    """Walk in turn among all the sites, and among those of the best plan and a fresh local optimum."""
    swaps = descend(lists, sites, rng, stop, rule)
    count = len(sites)
    rule = rule.between(count, count)
    patience = parameters.iterations or RUN_PATIENCE.moves(count)
    wide_patience = min(patience, WIDE_PATIENCE.moves(count))
    narrow_patience = min(patience, NARROW_PATIENCE.moves(count))
    idle_moves = 0
    while idle_moves < patience and not stop():
        total_to_beat = swaps.totals[TOTAL] - swaps.totals[TOLERANCE]
        report(swaps.open, swaps.totals[TOTAL])
        best = _walk(lists, swaps, parameters.tenure, wide_patience, stop)
        random_sites = rule.completed(rng.permutation(len(swaps.slot)), count)
        guide = descend(lists, random_sites, rng, stop, rule)
        both = np.union1d(best, guide.open)
        if len(both) > count and not stop():
            few = Subproblem.of(lists, rule).among(both)
            start = open_sites(few.lists, both.searchsorted(best), rng, few.rule)
            best = both[_walk(few.lists, start, parameters.tenure, narrow_patience, stop)]
        swaps = descend(lists, best, rng, stop, rule)
        if swaps.totals[TOTAL] < total_to_beat:
            idle_moves = 0
        else:
            idle_moves += wide_patience + narrow_patience
    return swaps


def _walk(lists: CostLists, swaps: Swaps, tenure: int, patience: int, stop: Stop) -> Ints:
    """Run chains until `patience` moves in a row bring no gain. Return the last sites, which are the best."""
    site_count = len(swaps.slot)
    memory = Memory(
        tabu_until=np.zeros(site_count, np.int64),
        pool=np.empty(site_count, np.int64),
        pooled_in=np.full(site_count, -1),
        change=np.empty(site_count),
        left_slot=np.empty(LONGEST_CHAIN, np.int64),
        left_site=np.empty(LONGEST_CHAIN, np.int64),
    )
    idle_moves = 0
    while idle_moves < patience and not stop():
        idle_moves = _chains(lists, swaps, memory, tenure, patience, idle_moves)
    return swaps.open


@kernel
def _chains(
    lists: CostLists, swaps: Swaps, memory: Memory, tenure: int, patience: int, idle_moves: int
) -> int:
    """Run chains for one slice of work, and return the moves made since the last gain."""
    while idle_moves < patience and swaps.counts[WORK] < SLICE_WORK:
        before = swaps.totals[TOTAL]
        idle_moves += _chain(lists, swaps, memory, tenure)
        if swaps.totals[TOTAL] < before - 2 * swaps.totals[TOLERANCE]:
            idle_moves = 0
    refresh(swaps)
    return idle_moves


@kernel
def _chain(lists: CostLists, swaps: Swaps, memory: Memory, tenure: int) -> int:
    """Run one chain, which never ends on a worse plan, and return its length."""
    site = int(uniform(swaps.seed) * len(swaps.slot))
    while swaps.slot[site] >= 0:
        site = int(uniform(swaps.seed) * len(swaps.slot))
    _, slot = best_swap(lists, swaps, site)
    # Only a move from afar changes how many sites a part of the map has.
    if uniform(swaps.seed) < FAR_CHANCE:
        far_slot = int(uniform(swaps.seed) * len(swaps.open))
        if affords(swaps, site, far_slot):
            slot = far_slot
    if slot < 0:
        return 1

    chain = swaps.counts[MOVES]
    best_total = swaps.totals[TOTAL]
    length = ZERO
    kept_length = ZERO
    length_at_gain = ZERO
    pool_size = ZERO
    while site >= 0 and length < LONGEST_CHAIN and length - length_at_gain < CHAIN_PATIENCE * tenure:
        leaving = swaps.open[slot]
        memory.left_slot[length] = slot
        memory.left_site[length] = leaving
        length += 1
        until = swaps.counts[MOVES] + 1 + tenure + int(uniform(swaps.seed) * (tenure + 1))
        memory.tabu_until[leaving] = until
        # At most half of the slots are locked at one time, so that some move stays possible.
        swaps.locked_until[slot] = min(until, swaps.counts[MOVES] + len(swaps.open) // 2 + 1)
        pool_size = _pool_around(lists, swaps, memory, leaving, chain, pool_size)
        swap(lists, swaps, site, slot)
        pool_size = _pool_around(lists, swaps, memory, site, chain, pool_size)
        if swaps.totals[TOTAL] < best_total - swaps.totals[TOLERANCE]:
            best_total = swaps.totals[TOTAL]
            length_at_gain = length
        if swaps.totals[TOTAL] <= best_total + swaps.totals[TOLERANCE]:  # Keeping ties crosses plateaus.
            kept_length = length
        site, slot = _best_move(lists, swaps, memory, pool_size, best_total)

    for undone in range(length - 1, kept_length - 1, -1):
        swap(lists, swaps, memory.left_site[undone], memory.left_slot[undone])
    swaps.counts[MOVES] += 2 * tenure + 1  # This lets every ban lapse.
    find_idle_slot(swaps)
    return length


@kernel
def _pool_around(
    lists: CostLists, swaps: Swaps, memory: Memory, site: int, chain: int, pool_size: int
) -> int:
    """Pool the sites that could serve an open site's nodes, and return the pool's new size."""
    for column_entry in range(lists.column_start[site], lists.column_start[site + 1]):
        node = lists.column_node[column_entry]
        if swaps.first[node] != swaps.slot[site]:
            continue
        for entry in range(lists.start[node], lists.start[node + 1]):
            if lists.cost[entry] > swaps.second_cost[node]:
                break
            near = lists.site[entry]
            memory.change[near] = -np.inf
            if memory.pooled_in[near] != chain:
                memory.pooled_in[near] = chain
                memory.pool[pool_size] = near
                pool_size += 1
    return pool_size


@kernel
def _best_move(
    lists: CostLists, swaps: Swaps, memory: Memory, pool_size: int, best_total: float
) -> tuple[int, int]:
    """Return the site and slot of the best allowed swap in the pool, or −1 for both.

    A tabu site may open if that gives the chain a new best total.
    """
    aspiration = best_total - swaps.totals[TOTAL] - swaps.totals[TOLERANCE]
    best_site = -1
    best_slot = -1
    least_change = np.inf
    for position in range(pool_size):
        site = memory.pool[position]
        if swaps.slot[site] < 0 and memory.change[site] < least_change:
            change, slot = best_swap(lists, swaps, site)
            memory.change[site] = change
            is_tabu = memory.tabu_until[site] > swaps.counts[MOVES]
            if change < least_change and (not is_tabu or change < aspiration):
                best_site = site
                best_slot = slot
                least_change = change
    return best_site, best_slot

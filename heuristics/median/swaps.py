"""The incremental swap evaluation that descent, annealing and tabu search share.

Each node keeps its best and second-best open site. One pass over a closed site's column then evaluates
every swap that brings it in (Whitaker 1983), and a swap revisits only the nodes that list its two sites.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import inlined_kernel, kernel
from hybrid.core.lists import CostLists
from hybrid.core.opening.rows import Rows
from hybrid.core.opening.rule import OpeningRule

SLICE_WORK = 10_000_000  # List entries that a kernel reads before it returns to check the clock.
NO_COSTS = OpeningRule.exactly(0)  # Swaps keep the count, so only a rule's costs and rows matter to them.
ReportSites = Callable[[Ints, float], None]


class Swaps(NamedTuple):
    """A set of open sites, each in a slot. The slot after the last stands for a node's cap."""

    open: Ints
    slot: Ints
    """Each site's slot, or -1."""
    first: Ints
    second: Ints
    first_cost: Floats
    second_cost: Floats
    loss: Floats
    """What closing each slot would cost if nothing opened."""
    regained: Floats
    """Scratch: how much of each slot's loss the entering site makes up."""
    touched: Ints
    locked_until: Ints
    """The move count before which a slot may not close."""
    totals: Floats
    counts: Ints
    seed: np.ndarray
    cost: Floats
    """Each site adds this to the total. The array is empty if the opening rule is just a fixed count."""
    paid: float
    rows: Rows
    row_use: Floats
    """The open sites bring each of the opening rule's rows to this."""


TOTAL, TOLERANCE = range(2)  # Places in `totals`.
MOVES, IDLE_SLOT, WORK = range(3)  # Places in `counts`. The idle slot is the unlocked one of least loss.


def open_sites(
    lists: CostLists, sites: Ints, rng: np.random.Generator, rule: OpeningRule = NO_COSTS
) -> Swaps:
    nodes, slots = len(lists.cap), len(sites) + 1
    swaps = Swaps(
        open=sites.copy(),
        slot=np.full(len(lists.column_start) - 1, -1),
        first=np.empty(nodes, np.int64),
        second=np.empty(nodes, np.int64),
        first_cost=np.empty(nodes),
        second_cost=np.empty(nodes),
        loss=np.zeros(slots),
        regained=np.zeros(slots),
        touched=np.empty(slots, np.int64),
        locked_until=np.zeros(slots, np.int64),
        totals=np.zeros(2),
        counts=np.zeros(3, np.int64),
        seed=np.array([rng.bit_generator.random_raw() | 1], np.uint64),
        cost=rule.cost,
        paid=rule.paid,
        rows=rule.rows,
        row_use=rule.rows.used.copy(),
    )
    swaps.slot[sites] = np.arange(len(sites))
    _assign_all(lists, swaps)
    return swaps


@kernel
def uniform(seed: np.ndarray) -> float:
    """A draw from [0, 1), by xorshift64* on an array of one state."""
    state = seed[0]
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    seed[0] = state
    return ((state * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) * 2.0**-53


@kernel
def _assign_all(lists: CostLists, swaps: Swaps) -> None:
    for i in range(len(lists.cap)):
        _assign(lists, swaps, i)
    refresh(swaps)


@kernel
def _assign(lists: CostLists, swaps: Swaps, i: int) -> None:
    first = second = none = len(swaps.open)
    first_cost = second_cost = lists.cap[i]
    for e in range(lists.start[i], lists.start[i + 1]):
        slot = swaps.slot[lists.site[e]]
        if slot >= 0:
            if first != none:
                second, second_cost = slot, lists.cost[e]
                break
            first, first_cost = slot, lists.cost[e]
    swaps.first[i], swaps.first_cost[i] = first, first_cost
    swaps.second[i], swaps.second_cost[i] = second, second_cost


@kernel
def refresh(swaps: Swaps) -> None:
    """Sum the total and the losses afresh, which clears the rounding errors of past updates."""
    total = scale = 0.0
    for slot in range(len(swaps.loss)):
        swaps.loss[slot] = 0.0
    for i in range(len(swaps.first)):
        total += swaps.first_cost[i]
        scale += swaps.second_cost[i]
        swaps.loss[swaps.first[i]] += swaps.second_cost[i] - swaps.first_cost[i]
    charge = swaps.paid
    if len(swaps.cost):
        for site in swaps.open:
            charge += swaps.cost[site]
    total += charge
    for row in range(len(swaps.row_use)):
        swaps.row_use[row] = swaps.rows.used[row]
        for site in swaps.open:
            swaps.row_use[row] += swaps.rows.coefficients[row, site]
    swaps.totals[TOTAL], swaps.totals[TOLERANCE] = total, 1e-12 * total + 1e-14 * scale
    swaps.counts[WORK] = 0
    find_idle_slot(swaps)


@kernel
def find_idle_slot(swaps: Swaps) -> None:
    idle, least, moves = -1, np.inf, swaps.counts[MOVES]
    for slot in range(len(swaps.open)):
        if swaps.loss[slot] < least and swaps.locked_until[slot] <= moves:
            idle, least = slot, swaps.loss[slot]
    swaps.counts[IDLE_SLOT] = idle


@kernel
def best_swap(lists: CostLists, swaps: Swaps, site: int) -> tuple[float, int]:
    """The least change in the total from opening a closed site, and the unlocked slot that it takes."""
    gain, touched = 0.0, 0
    begin, end = lists.column_start[site], lists.column_start[site + 1]
    for e in range(np.uint64(begin), np.uint64(end)):  # Unsigned indices skip the check for wrapping.
        i, cost = np.uint32(lists.column_node[e]), lists.column_cost[e]
        if cost < swaps.second_cost[i]:
            gain += max(swaps.first_cost[i] - cost, 0.0)
            regained = swaps.second_cost[i] - max(cost, swaps.first_cost[i])
            if regained > 0:
                owner = np.uint64(swaps.first[i])
                if swaps.regained[owner] == 0:
                    swaps.touched[touched] = owner
                    touched += 1
                swaps.regained[owner] += regained
    swaps.counts[WORK] += end - begin + 8
    if len(swaps.cost):
        least, best = _best_slot_by_cost(swaps, site)
        return least - gain, best
    best = swaps.counts[IDLE_SLOT]
    least = swaps.loss[best] if best >= 0 else np.inf
    for k in range(touched):
        slot = swaps.touched[k]
        loss = swaps.loss[slot] - swaps.regained[slot]
        swaps.regained[slot] = 0.0
        if loss < least and swaps.locked_until[slot] <= swaps.counts[MOVES]:
            best, least = slot, loss
    return least - gain, best


@inlined_kernel
def affords(swaps: Swaps, site: int, slot: int) -> bool:
    """Say whether putting a closed site in a slot keeps every row of the opening rule."""
    coefficients = swaps.rows.coefficients
    leaving = swaps.open[slot]
    for row in range(len(swaps.row_use)):
        if swaps.row_use[row] + coefficients[row, site] - coefficients[row, leaving] > swaps.rows.limits[row]:
            return False
    return True


@kernel
def _best_slot_by_cost(swaps: Swaps, site: int) -> tuple[float, int]:
    """Sites differ in their costs and rows, so any slot may be the best that is allowed."""
    least = np.inf
    best = -1
    for slot, leaving in enumerate(swaps.open):
        loss = swaps.loss[slot] - swaps.regained[slot] + (swaps.cost[site] - swaps.cost[leaving])
        swaps.regained[slot] = 0.0
        if loss < least and swaps.locked_until[slot] <= swaps.counts[MOVES] and affords(swaps, site, slot):
            least, best = loss, slot
    swaps.regained[-1] = 0.0
    swaps.counts[WORK] += len(swaps.open)
    return least, best


@kernel
def swap(lists: CostLists, swaps: Swaps, site: int, slot: int) -> None:
    """Put a closed site in a slot."""
    leaving, change = swaps.open[slot], 0.0
    swaps.open[slot], swaps.slot[site], swaps.slot[leaving] = site, slot, -1
    for e in range(lists.column_start[leaving], lists.column_start[leaving + 1]):
        i = lists.column_node[e]
        if swaps.first[i] == slot or swaps.second[i] == slot:
            change -= swaps.first_cost[i]
            swaps.loss[swaps.first[i]] -= swaps.second_cost[i] - swaps.first_cost[i]
            _assign(lists, swaps, i)
            change += swaps.first_cost[i]
            swaps.loss[swaps.first[i]] += swaps.second_cost[i] - swaps.first_cost[i]
            swaps.counts[WORK] += (lists.start[i + 1] - lists.start[i]) // 4
    for e in range(lists.column_start[site], lists.column_start[site + 1]):
        i, cost = lists.column_node[e], lists.column_cost[e]
        if cost < swaps.second_cost[i] and swaps.first[i] != slot:
            swaps.loss[swaps.first[i]] -= swaps.second_cost[i] - swaps.first_cost[i]
            if cost < swaps.first_cost[i]:
                change += cost - swaps.first_cost[i]
                swaps.second[i], swaps.second_cost[i] = swaps.first[i], swaps.first_cost[i]
                swaps.first[i], swaps.first_cost[i] = slot, cost
            else:
                swaps.second[i], swaps.second_cost[i] = slot, cost
            swaps.loss[swaps.first[i]] += swaps.second_cost[i] - swaps.first_cost[i]
    if len(swaps.cost):
        change += swaps.cost[site] - swaps.cost[leaving]
    for row in range(len(swaps.row_use)):
        swaps.row_use[row] += swaps.rows.coefficients[row, site] - swaps.rows.coefficients[row, leaving]
    swaps.totals[TOTAL] += change
    swaps.counts[MOVES] += 1
    swaps.counts[WORK] += len(swaps.open) + 50
    find_idle_slot(swaps)

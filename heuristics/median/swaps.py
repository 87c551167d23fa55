"""The incremental swap evaluation that descent, annealing and tabu search share (Whitaker 1983).

Each open site has a *slot*, and a swap puts a closed site j in some slot s. Node i pays d1_i at its best open
site, and would pay d2_i at its second. With c_ij its cost at j, the swap changes the total by

    loss_s − regained_s − gain,   where
    loss_s     = Σ (d2_i − d1_i)                        over the nodes whose best site is in slot s,
    regained_s = Σ max(0, d2_i − max(c_ij, d1_i))       over the same nodes,
    gain       = Σ max(0, d1_i − c_ij)                  over all the nodes,

and by the difference of the two sites' opening costs. The losses are kept up to date, and the other two sums
have terms only for nodes that list j. So one pass over j's column evaluates every swap that opens j, and
making a swap revisits only the nodes that list its two sites.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heuristics.median.draws import new_seed
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.jit import inlined_kernel, kernel
from hybrid.core.lists import CostLists
from hybrid.core.opening.rows import Rows
from hybrid.core.opening.rule import OpeningRule

SLICE_WORK = 10_000_000  # A kernel reads this many list entries before it returns to check the clock.
EVALUATION_WORK = 8  # Besides its entries, an evaluation takes about as long as this many.
SWAP_WORK = 50  # Besides its entries and slots, a swap takes about as long as this many entries.
LIST_FRACTION = 4  # A node's two best sites are taken to lie in one part in so many of its list.

# A change may be a rounding error up to these shares of the total and of the sum of the second costs.
TOTAL_ROUNDING = 1e-12
SECOND_ROUNDING = 1e-14

# These are the places in `Swaps.totals`.
TOTAL = 0  # This is the plan's total, with its opening costs.
TOLERANCE = 1  # A smaller change of the total is no real one.

# These are the places in `Swaps.counts`.
MOVES = 0  # So many swaps have been made.
IDLE_SLOT = 1  # This is the unlocked slot of least loss, or −1.
WORK = 2  # About so many entries have been read since the last `refresh`.

NO_COSTS = OpeningRule.exactly(0)  # Swaps keep the count, so only a rule's costs and rows matter to them.

ReportSites = Callable[[Ints, float], None]
"""A search passes good sites to such a function, with their total in the lists."""


def report_nothing(sites: Ints, total: float) -> None:
    """Ignore a search's reports."""


class Swaps(NamedTuple):
    """A set of open sites, each in a slot. The slot after the last stands for a node's cap."""

    open: Ints
    """This is the site in each slot."""
    slot: Ints
    """This is each site's slot, or −1 for a closed site."""
    first: Ints
    """This is the slot of each node's best open site, which costs it `first_cost`."""
    second: Ints
    """This is the slot of each node's second-best open site, which would cost it `second_cost`."""
    first_cost: Floats
    second_cost: Floats
    loss: Floats
    """Closing each slot would cost this much, if nothing opened."""
    regained: Floats
    """This scratch holds how much of each slot's loss the entering site makes up. It is 0 between uses."""
    touched: Ints
    """This scratch lists the slots that have regained something."""
    locked_until: Ints
    """A slot may not close before the count of moves reaches this."""
    totals: Floats
    counts: Ints
    seed: np.ndarray
    """The kernels draw their random numbers from this state."""
    cost: Floats
    """Each site adds this to the total. The array is empty if the opening rule is just a fixed count."""
    paid: float
    """The sites that were open before the search add this to the total."""
    rows: Rows
    row_use: Floats
    """The open sites bring each of the opening rule's rows to this."""

    def pays_cap(self) -> Flags:
        """Mark the nodes that have no open site in their lists."""
        return self.first == len(self.open)


def open_sites(
    lists: CostLists, sites: Ints, rng: np.random.Generator, rule: OpeningRule = NO_COSTS
) -> Swaps:
    """Return the state in which these sites are open."""
    node_count = len(lists.cap)
    slot_count = len(sites) + 1
    swaps = Swaps(
        open=sites.copy(),
        slot=np.full(len(lists.column_start) - 1, -1),
        first=np.empty(node_count, np.int64),
        second=np.empty(node_count, np.int64),
        first_cost=np.empty(node_count),
        second_cost=np.empty(node_count),
        loss=np.zeros(slot_count),
        regained=np.zeros(slot_count),
        touched=np.empty(slot_count, np.int64),
        locked_until=np.zeros(slot_count, np.int64),
        totals=np.zeros(2),
        counts=np.zeros(3, np.int64),
        seed=new_seed(rng),
        cost=rule.cost,
        paid=rule.paid,
        rows=rule.rows,
        row_use=rule.rows.used.copy(),
    )
    swaps.slot[sites] = np.arange(len(sites))
    _assign_all(lists, swaps)
    return swaps


@kernel
def _assign_all(lists: CostLists, swaps: Swaps) -> None:
    for node in range(len(lists.cap)):
        _assign(lists, swaps, node)
    refresh(swaps)


@kernel
def _assign(lists: CostLists, swaps: Swaps, node: int) -> None:
    """Find a node's two best open sites. Its cap stands in for any that it lacks."""
    cap_slot = len(swaps.open)
    first = cap_slot
    second = cap_slot
    first_cost = lists.cap[node]
    second_cost = first_cost
    for entry in range(lists.start[node], lists.start[node + 1]):
        slot = swaps.slot[lists.site[entry]]
        if slot >= 0:
            if first != cap_slot:
                second = slot
                second_cost = lists.cost[entry]
                break
            first = slot
            first_cost = lists.cost[entry]
    swaps.first[node] = first
    swaps.first_cost[node] = first_cost
    swaps.second[node] = second
    swaps.second_cost[node] = second_cost


@kernel
def refresh(swaps: Swaps) -> None:
    """Sum the total and the losses afresh, which clears the rounding errors of past updates."""
    total = 0.0
    second_total = 0.0
    for slot in range(len(swaps.loss)):
        swaps.loss[slot] = 0.0
    for node in range(len(swaps.first)):
        total += swaps.first_cost[node]
        second_total += swaps.second_cost[node]
        swaps.loss[swaps.first[node]] += swaps.second_cost[node] - swaps.first_cost[node]
    charge = swaps.paid
    if len(swaps.cost):
        for site in swaps.open:
            charge += swaps.cost[site]
    total += charge
    for row in range(len(swaps.row_use)):
        swaps.row_use[row] = swaps.rows.used[row]
        for site in swaps.open:
            swaps.row_use[row] += swaps.rows.coefficients[row, site]
    swaps.totals[TOTAL] = total
    swaps.totals[TOLERANCE] = TOTAL_ROUNDING * total + SECOND_ROUNDING * second_total
    swaps.counts[WORK] = 0
    find_idle_slot(swaps)


@kernel
def find_idle_slot(swaps: Swaps) -> None:
    """Note the unlocked slot of least loss, which is the best of those in which a site regains nothing."""
    moves = swaps.counts[MOVES]
    idle_slot = -1
    least_loss = np.inf
    for slot in range(len(swaps.open)):
        if swaps.loss[slot] < least_loss and swaps.locked_until[slot] <= moves:
            idle_slot = slot
            least_loss = swaps.loss[slot]
    swaps.counts[IDLE_SLOT] = idle_slot


@kernel
def best_swap(lists: CostLists, swaps: Swaps, site: int) -> tuple[float, int]:
    """Return the least change in the total from opening a closed site, and the unlocked slot that it takes.

    If no slot is allowed, the change is infinite and the slot is −1.
    """
    gain = 0.0
    touched_count = 0
    begin = lists.column_start[site]
    end = lists.column_start[site + 1]
    for entry in range(np.uint64(begin), np.uint64(end)):  # Unsigned indices skip the check for wrapping.
        node = np.uint32(lists.column_node[entry])
        cost = lists.column_cost[entry]
        if cost < swaps.second_cost[node]:
            gain += max(swaps.first_cost[node] - cost, 0.0)
            regained = swaps.second_cost[node] - max(cost, swaps.first_cost[node])
            if regained > 0:
                owner = np.uint64(swaps.first[node])
                if swaps.regained[owner] == 0:
                    swaps.touched[touched_count] = owner
                    touched_count += 1
                swaps.regained[owner] += regained
    swaps.counts[WORK] += end - begin + EVALUATION_WORK
    if len(swaps.cost):
        least_loss, best_slot = _best_slot_by_cost(swaps, site)
        return least_loss - gain, best_slot

    best_slot = swaps.counts[IDLE_SLOT]
    least_loss = swaps.loss[best_slot] if best_slot >= 0 else np.inf
    for position in range(touched_count):
        slot = swaps.touched[position]
        loss = swaps.loss[slot] - swaps.regained[slot]
        swaps.regained[slot] = 0.0
        if loss < least_loss and swaps.locked_until[slot] <= swaps.counts[MOVES]:
            best_slot = slot
            least_loss = loss
    return least_loss - gain, best_slot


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
    """Return the least net loss and its slot. Sites differ in costs and rows, so every slot is tried."""
    least = np.inf
    best = -1
    for slot, leaving in enumerate(swaps.open):
        loss = swaps.loss[slot] - swaps.regained[slot] + (swaps.cost[site] - swaps.cost[leaving])
        swaps.regained[slot] = 0.0
        if loss < least and swaps.locked_until[slot] <= swaps.counts[MOVES] and affords(swaps, site, slot):
            least = loss
            best = slot
    swaps.regained[-1] = 0.0
    swaps.counts[WORK] += len(swaps.open)
    return least, best


@kernel
def swap(lists: CostLists, swaps: Swaps, site: int, slot: int) -> None:
    """Put a closed site in a slot."""
    leaving = swaps.open[slot]
    swaps.open[slot] = site
    swaps.slot[site] = slot
    swaps.slot[leaving] = -1
    change = 0.0

    # A node that had the leaving site among its best two is assigned afresh.
    for entry in range(lists.column_start[leaving], lists.column_start[leaving + 1]):
        node = lists.column_node[entry]
        if swaps.first[node] == slot or swaps.second[node] == slot:
            change -= swaps.first_cost[node]
            swaps.loss[swaps.first[node]] -= swaps.second_cost[node] - swaps.first_cost[node]
            _assign(lists, swaps, node)
            change += swaps.first_cost[node]
            swaps.loss[swaps.first[node]] += swaps.second_cost[node] - swaps.first_cost[node]
            swaps.counts[WORK] += (lists.start[node + 1] - lists.start[node]) // LIST_FRACTION

    # Any other node may take the entering site as its best or its second.
    for entry in range(lists.column_start[site], lists.column_start[site + 1]):
        node = lists.column_node[entry]
        cost = lists.column_cost[entry]
        if cost < swaps.second_cost[node] and swaps.first[node] != slot:
            swaps.loss[swaps.first[node]] -= swaps.second_cost[node] - swaps.first_cost[node]
            if cost < swaps.first_cost[node]:
                change += cost - swaps.first_cost[node]
                swaps.second[node] = swaps.first[node]
                swaps.second_cost[node] = swaps.first_cost[node]
                swaps.first[node] = slot
                swaps.first_cost[node] = cost
            else:
                swaps.second[node] = slot
                swaps.second_cost[node] = cost
            swaps.loss[swaps.first[node]] += swaps.second_cost[node] - swaps.first_cost[node]

    if len(swaps.cost):
        change += swaps.cost[site] - swaps.cost[leaving]
    for row in range(len(swaps.row_use)):
        swaps.row_use[row] += swaps.rows.coefficients[row, site] - swaps.rows.coefficients[row, leaving]
    swaps.totals[TOTAL] += change
    swaps.counts[MOVES] += 1
    swaps.counts[WORK] += len(swaps.open) + SWAP_WORK
    find_idle_slot(swaps)

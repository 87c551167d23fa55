"""Descent on both levels of FTPLP at once, on times that are stored once and never sorted again.

Every journey's first leg ends at an open site, which adds its own onward time: 0 at a facility. One pass over
the nodes near a closed site then estimates, in Whitaker's way, both its best swap with a transfer point and
moving the nearest facility there. A third move exchanges the roles of a facility and a transfer point. Each
move is valued on all nodes before it is made. Times are single-precision, so the caller values the result.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.two_level.steps import FAR, Steps, last_rise, rise
from hybrid.core.arrays import Flags, Floats, Ints, ShortInts
from hybrid.core.jit import copy, greater, kernel, lesser, summing_kernel
from hybrid.core.levels import Level
from hybrid.core.tolerances import ROUNDING

Singles = NDArray[np.float32]

BLOCK = 32


class StoredLegs(NamedTuple):
    """Times in a unit near a typical one. A route that does not exist takes `FAR`."""

    first: Singles
    """Sites × nodes."""
    fast: Singles
    """Facilities × transfer points, both by site."""
    weight: Singles
    longest: Singles
    """What a node takes if it is unserved."""
    nearest_in_block: Singles
    """Sites × blocks. Nodes are ordered so that each block of `BLOCK` lies close together."""
    home: Ints
    """Each site's nearest node."""
    may_open: Flags
    """Row 0 is for facilities, and row 1 for transfer points."""
    q: int
    steps: Steps | None


class Layout(NamedTuple):
    """The open sites, each in a slot, with the q facilities first. The slot after the last serves no one."""

    open: Ints
    slot: Ints
    """Each site's slot, or −1."""
    onward: Singles
    feeds: Ints
    """The slot of the facility that each slot leads to."""
    first: ShortInts
    second: ShortInts
    """The slots of each node's two best routes."""
    first_time: Singles
    second_time: Singles
    slowest_in_block: Singles
    """Of the second-best routes. A site that cannot beat it changes nothing in that block."""
    load: Floats
    loss: Floats
    """What closing each slot would cost if nothing opened."""
    gain: Floats
    """What opening each site as a transfer point would save, when that was last estimated."""
    changed: Flags
    """The slots whose nodes have new times, so that the sites near them need another look."""
    total: Floats

    def copy(self) -> "Layout":
        return Layout._make(values.copy() for values in self)


class Moves(NamedTuple):
    """Scratch: the best move that is known for each slot, and what finding them needs."""

    site: Ints
    change: Floats
    exchange: Floats
    """Facilities × slots: the time added by exchanging their roles, were no first leg to change."""
    shift: Singles
    """The change in each slot's onward time, were a facility to move."""
    times: Singles
    before: Singles


def new_layout(legs: StoredLegs, sites: Ints) -> tuple[Layout, Moves]:
    (size, nodes), slots = legs.first.shape, len(sites) + 1
    times = np.zeros((4, nodes), np.float32)
    layout = Layout(
        open=sites.copy(),
        slot=np.full(size, -1),
        onward=np.zeros(slots, np.float32),
        feeds=np.zeros(slots, np.int64),
        first=np.zeros(nodes, np.int32),
        second=np.zeros(nodes, np.int32),
        slowest_in_block=np.zeros(legs.nearest_in_block.shape[1], np.float32),
        first_time=times[0],
        second_time=times[1],
        load=np.zeros(slots),
        loss=np.zeros(slots),
        gain=np.zeros(size),
        changed=np.ones(slots, bool),
        total=np.zeros(1),
    )
    layout.slot[sites] = np.arange(len(sites))
    exchange, shift = np.zeros((legs.q, slots - 1)), np.zeros(slots, np.float32)
    moves = Moves(np.zeros(slots, np.int64), np.zeros(slots), exchange, shift, *times[2:])
    assign(legs, layout, moves)
    return layout, moves


@kernel
def place(layout: Layout, slot: int, site: int) -> None:
    """Put a site in a slot. If it is open already, the two slots exchange their sites."""
    other, leaving = layout.slot[site], layout.open[slot]
    layout.open[slot], layout.slot[site], layout.slot[leaving] = site, slot, other
    if other >= 0:
        layout.open[other] = leaving


@kernel
def _onward(legs: StoredLegs, layout: Layout, site: int) -> tuple[float, int]:
    least, best = legs.fast[layout.open[0], site], 0
    for k in range(1, legs.q):
        if legs.fast[layout.open[k], site] < least:
            least, best = legs.fast[layout.open[k], site], k
    return least, best


@summing_kernel
def _total(legs: StoredLegs, layout: Layout, times: Singles) -> float:
    copy(legs.longest, times)
    for slot, site in enumerate(layout.open):
        row, onward = legs.first[site], np.float32(0 if slot < legs.q else _onward(legs, layout, site)[0])
        for i in range(len(times)):
            times[i] = lesser(times[i], row[i] + onward)
    total = 0.0
    for i in range(len(times)):
        total += rise(legs.steps, np.float64(legs.weight[i]), 0.0, np.float64(times[i]))
    return total


@summing_kernel
def assign(legs: StoredLegs, layout: Layout, moves: Moves) -> None:
    """Find each node's two best routes afresh, and mark the slots where they changed."""
    first, second = layout.first, layout.second
    first_time, second_time = layout.first_time, layout.second_time
    for i in range(len(first)):
        moves.times[i], moves.before[i] = first_time[i], second_time[i]
        first[i] = second[i] = len(layout.open)
        first_time[i] = second_time[i] = legs.longest[i]
    for slot, site in enumerate(layout.open):
        layout.onward[slot], layout.feeds[slot] = _onward(legs, layout, site)
        if slot < legs.q:
            layout.onward[slot], layout.feeds[slot] = 0, slot
        row, onward = legs.first[site], layout.onward[slot]
        for i in range(len(first)):
            second_time[i] = lesser(second_time[i], greater(row[i] + onward, first_time[i]))
            first_time[i] = lesser(first_time[i], row[i] + onward)
    for slot, site in enumerate(layout.open):
        row, onward = legs.first[site], layout.onward[slot]
        own, none = np.int32(slot), np.int32(len(layout.open))
        for i in range(len(first)):
            first[i] = min(first[i], own if row[i] + onward == first_time[i] else none)
            second[i] = min(second[i], own if row[i] + onward == second_time[i] else none)
    for slot in range(len(layout.load)):
        layout.load[slot] = layout.loss[slot] = 0.0
    total = 0.0
    for i in range(len(first)):
        weight, owner = np.float64(legs.weight[i]), np.uint32(first[i])
        total += rise(legs.steps, weight, 0.0, np.float64(first_time[i]))
        layout.load[owner] += weight
        layout.loss[owner] += rise(legs.steps, weight, np.float64(first_time[i]), np.float64(second_time[i]))
        layout.changed[owner] |= (moves.times[i] != first_time[i]) | (moves.before[i] != second_time[i])
    layout.total[0] = total
    for block in range(len(layout.slowest_in_block)):
        slowest = np.float32(0)
        for i in range(np.uint64(block * BLOCK), np.uint64(min(len(first), (block + 1) * BLOCK))):
            slowest = max(slowest, second_time[i])
        layout.slowest_in_block[block] = min(slowest, last_rise(legs.steps))


@summing_kernel
def _scan(
    legs: StoredLegs, layout: Layout, site: int, onward: float, one: int, other: int
) -> tuple[np.float32, np.float32, np.float32]:
    """What opening a site saves, and how much of two slots' losses it makes up."""
    row, nearest = legs.first[site], legs.nearest_in_block[site]
    offset, zero = np.float32(onward), np.float32(0)
    gain = of_one = of_other = zero
    block = 0
    while block < len(nearest):
        begin = block
        while block < len(nearest) and nearest[block] + offset < layout.slowest_in_block[block]:
            block += 1
        for i in range(np.uint64(begin * BLOCK), np.uint64(min(len(row), block * BLOCK))):
            time, least, weight = row[i] + offset, layout.first_time[i], legs.weight[i]
            second = layout.second_time[i]
            gain += rise(legs.steps, weight, lesser(time, least), least)
            regained = rise(legs.steps, weight, lesser(greater(time, least), second), second)
            of_one += regained if layout.first[i] == np.int32(one) else zero
            of_other += regained if layout.first[i] == np.int32(other) else zero
        block += 1
    return gain, of_one, of_other


@kernel
def _estimate_swaps(
    legs: StoredLegs, layout: Layout, moves: Moves, locked: Flags, site: int, idle: int
) -> None:
    """With the two transfer points that serve the site's own place best, and with the one of least loss."""
    one, other = layout.first[legs.home[site]], layout.second[legs.home[site]]
    gain, of_one, of_other = _scan(legs, layout, site, _onward(legs, layout, site)[0], one, other)
    layout.gain[site] = gain
    for slot, regained in ((np.int64(one), of_one), (np.int64(other), of_other), (idle, np.float32(0))):
        change = layout.loss[slot] - regained - gain
        if change < moves.change[slot] and slot >= legs.q and not locked[slot]:
            moves.change[slot], moves.site[slot] = change, site


@summing_kernel
def _rerouted(legs: StoredLegs, layout: Layout, moves: Moves, slot: int, site: int) -> float:
    """The change from moving a facility, if each node goes there directly or by one of its two routes."""
    shift, row, times = moves.shift, legs.first[site], moves.times
    for other in range(len(layout.open)):
        onward = legs.fast[site, layout.open[other]]
        for k in range(legs.q):
            onward = onward if k == slot else min(onward, legs.fast[layout.open[k], layout.open[other]])
        shift[other] = onward - layout.onward[other] if other >= legs.q else 0
    shift[slot] = FAR
    for i in range(len(row)):
        first, second = shift[np.uint32(layout.first[i])], shift[np.uint32(layout.second[i])]
        times[i] = lesser(layout.first_time[i] + first, layout.second_time[i] + second)
    change = np.float32(0)
    for i in range(len(row)):
        time, before = lesser(lesser(times[i], row[i]), legs.longest[i]), layout.first_time[i]
        difference = rise(legs.steps, legs.weight[i], lesser(time, before), greater(time, before))
        change += difference if time > before else -difference
    return float(change)


@kernel
def _estimate_relocation(
    legs: StoredLegs, steps: Steps | None, layout: Layout, moves: Moves, slot: int, site: int
) -> None:
    """With a linear cost, the transfer points that feed the facility are taken to follow it.

    `steps` are those of `legs`: only an argument lets Numba compile just one of the two ways.
    """
    if steps is None:
        gain, regained, _ = _scan(legs, layout, site, 0.0, slot, slot)
        change = layout.loss[slot] - regained - gain
        for other in range(legs.q, len(layout.open)):
            if layout.feeds[other] == slot:
                change += layout.load[other] * (legs.fast[site, layout.open[other]] - layout.onward[other])
    else:
        change = _rerouted(legs, layout, moves, slot, site)
    if change < moves.change[slot]:
        moves.change[slot], moves.site[slot] = change, site


@kernel
def estimate_exchanges(legs: StoredLegs, layout: Layout, moves: Moves, locked: Flags) -> None:
    for k in range(legs.q):
        for slot, site in enumerate(layout.open):
            allowed = (
                slot >= legs.q
                and legs.may_open[Level.FACILITIES.value, site]
                and legs.may_open[Level.TRANSFER_POINTS.value, layout.open[k]]
            )
            moves.exchange[k, slot] = 0.0 if allowed and not (locked[k] or locked[slot]) else np.inf
        for other, sender in enumerate(layout.open):
            if other == k or other >= legs.q:
                rest = np.float32(FAR)
                for kept in range(legs.q):
                    rest = rest if kept == k else min(rest, legs.fast[layout.open[kept], sender])
                for slot in range(legs.q, len(layout.open)):
                    onward = 0.0 if slot == other else min(rest, legs.fast[layout.open[slot], sender])
                    moves.exchange[k, slot] += layout.load[other] * (onward - layout.onward[other])


@kernel
def _try(legs: StoredLegs, layout: Layout, moves: Moves, slot: int, site: int) -> bool:
    leaving = layout.open[slot]
    place(layout, slot, site)
    if _total(legs, layout, moves.times) < layout.total[0] * (1 - ROUNDING):
        assign(legs, layout, moves)
        layout.changed[slot] = True
        return True
    place(layout, slot, leaving)
    return False


@kernel
def improve(legs: StoredLegs, layout: Layout, moves: Moves, locked: Flags, sites: Ints) -> bool:
    """Estimate those of `sites` near changed slots, and try each slot's best. Says whether any moved."""
    idle, least = len(layout.open), np.inf
    for slot in range(len(moves.change)):
        # An estimate for a facility misses the nodes that would change their route, so it has some leeway.
        moves.change[slot], moves.site[slot] = 0.0 if slot >= legs.q else 1e-3 * layout.total[0], -1
        if slot >= legs.q and not locked[slot] and layout.loss[slot] < least:
            idle, least = slot, layout.loss[slot]
    for site in sites:
        near = layout.first[legs.home[site]]
        if layout.slot[site] < 0:
            if legs.may_open[Level.TRANSFER_POINTS.value, site] and layout.changed[near]:
                _estimate_swaps(legs, layout, moves, locked, site, idle)
            elif least - layout.gain[site] < moves.change[idle]:
                moves.change[idle], moves.site[idle] = least - layout.gain[site], site
            facility = layout.feeds[near]
            close = near == facility or near == len(layout.open) or layout.second[legs.home[site]] == facility
            if (
                close
                and legs.may_open[Level.FACILITIES.value, site]
                and layout.changed[facility]
                and not locked[facility]
            ):
                _estimate_relocation(legs, legs.steps, layout, moves, facility, site)
    for slot in range(len(layout.changed)):
        layout.changed[slot] = False
    moved = False
    for _ in range(len(layout.open)):
        best = -1
        for slot in range(len(layout.open)):
            if moves.site[slot] >= 0 and (best < 0 or moves.change[slot] < moves.change[best]):
                best = slot
        if best < 0:
            break
        site, moves.site[best] = moves.site[best], -1
        moved |= layout.slot[site] < 0 and _try(legs, layout, moves, best, site)
    estimate_exchanges(legs, layout, moves, locked)
    # Exchanges are estimated in time, which can only rank them where costs have steps.
    leeway = 1e-2 * layout.total[0] if legs.steps is None else np.inf
    for k in range(legs.q):
        best = 0
        for slot in range(len(layout.open)):
            best = slot if moves.exchange[k, slot] < moves.exchange[k, best] else best
        if moves.exchange[k, best] < leeway and _try(legs, layout, moves, k, layout.open[best]):
            moved = True
            break
    for slot in range(legs.q, len(layout.open)):
        layout.changed[layout.feeds[slot]] |= layout.changed[slot]
    return moved

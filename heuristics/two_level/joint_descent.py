"""Descent on both levels of FTPLP at once. It has three moves:

- A swap puts a closed site in the slot of a transfer point.
- A relocation puts a closed site in the slot of a facility.
- An exchange trades the roles of a facility and a transfer point.

Swaps and relocations are estimated in Whitaker's way, from each node's two best routes:

    change = loss − regained − gain

`loss` is what closing the slot would cost alone, `gain` is what opening the site would save alone, and
`regained` is the part of the loss that the new site makes up. One pass over the nodes near a site gives both.

Estimates only choose which moves to try. Each move is valued on all nodes before it is made. Times are
single-precision, so the caller values the resulting plan again.
"""

import numpy as np

from heuristics.two_level.layout import Layout, Moves, assign, nearest_facility, place, total_of
from heuristics.two_level.steps import FAR, Steps, rise
from heuristics.two_level.stored_legs import BLOCK, StoredLegs
from hybrid.core.arrays import Flags, Ints
from hybrid.core.jit import greater, kernel, lesser, summing_kernel
from hybrid.core.levels import Level
from hybrid.core.tolerances import ROUNDING

NO_SITE = -1

# The estimates of these moves miss the nodes that would change their route. So such a move is tried even if
# it seems to add this share of the total.
RELOCATION_LEEWAY = 1e-3
EXCHANGE_LEEWAY = 1e-2


@summing_kernel
def _scan(
    legs: StoredLegs, layout: Layout, site: int, onward: float, one: int, other: int
) -> tuple[np.float32, np.float32, np.float32]:
    """Return the gain of opening a site with this onward time, and what it regains for each of two slots."""
    first_leg = legs.first[site]
    nearest = legs.nearest_in_block[site]
    offset = np.float32(onward)
    zero = np.float32(0)
    gain = zero
    of_one = zero
    of_other = zero
    block = 0
    while block < len(nearest):
        # Adjacent blocks that the site may change are taken in one loop, and the block after them is skipped.
        begin = block
        while block < len(nearest) and nearest[block] + offset < layout.slowest_in_block[block]:
            block += 1
        for i in range(np.uint64(begin * BLOCK), np.uint64(min(len(first_leg), block * BLOCK))):
            time = first_leg[i] + offset
            least = layout.first_time[i]
            weight = legs.weight[i]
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
    """Estimate a site's swaps with the two slots that serve its own place best, and with the `idle` one."""
    one = layout.first[legs.home[site]]
    other = layout.second[legs.home[site]]
    onward, _ = nearest_facility(legs, layout, site)
    gain, of_one, of_other = _scan(legs, layout, site, onward, one, other)
    layout.gain[site] = gain
    for slot, regained in ((np.int64(one), of_one), (np.int64(other), of_other), (idle, np.float32(0))):
        change = layout.loss[slot] - regained - gain
        if change < moves.change[slot] and slot >= legs.q and not locked[slot]:
            moves.change[slot] = change
            moves.site[slot] = site


@summing_kernel
def _rerouted(legs: StoredLegs, layout: Layout, moves: Moves, slot: int, site: int) -> float:
    """Return a relocation's change, if each node goes to the new site or by one of its two best routes."""
    shift = moves.shift
    direct = legs.first[site]
    times = moves.times
    for other in range(len(layout.open)):
        onward = legs.fast[site, layout.open[other]]
        for k in range(legs.q):
            if k != slot:
                onward = min(onward, legs.fast[layout.open[k], layout.open[other]])
        shift[other] = onward - layout.onward[other] if other >= legs.q else 0
    shift[slot] = FAR

    for i in range(len(direct)):
        first_shift = shift[np.uint32(layout.first[i])]
        second_shift = shift[np.uint32(layout.second[i])]
        times[i] = lesser(layout.first_time[i] + first_shift, layout.second_time[i] + second_shift)
    change = np.float32(0)
    for i in range(len(direct)):
        time = lesser(lesser(times[i], direct[i]), legs.unserved[i])
        before = layout.first_time[i]
        difference = rise(legs.steps, legs.weight[i], lesser(time, before), greater(time, before))
        change += difference if time > before else -difference
    return float(change)


@kernel
def _estimate_relocation(
    legs: StoredLegs, steps: Steps | None, layout: Layout, moves: Moves, slot: int, site: int
) -> None:
    """Estimate moving a facility to a site. With a linear cost, its transfer points are taken to follow it.

    `steps` are those of `legs`. Only an argument lets Numba compile just one of the two ways.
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
        moves.change[slot] = change
        moves.site[slot] = site


@kernel
def estimate_exchanges(legs: StoredLegs, layout: Layout, moves: Moves, locked: Flags) -> None:
    """Fill `moves.exchange`, with infinity for an exchange that is not allowed."""
    for k in range(legs.q):
        for slot, site in enumerate(layout.open):
            allowed = (
                slot >= legs.q
                and legs.may_open[Level.FACILITIES.value, site]
                and legs.may_open[Level.TRANSFER_POINTS.value, layout.open[k]]
                and not (locked[k] or locked[slot])
            )
            moves.exchange[k, slot] = 0.0 if allowed else np.inf

        # Facility k becomes a transfer point, so it sends its load on as the transfer points do.
        for sender, sender_site in enumerate(layout.open):
            if sender == k or sender >= legs.q:
                to_kept = np.float32(FAR)
                for kept in range(legs.q):
                    if kept != k:
                        to_kept = min(to_kept, legs.fast[layout.open[kept], sender_site])
                for slot in range(legs.q, len(layout.open)):
                    to_new = legs.fast[layout.open[slot], sender_site]
                    onward = 0.0 if slot == sender else min(to_kept, to_new)
                    moves.exchange[k, slot] += layout.load[sender] * (onward - layout.onward[sender])


@kernel
def _try(legs: StoredLegs, layout: Layout, moves: Moves, slot: int, site: int) -> bool:
    """Put a site in a slot if that lowers the total, and say whether it did."""
    leaving = layout.open[slot]
    place(layout, slot, site)
    if total_of(legs, layout, moves.times) < layout.total[0] * (1 - ROUNDING):
        assign(legs, layout, moves)
        layout.changed[slot] = True
        return True
    place(layout, slot, leaving)
    return False


@kernel
def improve(legs: StoredLegs, layout: Layout, moves: Moves, locked: Flags, sites: Ints) -> bool:
    """Make one pass of descent with some sites, and say whether anything moved. Locked slots stay.

    The stages are one kernel, as each further kernel on these tuples would take long to compile.
    """
    nobody = len(layout.open)

    # 1. Forget the old moves, and find the idle slot, which is the transfer point of least loss.
    idle = nobody
    idle_loss = np.inf
    for slot in range(len(moves.change)):
        moves.site[slot] = NO_SITE
        if slot < legs.q:
            moves.change[slot] = RELOCATION_LEEWAY * layout.total[0]
        else:
            moves.change[slot] = 0.0
            if not locked[slot] and layout.loss[slot] < idle_loss:
                idle = slot
                idle_loss = layout.loss[slot]

    # 2. Estimate the closed sites near slots that have changed. Any other site keeps its old gain.
    for site in sites:
        if layout.slot[site] >= 0:
            continue
        home = legs.home[site]
        near = layout.first[home]
        if legs.may_open[Level.TRANSFER_POINTS.value, site] and layout.changed[near]:
            _estimate_swaps(legs, layout, moves, locked, site, idle)
        elif idle_loss - layout.gain[site] < moves.change[idle]:
            moves.change[idle] = idle_loss - layout.gain[site]
            moves.site[idle] = site
        facility = layout.feeds[near]
        serves_home = near == facility or layout.second[home] == facility
        is_close = serves_home or near == nobody
        may_move = legs.may_open[Level.FACILITIES.value, site] and not locked[facility]
        if is_close and may_move and layout.changed[facility]:
            _estimate_relocation(legs, legs.steps, layout, moves, facility, site)
    for slot in range(len(layout.changed)):
        layout.changed[slot] = False

    # 3. Try each slot's best move, the most promising first.
    moved = False
    for _ in range(len(layout.open)):
        best = -1
        for slot in range(len(layout.open)):
            if moves.site[slot] != NO_SITE and (best < 0 or moves.change[slot] < moves.change[best]):
                best = slot
        if best < 0:
            break
        site = moves.site[best]
        moves.site[best] = NO_SITE
        if layout.slot[site] < 0 and _try(legs, layout, moves, best, site):
            moved = True

    # 4. Try each facility's best exchange, until one succeeds. Exchanges are estimated in time, so where
    # costs have steps the estimates can only rank them.
    estimate_exchanges(legs, layout, moves, locked)
    leeway = EXCHANGE_LEEWAY * layout.total[0] if legs.steps is None else np.inf
    for k in range(legs.q):
        best = 0
        for slot in range(len(layout.open)):
            if moves.exchange[k, slot] < moves.exchange[k, best]:
                best = slot
        if moves.exchange[k, best] < leeway and _try(legs, layout, moves, k, layout.open[best]):
            moved = True
            break

    # 5. A facility needs another look if any of its transfer points has changed.
    for slot in range(legs.q, len(layout.open)):
        layout.changed[layout.feeds[slot]] |= layout.changed[slot]
    return moved

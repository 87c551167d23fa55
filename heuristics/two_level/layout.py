"""The state of the joint descent: the open sites of both levels, and each node's two best routes.

Every journey's first leg ends at an open site, which adds its own onward time: the fast leg to the nearest
facility, or 0 at a facility. A node's route is therefore named by the slot of that site.
"""

from typing import NamedTuple

import numpy as np

from heuristics.two_level.steps import last_rise, rise
from heuristics.two_level.stored_legs import BLOCK, Singles, StoredLegs
from hybrid.core.arrays import Flags, Floats, Ints, ShortInts
from hybrid.core.jit import copy, greater, kernel, lesser, summing_kernel

NO_SLOT = -1


class Layout(NamedTuple):
    """The open sites, each in a slot, with the q facilities first. A further slot has the unserved nodes."""

    open: Ints
    slot: Ints
    """Each site is in this slot, or has `NO_SLOT`."""
    onward: Singles
    feeds: Ints
    """Each slot leads on to the facility in this slot."""
    first: ShortInts
    second: ShortInts
    """These are the slots of each node's two best routes."""
    first_time: Singles
    second_time: Singles
    slowest_in_block: Singles
    """A site that cannot beat this, the slowest second-best route, changes nothing in a block of nodes."""
    load: Floats
    """Each slot serves this much weight."""
    loss: Floats
    """Closing each slot would cost this much if nothing opened."""
    gain: Floats
    """Opening each site as a transfer point would have saved this much, when that was last estimated."""
    changed: Flags
    """These slots' nodes have new times, so the sites near them need another look."""
    total: Floats
    """The total is this array's only entry, so that kernels can set it."""

    @property
    def value(self) -> float:
        """The total, in the units of the stored legs."""
        return self.total[0]

    def copy(self) -> "Layout":
        return Layout._make(values.copy() for values in self)


class Moves(NamedTuple):
    """The descent's scratch: the best move that is known for each slot, and what finding them needs."""

    site: Ints
    change: Floats
    """Putting `site` in the slot is estimated to change the total by this much."""
    exchange: Floats
    """Exchanging a facility's role with a slot's would add this much time, if no first leg changed."""
    shift: Singles
    """Moving a facility would change each slot's onward time by this much."""
    times: Singles
    second_times: Singles


def new_layout(legs: StoredLegs, sites: Ints) -> tuple[Layout, Moves]:
    """Return the layout of some sites, the facilities first, and scratch for its moves."""
    site_count, node_count = legs.first.shape
    slot_count = len(sites) + 1
    first_time, second_time, times, second_times = np.zeros((4, node_count), np.float32)
    layout = Layout(
        open=sites.copy(),
        slot=np.full(site_count, NO_SLOT),
        onward=np.zeros(slot_count, np.float32),
        feeds=np.zeros(slot_count, np.int64),
        first=np.zeros(node_count, np.int32),
        second=np.zeros(node_count, np.int32),
        first_time=first_time,
        second_time=second_time,
        slowest_in_block=np.zeros(legs.nearest_in_block.shape[1], np.float32),
        load=np.zeros(slot_count),
        loss=np.zeros(slot_count),
        gain=np.zeros(site_count),
        changed=np.ones(slot_count, bool),
        total=np.zeros(1),
    )
    layout.slot[sites] = np.arange(len(sites))
    moves = Moves(
        site=np.zeros(slot_count, np.int64),
        change=np.zeros(slot_count),
        exchange=np.zeros((legs.q, len(sites))),
        shift=np.zeros(slot_count, np.float32),
        times=times,
        second_times=second_times,
    )
    assign(legs, layout, moves)
    return layout, moves


@kernel
def place(layout: Layout, slot: int, site: int) -> None:
    """Put a site in a slot. If the site is open already, the two slots exchange their sites."""
    old_slot = layout.slot[site]
    leaving = layout.open[slot]
    layout.open[slot] = site
    layout.slot[site] = slot
    layout.slot[leaving] = old_slot
    if old_slot >= 0:
        layout.open[old_slot] = leaving


@kernel
def nearest_facility(legs: StoredLegs, layout: Layout, site: int) -> tuple[float, int]:
    """Return the fast leg from a site to its nearest open facility, and that facility's slot."""
    least = legs.fast[layout.open[0], site]
    best = 0
    for k in range(1, legs.q):
        if legs.fast[layout.open[k], site] < least:
            least = legs.fast[layout.open[k], site]
            best = k
    return least, best


@summing_kernel
def total_of(legs: StoredLegs, layout: Layout, times: Singles) -> float:
    """Value the open sites on all nodes, without changing the layout. `times` is scratch."""
    copy(legs.unserved, times)
    for slot, site in enumerate(layout.open):
        first_leg = legs.first[site]
        onward = np.float32(0)
        if slot >= legs.q:
            fast_leg, _ = nearest_facility(legs, layout, site)
            onward = np.float32(fast_leg)
        for i in range(len(times)):
            times[i] = lesser(times[i], first_leg[i] + onward)
    total = 0.0
    for i in range(len(times)):
        total += rise(legs.steps, np.float64(legs.weight[i]), 0.0, np.float64(times[i]))
    return total


@summing_kernel
def assign(legs: StoredLegs, layout: Layout, moves: Moves) -> None:
    """Find each node's two best routes afresh, and mark the slots where they changed."""
    first = layout.first
    second = layout.second
    first_time = layout.first_time
    second_time = layout.second_time
    old_first_time = moves.times
    old_second_time = moves.second_times
    for i in range(len(first)):
        old_first_time[i] = first_time[i]
        old_second_time[i] = second_time[i]
        first[i] = len(layout.open)
        second[i] = len(layout.open)
        first_time[i] = legs.unserved[i]
        second_time[i] = first_time[i]

    # The times are found first and their slots afterwards, as two simple passes are both vectorised.
    for slot, site in enumerate(layout.open):
        layout.onward[slot], layout.feeds[slot] = nearest_facility(legs, layout, site)
        if slot < legs.q:
            layout.onward[slot] = 0
            layout.feeds[slot] = slot
        first_leg = legs.first[site]
        onward = layout.onward[slot]
        for i in range(len(first)):
            second_time[i] = lesser(second_time[i], greater(first_leg[i] + onward, first_time[i]))
            first_time[i] = lesser(first_time[i], first_leg[i] + onward)
    for slot, site in enumerate(layout.open):
        first_leg = legs.first[site]
        onward = layout.onward[slot]
        own = np.int32(slot)
        nobody = np.int32(len(layout.open))
        for i in range(len(first)):
            first[i] = min(first[i], own if first_leg[i] + onward == first_time[i] else nobody)
            second[i] = min(second[i], own if first_leg[i] + onward == second_time[i] else nobody)

    # Each slot adds up the nodes whose best route it is.
    for slot in range(len(layout.load)):
        layout.load[slot] = 0.0
        layout.loss[slot] = 0.0
    total = 0.0
    for i in range(len(first)):
        weight = np.float64(legs.weight[i])
        owner = np.uint32(first[i])
        total += rise(legs.steps, weight, 0.0, np.float64(first_time[i]))
        layout.load[owner] += weight
        layout.loss[owner] += rise(legs.steps, weight, np.float64(first_time[i]), np.float64(second_time[i]))
        layout.changed[owner] |= (old_first_time[i] != first_time[i]) | (old_second_time[i] != second_time[i])
    layout.total[0] = total

    for block in range(len(layout.slowest_in_block)):
        slowest = np.float32(0)
        for i in range(np.uint64(block * BLOCK), np.uint64(min(len(first), (block + 1) * BLOCK))):
            slowest = max(slowest, second_time[i])
        layout.slowest_in_block[block] = min(slowest, last_rise(legs.steps))

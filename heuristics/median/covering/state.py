"""Open sites with the value of every swap, kept up to date (after Resende and Werneck 2007).

Each open site has a *slot*, and every site a *place* in the `Blocks`. Of the nodes that the site at place j
covers, `gain[j]` is the weight that no slot covers, and `regained[k, j]` the weight that slot k alone covers.
So with slot k emptied, that site would newly cover the weight

    gain[j] + regained[k, j].

The site that is in slot k has no gain, so its own entry in row k is what the swap loses. A swap changes
these sums only for the nodes that exactly one of its two sites covers.
"""

from typing import NamedTuple

import numpy as np

from heuristics.median.covering.blocks import Blocks
from heuristics.median.covering.lanes import LANES, WORD_BYTES, add
from heuristics.median.draws import new_seed
from hybrid.core.arrays import Flags, Ints, ShortInts
from hybrid.core.jit import copy, inlined_kernel, kernel

LEAST_THRESHOLD = -(2**30)  # No search asks for less gain, so the places that pad the last block are below.
SLICE_WORK = 5_000_000  # A kernel reads this many blocks and nodes before it returns to check the clock.

# These are the positions in `State.counts`. Its weights have no penalties.
UNCOVERED = 0  # The open sites leave this weight uncovered.
LEAST = 1  # The best plan leaves this weight uncovered.
LISTED = 2  # So many nodes are uncovered, and so listed in `State.uncovered`.
WORK = 3  # About so many blocks and nodes have been read in this slice of work.


class State(NamedTuple):
    """The present plan, the best one, and the value of every swap."""

    open: Ints
    """This is the place in each slot. Two slots may hold the same."""
    best: Ints
    """These places have left the least weight uncovered since the last `move_to`."""
    weight: Ints
    """These weights have any penalties, as do `gain` and `regained`."""
    covers: ShortInts
    """So many slots cover each node."""
    slot_sum: ShortInts
    """This is the sum of the slots that cover each node, which names the slot when there is only one."""
    gain: ShortInts
    regained: ShortInts
    uncovered: Ints
    """This starts with the uncovered nodes that have a weight, in any order."""
    position: Ints
    """This is each uncovered node's position in `uncovered`."""
    is_left: Flags
    """This scratch marks the nodes of a site that leaves."""
    changed: Ints
    """This scratch lists the nodes that only one site of a swap covers."""
    counts: Ints
    seed: np.ndarray
    """The kernels draw their random numbers from this state."""


def open_places(blocks: Blocks, places: Ints, rng: np.random.Generator) -> State:
    """Return the state in which the sites at these places are open."""
    node_count = len(blocks.weight)
    block_count = len(blocks.near_start) - 1
    values = _aligned_zeros(len(places) + 1, LANES * block_count)
    gain = values[0]
    gain[len(blocks.site) :] = LEAST_THRESHOLD - 1
    uncovered = np.flatnonzero(blocks.weight)
    state = State(
        open=places.copy(),
        best=places.copy(),
        weight=blocks.weight.copy(),
        covers=np.zeros(node_count, np.int32),
        slot_sum=np.zeros(node_count, np.int32),
        gain=gain,
        regained=values[1:],
        uncovered=uncovered,
        position=np.cumsum(blocks.weight > 0) - 1,
        is_left=np.zeros(node_count, bool),
        changed=np.empty(2 * node_count + 1, np.int64),
        counts=np.array([blocks.weight.sum(), 0, len(uncovered), 0]),
        seed=new_seed(rng),
    )
    _open_all(blocks, state)
    move_to(blocks, state, places)
    return state


def _aligned_zeros(rows: int, width: int) -> ShortInts:
    """Return a matrix of zeros in which each block lies in one line of the processor's cache."""
    size = rows * width
    room = np.zeros(size + LANES, np.int32)
    first = -room.ctypes.data // WORD_BYTES % LANES
    return room[first : first + size].reshape(rows, width)


def best_sites(blocks: Blocks, state: State) -> Ints:
    """Return the best plan as positions in the cost lists. A closed site replaces one that is held twice."""
    count = len(state.best)
    places = np.unique(state.best)
    closed = np.setdiff1d(np.arange(count), places)
    return blocks.site[np.append(places, closed)[:count]]


@kernel
def move_to(blocks: Blocks, state: State, places: Ints) -> None:
    """Go to a plan, and take it for the best, which forgets any better one."""
    for slot, place in enumerate(places):
        if state.open[slot] != place:
            swap(blocks, state, slot, place)
    copy(places, state.best)
    state.counts[LEAST] = state.counts[UNCOVERED]


@inlined_kernel
def credit(blocks: Blocks, values: ShortInts, node: int, amount: int) -> None:
    """Add an amount at each site that covers a node."""
    for entry in range(np.uint64(blocks.row_start[node]), np.uint64(blocks.row_start[node + 1])):
        add(values, blocks.row_block[entry], blocks.row_mask[entry], amount)


@kernel
def _open_all(blocks: Blocks, state: State) -> None:
    """Start from every node being uncovered, and fill the slots one by one."""
    for node in range(len(state.weight)):
        credit(blocks, state.gain, node, state.weight[node])
    for slot, place in enumerate(state.open):
        begin = blocks.column_start[place]
        end = blocks.column_start[place + 1]
        for entry in range(begin, end):
            state.changed[entry - begin] = blocks.column_node[entry]
        _update_nodes(blocks, state, slot, end - begin, end - begin)


@kernel
def _update_nodes(blocks: Blocks, state: State, slot: int, joined_count: int, changed_count: int) -> None:
    """Note that a slot has come to cover the first `joined_count` changed nodes, and has left the others."""
    counts = state.counts
    own_row = state.regained[slot]
    for position in range(changed_count):
        node = state.changed[position]
        other_covers = np.int64(state.covers[node])
        other_slot = np.int64(state.slot_sum[node])
        sign = 1
        if position >= joined_count:
            sign = -1
            other_covers -= 1
            other_slot -= slot
        state.covers[node] += sign
        state.slot_sum[node] += sign * slot
        amount = sign * state.weight[node]
        if other_covers == 1:  # The other slot stops or starts being the node's only one.
            credit(blocks, state.regained[other_slot], node, -amount)
        elif other_covers == 0:  # The node's weight moves between the gains and this slot's row.
            for entry in range(np.uint64(blocks.row_start[node]), np.uint64(blocks.row_start[node + 1])):
                block = blocks.row_block[entry]
                mask = blocks.row_mask[entry]
                add(state.gain, block, mask, -amount)
                add(own_row, block, mask, amount)
            counts[UNCOVERED] -= sign * blocks.weight[node]
            counts[LISTED] -= sign
            if sign > 0:  # The last uncovered node takes this one's position.
                last = state.uncovered[counts[LISTED]]
                vacant = state.position[node]
                state.uncovered[vacant] = last
                state.position[last] = vacant
            else:
                end = counts[LISTED] - 1
                state.uncovered[end] = node
                state.position[node] = end
        counts[WORK] += blocks.row_start[node + 1] - blocks.row_start[node]


@kernel
def swap(blocks: Blocks, state: State, slot: int, place: int) -> None:
    """Put the site at a place in a slot, and keep the plan if it is the best."""
    start = blocks.column_start
    is_left = state.is_left
    leaving = state.open[slot]
    old_nodes = blocks.column_node[start[leaving] : start[leaving + 1]]
    new_nodes = blocks.column_node[start[place] : start[place + 1]]
    for node in old_nodes:
        is_left[np.uint32(node)] = True

    # Every node is written, and only a changed one is counted. That spares these hot loops a branch.
    changed_count = np.uint64(0)
    for node in new_nodes:
        state.changed[changed_count] = node
        changed_count += np.uint64(not is_left[np.uint32(node)])
        is_left[np.uint32(node)] = False
    joined_count = np.int64(changed_count)
    for node in old_nodes:
        state.changed[changed_count] = node
        changed_count += np.uint64(is_left[np.uint32(node)])
        is_left[np.uint32(node)] = False

    state.open[slot] = place
    _update_nodes(blocks, state, slot, joined_count, np.int64(changed_count))  # type: ignore[arg-type]
    state.counts[WORK] += len(old_nodes) + len(new_nodes)
    if state.counts[UNCOVERED] < state.counts[LEAST]:
        state.counts[LEAST] = state.counts[UNCOVERED]
        copy(state.open, state.best)

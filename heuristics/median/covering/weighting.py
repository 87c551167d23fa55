"""Tabu search with node weights, in which a node that is hard to cover weighs more for a while.

A step draws an uncovered node, and makes the swap of most gain that covers it. If no swap gains anything, the
node gets a *penalty* on its weight instead, so that in time covering it outweighs leaving others out. Only
the latest penalties hold. The best plan is judged by the weights without penalties.

The search excels where nearly every node is covered, and the few that are not must be passed on until they
fit.
"""

from typing import NamedTuple

import numpy as np

from heuristics.median.covering.blocks import HEAVIEST, Blocks
from heuristics.median.covering.lanes import LANES, lowest_bit, reaching
from heuristics.median.covering.state import LISTED, SLICE_WORK, WORK, State, credit, swap
from heuristics.median.draws import uniform
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel

RISE = 1.5  # A penalty is this multiple of its node's weight.
PENALTIES_A_SITE = 6  # So many penalties hold at one time for each open site.
MOST_PENALTY = 8 * HEAVIEST  # All penalties together stay below this, so that no sum leaves 32 bits.
STEP_WORK = 50  # Besides its slots and blocks, a step takes about as long as this many blocks.
WARM_UP_DIVISOR = 10  # Callers first take one part in so many of a run's steps, to leave the starting plan.


class Memory(NamedTuple):
    """What one run of node weighting remembers."""

    penalised: Ints
    """This ring has the nodes that were last penalised, or −1. Each new penalty ends the oldest."""
    penalty: Ints
    """Each node gets this penalty each time."""
    free_from: Ints
    """The site at each place may move again from this step on."""
    near_in: Ints
    """This is the last step in which each block was near the node to cover."""
    tenure: int


def reweigh(blocks: Blocks, state: State, steps: int, stop: Stop, tenure: int = 2) -> None:
    """Take up to `steps` steps, and then lift all the penalties."""
    penalty_count = PENALTIES_A_SITE * len(state.open)
    penalty = np.minimum(np.ceil(RISE * blocks.weight), MOST_PENALTY // penalty_count)
    memory = Memory(
        penalised=np.full(penalty_count, -1),
        penalty=penalty.astype(np.int64),
        free_from=np.zeros(len(state.gain), np.int64),
        near_in=np.full(len(blocks.near_start), -1),
        tenure=tenure,
    )
    step = 0
    oldest = 0
    while step < steps and state.counts[LISTED] and not stop():
        step, oldest = _steps(blocks, state, memory, step, steps, oldest)
    _lift_penalties(blocks, state)


@kernel
def _add_weight(blocks: Blocks, state: State, node: int, amount: int) -> None:
    """Change a node's weight, and the values of the swaps that depend on it."""
    state.weight[node] += amount
    if state.covers[node] <= 1:
        values = state.regained[state.slot_sum[node]] if state.covers[node] else state.gain
        credit(blocks, values, node, amount)


@kernel
def _lift_penalties(blocks: Blocks, state: State) -> None:
    for node in range(len(state.weight)):
        if state.weight[node] != blocks.weight[node]:
            _add_weight(blocks, state, node, blocks.weight[node] - state.weight[node])


@kernel
def _steps(
    blocks: Blocks, state: State, memory: Memory, step: int, steps: int, oldest: int
) -> tuple[int, int]:
    """Go on for one slice of work. Return the step, and the oldest penalty's position in the ring."""
    state.counts[WORK] = 0
    while step < steps and state.counts[LISTED] and state.counts[WORK] < SLICE_WORK:
        step += 1
        node = state.uncovered[int(uniform(state.seed) * state.counts[LISTED])]
        slot, place = _best_swap(blocks, state, memory, node, step)
        if slot >= 0:
            memory.free_from[place] = step + memory.tenure
            closed_steps = int(memory.tenure * (1 + uniform(state.seed)) + 0.5)
            memory.free_from[state.open[slot]] = step + closed_steps
            swap(blocks, state, slot, place)
        else:
            lapsed = memory.penalised[oldest]
            if lapsed >= 0:
                _add_weight(blocks, state, lapsed, -memory.penalty[lapsed])
            _add_weight(blocks, state, node, memory.penalty[node])
            memory.penalised[oldest] = node
            oldest = (oldest + 1) % len(memory.penalised)
    return step, oldest


@kernel
def _best_swap(blocks: Blocks, state: State, memory: Memory, node: int, step: int) -> tuple[int, int]:
    """Return the slot and the place that cover a node with the most gain, or −1 for both if none gains.

    Only the slots near the node are tried, and one random slot.
    """
    begin = blocks.row_start[node]
    end = blocks.row_start[node + 1]
    around = blocks.row_block[begin + int(uniform(state.seed) * (end - begin))]
    for near_entry in range(blocks.near_start[around], blocks.near_start[around + 1]):
        memory.near_in[np.uint32(blocks.near_block[near_entry])] = step
    far_slot = int(uniform(state.seed) * len(state.open))

    most_gain = 0
    best_slot = -1
    best_place = -1
    for slot, leaving in enumerate(state.open):
        if slot != far_slot and memory.near_in[np.uint64(leaving // LANES)] != step:
            continue
        if memory.free_from[leaving] > step:
            continue
        regained = state.regained[slot]
        loss = regained[leaving]
        for entry in range(np.uint64(begin), np.uint64(end)):
            block = blocks.row_block[entry]
            mask = reaching(state.gain, regained, block, loss + most_gain + 1) & blocks.row_mask[entry]
            while mask:
                place = LANES * block + lowest_bit(mask)
                mask &= mask - 1  # This clears the lowest bit.
                gain = state.gain[place] + regained[place] - loss
                if gain > most_gain and memory.free_from[place] <= step:
                    most_gain = gain
                    best_slot = slot
                    best_place = place
        state.counts[WORK] += end - begin
    state.counts[WORK] += len(state.open) + STEP_WORK
    return best_slot, best_place

"""Annealing by slice sampling, in which a slot draws a tolerated loss and then any one site within it.

With a slot emptied, let g_j be the weight that the site at place j would newly cover. At the temperature T,
the slot's own site sets the `threshold` g + T·ln(U), for a uniform draw U. Every site whose g_j reaches the
threshold is then equally likely to take the slot. That favours plans by exp(covered weight / T), as does
Metropolis's rule, but a step looks at all the nearby sites at once.
"""

import math

import numpy as np

from heuristics.median.covering.blocks import Blocks
from heuristics.median.covering.lanes import LANES, bit_count, lowest_bit, reaching
from heuristics.median.covering.state import LEAST, LEAST_THRESHOLD, SLICE_WORK, WORK, State, swap
from heuristics.median.draws import uniform
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.jit import ZERO, kernel

ALL_LANES = 2**LANES - 1
FAR_CHANCE = 0.05  # A step looks at every site this often. Only such steps move a site across the map.
MELTING = 0.03  # At this share of the weight that a site alone covers, closely packed sites rearrange.
STEP_WORK = 20  # Besides its blocks, a step takes about as long as this many.


def melting_point(state: State) -> float:
    """Return a temperature at which a good plan loses its shape.

    Where sites are sparse, even the least move loses much, and the temperature must be high enough for that.
    """
    slots = np.arange(len(state.open))
    own_weight = state.regained[slots, state.open]
    least_losses = []
    for slot in slots:
        loss = own_weight[slot] - state.gain - state.regained[slot]
        least_losses.append(loss.min(initial=own_weight.max(), where=loss > 0))
    return float(max(MELTING * own_weight.mean(), np.median(least_losses) / 2, 1.0))


def cool(
    blocks: Blocks, state: State, slots: Ints, first: float, last: float, sweeps: int, stop: Stop
) -> None:
    """Cool geometrically from the temperature `first` to `last`. In each sweep, each slot takes a step."""
    decay = (last / first) ** (1 / sweeps)
    masks = np.empty(len(blocks.near_start), np.int64)
    steps = sweeps * len(slots)
    step = 0
    while step < steps and state.counts[LEAST] and not stop():
        step = _sample(blocks, state, slots, masks, first, decay, step, steps)


@kernel
def _sample(
    blocks: Blocks, state: State, slots: Ints, masks: Ints, first: float, decay: float, step: int, steps: int
) -> int:
    """Go on from a step for one slice of work, and return the next step. `masks` is scratch."""
    turn = step % len(slots)
    temperature = first * decay ** (step // len(slots))
    state.counts[WORK] = 0
    while step < steps and state.counts[WORK] < SLICE_WORK:
        slot = slots[turn]
        step += 1
        turn += 1
        if turn == len(slots):
            turn = 0
            temperature *= decay
        regained = state.regained[slot]
        place = state.open[slot]
        tolerated = temperature * math.log(1 - uniform(state.seed))
        threshold = int(max(regained[place] + tolerated, LEAST_THRESHOLD))

        begin = blocks.near_start[place // LANES]
        end = blocks.near_start[place // LANES + 1]
        is_far = uniform(state.seed) < FAR_CHANCE or begin == end
        block_count = len(state.gain) // LANES if is_far else end - begin
        mask_count = np.uint64(0)
        site_count = ZERO
        for position in range(block_count):
            block = position if is_far else blocks.near_block[np.uint64(begin + position)]
            mask = reaching(state.gain, regained, block, threshold)
            # Every mask is written, and only one with a bit is counted. That spares this hot loop a branch.
            masks[mask_count] = block << LANES | mask
            mask_count += np.uint64(mask != 0)
            site_count += bit_count(mask)
        state.counts[WORK] += block_count + STEP_WORK

        if site_count > 1:
            entering = _nth_place(masks, int(uniform(state.seed) * site_count))
            if entering != place:
                swap(blocks, state, slot, entering)
    return step


@kernel
def _nth_place(masks: Ints, skipped: int) -> int:
    """Return the place of the set bit after `skipped` others. Each mask has its block above its bits."""
    position = 0
    while skipped >= bit_count(masks[position] & ALL_LANES):
        skipped -= bit_count(masks[position] & ALL_LANES)
        position += 1
    mask = masks[position]
    block = mask >> LANES
    for _ in range(skipped):
        mask &= mask - 1  # This clears the lowest bit.
    return int(LANES * block + lowest_bit(mask))

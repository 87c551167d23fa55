"""The state of a cover search: which open sites cover which nodes, and the weight that each alone covers.

The weights are the search's own, and start equal. A node that one slot alone covers is owned by that slot. A
slot's `loss` is the weight that it owns, which closing it would leave uncovered.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Ints, ShortInts
from hybrid.core.jit import ZERO, inlined_kernel, kernel

SLICE_WORK = 5_000_000  # A kernel reads about this many list entries between looks at the clock.
STEP_WORK = 50  # A step's own overhead counts as this many entries.
HUGE = 2**60  # This is more than any weight or step.
NONE = -1  # This stands for a site, slot or entry where there is none.
AGE_SPREAD = 2**20  # The sites start with random ages up to this, which break ties at random.
UNCOVERED, STEP, WORK = range(3)  # These are the places in `Coverage.counts`.


class MoveRule(NamedTuple):
    """Which swaps are made. With only `steps`, the best one is made unless it uncovers more weight."""

    steps: int
    tenure: int = 0
    """If this is positive, the best swap is always made, and stays for this to twice this many steps."""
    heat: float = 0.0
    """If this is positive, one random swap is proposed, at this temperature in units of its node's weight."""
    cooling: float = 1.0
    """The last temperature is this share of the first."""


class Move(NamedTuple):
    """A site takes a slot, which changes the uncovered weight."""

    change: int
    moved_at: int
    """This is the sum of the two sites' `free_from`, so that ties go to those that have rested longest."""
    site: int
    slot: int


NO_MOVE = Move(HUGE, HUGE, NONE, NONE)


class Coverage(NamedTuple):
    """Each open site has a slot. Two more slots own the uncovered nodes, and those covered twice or more.

    The kernels call the first of those two `nobody`.
    """

    open: Ints
    weight: Ints
    covers: Ints
    """This many slots cover each node."""
    slot_sum: Ints
    """The sum of the slots that cover a node names its owner when there is only one."""
    owner: ShortInts
    loss: Ints
    regained: Ints
    """This scratch holds how much of each slot's loss an entering site makes up."""
    uncovered: Ints
    """The first `counts[UNCOVERED]` entries are the uncovered nodes, in any order."""
    place: Ints
    """Each uncovered node has this position in `uncovered`."""
    free_from: Ints
    """Each site may move again from this step. Ties go to the lowest, which has been unmoved longest."""
    counts: Ints
    """These count the uncovered nodes, the steps taken, and the work of this slice."""


def empty_coverage(sites: Ints, weights: Ints, candidates: int, rng: np.random.Generator) -> Coverage:
    """Return a state in which the sites cover no node yet. A search raises `weights` in place."""
    node_count = len(weights)
    nobody = len(sites)
    loss = np.zeros(nobody + 2, np.int64)
    loss[nobody] = weights.sum()
    return Coverage(
        open=sites.copy(),
        weight=weights,
        covers=np.zeros(node_count, np.int64),
        slot_sum=np.zeros(node_count, np.int64),
        owner=np.full(node_count, nobody, np.int32),
        loss=loss,
        regained=np.zeros(nobody + 2, np.int64),
        uncovered=np.arange(node_count),
        place=np.arange(node_count),
        free_from=-rng.integers(1, AGE_SPREAD, candidates),
        counts=np.array([node_count, 0, 0]),
    )


def is_unfinished(state: Coverage, rule: MoveRule) -> bool:
    """Say whether some node is uncovered, and steps are left to cover it in."""
    return bool(state.counts[UNCOVERED] and state.counts[STEP] < rule.steps)


@inlined_kernel
def mark(state: Coverage, i: int, slot: int, sign: int) -> None:
    """Note that a slot starts to cover node i, with the sign +1, or stops, with −1."""
    nobody = len(state.open)
    several = nobody + 1
    state.covers[i] += sign
    state.slot_sum[i] += sign * slot
    old_owner = state.owner[i]
    owner = state.slot_sum[i] if state.covers[i] == 1 else several
    if state.covers[i] == 0:
        owner = nobody
        end = state.counts[UNCOVERED]
        state.uncovered[end] = i
        state.place[i] = end
        state.counts[UNCOVERED] += 1
    elif old_owner == nobody:
        # The last of the uncovered nodes takes node i's place in their list.
        state.counts[UNCOVERED] -= 1
        last = state.uncovered[state.counts[UNCOVERED]]
        place = state.place[i]
        state.uncovered[place] = last
        state.place[last] = place
    state.loss[old_owner] -= state.weight[i]
    state.loss[owner] += state.weight[i]
    state.owner[i] = owner


@inlined_kernel
def slice_goes_on(state: Coverage, rule: MoveRule) -> bool:
    counts = state.counts
    return counts[UNCOVERED] > 0 and counts[STEP] < rule.steps and counts[WORK] < SLICE_WORK


@inlined_kernel
def random_uncovered(state: Coverage, rng: np.random.Generator) -> int:
    return state.uncovered[int(rng.random() * state.counts[UNCOVERED])]


@inlined_kernel
def entries_to_try(start: Ints, node: int, rule: MoveRule, rng: np.random.Generator) -> tuple[int, int]:
    """Return the range of a node's list that a step looks at. Annealing looks at only one of its sites."""
    begin = start[node]
    end = start[node + 1]
    if rule.heat > 0 and begin < end:
        begin += int(rng.random() * (end - begin))
        end = begin + 1
    return begin, end


@inlined_kernel
def better_move(state: Coverage, best: Move, change: int, site: int, slot: int) -> Move:
    """Return the better of the best move so far and that of a site into a slot."""
    moved_at = state.free_from[site] + state.free_from[state.open[slot]]
    if change < best.change or (change == best.change and moved_at < best.moved_at):
        return Move(change, moved_at, ZERO + site, slot)  # The sum has 64 bits, as a list's site has 32.
    return best


@kernel
def tolerated(state: Coverage, rule: MoveRule, node: int, rng: np.random.Generator) -> float:
    """Return how much more weight a move for this node may leave uncovered."""
    if rule.heat == 0:
        return np.inf if rule.tenure else 0.0
    heat = rule.heat * rule.cooling ** (state.counts[STEP] / rule.steps)
    return -np.log(1 - rng.random()) * heat * state.weight[node]


@kernel
def lock(state: Coverage, rule: MoveRule, site: int, rng: np.random.Generator) -> None:
    """Keep a site that has just moved as it is, for the tenure to twice the tenure."""
    state.free_from[site] = state.counts[STEP] + int(rule.tenure * (1 + rng.random()) + 0.5)


@kernel
def end_step(state: Coverage, change: int) -> None:
    """Count a step's work. Unless its best move gained, every uncovered node's weight rises by 1.

    Some swap will then cover the node in the end.
    """
    uncovered_count = state.counts[UNCOVERED]
    if change >= 0:
        for place in range(uncovered_count):
            state.weight[state.uncovered[place]] += 1
        state.loss[len(state.open)] += uncovered_count
    state.counts[WORK] += STEP_WORK + len(state.open) + uncovered_count

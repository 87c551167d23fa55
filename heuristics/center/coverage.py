"""Which open sites cover which nodes, with the weight that each alone covers: the state of a cover search."""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Ints, ShortInts
from hybrid.core.jit import inlined_kernel, kernel

SLICE_WORK = 5_000_000  # List entries that a kernel reads before it returns to check the clock.
NEVER = 2**60
UNCOVERED, STEP, WORK = range(3)  # Places in `counts`.


class MoveRule(NamedTuple):
    """Which swaps are made. With only `steps`, it is the best one, unless that uncovers more weight."""

    steps: int
    tenure: int = 0
    """If positive, the best swap is always made, and is not undone for this to twice this many steps."""
    heat: float = 0.0
    """If positive, one random swap is proposed, at this temperature in units of its node's weight."""
    cooling: float = 1.0
    """The last temperature as a share of the first."""


class Coverage(NamedTuple):
    """Each open site has a slot. Two more slots own the uncovered nodes, and those covered twice or more."""

    open: Ints
    weight: Ints
    covers: Ints
    slot_sum: Ints
    """The sum of the slots that cover a node, which names the owner when there is only one."""
    owner: ShortInts
    loss: Ints
    """The weight that each slot owns."""
    regained: Ints
    """Scratch: how much of each slot's loss the entering site makes up."""
    uncovered: Ints
    place: Ints
    """Each uncovered node's position in `uncovered`."""
    free_from: Ints
    """The step from which each site may move again. It also breaks ties, for the longest unmoved."""
    counts: Ints


def empty_coverage(sites: Ints, weights: Ints, candidates: int, rng: np.random.Generator) -> Coverage:
    """No node is covered yet. A search raises `weights` in place."""
    nodes = len(weights)
    return Coverage(
        open=sites.copy(),
        weight=weights,
        covers=np.zeros(nodes, np.int64),
        slot_sum=np.zeros(nodes, np.int64),
        owner=np.full(nodes, len(sites), np.int32),
        loss=np.append(np.zeros(len(sites), np.int64), [weights.sum(), 0]),
        regained=np.zeros(len(sites) + 2, np.int64),
        uncovered=np.arange(nodes),
        place=np.arange(nodes),
        free_from=-rng.integers(1, 2**20, candidates),
        counts=np.array([nodes, 0, 0]),
    )


@inlined_kernel
def mark(state: Coverage, i: int, slot: int, sign: int) -> None:
    """A slot now covers a node (+1), or no longer does (−1)."""
    nobody = len(state.open)
    state.covers[i] += sign
    state.slot_sum[i] += sign * slot
    before, owner = state.owner[i], state.slot_sum[i] if state.covers[i] == 1 else nobody + 1
    if state.covers[i] == 0:
        owner, place = nobody, state.counts[UNCOVERED]
        state.uncovered[place], state.place[i] = i, place
        state.counts[UNCOVERED] += 1
    elif before == nobody:
        state.counts[UNCOVERED] -= 1
        last = state.uncovered[state.counts[UNCOVERED]]
        state.uncovered[state.place[i]], state.place[last] = last, state.place[i]
    state.loss[before] -= state.weight[i]
    state.loss[owner] += state.weight[i]
    state.owner[i] = owner


@kernel
def tolerated(state: Coverage, rule: MoveRule, node: int, rng: np.random.Generator) -> float:
    """How much more weight a move for this node may leave uncovered."""
    if rule.heat == 0:
        return np.inf if rule.tenure else 0.0
    heat = rule.heat * rule.cooling ** (state.counts[STEP] / rule.steps)
    return -np.log(1 - rng.random()) * heat * state.weight[node]


@kernel
def lock(state: Coverage, rule: MoveRule, site: int, rng: np.random.Generator) -> None:
    state.free_from[site] = state.counts[STEP] + int(rule.tenure * (1 + rng.random()) + 0.5)


@kernel
def raise_weights(state: Coverage) -> None:
    for k in range(state.counts[UNCOVERED]):
        state.weight[state.uncovered[k]] += 1
    state.loss[len(state.open)] += state.counts[UNCOVERED]

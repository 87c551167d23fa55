"""Search for a few sites that cover every node, guided by weights that grow on uncovered nodes.

The worst time alone gives a swap no direction. At a fixed radius the uncovered weight does, and it keeps
changing, so the search leaves every plateau (after Zhang, Lü and others, IJCAI 2020).
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hybrid.core.arrays import Ints, ShortInts
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel

SLICE_WORK = 5_000_000  # List entries that a kernel reads before it returns to check the clock.
NEVER = 2**60


class MoveRule(NamedTuple):
    """Which swaps are made. With only `steps`, it is the best one, unless that uncovers more weight."""

    steps: int
    tenure: int = 0
    """If positive, the best swap is always made, and is not undone for this to twice this many steps."""
    heat: float = 0.0
    """If positive, one random swap is proposed, at this temperature in units of its node's weight."""
    cooling: float = 1.0
    """The last temperature as a share of the first."""


class _Cover(NamedTuple):
    node_start: Ints
    node_sites: ShortInts
    site_start: Ints
    site_nodes: ShortInts


class _State(NamedTuple):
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


UNCOVERED, STEP, WORK = range(3)  # Places in `counts`.


def find_cover(
    covers: csr_array,
    sites: Ints,
    weights: Ints,
    rule: MoveRule,
    rng: np.random.Generator,
    stop: Stop,
) -> tuple[Ints, bool]:
    """The sites that the search ends on, and whether they cover every node. It raises `weights` in place.

    `covers` has a row for each node, with an entry for each site that covers it. No row is empty.
    """
    by_site, nodes = covers.tocsc(), len(weights)
    cover = _Cover(
        covers.indptr.astype(np.int64),
        covers.indices.astype(np.int32, copy=False),
        by_site.indptr.astype(np.int64),
        by_site.indices.astype(np.int32, copy=False),
    )
    state = _State(
        open=sites.copy(),
        weight=weights,
        covers=np.zeros(nodes, np.int64),
        slot_sum=np.zeros(nodes, np.int64),
        owner=np.full(nodes, len(sites), np.int32),
        loss=np.zeros(len(sites) + 2, np.int64),
        regained=np.zeros(len(sites) + 2, np.int64),
        uncovered=np.arange(nodes),
        place=np.arange(nodes),
        free_from=-rng.integers(1, 2**20, covers.shape[1]),
        counts=np.array([nodes, 0, 0]),
    )
    state.loss[len(sites)] = weights.sum()
    _open_all(cover, state)
    while len(sites) and state.counts[UNCOVERED] and state.counts[STEP] < rule.steps and not stop():
        _search(cover, state, rule, rng)
    return state.open, not state.counts[UNCOVERED]


@kernel
def _open_all(cover: _Cover, state: _State) -> None:
    for slot in range(len(state.open)):
        _toggle(cover, state, slot, 1)


@kernel
def _toggle(cover: _Cover, state: _State, slot: int, sign: int) -> None:
    """Open (+1) or close (−1) the site in a slot."""
    site, nobody = state.open[slot], len(state.open)
    for e in range(cover.site_start[site], cover.site_start[site + 1]):
        i = cover.site_nodes[e]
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
def _search(cover: _Cover, state: _State, rule: MoveRule, rng: np.random.Generator) -> None:
    """One slice of steps. Each tries to cover one random uncovered node."""
    counts, nobody = state.counts, len(state.open)
    counts[WORK] = 0
    while counts[UNCOVERED] and counts[STEP] < rule.steps and counts[WORK] < SLICE_WORK:
        node = state.uncovered[int(rng.random() * counts[UNCOVERED])]
        first, last, allowed = cover.node_start[node], cover.node_start[node + 1], 0.0
        if rule.heat > 0:
            first += int(rng.random() * (last - first))
            last = first + 1
            heat = rule.heat * rule.cooling ** (counts[STEP] / rule.steps)
            allowed = -np.log(1 - rng.random()) * heat * state.weight[node]
        change, site, slot = _best_swap(cover, state, first, last)
        counts[STEP] += 1
        if slot >= 0 and (rule.tenure > 0 or change <= allowed):
            for sign in range(-1, 2, 2):
                _toggle(cover, state, slot, sign)
                state.free_from[state.open[slot]] = counts[STEP] + int(rule.tenure * (1 + rng.random()) + 0.5)
                state.open[slot] = site
        if change >= 0:
            for k in range(counts[UNCOVERED]):
                state.weight[state.uncovered[k]] += 1
            state.loss[nobody] += counts[UNCOVERED]
        counts[WORK] += 50 + nobody + counts[UNCOVERED]


@kernel
def _best_swap(cover: _Cover, state: _State, first: int, last: int) -> tuple[int, int, int]:
    """The least change in uncovered weight from opening one of some entries' sites; that site; its slot."""
    step, nobody, regained = state.counts[STEP], len(state.open), state.regained
    # With few slots, a long tenure would lock them all: the one that is locked longest ago is always free.
    horizon = NEVER
    for slot in range(nobody):
        horizon = min(horizon, state.free_from[state.open[slot]])
    horizon, idle, idle_loss, idle_age = max(horizon, step), -1, NEVER, NEVER
    for slot in range(nobody):
        loss, age = state.loss[slot], state.free_from[state.open[slot]]
        if age <= horizon and (loss < idle_loss or (loss == idle_loss and age < idle_age)):
            idle, idle_loss, idle_age = slot, loss, age
    least, oldest, best_site, best_slot = NEVER, NEVER, -1, -1
    for entry in range(first, last):
        site = cover.node_sites[entry]
        if state.free_from[site] > step:
            continue
        begin, end = np.uint64(cover.site_start[site]), np.uint64(cover.site_start[site + 1])
        for e in range(begin, end):  # Unsigned indices skip the check for wrapping.
            i = np.uint32(cover.site_nodes[e])
            regained[np.uint32(state.owner[i])] += state.weight[i]
        gain, slot, loss = regained[nobody], idle, idle_loss - regained[idle]
        regained[nobody] = regained[nobody + 1] = 0
        size = cover.site_start[site + 1] - cover.site_start[site]
        few_slots = nobody <= size
        for k in range(min(nobody, size)):
            owner = np.uint32(
                k if few_slots else state.owner[np.uint32(cover.site_nodes[begin + np.uint64(k)])]
            )
            rest = state.loss[owner] - regained[owner]
            regained[owner] = 0
            if rest < loss and owner < nobody and state.free_from[state.open[owner]] <= horizon:
                slot, loss = int(owner), rest
        age = state.free_from[site] + state.free_from[state.open[slot]]
        if loss - gain < least or (loss - gain == least and age < oldest):
            least, oldest, best_site, best_slot = loss - gain, age, site, slot
        state.counts[WORK] += size
    return least, best_site, best_slot

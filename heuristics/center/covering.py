"""Search for a few sites that cover every node, guided by weights that grow on uncovered nodes.

The worst time alone gives a swap no direction. At a fixed radius the uncovered weight does, and it keeps
changing, so the search leaves every plateau (after Zhang, Lü and others, IJCAI 2020).
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from heuristics.center.coverage import (
    NEVER,
    SLICE_WORK,
    STEP,
    UNCOVERED,
    WORK,
    Coverage,
    MoveRule,
    empty_coverage,
    lock,
    mark,
    raise_weights,
    tolerated,
)
from hybrid.core.arrays import Ints, ShortInts
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel


class _Cover(NamedTuple):
    node_start: Ints
    node_sites: ShortInts
    site_start: Ints
    site_nodes: ShortInts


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
    by_site = covers.tocsc()
    cover = _Cover(
        covers.indptr.astype(np.int64),
        covers.indices.astype(np.int32, copy=False),
        by_site.indptr.astype(np.int64),
        by_site.indices.astype(np.int32, copy=False),
    )
    state = empty_coverage(sites, weights, covers.shape[1], rng)
    _open_all(cover, state)
    while len(sites) and state.counts[UNCOVERED] and state.counts[STEP] < rule.steps and not stop():
        _search(cover, state, rule, rng)
    return state.open, not state.counts[UNCOVERED]


@kernel
def _open_all(cover: _Cover, state: Coverage) -> None:
    for slot in range(len(state.open)):
        _toggle(cover, state, slot, 1)


@kernel
def _toggle(cover: _Cover, state: Coverage, slot: int, sign: int) -> None:
    """Open (+1) or close (−1) the site in a slot."""
    site = state.open[slot]
    for e in range(cover.site_start[site], cover.site_start[site + 1]):
        i = cover.site_nodes[e]
        mark(state, i, slot, sign)


@kernel
def _search(cover: _Cover, state: Coverage, rule: MoveRule, rng: np.random.Generator) -> None:
    """One slice of steps. Each tries to cover one random uncovered node."""
    counts, nobody = state.counts, len(state.open)
    counts[WORK] = 0
    while counts[UNCOVERED] and counts[STEP] < rule.steps and counts[WORK] < SLICE_WORK:
        node = state.uncovered[int(rng.random() * counts[UNCOVERED])]
        first, last = cover.node_start[node], cover.node_start[node + 1]
        if rule.heat > 0:
            first += int(rng.random() * (last - first))
            last = first + 1
        change, site, slot = _best_swap(cover, state, first, last)
        counts[STEP] += 1
        if slot >= 0 and change <= tolerated(state, rule, node, rng):
            for sign in range(-1, 2, 2):
                _toggle(cover, state, slot, sign)
                lock(state, rule, state.open[slot], rng)
                state.open[slot] = site
        if change >= 0:
            raise_weights(state)
        counts[WORK] += 50 + nobody + counts[UNCOVERED]


@kernel
def _best_swap(cover: _Cover, state: Coverage, first: int, last: int) -> tuple[int, int, int]:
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

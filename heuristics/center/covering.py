"""Searches for a few sites that cover every node, guided by weights that grow on uncovered nodes.

The worst time alone gives a swap no direction. At a fixed radius the uncovered weight does, and it keeps
changing, so the search leaves every plateau (after Zhang, Lü and others, IJCAI 2020).

A step picks a random uncovered node, and swaps in a site that covers it. The uncovered weight changes by

    loss − regained − gain,

where `loss` is what the closing slot alone covers, `regained` is the part of that which the new site covers,
and `gain` is the uncovered weight that the new site covers.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from heuristics.center import coverage
from heuristics.center.coverage import HUGE, NO_MOVE, NONE, STEP, UNCOVERED, WORK, Coverage, Move, MoveRule
from hybrid.core.arrays import Ints, ShortInts
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel


class Attempt(NamedTuple):
    """The sites that a search ended on, and whether they cover every node."""

    sites: Ints
    is_cover: bool


class _Lists(NamedTuple):
    """The sites that cover each node, and the nodes that each site covers."""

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
) -> Attempt:
    """Search from these sites, and raise `weights` in place.

    `covers` has a row for each node, with an entry for each site that covers it. No row may be empty.
    """
    by_site = covers.tocsc()
    lists = _Lists(
        node_start=covers.indptr.astype(np.int64),
        node_sites=covers.indices.astype(np.int32, copy=False),
        site_start=by_site.indptr.astype(np.int64),
        site_nodes=by_site.indices.astype(np.int32, copy=False),
    )
    state = coverage.empty_coverage(sites, weights, covers.shape[1], rng)
    _open_all(lists, state)
    while len(sites) and coverage.is_unfinished(state, rule) and not stop():
        _search(lists, state, rule, rng)
    return Attempt(state.open, is_cover=not state.counts[UNCOVERED])


@kernel
def _open_all(lists: _Lists, state: Coverage) -> None:
    for slot in range(len(state.open)):
        _toggle(lists, state, slot, 1)


@kernel
def _toggle(lists: _Lists, state: Coverage, slot: int, sign: int) -> None:
    """Open the site in a slot, with the sign +1, or close it, with −1."""
    site = state.open[slot]
    for entry in range(lists.site_start[site], lists.site_start[site + 1]):
        i = lists.site_nodes[entry]
        coverage.mark(state, i, slot, sign)


@kernel
def _search(lists: _Lists, state: Coverage, rule: MoveRule, rng: np.random.Generator) -> None:
    """Take one slice of steps."""
    counts = state.counts
    counts[WORK] = 0
    while coverage.slice_goes_on(state, rule):
        node = coverage.random_uncovered(state, rng)
        begin, end = coverage.entries_to_try(lists.node_start, node, rule, rng)
        change, _, site, slot = _best_swap(lists, state, begin, end)
        counts[STEP] += 1
        if slot != NONE and change <= coverage.tolerated(state, rule, node, rng):
            # The first turn closes the old site and the second opens the new one. With literal signs in
            # two calls, Numba would compile `_toggle` for each.
            for sign in range(-1, 2, 2):
                _toggle(lists, state, slot, sign)
                coverage.lock(state, rule, state.open[slot], rng)
                state.open[slot] = site
        coverage.end_step(state, change)


@kernel
def _best_swap(lists: _Lists, state: Coverage, begin: int, end: int) -> Move:
    """Return the best swap that opens one of `node_sites[begin:end]`."""
    step = state.counts[STEP]
    nobody = len(state.open)
    regained = state.regained

    # With few slots, a long tenure would lock them all. So the first slot to be freed counts as free.
    horizon = HUGE
    for slot in range(nobody):
        horizon = min(horizon, state.free_from[state.open[slot]])
    horizon = max(horizon, step)

    # The idle slot is the free one of least loss. Only a slot that regains something can be better to close.
    idle = NONE
    idle_loss = HUGE
    idle_moved_at = HUGE
    for slot in range(nobody):
        loss = state.loss[slot]
        moved_at = state.free_from[state.open[slot]]
        if moved_at <= horizon and (loss < idle_loss or (loss == idle_loss and moved_at < idle_moved_at)):
            idle = slot
            idle_loss = loss
            idle_moved_at = moved_at

    best = NO_MOVE
    for entry in range(begin, end):
        site = lists.node_sites[entry]
        if state.free_from[site] > step:
            continue
        first = np.uint64(lists.site_start[site])  # Unsigned indices skip the check for wrapping.
        for place in range(first, np.uint64(lists.site_start[site + 1])):
            i = np.uint32(lists.site_nodes[place])
            regained[np.uint32(state.owner[i])] += state.weight[i]
        gain = regained[nobody]
        slot = idle
        loss = idle_loss - regained[idle]
        regained[nobody] = 0
        regained[nobody + 1] = 0

        # This loop visits every slot, or the owner of each of the site's nodes if those are fewer.
        size = lists.site_start[site + 1] - lists.site_start[site]
        few_slots = nobody <= size
        for k in range(min(nobody, size)):
            if few_slots:
                owner = np.uint32(k)
            else:
                owner = np.uint32(state.owner[np.uint32(lists.site_nodes[first + np.uint64(k)])])
            net_loss = state.loss[owner] - regained[owner]
            regained[owner] = 0
            if net_loss < loss and owner < nobody and state.free_from[state.open[owner]] <= horizon:
                slot = int(owner)
                loss = net_loss

        best = coverage.better_move(state, best, loss - gain, site, slot)
        state.counts[WORK] += size
    return best

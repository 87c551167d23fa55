"""Zero-half cuts on three nodes, which raise the bound of a maximal covering problem past its LP.

The symbols are those of `exact.median.covering_lp`. Add the rows of nodes a, b and c, halve the sum and round
up, which is valid because a plan's x and u are whole. If site j covers n_j of the three nodes, that gives

    u_a + u_b + u_c + Σ ⌈n_j / 2⌉·x_j ≥ 2.

A node's *waste* is how far it is from being covered exactly once, which is its row's slack or else its u. The
shares break the cut if the three wastes and the x_j of odd n_j add up to less than 1. The *violation* is by
how much. A local search finds violated triples, by replacing one node at a time.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from exact.median.covering_lp import CoveringLP
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Incumbent, Stop
from hybrid.core.jit import kernel
from hybrid.core.lists import CostLists, with_columns
from hybrid.core.sizes import SIZES

CUT_NEED = 2.0  # This is the right side of every cut.
MOST_WASTE = 0.3  # A node with this much waste is in no cut.
LEAST_SHARE = 1e-3  # The search ignores a site with a smaller share.
LEAST_VIOLATION = 0.03
LEAST_IMPROVEMENT = 1e-9  # A turn that adds no more than this to the violation ends a search.
MOST_USES = 3  # One node is in at most so many of a round's cuts.
TURNS = 4  # In each turn of a search, one of the three nodes gives way to the best for the other two.
BATCH = 256  # So many searches run between looks at the clock.
LP_ROUNDS = 2  # The LP takes so many rounds of steps after each round of cuts.

# Cutting ends when `PATIENCE` rounds together have gained at most `LEAST_GAIN` times the gap that is left.
PATIENCE = 3
LEAST_GAIN = 0.02


class _Support(NamedTuple):
    """The nodes that have little waste, with the sites that have a share."""

    lists: CostLists
    share: Floats
    covered: Floats
    """This is the sum of the shares that cover each node."""
    waste: Floats
    is_odd: Flags
    """This scratch marks the sites that cover exactly one of two nodes."""
    overlap: Floats
    """This scratch sums the shares of those odd sites that cover each node."""
    touched: Ints
    """This scratch lists the nodes that have an overlap."""


def raise_by_cuts(lp: CoveringLP, incumbent: Incumbent, rng: np.random.Generator) -> None:
    """Add cuts and prove the bound that they give, for as long as that pays."""
    cap = lp.problem.lists.cap
    bounds = [-np.inf] * PATIENCE
    while not incumbent.stop() and lp.rows.nnz <= SIZES.tree_entries:
        triples = violated_triples(lp, rng, incumbent.stop)
        if len(triples):
            lp.add_rows(cut_rows(lp.covers, triples), CUT_NEED, cap[triples].min(axis=1) / 2)
        for _ in range(LP_ROUNDS):
            lp.advance(incumbent.stop)
        incumbent.prove(lp.bound)
        recent_gain = lp.bound - bounds[-PATIENCE]
        bounds.append(lp.bound)
        if lp.bound > incumbent.cutoff or recent_gain <= LEAST_GAIN * (incumbent.value - lp.bound):
            return


def cut_rows(covers: csr_array, triples: Ints) -> csr_array:
    """Return the left side of each triple's cut, over the sites and then the nodes."""
    start = 3 * np.arange(len(triples) + 1)
    node_terms = csr_array((np.ones(triples.size), triples.ravel(), start), (len(triples), covers.shape[0]))
    site_terms = node_terms @ covers
    site_terms.data = np.ceil(site_terms.data / 2)
    return hstack([site_terms, node_terms], format="csr")


def violated_triples(lp: CoveringLP, rng: np.random.Generator, stop: Stop) -> Ints:
    """Search from each node of little waste and a random neighbour, and return the most violated triples."""
    nodes, support = _support(lp)
    lists = support.lists
    node_count = len(nodes)
    site = lists.site[rng.integers(lists.start[:-1], lists.start[1:])]
    neighbour = lists.column_node[rng.integers(lists.column_start[site], lists.column_start[site + 1])]
    triples = np.column_stack([np.arange(node_count), neighbour, neighbour])
    violation = np.zeros(node_count)
    for first in range(0, node_count, BATCH):
        if not stop():
            batch = slice(first, first + BATCH)
            _improve(support, triples[batch], violation[batch])
    ranked = np.argsort(-violation)[: np.count_nonzero(violation > LEAST_VIOLATION)]
    return nodes[_varied(np.sort(triples[ranked]), node_count)]


def _support(lp: CoveringLP) -> tuple[Ints, _Support]:
    """Return the LP's nodes that may be in a cut, and the support that numbers them afresh."""
    sites = np.flatnonzero(lp.share > LEAST_SHARE)
    covers = lp.covers[:, sites]
    covered = covers @ lp.share[sites]
    waste = abs(covered - 1)
    nodes = np.flatnonzero((waste < MOST_WASTE) & (lp.problem.lists.cap > 0))
    rows = covers[nodes]
    start = rows.indptr.astype(np.int64)
    # The search reads only the lists' structure, so any costs and caps will do.
    lists = with_columns(start, rows.indices.astype(np.int32), rows.data, waste[nodes], len(sites))
    support = _Support(
        lists=lists,
        share=lp.share[sites],
        covered=covered[nodes],
        waste=waste[nodes],
        is_odd=np.zeros(len(sites), bool),
        overlap=np.zeros(len(nodes)),
        touched=np.empty(len(nodes) + 1, np.int64),
    )
    return nodes, support


def _varied(triples: Ints, node_count: int) -> Ints:
    """Return the distinct triples in order, without those that would use a node too often."""
    uses = [0] * node_count
    kept = []
    for triple in dict.fromkeys(map(tuple, triples.tolist())):
        if all(uses[node] < MOST_USES for node in triple):
            kept.append(triple)
            for node in triple:
                uses[node] += 1
    return np.array(kept, np.int64).reshape(-1, 3)


@kernel
def _improve(support: _Support, triples: Ints, violation: Floats) -> None:
    """Search from the first two nodes of each triple. Leave the best triple there, and note its violation."""
    for cut in range(len(triples)):
        a = triples[cut, 0]
        b = triples[cut, 1]
        for turn in range(TURNS):
            c, found = _best_third(support, a, b)
            if c < 0 or (turn > 0 and found <= violation[cut] + LEAST_IMPROVEMENT):
                break
            triples[cut, 0] = a
            triples[cut, 1] = b
            triples[cut, 2] = c
            violation[cut] = found
            a = b
            b = c


@kernel
def _best_third(support: _Support, a: int, b: int) -> tuple[int, float]:
    """Return the node that makes the most violated cut with two others, or −1, and that violation."""
    lists = support.lists
    is_odd = support.is_odd
    overlap = support.overlap
    for node in (a, b):
        for entry in range(lists.start[node], lists.start[node + 1]):
            is_odd[lists.site[entry]] = not is_odd[lists.site[entry]]

    room = 1 - support.waste[a] - support.waste[b]
    touched_count = np.uint64(0)
    for node in (a, b):
        for site in lists.site[lists.start[node] : lists.start[node + 1]]:
            if not is_odd[site]:
                continue
            is_odd[site] = False
            share = support.share[site]
            room -= share
            for entry in range(np.uint64(lists.column_start[site]), np.uint64(lists.column_start[site + 1])):
                near = np.uint32(lists.column_node[entry])
                # Every node is written, and only a new one is counted. That spares this hot loop a branch.
                support.touched[touched_count] = near
                touched_count += np.uint64(overlap[near] == 0)
                overlap[near] += share

    # A third node makes the odd sites that cover it even, and its other sites odd.
    best = -1
    most = -np.inf
    for c in support.touched[:touched_count]:
        violation = room + 2 * overlap[c] - support.covered[c] - support.waste[c]
        overlap[c] = 0.0
        if violation > most and c not in (a, b):
            best = c
            most = violation
    return best, most

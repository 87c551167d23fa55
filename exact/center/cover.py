"""The decision problem of every minimax bound: can a few sites cover some nodes? And its dominance rules."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hybrid.core.arrays import Flags, Ints, ShortInts
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel

SLICE_WORK = 20_000_000


class CoverProblem(NamedTuple):
    """Open at most `q` facilities, and at most `p` routes of open facilities, so as to cover every node.

    A route is a transfer point that feeds one facility. Facility 0 stands for all that exist already:
    it is open, counts towards nothing and covers no node directly. A plain set cover has only its routes.
    """

    direct: Flags
    """Facilities by nodes."""
    routes: csr_array
    """Routes by nodes. A route leaves out the nodes that its facility covers directly."""
    first_route: Ints
    """Facility k has the routes `first_route[k]:first_route[k + 1]`."""
    p: int
    q: int
    scarce: Flags
    """The facilities of which at most `spare` may open."""
    spare: int
    facility_labels: Ints
    route_labels: Ints
    """The caller's names for the facilities and routes."""


class Choice(NamedTuple):
    """A cover, by its labels."""

    facilities: Ints
    routes: Ints


def set_cover(covers: csr_array, count: int, stop: Stop) -> CoverProblem:
    """Choosing `count` columns of a nodes-by-sites matrix, without the rows and columns that others imply."""
    labels = np.arange(covers.shape[1])
    while True:
        shape, by_site = covers.shape, covers.T.tocsr()
        sites = _undominated(by_site, covers, True, stop)
        by_site, labels = by_site[sites], labels[sites]
        covers = by_site.T.tocsr()
        covers = covers[_undominated(covers, by_site, False, stop)]
        if covers.shape == shape or stop():
            break
    nothing, ends = np.zeros((1, covers.shape[0]), bool), np.array([0, len(labels)])
    return CoverProblem(
        nothing, covers.T.tocsr(), ends, count, 0, np.zeros(1, bool), 0, np.array([-1]), labels
    )


class _Sets(NamedTuple):
    start: Ints
    items: ShortInts
    """Ascending within each set."""


def _sets(matrix: csr_array) -> _Sets:
    return _Sets(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False))


def _undominated(sets: csr_array, holders: csr_array, keep_larger: bool, stop: Stop) -> Flags:
    """Of any two rows of `sets` of which one contains the other, keep one. `holders` is the transpose."""
    kept = np.diff(sets.indptr) > 0 if keep_larger else np.ones(sets.shape[0], bool)
    signatures, done = np.zeros(len(kept), np.int64), 0
    _sign(_sets(sets), signatures)
    while done < len(kept) and not stop():
        done = _drop_dominated(_sets(sets), _sets(holders), signatures, keep_larger, kept, done)
    return kept


@kernel
def _sign(sets: _Sets, signatures: Ints) -> None:
    """Fold each set into 64 bits, which refute most containments at once."""
    for a in range(len(signatures)):
        for e in range(sets.start[a], sets.start[a + 1]):
            signatures[a] |= 1 << (sets.items[e] & 63)


@kernel
def _drop_dominated(
    sets: _Sets, holders: _Sets, signatures: Ints, keep_larger: bool, kept: Flags, a: int
) -> int:
    """Work through the sets from `a` on for one slice, and return the next."""
    work = 0
    while a < len(kept) and work < SLICE_WORK:
        first = last = 0  # The holders of its rarest item include every set that contains it.
        for e in range(sets.start[a], sets.start[a + 1] if kept[a] else 0):
            item = sets.items[e]
            if first == last or holders.start[item + 1] - holders.start[item] < last - first:
                first, last = holders.start[item], holders.start[item + 1]
        for e in range(first, last):
            b = holders.items[e]
            work += 1
            if signatures[a] & ~signatures[b] == 0 and kept[b] and b != a:
                work += sets.start[b + 1] - sets.start[b]
                if _contains(sets, b, a):
                    kept[a if keep_larger else b] = False
                    if keep_larger:
                        break
        a += 1
    return a


@kernel
def _contains(sets: _Sets, outer: int, inner: int) -> bool:
    place, end = sets.start[outer], sets.start[outer + 1]
    for e in range(sets.start[inner], sets.start[inner + 1]):
        while place < end and sets.items[place] < sets.items[e]:
            place += 1
        if end - place < sets.start[inner + 1] - e or sets.items[place] != sets.items[e]:
            return False
    return True

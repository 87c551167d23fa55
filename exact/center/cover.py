"""The decision problem of every minimax bound: can a few sites cover some nodes?

A plain set cover is first reduced by two rules, neither of which changes the answer:

- A site is dropped if another covers all of its nodes, as that one can take its place.
- A node is dropped if every site of another node covers it too, as covering that one covers both.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hybrid.core.arrays import Flags, Ints, ShortInts
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel

SLICE_WORK = 20_000_000  # The kernel reads about this many entries between looks at the clock.
SIGNATURE_BITS = 64


class CoverProblem(NamedTuple):
    """Open at most `q` facilities, and at most `p` routes of open facilities, so as to cover every node.

    A route is a transfer point that feeds one facility. Facility 0 stands for all that exist already:
    it is open, counts towards nothing and covers no node directly. A plain set cover has only its routes.
    """

    direct: Flags
    """Each facility has a row, which says whom it covers without a route."""
    routes: csr_array
    """Each route has a row of the nodes that it covers, without those that its facility covers directly."""
    first_route: Ints
    """Facility k has the routes `first_route[k]:first_route[k + 1]`."""
    p: int
    q: int
    scarce: Flags
    """At most `spare` of these facilities may open, as the transfer points need the other sites."""
    spare: int
    facility_labels: Ints
    route_labels: Ints
    """The labels are the caller's names for the facilities and routes."""


class Choice(NamedTuple):
    """A cover, by its labels."""

    facilities: Ints
    routes: Ints


def set_cover(covers: csr_array, count: int, stop: Stop) -> CoverProblem:
    """State the choice of `count` columns of a nodes-by-sites matrix, reduced until neither rule applies."""
    labels = np.arange(covers.shape[1])
    while True:
        old_shape = covers.shape
        by_site = covers.T.tocsr()
        kept_sites = _undominated(by_site, covers, keep_larger=True, stop=stop)
        by_site = by_site[kept_sites]
        labels = labels[kept_sites]
        covers = by_site.T.tocsr()
        kept_nodes = _undominated(covers, by_site, keep_larger=False, stop=stop)
        covers = covers[kept_nodes]
        if covers.shape == old_shape or stop():
            break
    return CoverProblem(
        direct=np.zeros((1, covers.shape[0]), bool),
        routes=covers.T.tocsr(),
        first_route=np.array([0, len(labels)]),
        p=count,
        q=0,
        scarce=np.zeros(1, bool),
        spare=0,
        facility_labels=np.array([-1]),
        route_labels=labels,
    )


class _Sets(NamedTuple):
    """Set s has the items `start[s]:start[s + 1]`, in ascending order."""

    start: Ints
    items: ShortInts


def _sets(matrix: csr_array) -> _Sets:
    return _Sets(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False))


def _undominated(sets: csr_array, holders: csr_array, keep_larger: bool, stop: Stop) -> Flags:
    """Of any two rows of `sets` of which one contains the other, keep one. `holders` is the transpose."""
    kept = np.ones(sets.shape[0], bool)
    if keep_larger:
        kept = np.diff(sets.indptr) > 0  # The kernel passes over an empty set, which every other contains.
    signatures = np.zeros(len(kept), np.int64)
    _sign(_sets(sets), signatures)
    done = 0
    while done < len(kept) and not stop():
        done = _drop_dominated(_sets(sets), _sets(holders), signatures, keep_larger, kept, done)
    return kept


@kernel
def _sign(sets: _Sets, signatures: Ints) -> None:
    """Fold each set into one word, whose bits refute most containments at once."""
    for row in range(len(signatures)):
        for entry in range(sets.start[row], sets.start[row + 1]):
            signatures[row] |= np.int64(1) << (sets.items[entry] & (SIGNATURE_BITS - 1))


@kernel
def _drop_dominated(
    sets: _Sets, holders: _Sets, signatures: Ints, keep_larger: bool, kept: Flags, inner: int
) -> int:
    """Seek the sets that contain each set from `inner` on, for one slice. Return the next set to do."""
    work = 0
    while inner < len(kept) and work < SLICE_WORK:
        # The holders of the set's rarest item include every set that contains it.
        begin = 0
        end = 0
        if kept[inner]:
            for entry in range(sets.start[inner], sets.start[inner + 1]):
                item = sets.items[entry]
                if begin == end or holders.start[item + 1] - holders.start[item] < end - begin:
                    begin = holders.start[item]
                    end = holders.start[item + 1]
        for entry in range(begin, end):
            outer = holders.items[entry]
            work += 1
            may_contain = signatures[inner] & ~signatures[outer] == 0
            if may_contain and kept[outer] and outer != inner:
                work += sets.start[outer + 1] - sets.start[outer]
                if _contains(sets, outer, inner):
                    if keep_larger:
                        kept[inner] = False
                        break
                    kept[outer] = False
        inner += 1
    return inner


@kernel
def _contains(sets: _Sets, outer: int, inner: int) -> bool:
    place = sets.start[outer]
    end = sets.start[outer + 1]
    for entry in range(sets.start[inner], sets.start[inner + 1]):
        while place < end and sets.items[place] < sets.items[entry]:
            place += 1
        too_few_left = end - place < sets.start[inner + 1] - entry
        if too_few_left or sets.items[place] != sets.items[entry]:
            return False
    return True

"""The cover problem of facilities and transfer points together, with only the routes that can matter.

A route is a transfer point j that feeds a facility k. It covers node i if the fast leg f_jk is within the
node's slack, which is its limit less its first leg to j. With j's nodes sorted by falling slack, each route
covers a prefix of them. Three rules drop what some other choice can replace:

- A route is dropped if another route of its facility covers all its nodes.
- A route of a new facility is dropped if its transfer point is as near to an existing facility.
- A facility is dropped if another covers as much, both directly and with any one route.

A transfer point on a facility's site never beats going there directly, and one that is chosen for two
facilities serves both from the nearer. So neither needs forbidding: a cover always completes to a plan.

Sets of nodes are bit masks here, each a row of words, as each facility compares hundreds of them.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from exact.center.cover import CoverProblem
from hybrid.core.arrays import Flags, Floats, Ints, ShortInts
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel, trailing_zeros
from hybrid.core.sizes import SIZES
from hybrid.core.threads import in_threads

WORD_BITS = 64
FEW_BATCHES = 4  # Up to this many batches of facilities are not worth threads.


class Legs(NamedTuple):
    """The legs at one radius. Facility 0 stands for all that exist already."""

    direct: Flags
    """Each facility has a row, which says whom it covers without a new transfer point."""
    slack: Floats
    """Each transfer point has a row, with the longest fast leg that each node can afford from there."""
    fast: Floats
    """Each facility has a row, with the fast leg from each transfer point."""


class _Prefixes(NamedTuple):
    """Each transfer point's slacks in falling order, with the mask of the nodes up to each of them."""

    start: Ints
    slack: Floats
    masks: Ints


class _Routes(NamedTuple):
    masks: Ints
    folded: Ints
    """The union of a mask's words refutes most containments at once."""
    labels: Ints
    """Each route has this transfer point."""


def two_level_cover(
    legs: Legs, p: int, q: int, scarce: Flags, spare: int, stop: Stop, jobs: int = 1
) -> CoverProblem | None:
    """Return the problem, whose labels are positions in `legs`, or None if stopped or too large."""
    direct = _packed(legs.direct)
    route_counts = np.zeros(len(direct), np.int64)
    routes = _all_routes(legs, direct, route_counts, stop, jobs)
    if routes is None:
        return None

    starts = np.append(0, route_counts.cumsum())
    kept = np.ones(len(direct), bool)
    for first in range(1, len(direct), SIZES.cover_batch):
        last = min(first + SIZES.cover_batch, len(direct))
        _drop_facilities(direct, routes.masks, starts, scarce, first, last, kept)
        if stop():
            return None

    is_used = np.repeat(kept, route_counts)
    if _node_counts(routes.masks)[is_used].sum() > SIZES.route_entries:
        return None
    return CoverProblem(
        direct=legs.direct[kept],
        routes=_unpacked(routes.masks[is_used], legs.direct.shape[1]),
        first_route=np.append(0, route_counts[kept].cumsum()),
        p=p,
        q=q,
        scarce=scarce[kept],
        spare=spare,
        facility_labels=np.flatnonzero(kept),
        route_labels=routes.labels[is_used],
    )


def _all_routes(legs: Legs, direct: Ints, route_counts: Ints, stop: Stop, jobs: int) -> _Routes | None:
    """Return every facility's routes in order, and fill `route_counts`.

    Return None if stopped or too many.
    """
    prefixes = _prefixes(legs.slack)
    facility_count, words = direct.shape
    batch = SIZES.cover_batch
    firsts = range(0, facility_count, batch)
    waiting = iter(firsts)  # The threads share this iterator.
    parts: dict[int, _Routes] = {}

    def is_over() -> bool:
        words_a_route = words + 2  # A route also has its folded mask and its label.
        return stop() or route_counts.sum() * words_a_route > SIZES.cover_words

    def list_batches(_job: int) -> None:
        room = batch * len(legs.slack)
        new = _Routes(np.empty((room, words), np.int64), np.empty(room, np.int64), np.empty(room, np.int64))
        for first in waiting:
            if is_over():
                return
            last = min(first + batch, facility_count)
            found = _list_routes(prefixes, direct, legs.fast, first, last, new, route_counts)
            parts[first] = _Routes._make(values[:found].copy() for values in new)

    in_threads(list_batches, jobs if len(firsts) > FEW_BATCHES else 1)
    if len(parts) < len(firsts) or is_over():
        return None
    in_order = [parts.pop(first) for first in firsts]
    return _Routes._make(np.concatenate(field) for field in zip(*in_order, strict=True))


def _packed(flags: Flags) -> Ints:
    """Turn each row of flags into a mask."""
    words = flags.shape[1] // WORD_BITS + 1
    padded = np.zeros((len(flags), WORD_BITS * words), bool)
    padded[:, : flags.shape[1]] = flags
    return np.packbits(padded, axis=1, bitorder="little").view(np.int64)


def _node_counts(masks: Ints) -> Ints:
    return np.bitwise_count(masks.view(np.uint64)).sum(axis=1, dtype=np.int64)


def _unpacked(masks: Ints, node_count: int) -> csr_array:
    """Turn each mask into a sparse row."""
    start = np.append(0, _node_counts(masks).cumsum())
    members = np.empty(start[-1], np.int32)
    _list_bits(masks, members)
    return csr_array((np.ones(len(members), bool), members, start), (len(masks), node_count))


@kernel
def _list_bits(masks: Ints, members: ShortInts) -> None:
    end = 0
    for route in range(len(masks)):
        for word in range(masks.shape[1]):
            bits = masks[route, word]
            while bits:
                members[end] = WORD_BITS * word + trailing_zeros(bits)
                end += 1
                bits &= bits - 1  # This clears the lowest bit that is set.


def _prefixes(slack: Floats) -> _Prefixes:
    order = np.argsort(-slack, axis=1)
    falling = np.take_along_axis(slack, order, axis=1)
    usable = falling >= 0
    start = np.append(0, usable.sum(axis=1).cumsum())
    mask_of_node = _packed(np.eye(slack.shape[1], dtype=bool))
    prefixes = _Prefixes(start, falling[usable], mask_of_node[order[usable]])
    _accumulate(prefixes)
    return prefixes


@kernel
def _accumulate(prefixes: _Prefixes) -> None:
    """Add to each entry's mask the nodes of its transfer point's earlier entries."""
    for j in range(len(prefixes.start) - 1):
        for entry in range(prefixes.start[j] + 1, prefixes.start[j + 1]):
            for word in range(prefixes.masks.shape[1]):
                prefixes.masks[entry, word] |= prefixes.masks[entry - 1, word]


@kernel
def _list_routes(
    prefixes: _Prefixes, direct: Ints, fast: Floats, first: int, last: int, routes: _Routes, counts: Ints
) -> int:
    """Write the routes of the facilities from `first` up to `last` and their `counts`, and return the sum."""
    end = 0
    for k in range(first, last):
        begin = end
        for j in range(fast.shape[1]):
            low = prefixes.start[j]
            high = prefixes.start[j + 1]
            covers_no_one = low == high or prefixes.slack[low] < fast[k, j]
            if covers_no_one or (k > 0 and fast[k, j] >= fast[0, j]):
                continue
            # Bisection moves `low` past the last node that can afford this fast leg.
            while low < high:
                middle = (low + high) >> 1
                if prefixes.slack[middle] >= fast[k, j]:
                    low = middle + 1
                else:
                    high = middle
            folded = 0
            for word in range(direct.shape[1]):
                routes.masks[end, word] = prefixes.masks[low - 1, word] & ~direct[k, word]
                folded |= routes.masks[end, word]
            if folded:
                routes.folded[end] = folded
                routes.labels[end] = j
                end = _insert(routes, begin, end)
        counts[k] = end - begin
    return end


@kernel
def _insert(routes: _Routes, begin: int, new: int) -> int:
    """Admit route `new` to those from `begin` up to it, so that none contains another. Return their end."""
    masks = routes.masks
    folded = routes.folded
    new_folded = folded[new]
    for old in range(new - 1, begin - 1, -1):
        if not new_folded & ~folded[old] and _contains(masks, old, new):
            return new
    end = new
    for old in range(new - 1, begin - 1, -1):
        if not folded[old] & ~new_folded and _contains(masks, new, old):
            end -= 1
            _move(routes, end, old)  # The last of the old routes fills the gap.
    _move(routes, new, end)
    return end + 1


@kernel
def _contains(masks: Ints, outer: int, inner: int) -> bool:
    missed = 0
    for word in range(masks.shape[1]):
        missed |= masks[inner, word] & ~masks[outer, word]
    return not missed


@kernel
def _move(routes: _Routes, source: int, target: int) -> None:
    routes.folded[target] = routes.folded[source]
    routes.labels[target] = routes.labels[source]
    for word in range(routes.masks.shape[1]):
        routes.masks[target, word] = routes.masks[source, word]


@kernel
def _drop_facilities(
    direct: Ints, masks: Ints, starts: Ints, scarce: Flags, first: int, last: int, kept: Flags
) -> None:
    """Drop each facility from `first` up to `last` that a kept one replaces."""
    for k in range(first, last):
        for other in range(1, len(kept)):
            is_scarcer = scarce[other] and not scarce[k]  # Such a replacement might break the limit `spare`.
            if kept[other] and other != k and not is_scarcer and _replaces(direct, masks, starts, other, k):
                kept[k] = False
                break


@kernel
def _replaces(direct: Ints, masks: Ints, starts: Ints, other: int, k: int) -> bool:
    """Say whether `other` covers all that facility k does, with at most one route for each of k's routes."""
    for word in range(direct.shape[1]):
        if direct[k, word] & ~direct[other, word]:
            return False
    for route in range(starts[k], starts[k + 1]):
        missed = 0
        for word in range(direct.shape[1]):
            missed |= masks[route, word] & ~direct[other, word]
        match = starts[other]
        while missed and match < starts[other + 1]:
            missed = 0
            for word in range(direct.shape[1]):
                missed |= masks[route, word] & ~(direct[other, word] | masks[match, word])
            match += 1
        if missed:
            return False
    return True

"""The cover problem of facilities and transfer points together, with only the routes that can matter.

A transfer point on a facility's site never beats going there directly, and one that is chosen for two
facilities serves both from the nearer. So neither needs forbidding: a cover always completes to a plan.
Sets of nodes are bit masks here, as each facility compares hundreds of them.
"""

from itertools import takewhile
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from scipy.sparse import csr_array

from exact.center.cover import CoverProblem
from hybrid.core.arrays import Flags, Floats, Ints, ShortInts
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel
from hybrid.core.sizes import SIZES
from hybrid.core.threads import in_threads


class Legs(NamedTuple):
    """Facility 0 stands for all that exist already."""

    direct: Flags
    """Facilities by nodes: who is covered without a new transfer point."""
    slack: Floats
    """Transfer points by nodes: the longest fast leg that the node can afford after its first leg."""
    fast: Floats
    """Facilities by transfer points."""


class _Prefixes(NamedTuple):
    """For each transfer point, its nodes' slacks in falling order, and the mask of each prefix of them."""

    start: Ints
    slack: Floats
    masks: Ints


class _Routes(NamedTuple):
    """Each route's nodes, those folded into one word, and its transfer point."""

    masks: Ints
    folded: Ints
    labels: Ints


def two_level_cover(
    legs: Legs, p: int, q: int, scarce: Flags, spare: int, stop: Stop, jobs: int = 1
) -> CoverProblem | None:
    """Its labels are positions in `legs`. None if it was stopped, or would not fit in memory."""
    direct, prefixes, batch = _packed(legs.direct), _prefixes(legs.slack), SIZES.cover_batch
    counts, firsts = np.zeros(len(direct), np.int64), range(0, len(direct), batch)
    parts, waiting = {}, iter(firsts)

    def is_over() -> bool:
        return stop() or counts.sum() * (direct.shape[1] + 2) > SIZES.cover_words

    def list_routes(_: int) -> None:
        room = batch * len(legs.slack)
        new = _Routes(np.empty((room, direct.shape[1]), np.int64), *np.empty((2, room), np.int64))
        for first in takewhile(lambda _: not is_over(), waiting):
            found = _list_routes(
                prefixes, direct, legs.fast, first, min(first + batch, len(direct)), new, counts
            )
            parts[first] = [values[:found].copy() for values in new]

    in_threads(list_routes, jobs if len(firsts) > 4 else 1)
    if len(parts) < len(firsts) or is_over():
        return None
    routes = _Routes(*map(np.concatenate, zip(*map(parts.pop, firsts), strict=True)))
    starts, kept = np.append(0, counts.cumsum()), np.ones(len(direct), bool)
    for first in range(1, len(direct), batch):
        _drop_facilities(direct, routes.masks, starts, scarce, first, min(first + batch, len(direct)), kept)
        if stop():
            return None
    used = np.repeat(kept, counts)
    if np.bitwise_count(routes.masks.view(np.uint64)).sum(axis=1) @ used > SIZES.route_entries:
        return None
    matrix, first_route = (
        _unpacked(routes.masks[used], legs.direct.shape[1]),
        np.append(0, counts[kept].cumsum()),
    )
    labels = np.flatnonzero(kept), routes.labels[used]
    return CoverProblem(legs.direct[kept], matrix, first_route, p, q, scarce[kept], spare, *labels)


def _unpacked(masks: Ints, nodes: int) -> csr_array:
    start = np.append(0, np.bitwise_count(masks.view(np.uint64)).sum(axis=1, dtype=np.int64).cumsum())
    _list_bits(masks, members := np.empty(start[-1], np.int32))
    return csr_array((np.ones(len(members), bool), members, start), (len(masks), nodes))


@kernel
def _list_bits(masks: Ints, members: ShortInts) -> None:
    end = 0
    for route in range(len(masks)):
        for word in range(masks.shape[1]):
            bits = masks[route, word]
            while bits:
                members[end] = 64 * word + trailing_zeros(bits)  # type: ignore[call-arg]
                bits, end = bits & (bits - 1), end + 1


def _packed(flags: Flags) -> Ints:
    padded = np.zeros((len(flags), 64 * (flags.shape[1] // 64 + 1)), bool)
    padded[:, : flags.shape[1]] = flags
    return np.packbits(padded, axis=1, bitorder="little").view(np.int64)


def _prefixes(slack: Floats) -> _Prefixes:
    order = np.argsort(-slack, axis=1)
    falling = np.take_along_axis(slack, order, axis=1)
    usable = falling >= 0
    start = np.append(0, usable.sum(axis=1).cumsum())
    masks = _packed(np.eye(slack.shape[1], dtype=bool))[order[usable]]
    prefixes = _Prefixes(start, falling[usable], masks)
    _accumulate(prefixes)
    return prefixes


@kernel
def _accumulate(prefixes: _Prefixes) -> None:
    for j in range(len(prefixes.start) - 1):
        for e in range(prefixes.start[j] + 1, prefixes.start[j + 1]):
            for word in range(prefixes.masks.shape[1]):
                prefixes.masks[e, word] |= prefixes.masks[e - 1, word]


@kernel
def _list_routes(
    prefixes: _Prefixes, direct: Ints, fast: Floats, first: int, last: int, routes: _Routes, counts: Ints
) -> int:
    """Write some facilities' routes that no other of the same facility contains, and return how many."""
    end = 0
    for k in range(first, last):
        begin = end
        for j in range(fast.shape[1]):
            low, high = prefixes.start[j], prefixes.start[j + 1]
            if low == high or prefixes.slack[low] < fast[k, j] or (k > 0 and fast[k, j] >= fast[0, j]):
                continue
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
                routes.folded[end], routes.labels[end] = folded, j
                end = _insert(routes, begin, end)
        counts[k] = end - begin
    return end


@kernel
def _insert(routes: _Routes, begin: int, new: int) -> int:
    """Admit route `new` to those from `begin` up to it, so that none contains another. Returns their end."""
    masks, folded, own = routes.masks, routes.folded, routes.folded[new]
    for old in range(new - 1, begin - 1, -1):
        if not own & ~folded[old] and _contains(masks, old, new):
            return new
    end = new
    for old in range(new - 1, begin - 1, -1):
        if not folded[old] & ~own and _contains(masks, new, old):
            end -= 1
            _move(routes, end, old)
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
    routes.folded[target], routes.labels[target] = routes.folded[source], routes.labels[source]
    for word in range(routes.masks.shape[1]):
        routes.masks[target, word] = routes.masks[source, word]


@kernel
def _drop_facilities(
    direct: Ints, masks: Ints, starts: Ints, scarce: Flags, first: int, last: int, kept: Flags
) -> None:
    for k in range(first, last):
        for other in range(1, len(kept)):
            if (
                kept[other]
                and other != k
                and scarce[other] <= scarce[k]
                and _replaces(direct, masks, starts, other, k)
            ):
                kept[k] = False
                break


@kernel
def _replaces(direct: Ints, masks: Ints, starts: Ints, other: int, k: int) -> bool:
    """Whether `other` covers all that facility k does, both directly and with any one of k's routes."""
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

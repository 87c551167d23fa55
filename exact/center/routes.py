"""The cover problem of facilities and transfer points together, with only the routes that can matter.

A transfer point on a facility's site never beats going there directly, and one that is chosen for two
facilities serves both from the nearer. So neither needs forbidding: a cover always completes to a plan.
Sets of nodes are bit masks here, as each facility compares hundreds of them.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from exact.center.cover import CoverProblem
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel
from hybrid.core.sizes import SIZES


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


def two_level_cover(legs: Legs, p: int, q: int, scarce: Flags, spare: int, stop: Stop) -> CoverProblem | None:
    """Its labels are positions in `legs`. None if it was stopped, or would not fit in memory."""
    nodes, direct, prefixes = legs.direct.shape[1], _packed(legs.direct), _prefixes(legs.slack)
    masks, labels, counts, routes = [], [], np.zeros(len(direct), np.int64), 0
    room = SIZES.cover_batch * len(legs.slack)
    new_masks, new_labels = np.empty((room, direct.shape[1]), np.int64), np.empty(room, np.int64)
    for first in range(0, len(direct), SIZES.cover_batch):
        last = min(first + SIZES.cover_batch, len(direct))
        found = _list_routes(prefixes, direct, legs.fast, first, last, new_masks, new_labels, counts)
        masks.append(new_masks[:found].copy())
        labels.append(new_labels[:found].copy())
        routes += found
        if stop() or routes * nodes > SIZES.cover_cells:
            return None
    every, starts, kept = np.concatenate(masks), np.append(0, counts.cumsum()), np.ones(len(direct), bool)
    for first in range(1, len(direct), SIZES.cover_batch):
        _drop_facilities(
            direct, every, starts, scarce, first, min(first + SIZES.cover_batch, len(direct)), kept
        )
        if stop():
            return None
    used = np.repeat(kept, counts)
    matrix = csr_array(np.unpackbits(every[used].view(np.uint8), axis=1, count=nodes).view(bool))
    first_route, route_labels = np.append(0, counts[kept].cumsum()), np.concatenate(labels)[used]
    return CoverProblem(
        legs.direct[kept], matrix, first_route, p, q, scarce[kept], spare, np.flatnonzero(kept), route_labels
    )


def _packed(flags: Flags) -> Ints:
    padded = np.zeros((len(flags), 64 * (flags.shape[1] // 64 + 1)), bool)
    padded[:, : flags.shape[1]] = flags
    return np.packbits(padded, axis=1).view(np.int64)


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
    prefixes: _Prefixes,
    direct: Ints,
    fast: Floats,
    first: int,
    last: int,
    masks: Ints,
    labels: Ints,
    counts: Ints,
) -> int:
    """Write some facilities' routes that no other of the same facility contains, and return how many."""
    end = 0
    for k in range(first, last):
        begin = end
        for j in range(fast.shape[1]):
            low, high = prefixes.start[j], prefixes.start[j + 1]
            while low < high:
                middle = (low + high) >> 1
                if prefixes.slack[middle] >= fast[k, j]:
                    low = middle + 1
                else:
                    high = middle
            if low == prefixes.start[j] or (k > 0 and fast[k, j] >= fast[0, j]):
                continue
            anyone = 0
            for word in range(masks.shape[1]):
                masks[end, word] = prefixes.masks[low - 1, word] & ~direct[k, word]
                anyone |= masks[end, word]
            if anyone:
                labels[end] = j
                end = _insert(masks, labels, begin, end)
        counts[k] = end - begin
    return end


@kernel
def _insert(masks: Ints, labels: Ints, begin: int, new: int) -> int:
    """Admit route `new` to those from `begin` up to it, so that none contains another. Returns their end."""
    end = begin
    for old in range(begin, new + 1):
        only_old = only_new = 0
        for word in range(masks.shape[1]):
            only_old |= masks[old, word] & ~masks[new, word]
            only_new |= masks[new, word] & ~masks[old, word]
        if old < new and not only_new:
            return new  # Nothing has moved: a route inside the new one would be inside this one too.
        if only_old or old == new:
            if end < old:
                labels[end] = labels[old]
                for word in range(masks.shape[1]):
                    masks[end, word] = masks[old, word]
            end += 1
    return end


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

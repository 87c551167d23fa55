"""The paths node → transfer point → facility that can matter, grouped by their last two stops."""

from typing import NamedTuple

import numpy as np

from exact.two_level.candidates import Legs
from hybrid.core.arrays import Floats, Ints, ShortInts
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel


class Paths(NamedTuple):
    """Facility k has the groups `group_start[k]:group_start[k + 1]`, and group g the paths from `start[g]`.

    A path is listed if it costs less than `direct`, which is cut off at `limit`. That never overstates a
    plan's cost, so bounds hold for the whole problem.
    """

    group_start: Ints
    start: Ints
    most: Floats
    """The greatest profit that each group can have."""
    node: ShortInts
    cost: Floats
    direct: Floats
    limit: Floats


def list_paths(legs: Legs, limit: Floats, wanted: Ints, most_paths: int, stop: Stop) -> Paths | None:
    """The paths to the wanted facilities, or None if it is stopped or they are too many."""
    direct = np.minimum(legs.direct, limit)
    reach = limit / legs.weights
    order = np.argsort(legs.first - reach, axis=1)
    first = np.take_along_axis(legs.first, order, axis=1)
    spare = reach[order] * (1 + 1e-12) - first
    sizes = np.zeros(len(first), np.int64)
    node, cost, most = np.empty(first.size + 1, np.int32), np.empty(first.size + 1), np.empty(len(first))
    groups, parts, total = np.zeros(len(direct), np.int64), [], 0
    for k in np.sort(wanted):  # The groups are stored in the facilities' order.
        groups[k], paths = _gather(
            order, first, spare, legs.fast[k], direct[k], legs.weights, sizes, most, node, cost
        )
        total += paths
        if total > most_paths or stop():
            return None
        parts.append(
            (sizes[: groups[k]].copy(), most[: groups[k]].copy(), node[:paths].copy(), cost[:paths].copy())
        )
    sizes, most, node, cost = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Paths(np.append(0, groups.cumsum()), np.append(0, sizes.cumsum()), most, node, cost, direct, limit)


@kernel
def _gather(
    order: Ints,
    first: Floats,
    spare: Floats,
    fast: Floats,
    direct: Floats,
    weights: Floats,
    sizes: Ints,
    most: Floats,
    node: ShortInts,
    cost: Floats,
) -> tuple[int, int]:
    """One facility's groups. Each transfer point's nodes come by the time they can spare for a fast leg."""
    groups, paths = 0, 0
    for j in range(len(fast)):
        before, saving = paths, 0.0
        for rank in range(len(weights)):
            if spare[j, rank] <= fast[j]:
                break
            i = order[j, rank]
            node[paths], cost[paths] = i, weights[i] * (first[j, rank] + fast[j])
            saving += max(0.0, direct[i] - cost[paths])
            paths += cost[paths] < direct[i]
        if paths > before:
            sizes[groups], most[groups] = paths - before, saving
            groups += 1
    return groups, paths

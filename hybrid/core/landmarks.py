"""Coordinates for any form of times: the times between each node or site and a few landmarks far apart.

They only guide how nodes and sites are grouped, so times without a geometry cost speed but not correctness.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.partition import nearest_seed_by
from hybrid.core.times import Neighbours, Times

LANDMARKS = 12


class Coordinates(NamedTuple):
    """Each array has a column for each landmark."""

    of_nodes: Floats
    of_sites: Floats


def landmark_coordinates(times: Times) -> Coordinates:
    """A landmark is a node with its nearest site. Each is the node that is farthest from the earlier ones."""
    node_count = times.shape[0]
    node_columns = []
    site_columns = []
    landmark = np.zeros(1, np.int64)
    to_nearest_landmark = np.full(node_count, np.inf)
    for _ in range(min(LANDMARKS, node_count)):
        to_sites = times.block(landmark, None)[0]
        from_nodes = times.block(None, to_sites.argmin(keepdims=True))[:, 0]
        site_columns.append(to_sites)
        node_columns.append(from_nodes)
        to_nearest_landmark = np.minimum(to_nearest_landmark, from_nodes)
        to_nearest_landmark[landmark] = -1.0
        landmark = to_nearest_landmark.argmax(keepdims=True)
    return Coordinates(_finite(np.column_stack(node_columns)), _finite(np.column_stack(site_columns)))


def neighbours_of(times: Times) -> Neighbours:
    """Return the times' own way to find neighbours, or else one by landmarks."""
    own = times.neighbours()
    if own is not None:
        return own
    coordinates = landmark_coordinates(times)
    return Neighbours(nearest_seed_by(coordinates.of_nodes), nearest_seed_by(coordinates.of_sites))


def near_first(coordinates: Floats, members: Ints, size: int) -> Ints:
    """Order the members so that each run of `size` lies close together, by halving along the widest side."""
    if len(members) <= size:
        return members
    own = coordinates[members]
    widest = np.ptp(own, axis=0).argmax()
    order = members[np.argsort(own[:, widest], kind="stable")]
    half = size * ((len(members) // size + 1) // 2)
    lower = near_first(coordinates, order[:half], size)
    upper = near_first(coordinates, order[half:], size)
    return np.concatenate([lower, upper])


def _finite(times: Floats) -> Floats:
    """Put an unreachable pair at twice the longest time."""
    longest = times.max(where=np.isfinite(times), initial=0.0)
    return np.minimum(times, 2 * longest)

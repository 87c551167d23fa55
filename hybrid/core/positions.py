"""Coordinates for any form of times: each place's times to a few landmarks that lie far apart.

They only guide how places are grouped, so times without any geometry cost speed and never correctness.
"""

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.times import Times

LANDMARKS = 12


def positions(times: Times) -> tuple[Floats, Floats]:
    """A row for each node, and a row for each site. The landmarks are chosen farthest first."""
    of_nodes, of_sites, node = [], [], np.zeros(1, np.int64)
    nearest = np.full(times.shape[0], np.inf)
    for _ in range(min(LANDMARKS, times.shape[0])):
        of_sites.append(times.block(node, None)[0])
        of_nodes.append(times.block(None, of_sites[-1].argmin(keepdims=True))[:, 0])
        nearest = np.minimum(nearest, of_nodes[-1])
        nearest[node] = -1.0
        node = nearest.argmax(keepdims=True)
    return _finite(np.column_stack(of_nodes)), _finite(np.column_stack(of_sites))


def near_first(position: Floats, members: Ints, size: int) -> Ints:
    """An order in which each run of `size` members lies close together, by halving along the widest side."""
    if len(members) <= size:
        return members
    own = position[members]
    half = size * ((len(members) // size + 1) // 2)
    order = members[np.argsort(own[:, np.ptp(own, axis=0).argmax()], kind="stable")]
    return np.concatenate([near_first(position, part, size) for part in (order[:half], order[half:])])


def _finite(times: Floats) -> Floats:
    return np.minimum(times, 2 * times.max(where=np.isfinite(times), initial=0.0))

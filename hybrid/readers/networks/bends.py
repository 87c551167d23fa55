"""The shape of each arc of a road graph, for drawing drives along the roads."""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.model.geography import NO_BENDS, Bends


class Stretches(NamedTuple):
    """Roads from one junction to the next. Each is drawn by the points from `first` to `last`."""

    tails: Ints
    heads: Ints
    first: Ints
    """The position of the point at the tail. It is above `last` if the road is drawn backwards."""
    last: Ints
    times: Floats
    """Infinite where the road is closed."""
    times_back: Floats


def bends_of(roads: Stretches, points: Floats) -> Bends:
    """Of parallel roads, each direction takes the shape of its fastest, as the graph takes its time."""
    if not (np.abs(roads.last - roads.first) > 1).any():
        return NO_BENDS
    tails = np.append(roads.tails, roads.heads)
    heads = np.append(roads.heads, roads.tails)
    first = np.append(roads.first, roads.last)
    last = np.append(roads.last, roads.first)
    times = np.append(roads.times, roads.times_back)
    size = tails.max() + 1
    counts = np.maximum(np.abs(last - first) - 1, 0)
    pairs = np.minimum(tails, heads) * size + np.maximum(tails, heads)
    arcs = np.flatnonzero(np.isfinite(times) & np.isin(pairs, pairs[counts > 0]))
    arcs = arcs[np.argsort(times[arcs], kind="stable")]
    arcs = arcs[np.unique(tails[arcs] * size + heads[arcs], return_index=True)[1]]
    starts = np.append(0, np.cumsum(counts[arcs]))
    arc = np.repeat(arcs, counts[arcs])
    steps = 1 + np.arange(len(arc)) - np.repeat(starts[:-1], counts[arcs])
    return Bends(tails[arcs], heads[arcs], starts, points[first[arc] + np.sign(last - first)[arc] * steps])

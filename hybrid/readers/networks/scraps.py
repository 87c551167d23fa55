"""Tells islands from scraps among the parts of a road network that do not connect.

A part is a set of junctions that can all reach each other. An island has demand of its own, and so needs a
facility or a flight. A scrap is a slip of the map, a road behind a private one, or a one-way road that the
extract's border cuts. Whoever joined it would be stranded, so those places join the nearest other road.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MAJOR_SHARE = 0.5  # Of the largest part's length. Such a part is always an island.
SIZABLE_SHARE = 0.05  # Such a part is an island if it is long, or lies apart.
LONG_KM = 10.0
APART_KM = 2.0
LEAST_KM = 1.0  # A smaller part of this length is an island if it is remote, or across the sea.
REMOTE_KM = 10.0

SeaTest = Callable[[Floats, Floats], bool]
"""Whether the sea parts two points."""


class Parts(NamedTuple):
    of_junction: Ints
    lengths: Floats
    """The kilometres of road within each part."""


def road_parts(graph: "csr_array", tails: Ints, heads: Ints, lengths: Floats) -> Parts:
    from scipy.sparse.csgraph import connected_components

    count, part = connected_components(graph, connection="strong")
    is_inside = part[tails] == part[heads]
    return Parts(part, np.bincount(part[tails[is_inside]], lengths[is_inside], count).astype(float))


def islands(parts: Parts, points: Floats, is_across_sea: SeaTest) -> Flags:
    """Whether each part is an island. The longer are judged first, and each against the islands so far."""
    from hybrid.model.points import nearest_points

    lengths = parts.lengths
    is_sizable = lengths >= SIZABLE_SHARE * lengths.max()
    is_island = (lengths >= MAJOR_SHARE * lengths.max()) | (is_sizable & (lengths >= LONG_KM))
    is_doubtful = ~is_island & (is_sizable | (lengths >= LEAST_KM))
    if not is_doubtful.any():
        return is_island
    doubtful = np.flatnonzero(is_doubtful[parts.of_junction])
    owners = parts.of_junction[doubtful]
    gaps = np.full(len(doubtful), np.inf)
    shores = np.zeros((len(doubtful), 2))  # The nearest junction of an island, for each doubtful junction.

    def measure_from(island: Floats) -> None:
        nearest, distances = nearest_points(points[doubtful], island, True)
        is_nearer = distances < gaps
        gaps[is_nearer] = distances[is_nearer]
        shores[is_nearer] = island[nearest[is_nearer]]

    measure_from(points[is_island[parts.of_junction]])
    for part in sorted(np.flatnonzero(is_doubtful), key=lambda part: -lengths[part]):
        own = np.flatnonzero(owners == part)
        closest = own[gaps[own].argmin()]
        is_far = gaps[closest] >= (APART_KM if is_sizable[part] else REMOTE_KM)
        if is_far or is_across_sea(points[doubtful[closest]], shores[closest]):
            is_island[part] = True
            measure_from(points[doubtful[own]])
    return is_island

"""What an input says of the ground, for maps and reports. No answer depends on it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints

if TYPE_CHECKING:
    from hybrid.model.roads import RoadTimes


class NamedPlaces(NamedTuple):
    """Towns and villages, by which a reader can tell where a junction lies."""

    names: tuple[str, ...]
    coordinates: Floats
    """An (x, y) row for each name, in the network's coordinates."""


class DemandGrid(NamedTuple):
    """The size of a cell, in the network's coordinates, of the raster whose cells are the demand nodes.

    A raster in another system is slightly askew in these coordinates, so the size is that of its middle cell.
    """

    width: float
    height: float


class Bends(NamedTuple):
    """The points that roads pass between their two junctions.

    Road r runs from the vertex `tails[r]` to `heads[r]`, by way of `points[starts[r] : starts[r + 1]]`. It
    stands for the way back too, unless that is listed. Of several roads with the same ends, the first counts.
    """

    tails: Ints
    heads: Ints
    starts: Ints
    points: Floats

    def roads_between(self, tails: Ints, heads: Ints) -> tuple[Ints, Flags]:
        """Return the road that each arc follows, or -1 for a straight arc, and whether it runs backwards."""
        if not (count := len(self.tails)):
            return np.full(len(tails), -1), np.zeros(len(tails), bool)
        base = np.int64(2**32)
        # The ways back come last, so that a road that is listed for a direction wins.
        listed = np.append(self.tails, self.heads) * base + np.append(self.heads, self.tails)
        keys, first = np.unique(listed, return_index=True)
        wanted = tails * base + heads
        found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        return np.where(keys[found] == wanted, first[found] % count, -1), first[found] >= count


NO_BENDS = Bends(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(1, np.int64), np.zeros((0, 2)))


@dataclass(frozen=True, eq=False)
class RoadCourses:
    """Where the arcs of a road graph run."""

    junctions: Floats
    """The (x, y) of the graph's first vertices, or NaN. Later vertices are places that lie off the roads."""
    bends: Bends = NO_BENDS
    times: RoadTimes | None = None
    """The times from the demand nodes to the sites, with their graph, even if the network holds a matrix."""

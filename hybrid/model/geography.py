"""What an input says of the ground, for maps and reports. No answer depends on it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints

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


NO_BENDS = Bends(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(1, np.int64), np.zeros((0, 2)))


@dataclass(frozen=True, eq=False)
class RoadCourses:
    """Where the arcs of a road graph run."""

    junctions: Floats
    """The (x, y) of the graph's first vertices, or NaN. Later vertices are places that lie off the roads."""
    bends: Bends = NO_BENDS
    times: RoadTimes | None = None
    """The times from the demand nodes to the sites, with their graph, even if the network holds a matrix."""

    @cached_property
    def _road_between(self) -> dict[tuple[int, int], int]:
        ends = zip(self.bends.tails.tolist(), self.bends.heads.tolist(), strict=True)
        return {pair: road for road, pair in reversed(list(enumerate(ends)))}

    def bends_between(self, tail: int, head: int) -> Floats:
        """The points that an arc passes, in order and without its ends. A straight arc has none."""
        starts = self.bends.starts
        if (road := self._road_between.get((tail, head))) is not None:
            return self.bends.points[starts[road] : starts[road + 1]]
        if (road := self._road_between.get((head, tail))) is not None:
            return self.bends.points[starts[road] : starts[road + 1]][::-1]
        return NO_BENDS.points

"""Paths that merge on their way to a site, kept once as trees. A million separate paths would not fit."""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints

NO_VERTEX = -1


class Forest(NamedTuple):
    """The first vertices are the roots: one for each open site, in the order of the sites."""

    points: Floats
    parent: Ints
    """The next vertex on the way to the site, or `NO_VERTEX` at a root."""
    start: Ints
    """For each route, the vertex at which it enters the forest, or `NO_VERTEX`."""

    @property
    def is_root(self) -> Flags:
        return self.parent == NO_VERTEX

    @property
    def root(self) -> Ints:
        """The site that each vertex leads to."""
        return self._first_kept(self.is_root)

    def only(self, kept: Flags) -> "Forest":
        """Return the forest in which paths skip the other vertices. The roots always stay."""
        kept = kept | self.is_root
        renumbered = np.append((kept.cumsum() - 1)[self._first_kept(kept)], NO_VERTEX)
        return Forest(self.points[kept], renumbered[self.parent[kept]], renumbered[self.start])

    def _first_kept(self, kept: Flags) -> Ints:
        """For each vertex, the first one that is kept on its path. Each round doubles the steps taken."""
        reached = np.where(kept, np.arange(len(kept)), self.parent)
        while not np.array_equal(further := reached[reached], reached):
            reached = further
        return reached

    def carried(self, amounts: Floats) -> Floats:
        """Return for each vertex the sum of the amounts of the routes that pass it."""
        count = len(self.parent)
        enters = self.start != NO_VERTEX
        sums = np.bincount(self.start[enters], amounts[enters], count).astype(float)
        ancestor = self.parent
        # After k rounds a vertex has the amounts that enter fewer than 2^k steps before it.
        while len(moving := np.flatnonzero(ancestor != NO_VERTEX)):
            sums += np.bincount(ancestor[moving], sums[moving], count)
            ancestor = np.append(ancestor, NO_VERTEX)[ancestor]
        return sums

    def paths(self, firsts: Ints, is_last: Flags) -> tuple[Ints, Ints]:
        """Return the vertices from each of `firsts` to the next one that `is_last`, and each path's length.

        Every root must be marked as last.
        """
        if is_last[firsts].all():
            return firsts, np.ones(len(firsts), np.int64)
        parent = self.parent.data
        stops = is_last.data
        vertices = []
        ends = [0]
        for vertex in firsts.tolist():
            vertices.append(vertex)
            while not stops[vertex]:
                vertex = parent[vertex]
                vertices.append(vertex)
            ends.append(len(vertices))
        return np.array(vertices, np.int64), np.diff(ends)

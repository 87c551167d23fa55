"""Many lines in two arrays, and how they are cut down to what a map can show."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints

Box = tuple[Floats, Floats]  # The lower left and upper right corners.


class Lines(NamedTuple):
    """Each line has at least two points. One that ends where it begins is a ring."""

    points: Floats
    first: Flags
    """Whether each point begins a line."""

    @property
    def ends(self) -> Flags:
        """Whether each point begins or ends a line."""
        return self.first | np.roll(self.first, -1)

    def only(self, kept: Flags) -> "Lines":
        return Lines(self.points.compress(kept, axis=0), self.first[kept])

    def parts(self) -> list[Floats]:
        return np.split(self.points, np.flatnonzero(self.first))[1:]


NO_LINES = Lines(np.empty((0, 2)), np.empty(0, bool))


def joined(parts: Sequence[Floats]) -> Lines:
    lengths = np.array([len(part) for part in parts], np.int64)
    first = np.zeros(lengths.sum(), bool)
    first[lengths.cumsum() - lengths] = True
    return Lines(np.concatenate([NO_LINES.points, *parts]), first)


def separate(starts: Floats, ends: Floats) -> Lines:
    """Return a straight line from each start to its end."""
    return Lines(np.stack([starts, ends], axis=1).reshape(-1, 2), np.arange(2 * len(starts)) % 2 == 0)


def within(lines: Lines, box: Box, geographic: bool, least: float = 0.0) -> Lines:
    """What lies in the box, without lines whose width and height are both under `least`.

    Longitudes move by whole turns of the globe to meet the box, and may meet it twice.
    """
    if not len(starts := np.flatnonzero(lines.first)):
        return lines
    low = np.minimum.reduceat(lines.points, starts)
    high = np.maximum.reduceat(lines.points, starts)
    large = (high - low).max(axis=1) >= least
    lengths = np.diff(starts, append=len(lines.first))
    turns = range(math.floor(box[0][0] / 360) - 2, math.ceil(box[1][0] / 360) + 2) if geographic else [0]
    copies = [NO_LINES]
    for turn in turns:
        shift = np.array([360.0 * turn, 0.0])
        if (meets := large & ((high + shift >= box[0]) & (low + shift <= box[1])).all(axis=1)).any():
            copy = _cropped(lines.only(meets.repeat(lengths)), (box[0] - shift, box[1] - shift))
            copies.append(Lines(copy.points + shift, copy.first))
    return Lines(*map(np.concatenate, zip(*copies, strict=True)))


def zones(points: Floats, box: Box) -> Ints:
    """0 for a point in the box. Its edges cut the outside into eight convex zones, each with a number."""
    sides = (points > box[1]).astype(np.int64) - (points < box[0])
    return 3 * sides[:, 0] + sides[:, 1]


def _cropped(lines: Lines, box: Box) -> Lines:
    """Lines take a shortcut through each outer zone, which changes neither a stroke nor a fill in the box."""
    zone = zones(lines.points, box)
    return lines.only(lines.ends | (zone == 0) | (zone != np.roll(zone, 1)) | (zone != np.roll(zone, -1)))


def thinned(lines: Lines, cell: float | Floats) -> Lines:
    """Without the points that share a grid cell with the one before. `cell` may be a column, one a point."""
    x, y = np.floor(lines.points / cell).T
    return lines.only(lines.ends | (x != np.roll(x, 1)) | (y != np.roll(y, 1)))

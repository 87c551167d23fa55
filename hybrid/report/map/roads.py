"""A road network's edges as lines to draw."""

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.report.map.lines import Box, Lines
from hybrid.report.map.positions import near_longitude


def pieces_in(pieces: Floats, area: Box, geographic: bool) -> Floats:
    """Return the straight pieces of road whose ends have coordinates, unless they lie beside the area."""
    if geographic:
        pieces = near_longitude(pieces, area)
    is_kept = np.ones(len(pieces), bool)
    for axis in (0, 1):
        starts = pieces[:, 0, axis]
        ends = pieces[:, 1, axis]
        is_kept &= (np.maximum(starts, ends) >= area[0][axis]) & (np.minimum(starts, ends) <= area[1][axis])
    if geographic:
        is_kept &= np.abs(pieces[:, 0, 0] - pieces[:, 1, 0]) < 180
    return pieces.compress(is_kept, axis=0)


def road_lines(pieces: Floats) -> Lines:
    """Return lines that have each of the pieces once."""
    # As complex numbers, points sort far sooner than as rows.
    points, ends = np.unique((pieces[..., 0] + 1j * pieces[..., 1]).ravel(), return_inverse=True)
    low, high = np.sort(ends.reshape(-1, 2)).T
    edges = np.unique((low * len(points) + high)[low != high])
    passed, first = _trails(np.column_stack(np.divmod(edges, len(points))))
    return Lines(np.column_stack([points.real, points.imag])[passed], first)


def _trails(edges: Ints) -> tuple[Ints, Flags]:
    """The edges joined end to end, which halves the points: the junctions, and which begin a trail.

    Edge e has the ends 2e and 2e + 1. At each junction, the ends that meet there are paired off.
    """
    junction = edges.ravel()
    order = np.argsort(junction, kind="stable")
    left = order[:-1]
    right = order[1:]
    rank = np.arange(len(left)) - np.searchsorted(junction[order], junction[left])
    paired = (junction[left] == junction[right]) & (rank % 2 == 0)
    partner = np.full(len(junction), -1)
    partner[left[paired]] = right[paired]
    partner[right[paired]] = left[paired]
    onward = partner.tolist()
    done = [False] * len(edges)
    passed: list[int] = []
    starts = []
    for end in np.argsort(partner >= 0, kind="stable").tolist():  # Loose ends first; the rest are loops.
        if not done[end // 2]:
            starts.append(len(passed))
            passed.append(end)
            while end >= 0 and not done[end // 2]:
                done[end // 2] = True
                passed.append(end ^ 1)
                end = onward[end ^ 1]
    return junction[passed], np.isin(np.arange(len(passed)), starts)

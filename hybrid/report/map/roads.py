"""A road network's edges as lines to draw."""

import numpy as np

from hybrid.core.arrays import Flags, Ints
from hybrid.model.network import Network
from hybrid.report.map.lines import NO_LINES, Lines


def road_lines(network: Network, middle_longitude: float | None) -> Lines:
    """Each straight piece of road whose ends have coordinates, once.

    Longitudes, if that is what they are, come within half a turn of `middle_longitude`.
    """
    if (pieces := network.roads) is None:
        return NO_LINES
    pieces = pieces[np.isfinite(pieces).all(axis=(1, 2))]
    if middle_longitude is not None:
        pieces[..., 0] -= 360 * np.rint((pieces[..., 0] - middle_longitude) / 360)
        pieces = pieces[np.abs(pieces[:, 0, 0] - pieces[:, 1, 0]) < 180]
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

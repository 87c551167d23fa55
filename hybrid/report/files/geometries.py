"""Many GeoJSON geometries at once, each as its text."""

import json
import math
from itertools import pairwise

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.report.files.cells import Cells, line_cells, point_cells

Point = list[float]


def within_180(points: Floats) -> Floats:
    """(longitude, latitude) rows with longitudes from −180 to 180. The input may count them up to 360."""
    lon, lat = points.T
    return np.column_stack([np.where(np.abs(lon) > 180, ((lon + 180) % 360 - 180).round(12), lon), lat])


def point_geometries(points: Floats, geographic: bool) -> Cells:
    """A place without coordinates has a null geometry."""
    cells = point_cells(within_180(points) if geographic else points)
    geometries = [f'{{"type": "Point", "coordinates": [{cell}]}}' for cell in cells]
    for position in np.flatnonzero(~np.isfinite(points[:, 0] + points[:, 1])).tolist():
        geometries[position] = "null"
    return geometries


def line_geometries(points: Floats, lengths: Ints, geographic: bool) -> tuple[Flags, Cells]:
    """Return which lines can be drawn, and their geometries. `lengths` has each line's number of points.

    A line cannot be drawn if it has no length, or a point without coordinates.
    """
    if geographic:
        points = within_180(points)
    line = np.arange(len(lengths)).repeat(lengths)
    x, y = points.T
    is_new = np.ones(len(line), bool)
    is_new[1:] = (line[1:] != line[:-1]) | (x[1:] != x[:-1]) | (y[1:] != y[:-1])
    lengths = np.bincount(line[is_new], minlength=len(lengths))
    is_drawn = lengths > 1
    is_drawn[line[~np.isfinite(x + y)]] = False
    points = points.compress(is_new & is_drawn[line], axis=0)
    ends = lengths[is_drawn].cumsum()
    texts = line_cells(points, lengths[is_drawn])
    geometries = [f'{{"type": "LineString", "coordinates": [[{text}]]}}' for text in texts]
    if geographic:
        jumps = np.setdiff1d(np.flatnonzero(np.abs(np.diff(points[:, 0])) > 180), ends - 1)
        starts = np.append(0, ends)
        for position in np.unique(np.searchsorted(ends, jumps, side="right")).tolist():
            parts = _cut_at_180(points[starts[position] : ends[position]].tolist())
            geometries[position] = json.dumps({"type": "MultiLineString", "coordinates": parts})
    return is_drawn, geometries


def _cut_at_180(points: list[Point]) -> list[list[Point]]:
    """RFC 7946 cuts a line at the 180th meridian; whole, it would be drawn the long way round the world."""
    parts = [points[:1]]
    for start, end in pairwise(points):
        if abs(end[0] - start[0]) > 180:
            edge = math.copysign(180, start[0])
            span = 360 - abs(end[0] - start[0])
            latitude = start[1] + (end[1] - start[1]) * (abs(edge - start[0]) / span if span else 0)
            parts[-1].append([edge, latitude])
            parts.append([[-edge, latitude]])
        parts[-1].append(end)
    return parts

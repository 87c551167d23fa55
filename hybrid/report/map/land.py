"""Land, lakes and borders from the package's extract of Natural Earth, cut to one map."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from matplotlib.path import Path

from hybrid.core.arrays import Floats
from hybrid.report.map.lines import NO_LINES, Box, Lines, thinned, within

EXTRACT = "natural_earth.npz"
GRID_DEGREES = 0.0036
CREDIT = "Land and borders: Natural Earth"
# In degrees of latitude, which are 111 km each.
COAST_ERROR = 0.01
LAKES_ERROR = 0.05
LEAST_SPAN = 0.2
SAFE_SPAN = 0.9
LAKES_SPAN = 4.0
CELLS_ACROSS = 2_500
ENOUGH_POINTS = 60_000
MOST_TESTED = 5_000


class Land(NamedTuple):
    coast: Lines
    lakes: Lines
    borders: Lines
    cell: float
    """The size of the smallest detail that was kept, in degrees."""


@cache
def _layer(name: str) -> Lines:
    """The extract holds steps on a grid, with a row for each byte of a step's x and y."""
    with (files("hybrid") / "data" / EXTRACT).open("rb") as file, np.load(file) as arrays:
        steps = np.ascontiguousarray(arrays[name].T).view("<i4")
        return Lines(steps.cumsum(axis=0) * GRID_DEGREES, arrays[f"{name}_first"])


def land_around(places: Floats, area: Box, span: float) -> Land | None:
    """The land in `area`, for a map that is `span` degrees of latitude across. None if it would mislead.

    That is so for a town, and for a city or a district where some of the places would lie in the sea.
    """
    if span < LEAST_SPAN:
        return None
    cell = span / CELLS_ACROSS
    coast = within(_layer("land"), area, geographic=True, least=2 * cell)
    if span < SAFE_SPAN and not _on_land(places[:: 1 + len(places) // MOST_TESTED], coast):
        return None
    lakes = within(_layer("lakes"), area, geographic=True, least=8 * cell) if span >= LAKES_SPAN else NO_LINES
    layers = [coast, lakes, within(_layer("borders"), area, geographic=True)]
    for size in (cell, 2 * cell, 3 * cell):
        coast, lakes, borders = layers = [_thinned_outwards(lines, area, size) for lines in layers]
        if sum(len(lines.points) for lines in layers) <= ENOUGH_POINTS:
            break
    return Land(coast, lakes, borders, size)


def _on_land(places: Floats, coast: Lines) -> bool:
    """A place is on land if an odd number of rings surround it."""
    surrounding = np.zeros(len(places), np.int64)
    for ring in coast.parts():
        surrounding += Path(ring).contains_points(places)
    return bool((surrounding % 2).all())


def _thinned_outwards(lines: Lines, area: Box, cell: float) -> Lines:
    """The area's outer half is seen only in a very wide or tall frame, so it gets less detail."""
    x, y = (np.abs(lines.points - (area[0] + area[1]) / 2) > (area[1] - area[0]) / 4).T
    return thinned(lines, np.where(x | y, 5 * cell, cell)[:, None])

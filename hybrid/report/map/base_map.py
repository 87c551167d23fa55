"""What lies under a plan on its map: land, roads and the user's boundaries."""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.report.map.land import Land, land_around
from hybrid.report.map.lines import NO_LINES, Box, Lines, joined, thinned, within
from hybrid.report.map.positions import aspect_of
from hybrid.report.map.roads import pieces_in, road_lines

REACH = 2.0  # From the map's centre, in lengths of its longer side: as far as any frame shows.
CELLS_ACROSS = 50_000
MOST_BOUNDARY_POINTS = 150_000
MOST_ROAD_PIECES = 400_000  # More would be a grey wash, and make the page too large.


class BaseMap(NamedTuple):
    area: Box
    """Outside this, the lines are wrong or missing."""
    span: float
    """The longer side of the plan's bounds, in units of y."""
    land: Land | None
    roads: Lines
    boundaries: Lines
    has_too_many_roads: bool
    """If so, `roads` is empty."""

    @property
    def sea(self) -> Lines:
        """What the land is drawn on: the area, as far as the poles."""
        (left, bottom), (right, top) = np.clip(self.area, (-np.inf, -90), (np.inf, 90))
        return joined(
            [np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])]
        )

    @property
    def road_width(self) -> float:
        """In points. The more roads there are, the thinner."""
        return float(np.clip(80 / (1 + len(self.roads.points)) ** 0.5, 0.25, 1.4))


def base_map(
    places: Floats, bounds: Box, geographic: bool, roads: Floats | None, boundaries: Lines
) -> BaseMap:
    """Cut each layer to the surroundings of `bounds`. `roads` are the network's straight pieces."""
    aspect = aspect_of(bounds, geographic)
    centre = (bounds[0] + bounds[1]) / 2
    span = float(((bounds[1] - bounds[0]) / (aspect, 1)).max())
    reach = REACH * span * np.array([aspect, 1])
    if geographic:
        reach = np.minimum(reach, 400)
    area = (centre - reach, centre + reach)
    land = land_around(places, area, span) if geographic else None
    boundaries = _few_enough(within(boundaries, area, geographic), span)
    pieces = np.empty((0, 2, 2)) if roads is None else pieces_in(roads, area, geographic)
    has_too_many_roads = len(pieces) > MOST_ROAD_PIECES
    lines = NO_LINES if has_too_many_roads else road_lines(pieces)
    return BaseMap(area, span, land, lines, boundaries, has_too_many_roads)


def _few_enough(lines: Lines, span: float) -> Lines:
    """Detail goes until the page is small, but never detail that shows without zooming."""
    cell = span / CELLS_ACROSS
    while len(lines.points) > MOST_BOUNDARY_POINTS and cell < span / 1_000:
        lines = thinned(lines, cell)
        cell = 2 * cell
    return lines

"""The coastlines of an OpenStreetMap file, which show whether two roads lie on the same land."""

from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.readers.tables.osm_file import Extract
from hybrid.readers.tables.systems import geo_library


class Coast:
    """It is read only once it is asked, as most extracts leave no doubt."""

    def __init__(self, extract: Extract) -> None:
        self._extract = extract

    @cached_property
    def _lines(self) -> Any:
        """A Shapely STRtree of the coastlines, each joined from end to end."""
        shapely = geo_library("shapely", self._extract.source)
        ways = [way.nodes for way in self._extract.with_tags([("natural", "coastline")], "way")]
        points = self._extract.points(np.fromiter(chain.from_iterable(ways), np.int64))
        drawn = np.split(points, np.cumsum(list(map(len, ways)), dtype=np.int64))
        known = [line[np.isfinite(line[:, 0])] for line in drawn]
        lines = shapely.MultiLineString([line for line in known if len(line) > 1])
        return shapely.STRtree(shapely.get_parts(shapely.line_merge(lines)))

    def parts(self, start: Floats, end: Floats) -> bool:
        """Whether the sea parts two points. A line across a bay meets one coast twice, and does not count."""
        shapely = geo_library("shapely", self._extract.source)
        line = shapely.linestrings([start, end])
        met = self._lines.geometries[self._lines.query(line)]
        return bool((shapely.get_num_coordinates(shapely.intersection(met, line)) % 2).any())

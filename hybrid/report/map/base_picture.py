"""The land, roads and boundaries of the matplotlib map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from hybrid.report.map.base_map import BaseMap
from hybrid.report.map.land import CREDIT
from hybrid.report.map.lines import Box, Lines, thinned, zones
from hybrid.report.map.scene import COLOURS

CELLS_ACROSS = 1_200  # About a pixel each.
MOST_VECTOR_POINTS = 60_000  # Past this, an SVG file holds a layer as an image.
PIECE_POINTS = 10_000  # The renderer is slow with one long path that crosses itself, and may refuse it.
ZORDER = 0.2  # Under the grid, and under whatever the user draws on the same axes.


def draw_base(ax: Axes, base: BaseMap) -> None:
    """None of it changes the axes' limits."""
    if base.land is not None:
        cell = base.span / CELLS_ACROSS
        _add(ax, base.sea, "sea", color=COLOURS["sea"])
        _fill(ax, base.area, thinned(base.land.coast, cell), "land", COLOURS["land"])
        _fill(ax, base.area, base.land.lakes, "lakes", COLOURS["sea"])
        _stroke(ax, base.area, thinned(base.land.borders, cell), "borders", 0.7)
        style: dict[str, Any] = {"size": 6.5, "color": COLOURS["muted"], "ha": "right", "va": "bottom"}
        ax.annotate(CREDIT, (1, 0), (-4, 3), xycoords="axes fraction", textcoords="offset points", **style)
    _stroke(ax, base.area, base.roads, "roads", base.road_width)
    _stroke(ax, base.area, base.boundaries, "boundaries", 0.8)


def _fill(ax: Axes, area: Box, rings: Lines, name: str, colour: str) -> None:
    """The rings end at the area's edge, in case the user widens the axes past it."""
    inside = Lines(rings.points.clip(*area), rings.first)
    _add(ax, inside, name, facecolor=colour, edgecolor=COLOURS["coast"], linewidth=0.45)


def _stroke(ax: Axes, area: Box, lines: Lines, name: str, width: float) -> None:
    """The pen is lifted outside the area, where the lines take shortcuts."""
    zone = zones(lines.points, area)
    first = lines.first | ((zone != 0) & (zone == np.roll(zone, 1)))
    style = {"fill": False, "edgecolor": COLOURS[name], "linewidth": width}
    for start in range(0, len(first) - 1, PIECE_POINTS):
        piece = slice(start, start + PIECE_POINTS + 1)
        _add(
            ax,
            Lines(lines.points[piece], first[piece]),
            name,
            rasterized=len(first) > MOST_VECTOR_POINTS,
            **style,
        )


def _add(ax: Axes, lines: Lines, name: str, **style: Any) -> None:
    if not len(lines.points):
        return
    codes = np.where(lines.first, Path.MOVETO, Path.LINETO)
    codes[0] = Path.MOVETO
    patch = PathPatch(Path(lines.points, codes), zorder=ZORDER, joinstyle="round", snap=False, **style)
    patch.set(label=f"_{name}", in_layout=False)  # A legend leaves out a label that begins with _.
    ax.add_artist(patch)

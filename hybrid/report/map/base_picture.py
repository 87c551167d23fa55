"""The land, roads and boundaries of the matplotlib map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from hybrid.report.map.base_map import BaseMap
from hybrid.report.map.colours import COLOURS, FAINT_ROADS
from hybrid.report.map.lines import Box, Lines, thinned, zones

CELLS_ACROSS = 1_200  # About a pixel each.
MOST_VECTOR_POINTS = 60_000  # Past this, an SVG file holds a layer as an image.
PIECE_POINTS = 10_000  # The renderer is slow with one long path that crosses itself, and may refuse it.
# All three lie under the grid, and under whatever the user draws on the same axes.
LAND_ZORDER = 0.2
SURFACE_ZORDER = 0.3
LINE_ZORDER = 0.4


def draw_base(ax: Axes, base: BaseMap, has_surface: bool) -> None:
    """None of it changes the axes' limits."""
    if base.land is not None:
        cell = base.span / CELLS_ACROSS
        _add_path(ax, base.sea, "sea", color=COLOURS["sea"], zorder=LAND_ZORDER)
        _fill(ax, base.area, thinned(base.land.coast, cell), "land", COLOURS["land"])
        _fill(ax, base.area, base.land.lakes, "lakes", COLOURS["sea"])
        _stroke(ax, base.area, thinned(base.land.borders, cell), "borders", linewidth=0.7)
    faint = {"edgecolor": COLOURS["drive"], "alpha": FAINT_ROADS} if has_surface else {}
    _stroke(ax, base.area, base.roads, "roads", linewidth=base.road_width, **faint)
    _stroke(ax, base.area, base.boundaries, "boundaries", linewidth=0.8)


def _fill(ax: Axes, area: Box, rings: Lines, name: str, colour: str) -> None:
    """The rings end at the area's edge, in case the user widens the axes past it."""
    inside = Lines(rings.points.clip(*area), rings.first)
    _add_path(
        ax, inside, name, facecolor=colour, edgecolor=COLOURS["coast"], linewidth=0.45, zorder=LAND_ZORDER
    )


def _stroke(ax: Axes, area: Box, lines: Lines, name: str, **style: Any) -> None:
    """The pen is lifted outside the area, where the lines take shortcuts."""
    zone = zones(lines.points, area)
    first = lines.first | ((zone != 0) & (zone == np.roll(zone, 1)))
    style = {"edgecolor": COLOURS[name], "zorder": LINE_ZORDER} | style
    add_lines(ax, Lines(lines.points, first), name, rasterized=len(first) > MOST_VECTOR_POINTS, **style)


def add_lines(ax: Axes, lines: Lines, name: str, **style: Any) -> None:
    for start in range(0, len(lines.first) - 1, PIECE_POINTS):
        piece = slice(start, start + PIECE_POINTS + 1)
        _add_path(ax, Lines(lines.points[piece], lines.first[piece]), name, fill=False, **style)


def _add_path(ax: Axes, lines: Lines, name: str, **style: Any) -> None:
    if not len(lines.points):
        return
    codes = np.where(lines.first, Path.MOVETO, Path.LINETO)
    codes[0] = Path.MOVETO
    patch = PathPatch(Path(lines.points, codes), joinstyle="round", snap=False, **style)
    patch.set(label=f"_{name}", in_layout=False)  # A legend leaves out a label that begins with _.
    ax.add_artist(patch)

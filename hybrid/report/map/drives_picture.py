"""The drives of the matplotlib map."""

import numpy as np
from matplotlib.axes import Axes

from hybrid.report.map.base_picture import add_lines
from hybrid.report.map.colours import COLOURS
from hybrid.report.map.drives import DrawnDrives
from hybrid.report.map.lines import separate

MOST_VECTOR_PIECES = 20_000  # Past this, an SVG file holds the drives as an image.


def draw_drives(ax: Axes, drives: DrawnDrives) -> None:
    forest = drives.forest
    is_shown = ~forest.is_root & (drives.rank < drives.shown_ranks)
    for position, colour in enumerate(drives.colour_names):
        for rank in reversed(range(drives.shown_ranks)):
            vertices = np.flatnonzero(is_shown & (drives.colour == position) & (drives.rank == rank))
            add_lines(
                ax,
                separate(forest.points[vertices], forest.points[forest.parent[vertices]]),
                "drives",
                edgecolor=COLOURS[colour],
                linewidth=drives.widths[rank],
                capstyle="round",
                zorder=2,
                rasterized=np.count_nonzero(is_shown) > MOST_VECTOR_PIECES,
            )

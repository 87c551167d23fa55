"""The surface of the matplotlib map."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.image import AxesImage

from hybrid.report.map.base_picture import LINE_ZORDER, SURFACE_ZORDER, add_lines
from hybrid.report.map.colours import COLOURS, band_colours
from hybrid.report.map.scene import Scene
from hybrid.report.map.surface import Surface
from hybrid.report.map.symbols import WORST_RING

MOST_CELLS_ACROSS = 900  # A cell that is smaller than a pixel could be skipped.
MOST_VECTOR_POINTS = 20_000


def draw_surface(ax: Axes, scene: Scene, surface: Surface) -> None:
    """The image is added by hand, as `imshow` would change the axes' limits and their aspect ratio."""
    low, high = scene.bounds
    factor = math.ceil(((high - low) / surface.cell).max() / MOST_CELLS_ACROSS)
    bands = surface.band_grid(factor)
    left, bottom = surface.corner
    right, top = surface.corner + factor * surface.cell * bands.shape[::-1]
    palette = np.rint(255 * to_rgba_array([*band_colours(scene.facts.bands), "none"])).astype(np.uint8)
    image = AxesImage(ax, interpolation="none", origin="lower", extent=(left, right, bottom, top))
    image.set(data=palette[bands], zorder=SURFACE_ZORDER, gid="surface", clip_path=ax.patch, in_layout=False)
    ax.add_image(image)
    add_lines(
        ax,
        scene.catchments,
        "catchments",
        edgecolor=COLOURS["catchments"],
        linewidth=0.6,
        capstyle="round",
        zorder=LINE_ZORDER,
        rasterized=len(scene.catchments.points) > MOST_VECTOR_POINTS,
    )
    if scene.worst is not None:
        ax.plot(*scene.worst, zorder=4.5, gid="worst", **WORST_RING)

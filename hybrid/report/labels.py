"""Site names on the picture, placed so that none covers another."""

import unicodedata

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from hybrid.report.files import plain_label, printable
from hybrid.report.scene import COLOURS, Scene
from hybrid.report.tables import FACILITY

MOST_LABELS, MOST_LETTERS = 40, 28
SIZE = 8.5
SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (-1, 1), (1, -1))


def shortened(name: object, most: int = MOST_LETTERS) -> str:
    text = printable(name)
    return text if len(text) <= most else text[: most - 1] + "…"


def labelled_sites(scene: Scene) -> list[int]:
    """Facilities, then transfer points if all of them can be named; the busiest first."""
    sites = scene.sites
    order = sorted(range(len(sites)), key=lambda i: (sites[i].role != FACILITY, -sites[i].load))
    return [i for i in order if len(sites) <= MOST_LABELS or sites[i].role == FACILITY][:MOST_LABELS]


def label_sites(ax: Axes, scene: Scene, families: list[str]) -> None:
    """Each name takes the first free side of its marker, and is left out if there is none."""
    ax.apply_aspect()
    to_points, chosen = 72 / ax.figure.dpi, labelled_sites(scene)
    frame = Bbox(ax.bbox.get_points() * to_points)
    centres, radius = ax.transData.transform(scene.site_positions) * to_points, scene.site_diameter / 2
    taken = [Bbox([centres[i] - radius, centres[i] + radius]) for i in chosen]
    for i in chosen:
        text, facility = shortened(scene.sites[i].id), scene.sites[i].role == FACILITY
        ems = sum(1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.64 for letter in text)
        half = np.array([ems * SIZE, 1.3 * SIZE]) / 2
        for side in np.array(SIDES):
            offset = side * (radius + 4) / np.hypot(*side)
            middle = centres[i] + offset + side * half
            box = Bbox([middle - half, middle + half])
            if frame.contains(*box.min) and frame.contains(*box.max) and not box.count_overlaps(taken):
                taken.append(box)
                ax.annotate(
                    plain_label(text),
                    tuple(scene.site_positions[i]),
                    xytext=tuple(offset),
                    textcoords="offset points",
                    ha=("center", "left", "right")[side[0]],
                    va=("center", "bottom", "top")[side[1]],
                    family=families,
                    size=SIZE,
                    color=COLOURS["facility" if facility else "transfer"],
                    bbox={"boxstyle": "round,pad=0.18", "facecolor": "white", "alpha": 0.85, "linewidth": 0},
                    usetex=False,
                    zorder=7,
                )
                break

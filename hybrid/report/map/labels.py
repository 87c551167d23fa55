"""Users' names on a picture: placed so that none covers another, in fonts that can draw them."""

import logging
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.metadata import files

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D, Bbox

from hybrid.core.arrays import Floats
from hybrid.errors import listed
from hybrid.report.facts.capacities import share_used
from hybrid.report.facts.sites import FACILITY, Site
from hybrid.report.map.colours import COLOURS
from hybrid.report.map.scene import HALO, WORST_DIAMETER, Scene
from hybrid.report.text.escaping import plain_label, printable
from hybrid.report.text.wording import Wording

MOST_LABELS = 40
MOST_LETTERS = 32
SIZE = 8.5
SITE_INK = 20  # On a surface, hiding a site is as bad as hiding so many samples of the demand.
SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (-1, 1), (1, -1))
BASE_FONT = "DejaVu Sans"  # It comes with matplotlib.
_log = logging.getLogger("transferloc")


def shortened(name: object, most: int = MOST_LETTERS) -> str:
    text = printable(name)
    return text if len(text) <= most else text[: most - 1] + "…"


def site_label(words: Wording, site: Site) -> str:
    """Its name, and how full it is if it has a capacity."""
    name = shortened(words.site_label(site.id))
    if (share := share_used(site)) is None:
        return name
    return f"{name} " + ("(full)" if site.full else f"({min(share, 0.99):.0%})")


def labelled_sites(scene: Scene) -> list[int]:
    """Facilities, then transfer points if all of them can be named; the busiest first."""
    sites = scene.sites
    order = sorted(range(len(sites)), key=lambda i: (sites[i].role != FACILITY, -sites[i].load))
    return [i for i in order if len(sites) <= MOST_LABELS or sites[i].role == FACILITY][:MOST_LABELS]


def label_sites(ax: Axes, words: Wording, scene: Scene, families: list[str]) -> None:
    """Each name takes the free side of its marker that hides least, and is left out if there is none."""
    ax.apply_aspect()
    to_points = ax.transData + Affine2D().scale(72 / ax.figure.dpi)
    frame = Bbox(to_points.transform(ax.viewLim.get_points()))
    centres = to_points.transform(scene.site_positions)
    radii = [scene.site_diameter / 2 * (HALO if site.full else 1) for site in scene.sites]
    ink = to_points.transform(_ink(scene))
    chosen = labelled_sites(scene)
    taken = [Bbox([centres[i] - radii[i], centres[i] + radii[i]]) for i in chosen]
    if scene.worst is not None:
        taken.append(Bbox([to_points.transform(scene.worst)] * 2).padded(WORST_DIAMETER / 2))
    for i in chosen:
        text = site_label(words, scene.sites[i])
        options = []
        for side in SIDES:
            offset = np.array(side) * (radii[i] + 4) / np.hypot(*side)
            box = _box(text, centres[i] + offset, side)
            if frame.contains(*box.min) and frame.contains(*box.max) and not box.count_overlaps(taken):
                options.append((box.padded(2).count_contains(ink), box, side, offset))
        if options:
            _, box, side, offset = min(options, key=lambda option: option[0])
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
                color=COLOURS["facility" if scene.sites[i].role == FACILITY else "transfer"],
                bbox={"boxstyle": "round,pad=0.18", "facecolor": "white", "alpha": 0.85, "linewidth": 0},
                usetex=False,
                zorder=7,
            )


def _ink(scene: Scene) -> Floats:
    """Points that stand for what a label should not hide: demand, sites and fast legs."""
    legs = np.linspace(scene.fast_lines[:, 0], scene.fast_lines[:, 1], 60)
    demand = scene.nodes if scene.surface is None else scene.surface.middles
    sites = scene.site_positions.repeat(1 if scene.surface is None else SITE_INK, axis=0)
    return np.vstack([demand[:: 1 + len(demand) // 2000], sites, *legs])


def _box(text: str, anchor: Floats, side: tuple[int, int]) -> Bbox:
    """About the room that a text takes on one side of a point."""
    ems = sum(1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.6 for letter in text)
    half = np.array([ems * SIZE, 1.3 * SIZE]) / 2
    middle = anchor + np.array(side) * half
    return Bbox([middle - half, middle + half])


def families_for(texts: Iterable[str]) -> list[str]:
    """Font families that between them have every character, for matplotlib to fall back through."""
    base = font_manager.get_font(font_manager.findfont(BASE_FONT))
    missing = {letter for text in texts for letter in text if not base.get_char_index(ord(letter))}
    missing.discard("\n")
    families = [BASE_FONT]
    for path in _font_files() if missing else ():
        with suppress(OSError, RuntimeError):  # Some installed fonts cannot be read or scaled.
            font = font_manager.get_font(path)
            if found := {letter for letter in missing if font.get_char_index(ord(letter))}:
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                missing -= found
        if not missing:
            break
    if missing:
        _log.warning("No installed font has %s, so the picture shows boxes there.", listed(sorted(missing)))
    return [*families, "sans-serif"]


def _font_files() -> Iterator[str]:
    """First the Japanese font that is a dependency: importing its package would restyle every plot."""
    yield from (str(file.locate()) for file in files("matplotlib-fontja") or () if file.suffix == ".ttf")
    yield from sorted(font_manager.findSystemFonts(), key=lambda path: ("regular" not in path.lower(), path))

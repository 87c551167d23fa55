"""The legend under the matplotlib map."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnchoredOffsetbox, DrawingArea, HPacker, TextArea, VPacker
from matplotlib.patches import Rectangle

from hybrid.report.map.colours import COLOURS, band_colours
from hybrid.report.map.scene import Scene
from hybrid.report.map.symbols import FAST_DASHES, WORST_RING, halo, site_groups, site_style
from hybrid.report.text.band_words import band_keys, band_title, surface_note
from hybrid.report.text.capacity_words import fill
from hybrid.report.text.escaping import plain_label
from hybrid.report.text.numbers import rounded
from hybrid.report.text.wording import Wording

PERCENTAGES = "A percentage after a name is how much of the site's capacity is used."
FONT_POINTS = 9
BANDS_HEIGHT = 6.6  # In font sizes, of the row of bands with its title.
MOST_BAND_POINTS = 84
DRIVE = {"color": COLOURS["direct"], "lw": 1.6}
FAST_LEG = {"color": COLOURS["transfer"], "lw": 1.8, "ls": FAST_DASHES}

Entries = dict[str, dict[str, Any]]  # The style of a line for each name.


def draw_legend(ax: Axes, words: Wording, scene: Scene) -> None:
    entries = _site_entries(scene)
    entries |= _dot_entries(words, scene) if scene.surface is None else _surface_entries(words, scene)
    inches = ax.bbox.width / ax.figure.dpi
    below = 1 if scene.derived else 2.4
    if scene.surface is not None:
        _draw_bands(ax, words, below, inches)
        below += BANDS_HEIGHT
    legend = ax.legend(
        [Line2D([], [], **style) for style in entries.values()],
        list(entries),
        title=textwrap.fill(_note(words, scene), max(30, int(13 * inches))),
        title_fontsize=8.5,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=below,
        ncols=int(np.clip(inches // 1.9, 2, 4)),
        frameon=False,
        fontsize=FONT_POINTS,
        labelspacing=1.2,
        handlelength=2.8,
        labelcolor=COLOURS["ink"],
    )
    legend.get_title().set_color(COLOURS["muted"])


def _note(words: Wording, scene: Scene) -> str:
    sentences = [scene.note]
    if scene.surface is not None:
        sentences.append(surface_note(words, len(scene.catchments.points) > 0))
    if any(map(fill, scene.sites)):
        sentences.append(PERCENTAGES)
    return " ".join(sentences).strip()


def _dot(colour: str, diameter: float = 7) -> dict[str, Any]:
    return {"marker": "o", "ms": diameter, "color": COLOURS[colour], "mew": 0, "ls": ""}


def _site_entries(scene: Scene) -> Entries:
    entries = {
        (f"existing {role}" if hollow else role).capitalize(): site_style(role, hollow, 10)
        for role, hollow in site_groups(scene)
    }
    if any(site.full for site in scene.sites):
        entries["Full"] = halo(13)
    return entries


def _dot_entries(words: Wording, scene: Scene) -> Entries:
    relays = scene.fast_legs.used.any()
    leg = {"color": COLOURS["muted"], "lw": 0.7} if scene.drives is None else DRIVE
    entries: Entries = {"First leg" if relays else "Route": leg}
    if relays:
        entries["Fast leg"] = FAST_LEG
        entries["Goes by transfer point"] = _dot("relayed")
    entries["Goes directly" if relays else "Demand node"] = _dot("direct")
    if scene.diverted.any():
        entries[words.diverted] = _dot("diverted") | {"ls": "-", "lw": 1.3}
    entries |= _cross_entries(words, scene)
    if (scene.weights[scene.drawn_nodes] == 0).any():
        entries["No demand"] = _dot("idle", 3)
    entries |= _line_entries(scene)
    least = scene.weights[scene.weights > 0].min()
    most = scene.weights.max()
    if least < most:
        for weight in (float(f"{max(least, most / 10):.1g}"), float(f"{most:.1g}")):
            diameter = scene.diameters(np.array([weight]))[0]
            entries[f"Demand {rounded(weight)}"] = _dot("idle", diameter) | {"alpha": 0.6}
    return entries


def _surface_entries(words: Wording, scene: Scene) -> Entries:
    entries: Entries = {}
    if scene.fast_legs.used.any():
        entries["Fast leg"] = FAST_LEG
    if scene.worst is not None:
        entries[words.worst_mark] = WORST_RING
    return entries | _cross_entries(words, scene) | _line_entries(scene)


def _cross_entries(words: Wording, scene: Scene) -> Entries:
    if not scene.has_crosses:
        return {}
    return {plain_label(words.outside): _dot("uncovered", 8) | {"marker": "X"}}


def _line_entries(scene: Scene) -> Entries:
    return {name: {"color": COLOURS[layer], "lw": 1.2} for layer, name in scene.line_keys.items()}


def _draw_bands(ax: Axes, words: Wording, below: float, inches: float) -> None:
    """Draw a bar of the surface's colours, with each one's journeys and share under it."""
    keys = band_keys(words)
    colours = band_colours(words.facts.bands)
    width = min(MOST_BAND_POINTS, 72 * inches / len(keys))
    size = min(FONT_POINTS, width / 7)
    columns: list[Any] = []
    for key in keys:
        swatch = DrawingArea(width, 10)
        swatch.add_artist(Rectangle((0, 0), width, 10, facecolor=colours[key.band], edgecolor="white"))
        name = TextArea(key.name, textprops={"size": size, "color": COLOURS["ink"]})
        share = TextArea(key.share, textprops={"size": size, "color": COLOURS["muted"]})
        columns.append(VPacker(children=[swatch, name, share], align="center", pad=0, sep=4))
    title = TextArea(plain_label(band_title(words)), textprops={"size": FONT_POINTS, "color": COLOURS["ink"]})
    bar = HPacker(children=columns, align="top", pad=0, sep=0)
    box = AnchoredOffsetbox(
        "upper center",
        child=VPacker(children=[title, bar], align="center", pad=0, sep=5),
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes,
        borderpad=below,
        prop=FontProperties(size=FONT_POINTS),
        frameon=False,
    )
    ax.add_artist(box)

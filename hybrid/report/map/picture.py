"""The map as a matplotlib picture."""

import io
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from hybrid.arguments import PathLike
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.report.facts.proof import Claim
from hybrid.report.facts.sites import FACILITY
from hybrid.report.files.writing import atomic
from hybrid.report.map.base_picture import draw_base
from hybrid.report.map.colours import COLOURS
from hybrid.report.map.drives_picture import draw_drives
from hybrid.report.map.labels import families_for, label_sites, labelled_sites, shortened
from hybrid.report.map.legend import draw_legend
from hybrid.report.map.scene import HALO, Scene
from hybrid.report.map.surface_picture import draw_surface
from hybrid.report.map.symbols import FAST_DASHES, halo, site_groups, site_style
from hybrid.report.map.ticks import GroupedTicks
from hybrid.report.text.escaping import plain_label, printable
from hybrid.report.text.money_words import spending
from hybrid.report.text.phrases import capitalised
from hybrid.report.text.wording import Wording

MOST_VECTOR_NODES = 5_000  # Past this, an SVG file holds the demand as one image.
MAP_INCHES = 8.5
DPI = 170
SMALL_DPI = 80
SUBTITLE_POINTS = 9.5


def write_pictures(scene: Scene, paths: Iterable[PathLike]) -> None:
    """Draw once, and save in the format of each path's suffix."""
    with _drawn(scene) as figure:
        for path in paths:
            with atomic(path) as temporary:
                figure.savefig(temporary, dpi=DPI, bbox_inches="tight", pad_inches=0.25, facecolor="white")


def small_png(scene: Scene) -> bytes:
    """Return a picture that is small enough to keep in a notebook."""
    file = io.BytesIO()
    with _drawn(scene) as figure:
        figure.savefig(file, format="png", dpi=SMALL_DPI, bbox_inches="tight", facecolor="white")
    return file.getvalue()


@contextmanager
def _drawn(scene: Scene) -> Iterator[Figure]:
    """Give a figure of the map, under the settings for saving it. No window or pyplot state is touched."""
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "transferloc", "text.usetex": False}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure()
        draw(scene, _fitted_axes(figure, scene))
        yield figure


def _fitted_axes(figure: Figure, scene: Scene) -> Axes:
    """Axes in the shape of the region, with room for the title above and the legend below."""
    low, high = scene.bounds
    shape = np.clip((high - low)[1] * scene.aspect / (high - low)[0], 0.4, 1.15)
    width = MAP_INCHES + 1
    height = MAP_INCHES * shape + 2.4
    figure.set_size_inches(width, height)
    return figure.add_axes((0.7 / width, 1.3 / height, MAP_INCHES / width, MAP_INCHES * shape / height))


def draw(scene: Scene, ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = _fitted_axes(pyplot.figure(), scene)
    words = Wording(scene.facts)
    title = _title(words)
    subtitle = _subtitle(words, ax.bbox.width / ax.figure.dpi)
    names = [shortened(words.site_label(scene.sites[i].id)) for i in labelled_sites(scene)]
    families = families_for([title, *subtitle, *names, *map(printable, scene.credits)])
    _frame(ax, scene)
    if scene.base is not None:
        draw_base(ax, scene.base, scene.surface is not None)
    if scene.surface is None:
        _draw_first_legs(ax, scene)
    else:
        draw_surface(ax, scene, scene.surface)
    if scene.drives is not None:
        draw_drives(ax, scene.drives)
    _draw_demand(ax, scene)
    _draw_fast_legs(ax, scene)
    _draw_sites(ax, scene)
    label_sites(ax, words, scene, families)
    _credit(ax, scene, families)
    draw_legend(ax, words, scene)
    pad = 12 + 1.3 * SUBTITLE_POINTS * len(subtitle)
    ax.set_title(plain_label(title), loc="left", pad=pad, family=families, size=14, color=COLOURS["ink"])
    style: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "family": families}
    text = "\n".join(map(plain_label, subtitle))
    ax.annotate(text, (0, 1), (0, 8), size=SUBTITLE_POINTS, color=COLOURS["muted"], **style)
    return ax


def _title(words: Wording) -> str:
    name = shortened(words.facts.name, 40)
    return f"{name}: {words.site_counts}" if name else words.site_counts


def _subtitle(words: Wording, inches: float) -> list[str]:
    """Return the lines under the title: the plan's figures, and then the claim with what it held fixed."""
    facts = words.facts
    figures = []
    if facts.coverage is not None:
        figures.append(words.covered)
    if not facts.journeys.unreached:
        figures.append(f"mean {words.travel.one_in_full} {words.mean}, worst {words.worst}")
    if facts.spending is not None:
        figures.append(spending(facts.settings, facts.spending.total))
    problem: str = facts.proof.criterion.name
    if facts.scope.has_capacities:
        problem += " with capacities"
    if facts.proof.claim is Claim.EVALUATED:
        claim = f"evaluated with nothing to choose, {words.condition}"
    else:
        claim = f"{problem}, {words.verdict} {words.condition}"
    letters = max(30, int(14 * inches))
    sentences = ("; ".join(figures), claim)
    return [line for sentence in sentences for line in textwrap.wrap(capitalised(sentence), letters)]


def _frame(ax: Axes, scene: Scene) -> None:
    """The limits grow to fill the axes, so the aspect ratio is true whatever their shape."""
    low, high = scene.bounds
    ax.update_datalim([low, high])
    ax.margins(0.05)
    ax.set_aspect(scene.aspect, adjustable="datalim")
    ax.set_facecolor(COLOURS["paper"])
    for spine in ax.spines.values():
        spine.set_color(COLOURS["rule"])
    ax.tick_params(length=0, labelsize=8, labelcolor=COLOURS["muted"])
    ax.grid(color=COLOURS["muted"], alpha=0.14, linewidth=0.5)
    ax.set_axisbelow(True)
    if scene.derived:
        ax.set(xticks=[], yticks=[])
    elif scene.geographic:
        ax.xaxis.set_major_formatter(lambda x, _: _degrees((x + 180) % 360 - 180, "EW"))
        ax.yaxis.set_major_formatter(lambda y, _: _degrees(y, "NS") if abs(y) <= 90 else "")
    else:
        ax.xaxis.set_major_formatter(GroupedTicks())
        ax.yaxis.set_major_formatter(GroupedTicks())


def _degrees(angle: float, sides: str) -> str:
    size = abs(round(angle, 6))
    return f"{size:.9g}°{sides[int(angle < 0)] if size % 180 else ''}"


def _credit(ax: Axes, scene: Scene, families: list[str]) -> None:
    if not scene.credits:
        return
    ax.annotate(
        "\n".join(map(plain_label, scene.credits)),
        (1, 0),
        (-4, 3),
        xycoords="axes fraction",
        textcoords="offset points",
        size=6.5,
        color=COLOURS["muted"],
        family=families,
        ha="right",
        va="bottom",
        bbox={"boxstyle": "square,pad=0.2", "facecolor": "white", "alpha": 0.7, "linewidth": 0},
        zorder=8,
    )


def _node_colours(scene: Scene) -> Floats:
    names = ("direct", "relayed", "idle", "diverted")
    colours = np.array([matplotlib.colors.to_rgb(COLOURS[name]) for name in names])
    return colours[np.select([scene.diverted, scene.weights > 0], [3, scene.relayed], 2)]


def _draw_first_legs(ax: Axes, scene: Scene) -> None:
    drawn = scene.travels & (scene.first_stop >= 0) & np.isfinite(scene.nodes[:, 0])
    _draw_legs(ax, scene, drawn & ~scene.diverted, "first-legs", 1.0)
    if scene.diverted.any():
        _draw_legs(ax, scene, drawn & scene.diverted, "diverted-legs", 1.8)


def _draw_legs(ax: Axes, scene: Scene, chosen: Flags, name: str, strength: float) -> None:
    nodes = np.random.default_rng(0).permutation(np.flatnonzero(chosen))
    crowding = max(1.0, len(nodes) / 300) ** 0.25
    legs = LineCollection(
        list(np.stack([scene.nodes[nodes], scene.leg_ends(nodes)], axis=1)),
        colors=_node_colours(scene)[nodes],
        linewidths=0.7 * strength / crowding,
        alpha=0.5 * strength / crowding**0.6,
        zorder=2,
        rasterized=len(nodes) > MOST_VECTOR_NODES,
        gid=name,
    )
    ax.add_collection(legs)


def _draw_demand(ax: Axes, scene: Scene) -> None:
    order = scene.drawn_nodes
    dots = order[~scene.uncovered[order]]
    crosses = order[scene.uncovered[order]]

    def scatter(nodes: Ints, **style: Any) -> None:
        diameters = scene.node_diameters(nodes)
        outlines = np.where(diameters > 4, 0.5, 0.0).tolist() or 0.0
        style |= {"edgecolors": "white", "zorder": 3, "rasterized": len(order) > MOST_VECTOR_NODES}
        ax.scatter(scene.nodes[nodes, 0], scene.nodes[nodes, 1], s=diameters**2, linewidths=outlines, **style)

    scatter(dots, c=_node_colours(scene)[dots], alpha=0.8, gid="demand")
    if len(crosses):
        scatter(crosses, color=COLOURS["uncovered"], marker="X", gid="uncovered")


def _draw_fast_legs(ax: Axes, scene: Scene) -> None:
    if len(used := np.flatnonzero(scene.fast_legs.used)):
        legs = LineCollection(
            list(scene.fast_lines),
            colors=COLOURS["transfer"],
            linewidths=scene.fast_widths[used],
            linestyles=[FAST_DASHES],
            alpha=0.9 if len(used) < 60 else 0.6,
            zorder=4,
            gid="fast-legs",
        )
        ax.add_collection(legs)


def _draw_sites(ax: Axes, scene: Scene) -> None:
    for (role, hollow), members in site_groups(scene).items():
        diameter = max(scene.site_diameter, min(9, 60 / len(members) ** 0.5))
        style = site_style(role, hollow, diameter)
        ax.plot(*scene.site_positions[members].T, zorder=6 if role == FACILITY else 5, **style)
        if full := [site for site in members if scene.sites[site].full]:
            ax.plot(*scene.site_positions[full].T, zorder=4.5, **halo(HALO * diameter))

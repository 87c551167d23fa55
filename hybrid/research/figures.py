"""What the plots of studies and trade-offs share."""

import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hybrid.arguments import PathLike
from hybrid.report.files.writing import atomic
from hybrid.report.map.colours import COLOURS
from hybrid.report.map.labels import families_for
from hybrid.report.text.escaping import plain_label

INCHES = (8.0, 4.8)
DPI = 150
# Okabe and Ito's colours, which colour-blind readers can tell apart.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")


def new_axes() -> Axes:
    from matplotlib import pyplot

    return pyplot.figure(figsize=INCHES, layout="constrained").add_subplot()


def save_figure(path: PathLike, draw: Callable[[Axes], object]) -> None:
    """No window or pyplot state is touched."""
    with matplotlib.rc_context({"text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(INCHES)
        draw(figure.add_subplot())
        with atomic(path) as temporary:
            figure.savefig(temporary, dpi=DPI, bbox_inches="tight", pad_inches=0.2, facecolor="white")


def finish(ax: Axes, title: str, x: str, y: str, legend: dict[str, Any]) -> Axes:
    """Label the axes. The legend maps names, which may be the user's own, to their lines."""
    family = families_for([title, x, y, *legend])
    ax.set_title(plain_label(title), loc="left", family=family, color=COLOURS["ink"])
    ax.set_xlabel(plain_label(x), family=family)
    ax.set_ylabel(plain_label(y), family=family)
    ax.grid(color=COLOURS["rule"], linewidth=0.5)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    if legend:
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}
        names = [plain_label(name) for name in legend]
        ax.legend(list(legend.values()), names, prop={"family": family, "size": 9}, **place)
    return ax

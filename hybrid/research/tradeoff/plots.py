"""A trade-off's two plots. A filled marker is a proved point."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hybrid.report.ticks import GroupedTicks
from hybrid.research.figures import PALETTE, finish, new_axes
from hybrid.research.tradeoff.front import FrontPoint
from hybrid.research.tradeoff.steps import Step

BLUE, ORANGE = PALETTE[:2]


def plot_steps(ax: Axes | None, steps: Sequence[Step], label: str) -> Axes:
    ax, steps = ax or new_axes(), [step for step in steps if step.objective is not None]
    counts, values = [step.p for step in steps], [step.objective or 0.0 for step in steps]
    proved = [step.status == "optimal" for step in steps]
    ax.plot(counts, values, color=BLUE, linewidth=1.2)
    legend = _markers(ax, counts, values, proved, "Proved optimal")
    if not all(proved):
        bounds = [step.lower_bound or float("nan") for step in steps]
        (legend["Lower bound"],) = ax.plot(counts, bounds, "_--", color=ORANGE, linewidth=1, zorder=1)
        ax.fill_between(counts, bounds, values, color=ORANGE, alpha=0.12, linewidth=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return finish(ax, "What each further transfer point buys", "Transfer points", label, legend)


def plot_front(ax: Axes | None, front: Sequence[FrontPoint], p: int, label: str) -> Axes:
    """The staircase is the least total found for each limit on the worst time."""
    ax, points = ax or new_axes(), front[::-1]
    worst, totals = [point.worst_time for point in points], [point.total_time for point in points]
    ax.plot(worst, totals, drawstyle="steps-post", color=BLUE, linewidth=1.2)
    legend = _markers(ax, worst, totals, [point.proved for point in points], "Proved unbeaten")
    ring: dict[str, Any] = {"color": ORANGE, "fillstyle": "none", "markersize": 12}
    if points and points[0].least_worst:
        (legend["Proved least worst"],) = ax.plot(worst[0], totals[0], "D", **ring)
    if points and points[-1].least_total:
        (legend["Proved least total"],) = ax.plot(worst[-1], totals[-1], "s", **ring)
    return finish(ax, f"What fairness costs at p = {p}", label, "Total time", legend)


def _markers(ax: Axes, x: Sequence[float], y: list[float], proved: list[bool], name: str) -> dict[str, Any]:
    legend, size = {}, 6 if len(x) < 50 else 3
    for wanted, label, face in ((True, name, BLUE), (False, "Best found", "white")):
        if some := [k for k, flag in enumerate(proved) if flag == wanted]:
            style: dict[str, Any] = {"color": BLUE, "markerfacecolor": face, "markersize": size}
            (legend[label],) = ax.plot([x[k] for k in some], [y[k] for k in some], "o", **style)
    ax.xaxis.set_major_formatter(GroupedTicks())
    ax.yaxis.set_major_formatter(GroupedTicks())
    return legend

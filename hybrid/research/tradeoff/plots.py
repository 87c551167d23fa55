"""A trade-off's two plots. A filled marker is a proved point."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hybrid.report.map.labels import families_for
from hybrid.report.map.ticks import GroupedTicks
from hybrid.report.text.escaping import plain_label
from hybrid.report.text.numbers import rounded
from hybrid.research.figures import PALETTE, finish, new_axes
from hybrid.research.tradeoff.answers import Answers
from hybrid.research.tradeoff.printout import gain_measure, measure, steps_title

BLUE, ORANGE = PALETTE[:2]
GREEN = PALETTE[2]
AXES = {"p": "Transfer points", "q": "Facilities", "budget": "Budget"}


def plot_steps(ax: Axes | None, tradeoff: Answers) -> Axes:
    ax, steps = ax or new_axes(), [step for step in tradeoff.steps if step.objective is not None]
    counts, proved = (
        [getattr(step, tradeoff.varied) for step in steps],
        [s.status == "optimal" for s in steps],
    )
    if covering := tradeoff.criterion == "coverage":
        values = [100 * (step.covered_share or 0.0) for step in steps]
        bounds = [100 * (step.most_covered_share or 0.0) for step in steps]
    else:
        values = [step.objective or 0.0 for step in steps]
        bounds = [step.lower_bound or float("nan") for step in steps]
    ax.plot(counts, values, color=BLUE, linewidth=1.2)
    legend = _markers(ax, counts, values, proved, "Proved optimal")
    if not all(proved):
        name = "No plan covers more" if covering else "Lower bound"
        (legend[name],) = ax.plot(counts, bounds, "_--", color=ORANGE, linewidth=1, zorder=1)
        ax.fill_between(counts, bounds, values, color=ORANGE, alpha=0.12, linewidth=0)
    if covering:
        ax.yaxis.set_major_formatter(lambda value, _: f"{rounded(value, 6)}%" if 0 <= value <= 100 else "")
    legend |= _infeasible_counts(ax, tradeoff)
    if tradeoff.varied == "budget":
        legend |= _gains(ax, tradeoff)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    finish(ax, steps_title(tradeoff), AXES[tradeoff.varied], measure(tradeoff, tradeoff.criterion), legend)
    if tradeoff.varied == "budget" and (key := ax.get_legend()):
        key.set_bbox_to_anchor((1.12, 1))  # Clear of the second axis.
    return ax


def _gains(ax: Axes, tradeoff: Answers) -> dict[str, Any]:
    """Behind the curve, a bar over each rise in the budget: what a unit of that money buys."""
    legend: dict[str, Any] = {}
    if tradeoff.budget is not None:
        legend["The problem's budget"] = ax.axvline(tradeoff.budget, color="grey", linestyle=":")
    rises = [
        (before.budget or 0.0, step.budget or 0.0, step.saving_per_unit)
        for before, step in pairwise(tradeoff.steps)
        if step.saving_per_unit is not None
    ]
    if rises:
        starts, ends, gains = np.transpose(rises)
        right = ax.twinx()
        style: dict[str, Any] = {"align": "edge", "color": GREEN, "alpha": 0.25, "edgecolor": "white"}
        legend["Gain per unit (right axis)"] = right.bar(starts, gains, ends - starts, **style)
        label = f"{gain_measure(tradeoff).capitalize()} per unit of budget"
        right.set_ylabel(plain_label(label), family=families_for([label]))
        right.set_ylim(bottom=0)
        right.yaxis.set_major_formatter(GroupedTicks())
        right.spines["top"].set_visible(False)
        ax.set_zorder(right.get_zorder() + 1)
        ax.patch.set_visible(False)
    return legend


def _infeasible_counts(ax: Axes, tradeoff: Answers) -> dict[str, Any]:
    """Crosses on the axis itself, as these counts have no value."""
    counts = [getattr(step, tradeoff.varied) for step in tradeoff.steps if step.status == "infeasible"]
    if not counts:
        return {}
    on_axis: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "clip_on": False, "zorder": 3}
    (crosses,) = ax.plot(counts, [0] * len(counts), "X", color=ORANGE, markersize=9, **on_axis)
    if any(step.least_budget is not None for step in tradeoff.steps):
        return {"No valid plan": crosses}
    return {"No plan serves everyone" if tradeoff.max_time is None else "Max time cannot be met": crosses}


def plot_front(ax: Axes | None, tradeoff: Answers) -> Axes:
    """The staircase is the least total found for each limit on the worst time."""
    ax, points = ax or new_axes(), tradeoff.front[::-1]
    worst, totals = [point.worst_time for point in points], [point.total_time for point in points]
    ax.plot(worst, totals, drawstyle="steps-post", color=BLUE, linewidth=1.2)
    legend = _markers(ax, worst, totals, [point.proved for point in points], "Proved unbeaten")
    ring: dict[str, Any] = {"color": ORANGE, "fillstyle": "none", "markersize": 12}
    if points and points[0].least_worst:
        (legend["Proved least worst"],) = ax.plot(worst[0], totals[0], "D", **ring)
    if points and points[-1].least_total:
        (legend["Proved least total"],) = ax.plot(worst[-1], totals[-1], "s", **ring)
    return finish(
        ax, f"What fairness costs at p = {tradeoff.p}", measure(tradeoff, "minimax"), "Total time", legend
    )


def _markers(ax: Axes, x: Sequence[float], y: list[float], proved: list[bool], name: str) -> dict[str, Any]:
    legend, size = {}, 6 if len(x) < 50 else 3
    for wanted, label, face in ((True, name, BLUE), (False, "Best found", "white")):
        if some := [k for k, flag in enumerate(proved) if flag == wanted]:
            style: dict[str, Any] = {"color": BLUE, "markerfacecolor": face, "markersize": size}
            (legend[label],) = ax.plot([x[k] for k in some], [y[k] for k in some], "o", **style)
    ax.xaxis.set_major_formatter(GroupedTicks())
    ax.yaxis.set_major_formatter(GroupedTicks())
    return legend

"""A trade-off's two plots. A filled marker is a proved point."""

import textwrap
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hybrid.report.map.colours import COLOURS
from hybrid.report.map.labels import families_for
from hybrid.report.map.ticks import GroupedTicks
from hybrid.report.text.escaping import plain_label
from hybrid.report.text.numbers import rounded
from hybrid.research.figures import PALETTE, finish, new_axes
from hybrid.research.tradeoff import wording
from hybrid.research.tradeoff.answers import Answers
from hybrid.research.tradeoff.steps import Step

BLUE, ORANGE, GREEN = PALETTE[:3]
AXES = {"p": "Transfer points", "q": "Facilities", "budget": "Budget"}
EVALUATED = "Evaluated: nothing to choose"
BEST_FOUND = "Best found"
FACES = {EVALUATED: COLOURS["idle"], BEST_FOUND: "white"}  # Any other point is proved, and so blue.


def plot_steps(ax: Axes | None, tradeoff: Answers) -> Axes:
    ax = ax or new_axes()
    steps = [step for step in tradeoff.steps if step.objective is not None]
    counts = [getattr(step, tradeoff.varied) for step in steps]
    covering = wording.criterion(tradeoff).is_coverage
    if covering:
        values = [100 * (step.covered_share or 0.0) for step in steps]
        bounds = [100 * (step.most_covered_share or 0.0) for step in steps]
    else:
        values = [step.objective or 0.0 for step in steps]
        bounds = [step.lower_bound or float("nan") for step in steps]
    ax.plot(counts, values, color=BLUE, linewidth=1.2)
    claims = [_step_claim(tradeoff, step) for step in steps]
    legend = _markers(ax, counts, values, claims)
    if BEST_FOUND in claims:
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
    title = wording.steps_title(tradeoff)
    finish(ax, title, AXES[tradeoff.varied], wording.objective_heading(tradeoff), legend)
    _footnote(ax, wording.steps_condition(tradeoff))
    key = ax.get_legend()
    if tradeoff.varied == "budget" and key:
        key.set_bbox_to_anchor((1.12, 1))  # Clear of the second axis.
    return ax


def _step_claim(tradeoff: Answers, step: Step) -> str:
    if wording.is_evaluated(tradeoff, step):
        return EVALUATED
    return "Proved optimal" if step.status == "optimal" else BEST_FOUND


def _footnote(ax: Axes, sentence: str) -> None:
    """Write what was held fixed under the label of the x axis."""
    inches = ax.bbox.width / ax.figure.dpi
    text = textwrap.fill(plain_label(sentence), max(30, int(13 * inches)))
    place: dict[str, Any] = {"xycoords": ("axes fraction", ax.xaxis.label), "textcoords": "offset points"}
    ax.annotate(text, (0, 0), (0, -8), va="top", size=8.5, color=COLOURS["muted"], **place)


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
        label = f"{wording.gain_measure(tradeoff).capitalize()} per unit of budget"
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
    if tradeoff.max_time is None:
        return {"No plan serves everyone": crosses}
    return {f"Max {wording.travel(tradeoff).one} cannot be met": crosses}


def plot_front(ax: Axes | None, tradeoff: Answers) -> Axes:
    """The staircase is the least total found for each limit on the worst time."""
    ax = ax or new_axes()
    points = tradeoff.front[::-1]
    worst = [point.worst_time for point in points]
    totals = [point.total_time for point in points]
    ax.plot(worst, totals, drawstyle="steps-post", color=BLUE, linewidth=1.2)
    if wording.front_is_evaluated(tradeoff):
        legend = _markers(ax, worst, totals, [EVALUATED])
    else:
        claims = ["Proved unbeaten" if point.proved else BEST_FOUND for point in points]
        legend = _markers(ax, worst, totals, claims)
        ring: dict[str, Any] = {"color": ORANGE, "fillstyle": "none", "markersize": 12}
        if points and points[0].least_worst:
            (legend["Proved least worst"],) = ax.plot(worst[0], totals[0], "D", **ring)
        if points and points[-1].least_total:
            (legend["Proved least total"],) = ax.plot(worst[-1], totals[-1], "s", **ring)
    title = wording.front_title(tradeoff)
    finish(ax, title, wording.worst_heading(tradeoff), wording.total_heading(tradeoff), legend)
    _footnote(ax, wording.front_condition(tradeoff))
    return ax


def _markers(ax: Axes, x: Sequence[float], y: Sequence[float], claims: Sequence[str]) -> dict[str, Any]:
    """Mark each point by what is claimed of it, and return the legend's entries."""
    legend = {}
    style: dict[str, Any] = {"color": BLUE, "markersize": 6 if len(x) < 50 else 3}
    for claim in sorted(set(claims), reverse=True):
        marked = [point for point, own in enumerate(claims) if own == claim]
        xs = [x[point] for point in marked]
        ys = [y[point] for point in marked]
        (legend[claim],) = ax.plot(xs, ys, "o", markerfacecolor=FACES.get(claim, BLUE), **style)
    ax.xaxis.set_major_formatter(GroupedTicks())
    ax.yaxis.set_major_formatter(GroupedTicks())
    return legend

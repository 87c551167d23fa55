"""A study's two plots: mean gap against time, and the empirical distribution of the time to target."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hybrid.core.arrays import Floats
from hybrid.report.text.numbers import counted, percent, rounded
from hybrid.research.figures import PALETTE, finish, new_axes
from hybrid.research.study.scores import StudyRun, grouped

MOMENTS = 400
EARLIEST = 1e-6  # Seconds; a logarithmic axis has no zero.


def plot_gap(ax: Axes | None, runs: Sequence[StudyRun]) -> Axes:
    """A curve begins once all of a method's runs have a plan. Its dot is the end of the longest."""
    ax = ax or new_axes()
    legend = {}
    least = 1.0
    moments = _moments(ax, _with_finite_gap(runs))
    for method, group, style in _by_method(runs):
        if group := _with_finite_gap(group):
            gaps = 100 * np.mean([_gap_at(run, moments) for run in group], axis=0)
            (legend[method],) = ax.plot(moments, gaps, drawstyle="steps-post", **style)
            ax.plot(max(EARLIEST, *(run.seconds for run in group)), gaps[-1], "o", color=style["color"])
            least = min(least, gaps[gaps > 0].min(initial=1.0))
    floor = 10 ** np.floor(np.log10(max(least, 1e-4)))
    ax.set_yscale("symlog", linthresh=floor, linscale=0.5)
    ax.set_ylim(bottom=-0.2 * floor)
    ax.yaxis.set_major_formatter(lambda value, _: f"{rounded(value)}%")
    label = f"Mean gap to the {_reference(runs)}"
    return finish(ax, f"Gap against time: {_scope(runs)}", "Seconds", label, legend)


def plot_time_to_target(ax: Axes | None, runs: Sequence[StudyRun], target: float) -> Axes:
    """A run that misses or fails never counts, so a curve ends at its method's hit rate."""
    ax = ax or new_axes()
    legend = {}
    moments = _moments(ax, runs)
    for method, group, style in _by_method(runs):
        reached = np.sort([run.time_to_target for run in group if run.time_to_target is not None])
        share = 100 * reached.searchsorted(moments, "right") / len(group)
        (legend[method],) = ax.plot(moments, share, drawstyle="steps-post", **style)
    ax.set_ylim(-3, 103)
    ax.yaxis.set_major_formatter(lambda value, _: f"{rounded(value)}%")
    label = f"Runs {f'within {percent(target)} of' if target else 'at'} the {_reference(runs)}"
    return finish(ax, f"Time to target: {_scope(runs)}", "Seconds", label, legend)


def _with_finite_gap(runs: Sequence[StudyRun]) -> list[StudyRun]:
    return [run for run in runs if run.gap is not None and run.gap < np.inf]


def _by_method(runs: Sequence[StudyRun]) -> Iterator[tuple[str, list[StudyRun], dict[str, Any]]]:
    """Dashes vary as well as colours, so that a curve does not hide another that it lies on."""
    styles = zip(cycle(PALETTE), cycle(("-", "--", "-.", ":")))
    for method, group in grouped(runs, lambda run: run.method).items():
        colour, dashes = next(styles)
        yield method, group, {"color": colour, "linestyle": dashes, "linewidth": 1.8}


def _moments(ax: Axes, runs: Sequence[StudyRun]) -> Floats:
    """Set a logarithmic time axis around all the runs, and give times along it."""
    first = max(EARLIEST, min((run.history[0][0] for run in runs if run.history), default=EARLIEST))
    last = max([first, *(run.seconds for run in runs)])
    ax.set(xscale="log", xlim=(first / 1.5, last * 1.5))
    ax.xaxis.set_major_formatter(lambda value, _: rounded(value))
    return np.geomspace(first / 1.5, last * 1.5, MOMENTS)


def _gap_at(run: StudyRun, moments: Floats) -> Floats:
    seconds, gaps = np.transpose(run.history)
    return np.append(np.nan, gaps)[seconds.searchsorted(moments, "right")]


def _reference(runs: Sequence[StudyRun]) -> str:
    kinds = {run.reference_kind for run in runs}
    if len(kinds) > 1:
        return "optimum, or else bound"
    return "lower bound" if "bound" in kinds else "optimum"


def _scope(runs: Sequence[StudyRun]) -> str:
    cases = {run.case for run in runs}
    where = runs[0].case if len(cases) == 1 else counted(len(cases), "case")
    return f"{where}, {counted(len({run.seed for run in runs}), 'seed')}"

"""What a trade-off returns, and how it is printed, saved and loaded."""

from __future__ import annotations

import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from hybrid.arguments import PathLike
from hybrid.model.result import ObjectiveName
from hybrid.report.files import writable_folder, write_text
from hybrid.report.names import FRONT, STEPS, TRADEOFF
from hybrid.report.numbers import (
    TIME_DIGITS,
    TOTAL_DIGITS,
    digits_apart,
    duration,
    objective_digits,
    percent,
    rounded,
    value_and_bound,
)
from hybrid.report.saved import load, named_values
from hybrid.research.tables import NOTHING, aligned, write_rows
from hybrid.research.tradeoff.front import FrontPoint
from hybrid.research.tradeoff.steps import Step

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ENDINGS = {"finished": "Finished", "time_limit": "Cut short by the time limit", "interrupted": "Interrupted"}


@dataclass(frozen=True, repr=False)
class Tradeoff:
    """The answers, which print as tables. A question that was not asked has no rows. See `tradeoff`."""

    steps: tuple[Step, ...]
    """The objective and its bound for each p."""
    front: tuple[FrontPoint, ...]
    """Total against worst time, from the least total to the least worst time."""
    front_complete: bool
    """Whether it is proved that the front lacks no point."""
    p: int
    """The front's number of transfer points."""
    criterion: ObjectiveName
    weighted: bool
    unit: str
    seconds: float
    stopped: Literal["finished", "time_limit", "interrupted"]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return _summary(self)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return named_values(self, (field.name for field in fields(self)))

    def to_json(self) -> str:
        """Return what `--json` prints and `load_tradeoff` reads."""
        return json.dumps(self.to_dict(), allow_nan=False)

    def plot_steps(self, ax: Axes | None = None) -> Axes:
        """Draw the objective and its bound against p, on `ax` or a new figure, and return the axes."""
        from hybrid.research.tradeoff.plots import plot_steps

        return plot_steps(ax, self.steps, _measure(self, self.criterion))

    def plot_front(self, ax: Axes | None = None) -> Axes:
        """Draw total against worst time, on `ax` or a new figure, and return the axes."""
        from hybrid.research.tradeoff.plots import plot_front

        return plot_front(ax, self.front, self.p, _measure(self, "minimax"))

    def save(self, folder: PathLike) -> list[Path]:
        """Write the JSON, and each answer's table and plot, to `folder`, and return their paths.

        Raises:
            InputError: The folder or a file cannot be written.
        """
        from hybrid.research.figures import save_figure

        home = writable_folder(folder)
        paths = [home / TRADEOFF]
        write_text(paths[0], self.to_json() + "\n")
        for names, rows, draw in ((STEPS, self.steps, self.plot_steps), (FRONT, self.front, self.plot_front)):
            table, picture = (home / name for name in names)
            for path in (table, picture):
                path.unlink(missing_ok=True)  # An earlier answer must not pass for this one.
            if rows:
                write_rows(table, rows[0]._fields, rows)
                save_figure(picture, draw)
                paths += [table, picture]
        return paths


def load_tradeoff(path: PathLike) -> Tradeoff:
    """Read a trade-off that `--json`, `--out` or `Tradeoff.save` wrote.

    Args:
        path: The file, or the folder that holds tradeoff.json.

    Returns:
        A trade-off equal to the one that was saved.

    Raises:
        InputError: The file is unreadable, damaged, or of a later format.

    Example:
        >>> from hybrid import Network, Problem, tradeoff
        >>> answer = tradeoff(Problem(Network.from_matrix([[0, 4], [3, 0]]), p=1, q=1))
        >>> load_tradeoff(answer.save("tradeoff")[0]) == answer
        True
    """
    return load(path, TRADEOFF, Tradeoff)


def _measure(tradeoff: Tradeoff, criterion: str) -> str:
    """What a criterion measures. Only a time that no weight multiplies is in the unit of time."""
    if criterion == "minisum":
        return "Total time"
    return "Worst weighted time" if tradeoff.weighted else _in_unit(tradeoff, "Worst time")


def _in_unit(tradeoff: Tradeoff, heading: str) -> str:
    return f"{heading} ({tradeoff.unit})" if tradeoff.unit else heading


def _summary(tradeoff: Tradeoff) -> str:
    parts = []
    if tradeoff.steps:
        parts.append(f"What each further transfer point buys\n{_steps_table(tradeoff)}")
    if tradeoff.front:
        title = f"What fairness costs at p = {tradeoff.p:,}"
        parts.append(f"{title}\n{_front_table(tradeoff)}\n\n{_front_verdict(tradeoff)}")
    return "\n\n".join([*parts, f"{ENDINGS[tradeoff.stopped]} after {duration(tradeoff.seconds)}."])


def _steps_table(tradeoff: Tradeoff) -> str:
    objective = _measure(tradeoff, tradeoff.criterion)
    header = ("p", _in_unit(tradeoff, "Mean time"), objective, "Saving", "Lower bound", "Gap", "Status")
    least = objective_digits(tradeoff.criterion, tradeoff.weighted)
    digits = digits_apart(least, *(step.objective for step in tradeoff.steps))
    return aligned(header, ([f"{step.p:,}", *_step_cells(step, digits)] for step in tradeoff.steps))


def _step_cells(step: Step, digits: int) -> list[str]:
    if step.objective is None:
        return [*[NOTHING] * 5, "infeasible" if step.status == "infeasible" else "no plan found"]
    proved = step.status == "optimal"
    objective, bound = value_and_bound(step.objective, step.lower_bound or 0.0, proved, digits)
    mean, saving = (NOTHING if value is None else rounded(value) for value in (step.mean_time, step.saving))
    return [mean, objective, saving, bound, percent(0.0 if proved else step.gap or 0.0), step.status]


def _front_table(tradeoff: Tradeoff) -> str:
    """The points differ on both counts, so their figures must too."""
    worst, front = _measure(tradeoff, "minimax"), tradeoff.front
    worst_digits = digits_apart(TIME_DIGITS, *(point.worst_time for point in front))
    total_digits = digits_apart(TOTAL_DIGITS, *(point.total_time for point in front))

    def row(point: FrontPoint) -> list[str]:
        ends = ["least total"] * point.least_total + ["least worst"] * point.least_worst
        times = [rounded(point.mean_time), rounded(point.worst_time, worst_digits)]
        total = [rounded(point.total_time, total_digits), percent(point.extra_total)]
        return [*times, *total, "yes" if point.proved else "no", ", ".join(ends)]

    header = (_in_unit(tradeoff, "Mean time"), worst, "Total time", "Extra total", "Proved", "")
    return aligned(header, map(row, front))


def _front_verdict(tradeoff: Tradeoff) -> str:
    if not tradeoff.front_complete:
        return "Proved means that no plan is as good on both counts and better on one. Points may be missing."
    if len(tradeoff.front) == 1:
        return "Fairness is free here: one plan is proved best on both counts."
    return "This is proved to be the whole front."

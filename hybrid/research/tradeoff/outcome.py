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
from hybrid.report.numbers import duration, exact, percent, rounded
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

        return plot_steps(ax, self.steps, _measure(self, self.criterion, self.unit))

    def plot_front(self, ax: Axes | None = None) -> Axes:
        """Draw total against worst time, on `ax` or a new figure, and return the axes."""
        from hybrid.research.tradeoff.plots import plot_front

        return plot_front(ax, self.front, self.p, _measure(self, "minimax", self.unit))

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


def _measure(tradeoff: Tradeoff, criterion: str, unit: str = "") -> str:
    """What a criterion measures. Only a time that no weight multiplies is in the unit of time."""
    if criterion == "minisum":
        return "Total time"
    return "Worst weighted time" if tradeoff.weighted else f"Worst time ({unit})" if unit else "Worst time"


def _summary(tradeoff: Tradeoff) -> str:
    parts = []
    if tradeoff.steps:
        header = ("p", _measure(tradeoff, tradeoff.criterion), "Saving", "Lower bound", "Gap", "Status")
        table = aligned(header, map(_step_row, tradeoff.steps))
        parts.append(f"What each further transfer point buys\n{table}")
    if tradeoff.front:
        header = (_measure(tradeoff, "minimax"), "Total time", "Extra total", "Mean time", "Proved", "")
        table = aligned(header, map(_front_row, tradeoff.front))
        parts.append(f"What fairness costs at p = {tradeoff.p}\n{table}\n\n{_front_verdict(tradeoff)}")
    return "\n\n".join([*parts, f"{ENDINGS[tradeoff.stopped]} after {duration(tradeoff.seconds)}."])


def _step_row(step: Step) -> list[object]:
    if step.objective is None:
        return [step.p, *[NOTHING] * 4, "infeasible" if step.status == "infeasible" else "no plan found"]
    saving = NOTHING if step.saving is None else rounded(step.saving, 6)
    gap = 0.0 if step.status == "optimal" else step.gap or 0.0
    return [step.p, exact(step.objective), saving, exact(step.lower_bound or 0.0), percent(gap), step.status]


def _front_row(point: FrontPoint) -> list[str]:
    ends = ["least total"] * point.least_total + ["least worst"] * point.least_worst
    times = [exact(point.worst_time), exact(point.total_time), percent(point.extra_total)]
    return [*times, rounded(point.mean_time), "yes" if point.proved else "no", ", ".join(ends)]


def _front_verdict(tradeoff: Tradeoff) -> str:
    if not tradeoff.front_complete:
        return "Proved means that no plan is as good on both counts and better on one. Points may be missing."
    if len(tradeoff.front) == 1:
        return "Fairness is free here: one plan is proved best on both counts."
    return "This is proved to be the whole front."

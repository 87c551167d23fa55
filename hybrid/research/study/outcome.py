"""What a study returns, and how it is printed, saved and loaded."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from hybrid.arguments import PathLike
from hybrid.errors import InputError, listed
from hybrid.model.widened import all_fields
from hybrid.report.files.names import STUDY, STUDY_REPORTS
from hybrid.report.files.saved import load, named_values
from hybrid.report.files.writing import writable_folder, write_text
from hybrid.report.text.escaping import printable
from hybrid.report.text.numbers import (
    TOTAL_DIGITS,
    counted,
    covered_and_most,
    percent,
    rounded,
    share_covered,
)
from hybrid.report.text.phrases import wrapped
from hybrid.research.study.scores import ReferenceKind, Score, StudyRun, grouped, scores
from hybrid.research.tables import NOTHING, aligned, write_rows
from hybrid.settings.objectives import criterion_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CASES_SHOWN = 12
AGAINST: dict[ReferenceKind, str] = {"optimum": "proved optimum", "bound": "lower bound"}


@dataclass(frozen=True, repr=False)
class Study:
    """The finished runs of a study. It prints as its tables. `study` has an example."""

    runs: tuple[StudyRun, ...]
    planned: int
    resumed: int
    """How many of the runs an earlier call had finished."""
    target: float
    stopped: Literal["finished", "interrupted"]
    warnings: tuple[str, ...]

    @cached_property
    def by_method(self) -> tuple[Score, ...]:
        """Each method's scores. Cases with a proved optimum are scored apart from those with only a bound."""
        return scores(self.runs, by_case=False)

    @cached_property
    def by_case(self) -> tuple[Score, ...]:
        """Each method's scores on each case."""
        return scores(self.runs, by_case=True)

    def __repr__(self) -> str:
        return _summary(self)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON, with None in place of an infinite gap."""
        names = ("stopped", "planned", "resumed", "target", "warnings", "by_method", "by_case", "runs")
        return named_values(self, names)

    def to_json(self) -> str:
        """Return what `--json` prints and `load_study` reads."""
        return json.dumps(self.to_dict(), allow_nan=False)

    def plot_gap(self, ax: Axes | None = None, *, case: str | None = None) -> Axes:
        """Draw each method's mean gap against time, and return the axes.

        Args:
            ax: Where to draw; by default, on a new figure.
            case: One case's label; by default, all cases.

        Raises:
            InputError: No case has that label.
        """
        from hybrid.research.study.plots import plot_gap

        return plot_gap(ax, self._runs_of(case))

    def plot_time_to_target(self, ax: Axes | None = None, *, case: str | None = None) -> Axes:
        """Draw the share of each method's runs that have reached the target. Otherwise as `plot_gap`."""
        from hybrid.research.study.plots import plot_time_to_target

        return plot_time_to_target(ax, self._runs_of(case), self.target)

    def _runs_of(self, case: str | None) -> Sequence[StudyRun]:
        groups = grouped(self.runs, lambda run: run.case)
        if case is not None and case not in groups:
            raise InputError(f"no case is called {case!r}; there are {listed(groups, 4)}")
        return self.runs if case is None else groups[case]

    def save(self, folder: PathLike) -> list[Path]:
        """Write the tables, the JSON and the plots to `folder`, and return their paths.

        Raises:
            InputError: The folder or a file cannot be written.
        """
        from hybrid.research.figures import save_figure

        runs, summary, data, gap, target = paths = [writable_folder(folder) / name for name in STUDY_REPORTS]
        write_rows(runs, [name for name in all_fields(StudyRun) if name != "history"], self.runs)
        write_rows(summary, Score._fields, self.by_method + self.by_case)
        write_text(data, self.to_json() + "\n")
        save_figure(gap, self.plot_gap)
        save_figure(target, self.plot_time_to_target)
        return paths


def load_study(path: PathLike) -> Study:
    """Read a study that `--json`, `--out` or `Study.save` wrote.

    Args:
        path: The file, or the folder that holds study.json.

    Returns:
        A study equal to the one that was saved.

    Raises:
        InputError: The file is unreadable, damaged, or of a later format.

    Example:
        >>> from hybrid import Network, study
        >>> outcome = study(Network.from_matrix([[0, 4], [3, 0]]), p=0, q=1, methods="descent", out="study")
        >>> load_study("study") == outcome
        True
    """
    saved = load(path, STUDY, Study, infinite=r"target|runs\[\d+\]\.history\[\d+\]\[1\]")
    # Null is both an infinite gap and a failed run's lack of one, but only the first has a history.
    runs = (run._replace(gap=run.history[-1][1]) if run.history else run for run in saved.runs)
    return replace(saved, runs=tuple(runs))


def _summary(study: Study) -> str:
    """By method, and by case too while that fits a screen or two."""
    references = {run.case: run for run in study.runs}
    parts = [_headline(study, len(references))]
    if len(references) <= MOST_CASES_SHOWN:
        for case, run in references.items():
            title = "\n".join([f"{printable(case)}: {_reference(run)}", *_condition(run)])
            parts.append(_score_table(title, [score for score in study.by_case if score.case == case]))
    for kind, against in AGAINST.items():
        count = sum(run.reference_kind == kind for run in references.values())
        if count > 1 or (count and len(references) > MOST_CASES_SHOWN):
            title = f"{count:,} of {len(references):,} cases, each against its {against}"
            parts.append(_score_table(title, [s for s in study.by_method if s.reference_kind == kind]))
    if study.runs:
        goal = f"comes within {percent(study.target)} of" if study.target else "reaches"
        parts.append(f"A hit {goal} the optimum. Times are means. Brackets hold 95% intervals over seeds.")
    if len(references) > MOST_CASES_SHOWN or not all(run.held_fixed for run in references.values()):
        parts[-1] += (
            "\nEach optimum or bound is for its case's candidates and limits, with existing sites held fixed."
        )
    if any(criterion_of(run.criterion).is_coverage for run in references.values()):
        parts[-1] += "\nWith coverage, a gap is a run's shortfall as a share of the best coverage."
    if any(run.reference_kind == "bound" for run in references.values()):
        parts[-1] += "\nAgainst a lower bound, true hit rates may be higher (>=) and true gaps smaller (<=)."
    return "\n\n".join(parts)


def _reference(run: StudyRun) -> str:
    bound = run.reference_kind == "bound"
    claim = (
        "nothing to choose, evaluated at"
        if run.nothing_to_choose and not bound
        else AGAINST[run.reference_kind]
    )
    if run.reference_share is None:
        return f"{claim} {rounded(run.reference, TOTAL_DIGITS, down=bound)}"
    if bound:
        return f"no plan covers more than {covered_and_most(0.0, run.reference_share, False)[1]}"
    return f"{claim} {share_covered(run.reference_share)} covered"


def _condition(run: StudyRun) -> list[str]:
    """The lines under a case's reference, which say what it held fixed."""
    return wrapped(printable(run.held_fixed)) if run.held_fixed else []


def _headline(study: Study, cases: int) -> str:
    resumed = f", {study.resumed:,} of them from before" if study.resumed else ""
    if study.stopped == "interrupted":
        return f"Interrupted study: {len(study.runs):,} of {counted(study.planned, 'run')} finished{resumed}"
    return f"Study of {counted(cases, 'case')}: {counted(len(study.runs), 'run')}{resumed}"


def _score_table(title: str, scores: Sequence[Score]) -> str:
    header = ("Method", "Runs", "Hit rate", "Mean gap", "Worst gap", "Seconds to best", "Seconds")
    return f"{title}\n{aligned(header, map(_score_row, scores))}"


def _score_row(score: Score) -> list[str]:
    at_least, at_most = (">= ", "<= ") if score.reference_kind == "bound" else ("", "")
    at_most = "" if score.worst_gap is None else at_most
    seconds = partial(rounded, digits=2)
    return [
        score.method,
        f"{score.runs:,}" + (f" ({score.failed:,} failed)" if score.failed else ""),
        at_least + _interval(percent, score.hit_rate, score.hit_rate_low, score.hit_rate_high),
        at_most + _interval(percent, score.mean_gap, score.mean_gap_low, score.mean_gap_high),
        at_most + _interval(percent, score.worst_gap),
        _interval(seconds, score.time_to_best, score.time_to_best_low, score.time_to_best_high),
        seconds(score.seconds),
    ]


def _interval(
    show: Callable[[float], str], value: float | None, low: float | None = None, high: float | None = None
) -> str:
    if value is None or value == math.inf:
        return NOTHING if value is None else "infinite"
    if low is None or high is None or math.isclose(low, high):
        return show(value)
    return f"{show(value)} [{show(low).rstrip('%')}, {show(high).rstrip('%')}]"

"""Studies and trade-offs as text."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from hybrid.model.network import Id
from hybrid.report.files import printable
from hybrid.report.numbers import counted, duration, exact, percent, rounded

if TYPE_CHECKING:
    from hybrid.research.front import FrontPoint
    from hybrid.research.scores import Score
    from hybrid.research.steps import Step
    from hybrid.research.study import Study
    from hybrid.research.tradeoff import Tradeoff

MOST_CASES_SHOWN = 12
NOTHING = "-"


def with_id_cells(row: Iterable[object]) -> list[object]:
    """A row for a CSV file. Each tuple of ids is one cell, as the command's flags take it."""
    return [_id_cell(value) if isinstance(value, tuple) else value for value in row]


def _id_cell(ids: Iterable[Id]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(ids)
    return text.getvalue()


def aligned(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [list(map(printable, row)) for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def study_summary(study: Study) -> str:
    """By method, and by case too while that fits a screen or two."""
    references = {run.case: (run.reference_kind, run.reference) for run in study.runs}
    parts = [_headline(study, len(references))]
    if len(references) <= MOST_CASES_SHOWN:
        for case, (kind, value) in references.items():
            title = f"{printable(case)}: {_AGAINST[kind]} {exact(value)}"
            parts.append(_score_table(title, [score for score in study.by_case if score.case == case]))
    for kind, against in _AGAINST.items():
        count = sum(other == kind for other, _ in references.values())
        if count > 1 or (count and len(references) > MOST_CASES_SHOWN):
            title = f"{count:,} of {len(references):,} cases, each against its {against}"
            parts.append(_score_table(title, [s for s in study.by_method if s.reference_kind == kind]))
    if study.runs:
        goal = f"comes within {percent(study.target)} of" if study.target else "reaches"
        parts.append(f"A hit {goal} the optimum. Times are means. Brackets hold 95% intervals over seeds.")
    if any(kind == "bound" for kind, _ in references.values()):
        parts[-1] += "\nAgainst a lower bound, true hit rates may be higher (>=) and true gaps smaller (<=)."
    return "\n\n".join(parts)


_AGAINST = {"optimum": "proved optimum", "bound": "lower bound"}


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
    return [
        score.method,
        f"{score.runs:,}" + (f" ({score.failed:,} failed)" if score.failed else ""),
        at_least + _interval(percent, score.hit_rate, score.hit_rate_low, score.hit_rate_high),
        at_most + _interval(percent, score.mean_gap, score.mean_gap_low, score.mean_gap_high),
        at_most + _interval(percent, score.worst_gap),
        _interval(_seconds, score.time_to_best, score.time_to_best_low, score.time_to_best_high),
        _seconds(score.seconds),
    ]


def _seconds(value: float) -> str:
    return rounded(value, 2)


def _interval(
    show: Callable[[float], str], value: float | None, low: float | None = None, high: float | None = None
) -> str:
    if value is None or value == math.inf:
        return NOTHING if value is None else "infinite"
    if low is None or high is None or math.isclose(low, high):
        return show(value)
    return f"{show(value)} [{show(low).rstrip('%')}, {show(high).rstrip('%')}]"


def worst_name(tradeoff: Tradeoff) -> str:
    return "Worst weighted time" if tradeoff.weighted else "Worst time"


def objective_name(tradeoff: Tradeoff) -> str:
    return "Total time" if tradeoff.criterion == "minisum" else worst_name(tradeoff)


def tradeoff_summary(tradeoff: Tradeoff) -> str:
    parts = []
    if tradeoff.steps:
        header = ("p", objective_name(tradeoff), "Saving", "Lower bound", "Gap", "Status")
        parts.append(
            f"What each further transfer point buys\n{aligned(header, map(_step_row, tradeoff.steps))}"
        )
    if tradeoff.front:
        header = (worst_name(tradeoff), "Total time", "Extra total", "Mean time", "Proved", "")
        table = aligned(header, map(_front_row, tradeoff.front))
        parts.append(f"What fairness costs at p = {tradeoff.p}\n{table}\n\n{_front_verdict(tradeoff)}")
    ending = {
        "finished": "Finished",
        "time_limit": "Cut short by the time limit",
        "interrupted": "Interrupted",
    }
    return "\n\n".join([*parts, f"{ending[tradeoff.stopped]} after {duration(tradeoff.seconds)}."])


def _step_row(step: Step) -> list[object]:
    if step.objective is None:
        return [step.p, *[NOTHING] * 4, "infeasible" if step.status == "infeasible" else "no plan found"]
    saving = NOTHING if step.saving is None else rounded(step.saving, 6)
    gap = 0.0 if step.status == "optimal" else step.gap or 0.0
    return [step.p, exact(step.objective), saving, exact(step.lower_bound or 0.0), percent(gap), step.status]


def _front_row(point: FrontPoint) -> list[str]:
    ends = ["least total"] * point.least_total + ["least worst"] * point.least_worst
    times = (
        exact(point.worst_time),
        exact(point.total_time),
        percent(point.extra_total),
        rounded(point.mean_time),
    )
    return [*times, "yes" if point.proved else "no", ", ".join(ends)]


def _front_verdict(tradeoff: Tradeoff) -> str:
    if not tradeoff.front_complete:
        return "Proved means that no plan is as good on both counts and better on one. Points may be missing."
    if len(tradeoff.front) == 1:
        return "Fairness is free here: one plan is proved best on both counts."
    return "This is proved to be the whole front."

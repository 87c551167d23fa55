"""A trade-off as the terminal shows it."""

from collections.abc import Iterator

from hybrid.report.facts.money import has_costs
from hybrid.report.text.escaping import printable
from hybrid.report.text.money_words import amount, cost_unit
from hybrid.report.text.numbers import (
    covered_and_most,
    digits_apart,
    duration,
    percent,
    rounded,
    share_covered,
    value_and_bound,
)
from hybrid.report.text.phrases import labelled_rows, named, wrapped
from hybrid.report.text.setting_words import setting_phrases
from hybrid.research.tables import NOTHING, aligned
from hybrid.research.tradeoff import wording
from hybrid.research.tradeoff.answers import Answers
from hybrid.research.tradeoff.front import FrontPoint
from hybrid.research.tradeoff.steps import Step
from hybrid.settings.objectives import TIME_DIGITS, TOTAL_DIGITS

ENDINGS = {"finished": "Finished", "time_limit": "Cut short by the time limit", "interrupted": "Interrupted"}
MOST_IDS = 8


def summary(tradeoff: Answers) -> str:
    parts = list(_settings(tradeoff))
    if tradeoff.steps:
        parts.append(f"{wording.steps_title(tradeoff)}\n{_steps_table(tradeoff)}")
        parts.append("\n".join(_steps_claims(tradeoff)))
        parts += _last_fault(tradeoff)
        parts += _money_notes(tradeoff)
    if tradeoff.front:
        parts.append(f"{wording.front_title(tradeoff)}\n{_front_table(tradeoff)}")
        parts.append("\n".join(_front_claims(tradeoff)))
    parts.append(f"{ENDINGS[tradeoff.stopped]} after {duration(tradeoff.seconds)}.")
    return "\n\n".join(filter(None, parts))


def _settings(tradeoff: Answers) -> Iterator[str]:
    """Yield a line for a problem that has more than the paper's."""
    items = setting_phrases(tradeoff, has_transfers=tradeoff.p != 0 or tradeoff.varied == "p")
    if any(not item.startswith("alpha") for item in items):
        yield labelled_rows([("Problem", ", ".join([tradeoff.criterion, *items]))])


def _steps_table(tradeoff: Answers) -> str:
    criterion = wording.criterion(tradeoff)
    figures = _figure_headings(tradeoff)
    digits = digits_apart(criterion.digits, *(step.objective for step in tradeoff.steps))

    def row(step: Step, before: Step) -> list[str]:
        if step.objective is None:
            cells = [NOTHING] * len(figures)
        else:
            cells = list(_plan_cells(tradeoff, step).values())
            cells += _coverage_cells(step, before) if criterion.is_coverage else _time_cells(step, digits)
            if tradeoff.varied == "budget":
                cells.append(_optional(step.saving_per_unit))
        return [amount(getattr(step, tradeoff.varied)), *cells, _status(tradeoff, step)]

    varied = "Budget" if tradeoff.varied == "budget" else tradeoff.varied
    steps = tradeoff.steps
    return aligned([varied, *figures, "Status"], map(row, steps, steps[:1] + steps))


def _figure_headings(tradeoff: Answers) -> list[str]:
    """Return the headings of the columns between the varied value and the status."""
    mean = wording.mean_heading(tradeoff)
    objective = wording.objective_heading(tradeoff)
    headings = list(_plan_cells(tradeoff, tradeoff.steps[0]))
    if wording.criterion(tradeoff).is_coverage:
        headings += [objective, "Gain", "Upper bound", mean]
    else:
        headings += [mean, objective, "Saving", "Lower bound", "Gap", *_share_heading(tradeoff)]
    if tradeoff.varied == "budget":
        headings.append("Per unit")
    return headings


def _plan_cells(tradeoff: Answers, step: Step) -> dict[str, str]:
    """Return what a step's plan spends and the counts that it chose, by their headings."""
    cells = {}
    if has_costs(tradeoff) and not wording.criterion(tradeoff).is_money:
        cells["Spent"] = amount(step.opening_cost or 0.0)
    for count in tradeoff.free_counts:
        if count != tradeoff.varied:
            cells[count] = f"{getattr(step, count) or 0:,}"
    return cells


def _optional(figure: float | None) -> str:
    return NOTHING if figure is None else rounded(figure)


def _steps_claims(tradeoff: Answers) -> Iterator[str]:
    if condition := wording.steps_condition(tradeoff):
        yield from wrapped(condition)
    if any(wording.is_evaluated(tradeoff, step) for step in tradeoff.steps):
        yield "A row is evaluated where there is nothing to choose."


def _last_fault(tradeoff: Answers) -> list[str]:
    """Of the steps that no plan fits, the last is the nearest miss."""
    misses = [step for step in tradeoff.steps if step.fault]
    if not misses:
        return []
    value = amount(getattr(misses[-1], tradeoff.varied))
    return [f"At {tradeoff.varied} = {value}, {printable(misses[-1].fault)}."]


def _money_notes(tradeoff: Answers) -> Iterator[str]:
    if wording.steps_add_costs(tradeoff):
        yield cost_unit(tradeoff, wording.travel(tradeoff))
    if tradeoff.varied == "budget":
        yield f"Per unit is the {wording.gain_measure(tradeoff)} for each unit of money since the row before."
        yield f"The sites at each budget\n{_sites_table(tradeoff)}"


def _sites_table(tradeoff: Answers) -> str:
    header = ["Budget", "Facilities"]
    if tradeoff.p:
        header.append("Transfer points")
    rows = []
    for step in tradeoff.steps:
        if step.facilities:
            row = [amount(step.budget or 0.0), named(step.facilities, MOST_IDS)]
            if tradeoff.p:
                row.append(named(step.transfer_points, MOST_IDS))
            rows.append(row)
    return aligned(header, rows)


def _share_heading(tradeoff: Answers) -> list[str]:
    return [] if tradeoff.within is None else [wording.share_heading(tradeoff)]


def _share_cell(row: Step | FrontPoint) -> list[str]:
    return [] if row.covered_share is None else [share_covered(row.covered_share)]


def _time_cells(step: Step, digits: int) -> list[str]:
    proved = step.status == "optimal"
    objective, bound = value_and_bound(step.objective or 0.0, step.lower_bound or 0.0, proved, digits)
    gap = percent(0.0 if proved else step.gap or 0.0)
    return [_optional(step.mean_time), objective, _optional(step.saving), bound, gap, *_share_cell(step)]


def _coverage_cells(step: Step, before: Step) -> list[str]:
    proved = step.status == "optimal"
    share, most = covered_and_most(step.covered_share or 0.0, step.most_covered_share, proved)
    gain = (step.covered_share or 0.0) - (before.covered_share or 0.0) if step.saving else 0.0
    mean = "infinite" if step.mean_time is None else rounded(step.mean_time)
    return [share, NOTHING if step.saving is None else percent(gain), most, mean]


def _status(tradeoff: Answers, step: Step) -> str:
    if wording.is_evaluated(tradeoff, step):
        return "evaluated"
    if step.least_budget is not None:
        return f"infeasible; the cheapest plan costs {amount(step.least_budget)}"
    if step.least_max_time is None:
        return "no plan found" if step.status == "unknown" else step.status
    travel = wording.travel(tradeoff)
    digits = digits_apart(TIME_DIGITS, step.least_max_time, tradeoff.max_time)
    least = travel.figure(rounded(step.least_max_time, digits, up=True))
    return f"infeasible; a max {travel.one} of {least} can be met"


def _front_table(tradeoff: Answers) -> str:
    """The points differ on both counts, so their figures must too."""
    front = tradeoff.front
    worst_digits = digits_apart(TIME_DIGITS, *(point.worst_time for point in front))
    total_digits = digits_apart(TOTAL_DIGITS, *(point.total_time for point in front))
    makes_claims = not wording.front_is_evaluated(tradeoff)

    def row(point: FrontPoint) -> list[str]:
        cells = [
            rounded(point.mean_time),
            rounded(point.worst_time, worst_digits),
            rounded(point.total_time, total_digits),
            percent(point.extra_total),
            *_share_cell(point),
        ]
        if makes_claims:
            ends = ["least total"] * point.least_total + ["least worst"] * point.least_worst
            cells += ["yes" if point.proved else "no", ", ".join(ends)]
        return cells

    header = [
        wording.mean_heading(tradeoff),
        wording.worst_heading(tradeoff),
        wording.total_heading(tradeoff),
        "Extra total",
        *_share_heading(tradeoff),
    ]
    if makes_claims:
        header += ["Proved", ""]
    return aligned(header, map(row, front))


def _front_claims(tradeoff: Answers) -> Iterator[str]:
    if not wording.front_is_evaluated(tradeoff):
        yield _front_verdict(tradeoff)
    yield from wrapped(wording.front_condition(tradeoff))


def _front_verdict(tradeoff: Answers) -> str:
    if not tradeoff.front_complete:
        return "Proved means that no plan is as good on both counts and better on one. Points may be missing."
    if len(tradeoff.front) == 1:
        return "Fairness is free here: one plan is proved best on both counts."
    return "This is proved to be the whole front."

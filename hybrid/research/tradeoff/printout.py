"""A trade-off as the terminal shows it."""

from collections.abc import Callable, Iterator

from hybrid.model.network import Id
from hybrid.report.facts.money import adds_costs, has_costs
from hybrid.report.text import money_words
from hybrid.report.text.capacity_words import capacity_settings
from hybrid.report.text.escaping import printable
from hybrid.report.text.money_words import amount
from hybrid.report.text.numbers import (
    TIME_DIGITS,
    TOTAL_DIGITS,
    covered_and_most,
    digits_apart,
    duration,
    in_full,
    objective_digits,
    percent,
    rounded,
    share_covered,
    value_and_bound,
)
from hybrid.report.text.phrases import journey_settings, labelled_rows, named, standard_settings, with_unit
from hybrid.research.tables import NOTHING, aligned
from hybrid.research.tradeoff.answers import Answers
from hybrid.research.tradeoff.front import FrontPoint
from hybrid.research.tradeoff.steps import Step

Columns = dict[str, Callable[[Step], str]]

ENDINGS = {"finished": "Finished", "time_limit": "Cut short by the time limit", "interrupted": "Interrupted"}
FURTHER = {"p": "transfer point", "q": "facility", "budget": "unit of budget"}
MOST_IDS = 8


def summary(tradeoff: Answers) -> str:
    parts = list(_settings(tradeoff))
    if tradeoff.steps:
        parts.append(f"{steps_title(tradeoff)}\n{_steps_table(tradeoff)}")
        parts += [*_last_fault(tradeoff), *_money_notes(tradeoff)]
    if tradeoff.front:
        title = f"What fairness costs at p = {tradeoff.p:,}"
        parts.append(f"{title}\n{_front_table(tradeoff)}\n\n{_front_verdict(tradeoff)}")
    return "\n\n".join([*parts, f"{ENDINGS[tradeoff.stopped]} after {duration(tradeoff.seconds)}."])


def steps_title(tradeoff: Answers) -> str:
    return f"What each further {FURTHER[tradeoff.varied]} buys"


def _adds_costs(tradeoff: Answers) -> bool:
    return adds_costs(tradeoff) and tradeoff.varied != "budget"


def measure(tradeoff: Answers, criterion: str) -> str:
    """What a criterion measures. Only a time that no weight multiplies is in the unit of time."""
    if criterion == "minisum":
        return "Time + costs" if _adds_costs(tradeoff) else "Total time"
    if criterion == "cost":
        return "Opening cost"
    if criterion == "coverage":
        return f"Demand within {_time(tradeoff, in_full(tradeoff.within or 0.0))}"
    return "Worst weighted time" if tradeoff.weighted else _in_unit(tradeoff, "Worst time")


def _in_unit(tradeoff: Answers, heading: str) -> str:
    return f"{heading} ({tradeoff.unit})" if tradeoff.unit else heading


def _time(tradeoff: Answers, time: str) -> str:
    return with_unit(time, tradeoff.unit)


def _settings(tradeoff: Answers) -> Iterator[str]:
    """A line for a problem that has more than the paper's."""
    items = standard_settings(tradeoff.max_time, tradeoff.within, tradeoff.unit)
    if tradeoff.alpha is not None and (tradeoff.transfer_delay or tradeoff.fast_speed):
        items[:0] = journey_settings(
            tradeoff.alpha, tradeoff.transfer_delay, tradeoff.fast_speed, tradeoff.unit
        )
    if items := items + money_words.money_settings(tradeoff) + capacity_settings(tradeoff):
        yield labelled_rows([("Problem", ", ".join([tradeoff.criterion, *items]))])


def _steps_table(tradeoff: Answers) -> str:
    mean, objective = _in_unit(tradeoff, "Mean time"), measure(tradeoff, tradeoff.criterion)
    if tradeoff.criterion == "coverage":
        header = [objective, "Gain", "Upper bound", mean]
    else:
        header = [mean, objective, "Saving", "Lower bound", "Gap", *_share_heading(tradeoff)]
    least = objective_digits(tradeoff.criterion, tradeoff.weighted)
    digits = digits_apart(least, *(step.objective for step in tradeoff.steps))
    before_figures, after_figures = _money_columns(tradeoff)
    header = [*before_figures, *header, *after_figures]

    def row(step: Step, before: Step) -> list[str]:
        if step.objective is None:
            cells = [NOTHING] * len(header)
        else:
            covering = tradeoff.criterion == "coverage"
            cells = [
                *(cell(step) for cell in before_figures.values()),
                *(_coverage_cells(step, before) if covering else _time_cells(step, digits)),
                *(cell(step) for cell in after_figures.values()),
            ]
        return [amount(getattr(step, tradeoff.varied)), *cells, _status(tradeoff, step)]

    steps = tradeoff.steps
    return aligned([_heading(tradeoff), *header, "Status"], map(row, steps, steps[:1] + steps))


def _heading(tradeoff: Answers) -> str:
    return "Budget" if tradeoff.varied == "budget" else tradeoff.varied


def _money_columns(tradeoff: Answers) -> tuple[Columns, Columns]:
    """Those that go before the objective's own, and those that go after."""
    first: Columns = {}
    if has_costs(tradeoff) and tradeoff.criterion != "cost":
        first["Spent"] = lambda step: amount(step.opening_cost or 0.0)
    counts: Columns = {"p": lambda step: f"{step.p:,}", "q": lambda step: f"{step.q:,}"}
    first |= {name: counts[name] for name in tradeoff.free_counts if name != tradeoff.varied}
    if tradeoff.varied != "budget":
        return first, {}
    return first, {"Per unit": lambda s: NOTHING if s.saving_per_unit is None else rounded(s.saving_per_unit)}


def gain_measure(tradeoff: Answers) -> str:
    """What `saving_per_unit` counts."""
    if tradeoff.criterion == "coverage":
        return "demand newly covered"
    return f"{measure(tradeoff, tradeoff.criterion).lower()} saved"


def _last_fault(tradeoff: Answers) -> list[str]:
    """Of the steps that no plan fits, the last is the nearest miss."""
    return [
        f"At {tradeoff.varied} = {amount(getattr(step, tradeoff.varied))}, {printable(step.fault)}."
        for step in tradeoff.steps
        if step.fault
    ][-1:]


def _money_notes(tradeoff: Answers) -> Iterator[str]:
    if _adds_costs(tradeoff):
        yield money_words.cost_unit(tradeoff)
    if tradeoff.varied != "budget":
        return
    yield f"Per unit is the {gain_measure(tradeoff)} for each unit of money since the row before."
    rows = [
        [amount(step.budget or 0.0), *(named(ids, MOST_IDS) for ids in _levels(tradeoff, step))]
        for step in tradeoff.steps
        if step.facilities
    ]
    header = ["Budget", "Facilities", "Transfer points"][: 3 if tradeoff.p else 2]
    yield f"The sites at each budget\n{aligned(header, rows)}"


def _levels(tradeoff: Answers, step: Step) -> list[tuple[Id, ...]]:
    return [step.facilities, step.transfer_points] if tradeoff.p else [step.facilities]


def _share_heading(tradeoff: Answers) -> list[str]:
    return [] if tradeoff.within is None else [measure(tradeoff, "coverage")]


def _share_cell(row: Step | FrontPoint) -> list[str]:
    return [] if row.covered_share is None else [share_covered(row.covered_share)]


def _time_cells(step: Step, digits: int) -> list[str]:
    proved = step.status == "optimal"
    objective, bound = value_and_bound(step.objective or 0.0, step.lower_bound or 0.0, proved, digits)
    mean, saving = (NOTHING if value is None else rounded(value) for value in (step.mean_time, step.saving))
    return [mean, objective, saving, bound, percent(0.0 if proved else step.gap or 0.0), *_share_cell(step)]


def _coverage_cells(step: Step, before: Step) -> list[str]:
    share, most = covered_and_most(
        step.covered_share or 0.0, step.most_covered_share, step.status == "optimal"
    )
    gain = (step.covered_share or 0.0) - (before.covered_share or 0.0) if step.saving else 0.0
    mean = "infinite" if step.mean_time is None else rounded(step.mean_time)
    return [share, NOTHING if step.saving is None else percent(gain), most, mean]


def _status(tradeoff: Answers, step: Step) -> str:
    if step.least_budget is not None:
        return f"infeasible; the cheapest plan costs {amount(step.least_budget)}"
    if step.least_max_time is None:
        return "no plan found" if step.status == "unknown" else step.status
    least = rounded(
        step.least_max_time, digits_apart(TIME_DIGITS, step.least_max_time, tradeoff.max_time), up=True
    )
    return f"infeasible; a max time of {_time(tradeoff, least)} can be met"


def _front_table(tradeoff: Answers) -> str:
    """The points differ on both counts, so their figures must too."""
    worst, front = measure(tradeoff, "minimax"), tradeoff.front
    worst_digits = digits_apart(TIME_DIGITS, *(point.worst_time for point in front))
    total_digits = digits_apart(TOTAL_DIGITS, *(point.total_time for point in front))

    def row(point: FrontPoint) -> list[str]:
        ends = ["least total"] * point.least_total + ["least worst"] * point.least_worst
        times = [rounded(point.mean_time), rounded(point.worst_time, worst_digits)]
        total = [rounded(point.total_time, total_digits), percent(point.extra_total)]
        return [*times, *total, *_share_cell(point), "yes" if point.proved else "no", ", ".join(ends)]

    header = (
        _in_unit(tradeoff, "Mean time"),
        worst,
        "Total time",
        "Extra total",
        *_share_heading(tradeoff),
        "Proved",
        "",
    )
    return aligned(header, map(row, front))


def _front_verdict(tradeoff: Answers) -> str:
    if not tradeoff.front_complete:
        return "Proved means that no plan is as good on both counts and better on one. Points may be missing."
    if len(tradeoff.front) == 1:
        return "Fairness is free here: one plan is proved best on both counts."
    return "This is proved to be the whole front."

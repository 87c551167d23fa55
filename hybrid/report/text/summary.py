"""A result as the terminal shows it: in brief, and as the planner's summary."""

import math
from collections.abc import Iterator, Sequence

from hybrid.model.result import Result, Route
from hybrid.report.facts import coverage
from hybrid.report.facts.capacities import has_capacities
from hybrid.report.facts.money import adds_costs
from hybrid.report.text import capacity_words, money_words
from hybrid.report.text.numbers import TOTAL_DIGITS, duration, percent, rounded, share_covered
from hybrid.report.text.phrases import (
    STOPPED,
    bound_row,
    coverage_bound_row,
    coverage_figures,
    covered,
    gap,
    labelled_rows,
    lead,
    named,
    nodes_and_demand,
    objective_and_bound,
    result_goal,
    saved_share,
    verdict,
    with_unit,
    without_transfer_points,
    worst_time,
)
from hybrid.report.text.run import run_facts, under

Rows = Iterator[tuple[str, str]]


def brief(result: Result) -> str:
    """How a result prints."""
    rows = list(_sites(result, 10))
    if result.within is not None and result.criterion != "coverage":
        rows.append(("Covered", covered(result)))
    if result.worst_time == math.inf:
        rows.append(("No route", _nodes(coverage.unreached(result), 3)))
    else:
        rows.append(("Travel time", f"total {_total(result)}, worst {_worst(result, 3)}"))
    if has_capacities(result):
        rows.append(("Full", capacity_words.full_sites(result.sites, 10)))
        rows.append(("Diverted", capacity_words.diversions(result.diverted, result.unit, 3)))
    rows += _money(result)
    rows.append(("Stopped", f"after {duration(result.seconds)}: {STOPPED[result.stopped]}"))
    return f"{_headline(result)}\n{labelled_rows(rows)}"


def summary(result: Result) -> str:
    """Everything a planner needs at a glance. The saved files list the sites that do not fit."""
    times = _times(result) if result.worst_time < math.inf else _times_of_those_who_arrive(result)
    plan = _sites(result, 100), _standard(result), times, _capacities(result), _money(result)
    parts = map(list, (*plan, _proof(result), run_facts(result)))
    return "\n\n".join([_headline(result), *(labelled_rows(rows) for rows in parts if rows)])


def _headline(result: Result) -> str:
    if result.criterion == "coverage":
        figure, unproved = covered(result), verdict(result)
    else:
        objective, mean = objective_and_bound(result)[0], with_unit(result.mean_time, result.unit)
        figure = lead(result.criterion, result.weighted, objective, mean, adds_costs(result))
        unproved = f"gap {gap(result)}"
    words = f"{result.status.capitalize()} plan: {figure}"
    if result.status == "optimal":
        return f"{words}, proved optimal"
    return f"{words}, no bound proved" if result.gap is None else f"{words}, {unproved}"


def _sites(result: Result, most: int) -> Rows:
    yield "Facilities", named(result.facilities, most, result.existing_facilities)
    yield "Transfer points", named(result.transfer_points, most, result.existing_transfer_points)


def _standard(result: Result) -> Rows:
    if result.within is not None:
        alone = f"; {share_covered(coverage.direct_share(result))} with {without_transfer_points(result)}"
        yield "Covered", covered(result) + (alone if result.transfer_points else "")
        yield "Not covered", _nodes(coverage.uncovered(result), 8)


def _nodes(routes: Sequence[Route], most: int) -> str:
    return f"{nodes_and_demand(routes)}: {named(coverage.nodes_of(routes), most)}" if routes else "no one"


def _times(result: Result) -> Rows:
    yield "Mean time", with_unit(result.mean_time, result.unit)
    yield "Worst time", _worst(result, 8)
    yield "Total time", _total(result)
    if result.weighted:
        yield "Worst weighted", f"{objective_and_bound(result)[0]} at {named(result.worst_nodes, 8)}"
    if result.transfer_points:
        yield "Saving", _saving(result)


def _times_of_those_who_arrive(result: Result) -> Rows:
    yield "No route", _nodes(coverage.unreached(result), 8)
    if (times := coverage.arrival_times(result)) is not None:
        for label, time in zip(("Mean time", "Worst time"), times, strict=True):
            yield label, f"{with_unit(time, result.unit)} for those who reach a facility"


def _capacities(result: Result) -> Rows:
    if has_capacities(result):
        yield from capacity_words.use_rows(result.sites, 10)
        yield "Diverted", capacity_words.diversions(result.diverted, result.unit, 8)
        yield from under("Capacities cost", capacity_words.costs_in_time(result))


def _money(result: Result) -> Rows:
    if (spent := result.opening_cost) is not None:
        yield "Opening cost", money_words.cost_by_level(result)
        yield from money_words.money_rows(result, spent, result.total_time, objective_and_bound(result)[0])


def _proof(result: Result) -> Rows:
    known = result.lower_bound is not None
    if result.criterion == "coverage":
        yield coverage_bound_row(coverage_figures(result)[1], known)
    else:
        yield bound_row(objective_and_bound(result)[1], result_goal(result), known)
    yield "Gap", gap(result)
    yield "Stopped", STOPPED[result.stopped]


def _saving(result: Result) -> str:
    if (share := saved_share(result)) is None:
        return "without transfer points, some demand could not reach a facility"
    total = result.direct_total_time
    mean = total / coverage.total_demand(result)
    times = f"mean {with_unit(mean, result.unit)}, worst {with_unit(result.direct_worst_time, result.unit)}"
    other = without_transfer_points(result)
    saving = "none; it is faster with" if share < 0 else f"{percent(share)} over"
    return f"{saving} {other} ({times}, total {rounded(total, TOTAL_DIGITS)})"


def _total(result: Result) -> str:
    if result.criterion == "minisum" and not adds_costs(result):
        return objective_and_bound(result)[0]
    return rounded(result.total_time, TOTAL_DIGITS)


def _worst(result: Result, most: int) -> str:
    """The nodes in `worst_nodes` set the worst time only when that is not weighted."""
    where = "" if result.weighted else f" at {named(result.worst_nodes, most)}"
    return worst_time(result) + where

"""A result in words. The terminal, the map and the page share these phrases."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from hybrid.model.network import Id
from hybrid.model.result import Result
from hybrid.report.files import printable
from hybrid.report.numbers import (
    TOTAL_DIGITS,
    counted,
    duration,
    objective_digits,
    percent,
    rounded,
    value_and_bound,
)

WIDTH, LABEL_WIDTH = 100, 19
STOPPED = {
    "proved": "the plan was proved optimal",
    "gap": "the wanted gap was proved",
    "time_limit": "the time limit was reached",
    "interrupted": "it was interrupted",
    "finished": "the method finished its work",
}


def goal(criterion: str, weighted: bool) -> str:
    """What the objective measures."""
    if criterion == "minisum":
        return "total travel time"
    return "worst weighted travel time" if weighted else "worst travel time"


def site_counts(result: Result) -> str:
    facilities = counted(len(result.facilities), "facility", "facilities")
    p = len(result.transfer_points)
    return f"{facilities} and {counted(p, 'transfer point')}" if p else facilities


def verdict(result: Result) -> str:
    """How good the plan is proved to be, in a few words."""
    if result.status == "optimal":
        return "proved optimal"
    return "not proved optimal" if result.gap is None else f"within {percent(result.gap)} of optimal"


def with_unit(time: float | str, unit: str) -> str:
    """A time, which may be rounded already, and its unit if that is known."""
    return f"{time if isinstance(time, str) else rounded(time)} {printable(unit)}".rstrip()


def lead(criterion: str, weighted: bool, objective: str, mean: str) -> str:
    """A plan's first figure: the mean time, which is least when the total is, or else the worst."""
    if criterion == "minisum":
        return f"mean travel time {mean}"
    return f"{goal(criterion, weighted)} {objective} (mean time {mean})"


def named(ids: Sequence[Id], most: int, existing: Sequence[Id] = ()) -> str:
    """The first few ids, with those that exist already marked."""
    old = set(existing)
    every = len(old) == len(ids) > 1
    names = [printable(site) + (" (existing)" if site in old and not every else "") for site in ids[:most]]
    rest = f" and {len(ids) - most:,} more" if len(ids) > most else ""
    separator = "; " if any("," in name for name in names) else ", "
    return separator.join(names) + rest + (" (all existing)" if every else "") if ids else "none"


def objective_unit(criterion: str, weighted: bool, unit: str) -> str:
    """Only a time that no weight multiplies is in the unit of time."""
    return unit if criterion == "minimax" and not weighted else ""


def objective_and_bound(result: Result) -> tuple[str, str]:
    digits, proved = objective_digits(result.criterion, result.weighted), result.status == "optimal"
    objective, bound = value_and_bound(result.objective, result.lower_bound, proved, digits)
    unit = objective_unit(result.criterion, result.weighted, result.unit)
    return with_unit(objective, unit), bound if result.lower_bound is None else with_unit(bound, unit)


def worst_time(result: Result) -> str:
    """Where it is the objective, it has the digits that tell it from its bound."""
    if result.criterion == "minimax" and not result.weighted:
        return objective_and_bound(result)[0]
    return with_unit(result.worst_time, result.unit)


def bound_row(bound: str, criterion: str, weighted: bool, known: bool) -> tuple[str, str]:
    """It says what is bounded, as that need not be the figure that leads the summary."""
    return "Lower bound", f"{bound} on the {goal(criterion, weighted)}" if known else bound


def gap(result: Result) -> str:
    return "unknown" if result.gap is None else percent(0 if result.status == "optimal" else result.gap)


def saved_share(result: Result) -> float | None:
    """What the transfer points save of the total with the same facilities alone; None if that is infinite."""
    total = result.direct_total_time
    if math.isinf(total):
        return None
    return (total - result.total_time) / total if total else 0.0


def run_facts(result: Result) -> list[tuple[str, str]]:
    """What was asked, how the input was read, and where the time went."""
    alpha = f", alpha {result.alpha:g}" if result.transfer_points else ""
    starts = f", {counted(len(result.starts), 'start')}" if result.starts else ""
    return [
        ("Problem", f"{result.criterion}, {site_counts(result)}{alpha}"),
        *_under("Input", map(printable, result.notes)),
        *_under("Columns left out", _columns_left_out(result)),
        *_under("Demand left out", _demand_left_out(result)),
        ("Method", f"{result.method}, seed {result.seed}{starts}"),
        ("Time", _stage_times(result)),
    ]


def _under(label: str, texts: Iterable[str]) -> list[tuple[str, str]]:
    return [("" if row else label, text) for row, text in enumerate(texts)]


def _columns_left_out(result: Result) -> Iterator[str]:
    for source, columns in groupby(result.columns_left_out, lambda column: column[0]):
        yield f"{printable(source)}: {named([name for _, name in columns], 40)}"


def _demand_left_out(result: Result) -> Iterator[str]:
    for reason, group in groupby(result.demand_left_out, lambda place: place.reason):
        places = list(group)
        weight = sum(place.weight for place in places)
        amount = counted(len(places), "place") + (
            f" with a weight of {rounded(weight, TOTAL_DIGITS)}" if weight else ""
        )
        yield f"{amount} ({printable(reason)}): {named([place.node for place in places], 20)}"


def brief(result: Result) -> str:
    """How a result prints."""
    rows = [
        ("Facilities", named(result.facilities, 10, result.existing_facilities)),
        ("Transfer points", named(result.transfer_points, 10, result.existing_transfer_points)),
        ("Travel time", f"total {_total(result)}, worst {_worst(result, 3)}"),
        ("Stopped", f"after {duration(result.seconds)}: {STOPPED[result.stopped]}"),
    ]
    return f"{_headline(result)}\n{labelled_rows(rows)}"


def summary(result: Result) -> str:
    """Everything a planner needs at a glance. The saved files list the sites that do not fit."""
    plan = [
        ("Facilities", named(result.facilities, 100, result.existing_facilities)),
        ("Transfer points", named(result.transfer_points, 100, result.existing_transfer_points)),
    ]
    objective, bound = objective_and_bound(result)
    times = [
        ("Mean time", with_unit(result.mean_time, result.unit)),
        ("Worst time", _worst(result, 8)),
        ("Total time", _total(result)),
    ]
    if result.weighted:
        times.append(("Worst weighted", f"{objective} at {named(result.worst_nodes, 8)}"))
    if result.transfer_points:
        times.append(("Saving", _saving(result)))
    proof = [
        bound_row(bound, result.criterion, result.weighted, result.lower_bound is not None),
        ("Gap", gap(result)),
        ("Stopped", STOPPED[result.stopped]),
    ]
    return "\n\n".join([_headline(result), *map(labelled_rows, (plan, times, proof, run_facts(result)))])


def _saving(result: Result) -> str:
    if (share := saved_share(result)) is None:
        return "without transfer points, some demand could not reach a facility"
    total = result.direct_total_time
    mean = total / sum(route.weight for route in result.routes)
    times = f"mean {with_unit(mean, result.unit)}, worst {with_unit(result.direct_worst_time, result.unit)}"
    return f"{percent(share)} over no transfer points ({times}, total {rounded(total, TOTAL_DIGITS)})"


def _total(result: Result) -> str:
    if result.criterion == "minisum":
        return objective_and_bound(result)[0]
    return rounded(result.total_time, TOTAL_DIGITS)


def _stage_times(result: Result) -> str:
    stages = dict(result.stages)
    compiling = stages.pop("compile", None)
    parts = ", ".join(f"{name} {duration(seconds)}" for name, seconds in stages.items())
    once = f", plus {duration(compiling)} of compiling" if compiling else ""
    return f"{duration(result.seconds)} ({parts}){once}"


def _headline(result: Result) -> str:
    objective, mean = objective_and_bound(result)[0], with_unit(result.mean_time, result.unit)
    words = f"{result.status.capitalize()} plan: {lead(result.criterion, result.weighted, objective, mean)}"
    if result.status == "optimal":
        return f"{words}, proved optimal"
    return f"{words}, no bound proved" if result.gap is None else f"{words}, gap {gap(result)}"


def _worst(result: Result, most: int) -> str:
    """The nodes in `worst_nodes` set the worst time only when that is not weighted."""
    where = "" if result.weighted else f" at {named(result.worst_nodes, most)}"
    return worst_time(result) + where


def labelled_rows(rows: Sequence[tuple[str, str]]) -> str:
    """Lines break only between the items of a list, so that no name or number is split."""
    lines = []
    for label, text in rows:
        first, *items = re.split("(?<=[,;]) ", text)
        lines.append(f"  {label}".ljust(LABEL_WIDTH) + first)
        for item in items:
            if len(lines[-1]) + len(item) < WIDTH:
                lines[-1] += f" {item}"
            else:
                lines.append(" " * LABEL_WIDTH + item)
    return "\n".join(lines)

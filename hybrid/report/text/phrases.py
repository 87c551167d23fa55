"""Phrases about a plan, which the terminal, the map, the page and a check share."""

import math
import re
from collections.abc import Mapping, Sequence

from hybrid.core.tolerances import ROUNDING
from hybrid.model.network import Id
from hybrid.model.result import Result, Route
from hybrid.report.facts.capacities import limits_facilities
from hybrid.report.facts.coverage import nodes_of, total_demand, weight_of
from hybrid.report.facts.money import adds_costs
from hybrid.report.text.escaping import printable
from hybrid.report.text.numbers import (
    TOTAL_DIGITS,
    counted,
    covered_and_most,
    in_full,
    objective_digits,
    percent,
    rounded,
    share_covered,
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


def goal(criterion: str, weighted: bool, with_costs: bool = False) -> str:
    """What the objective measures. `with_costs` says that opening costs are added to the total."""
    if criterion == "minisum":
        return "total of travel time and opening costs" if with_costs else "total travel time"
    if criterion == "cost":
        return "opening cost"
    if criterion == "coverage":
        return "uncovered demand"
    return "worst weighted travel time" if weighted else "worst travel time"


def site_counts(result: Result) -> str:
    facilities = counted(len(result.facilities), "facility", "facilities")
    p = len(result.transfer_points)
    return f"{facilities} and {counted(p, 'transfer point')}" if p else facilities


def count_settings(p: int, q: int, free_counts: Sequence[str]) -> tuple[str, str]:
    """The facilities and the transfer points that a problem asks for."""
    return (
        "any number of facilities" if "q" in free_counts else counted(q, "facility", "facilities"),
        "any number of transfer points" if "p" in free_counts else counted(p, "transfer point"),
    )


def sites_asked(result: Result) -> str:
    p, free = len(result.transfer_points), result.free_counts
    levels = count_settings(p, len(result.facilities), free)
    return " and ".join(levels) if p or "p" in free else levels[0]


def verdict(result: Result) -> str:
    """How good the plan is proved to be, in a few words."""
    if result.status == "optimal":
        return "proved optimal"
    if result.gap is None:
        return "not proved optimal"
    if result.criterion == "coverage":
        return f"no plan covers more than {coverage_figures(result)[1]}"
    return f"within {percent(result.gap)} of optimal"


def with_unit(time: float | str, unit: str) -> str:
    """A time, which may be rounded already, and its unit if that is known."""
    if time == math.inf:
        return "infinite"
    return f"{time if isinstance(time, str) else rounded(time)} {printable(unit)}".rstrip()


def lead(criterion: str, weighted: bool, objective: str, mean: str, with_costs: bool = False) -> str:
    """A plan's first figure: the mean time, which is least when the total is, or else the objective."""
    if with_costs:
        return f"travel and opening costs {objective} (mean time {mean})"
    if criterion == "minisum":
        return f"mean travel time {mean}"
    return f"{goal(criterion, weighted)} {objective} (mean time {mean})"


def coverage_lead(share: str, within: float, unit: str) -> str:
    """The first figure where coverage is the objective. `share` is from `covered_and_most`."""
    return f"{share} of demand within {with_unit(in_full(within), unit)}"


def coverage_figures(result: Result) -> tuple[str, str]:
    """The share that is covered and the most that could be, of a result that has a standard."""
    if result.criterion != "coverage":
        return share_covered(result.covered_share or 0.0), "none proved"
    most = None if result.lower_bound is None else 1 - result.lower_bound / total_demand(result)
    return covered_and_most(result.covered_share or 0.0, most, result.status == "optimal")


def covered(result: Result) -> str:
    assert result.within is not None
    return coverage_lead(coverage_figures(result)[0], result.within, result.unit)


def standard(result: Result) -> str:
    assert result.within is not None
    return with_unit(in_full(result.within), result.unit)


def outside(result: Result) -> str:
    """The name for the nodes that miss the standard."""
    return f"Not within {standard(result)}"


def coverage_bound_row(most: str, known: bool) -> tuple[str, str]:
    """A lower bound on the uncovered demand, as people read it."""
    return "Upper bound", f"{most} on the share covered" if known else most


def journey_settings(
    alpha: float, delay: float | Mapping[str, float], fast_speed: float | None, unit: str
) -> list[str]:
    """How a journey by a transfer point is timed, as items of the Problem row."""
    items = [f"alpha {alpha:g}"]
    if fast_speed is not None:
        items.append(f"straight fast legs at {in_full(fast_speed)} km/h")
    if isinstance(delay, Mapping):
        least, most = min(delay.values(), default=0.0), max(delay.values(), default=0.0)
        items.append(f"transfer delay {rounded(least)} to {with_unit(most, unit)} by site")
    elif delay:
        items.append(f"transfer delay {with_unit(in_full(delay), unit)}")
    return items


def standard_settings(max_time: float | None, within: float | None, unit: str) -> list[str]:
    """The time standards, as items of the Problem row."""
    times = (("standard", within), ("max time", max_time))
    return [f"{name} {with_unit(in_full(time), unit)}" for name, time in times if time is not None]


def named(ids: Sequence[Id], most: int, existing: Sequence[Id] = ()) -> str:
    """The first few ids, with those that exist already marked."""
    old = set(existing)
    every = len(old) == len(ids) > 1
    names = [printable(site) + (" (existing)" if site in old and not every else "") for site in ids[:most]]
    rest = f" and {len(ids) - most:,} more" if len(ids) > most else ""
    separator = "; " if any("," in name for name in names) else ", "
    return separator.join(names) + rest + (" (all existing)" if every else "") if ids else "none"


def nodes_and_demand(routes: Sequence[Route]) -> str:
    weight = rounded(weight_of(routes), TOTAL_DIGITS)
    return f"{counted(len(nodes_of(routes)), 'node')} with a demand of {weight}"


def objective_unit(criterion: str, weighted: bool, unit: str) -> str:
    """Only a time that no weight multiplies is in the unit of time."""
    return unit if criterion == "minimax" and not weighted else ""


def objective_and_bound(result: Result) -> tuple[str, str]:
    digits, proved = objective_digits(result.criterion, result.weighted), result.status == "optimal"
    objective, bound = value_and_bound(result.objective, result.lower_bound, proved, digits)
    unit = objective_unit(result.criterion, result.weighted, result.unit)
    return with_unit(objective, unit), bound if result.lower_bound is None else with_unit(bound, unit)


def result_goal(result: Result) -> str:
    return goal(result.criterion, result.weighted, adds_costs(result))


def worst_time(result: Result) -> str:
    """Where it is the objective, it has the digits that tell it from its bound."""
    if result.criterion == "minimax" and not result.weighted:
        return objective_and_bound(result)[0]
    return with_unit(result.worst_time, result.unit)


def bound_row(bound: str, measure: str, known: bool) -> tuple[str, str]:
    """It says what is bounded, as that need not be the figure that leads the summary."""
    return "Lower bound", f"{bound} on the {measure}" if known else bound


def gap(result: Result) -> str:
    if result.gap is None or result.status == "optimal":
        return "unknown" if result.gap is None else percent(0)
    return percent(result.gap) + (" of the uncovered demand" if result.criterion == "coverage" else "")


def saved_share(result: Result) -> float | None:
    """What the transfer points save of the total with the same facilities alone; None if that is infinite."""
    total = result.direct_total_time
    return None if math.isinf(total) else share_saved(result.total_time, total)


def share_saved(planned: float, direct: float) -> float:
    """It is negative if the plan is slower, as capacities can make it."""
    if math.isclose(planned, direct, rel_tol=ROUNDING):
        return 0.0
    return (direct - planned) / direct if direct else -math.inf


def without_transfer_points(result: Result) -> str:
    """The name for everyone going straight to the nearest facility."""
    return "no transfer points and no capacities" if limits_facilities(result) else "no transfer points"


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

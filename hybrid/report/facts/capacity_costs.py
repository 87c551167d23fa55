"""What capacities cost a plan, against two plans that ignore them."""

import math
from typing import NamedTuple

from hybrid.core.tolerances import TOLERANCE
from hybrid.model.result import Result
from hybrid.model.route_table import RouteTable
from hybrid.report.facts.capacities import extra_times
from hybrid.report.facts.money import adds_costs


class Rise(NamedTuple):
    """By how much a figure is higher than in another plan."""

    amount: float
    share: float | None
    """None if the other plan's figure is 0."""
    of_mean: bool
    """Whether the figure is the mean time. Otherwise it is the objective."""


class Uncapacitated(NamedTuple):
    """The best plan that was found without the capacities, which may have other sites."""

    rise: Rise | None
    """None if the capacities cost nothing."""
    is_optimal: bool


class CapacityCosts(NamedTuple):
    """Each comparison is None if there is none to make."""

    uncapacitated: Uncapacitated | None
    over_fastest_routes: Rise | None
    """The rise against everyone's fastest route through the plan's own sites."""


def capacity_costs_of(result: Result, diverted: RouteTable, total_demand: float) -> CapacityCosts:
    time_lost = math.fsum((diverted.weight * extra_times(diverted)).tolist())
    over_fastest_routes = None
    if time_lost:
        over_fastest_routes = _rise_in_mean(result, result.total_time - time_lost, total_demand)
    return CapacityCosts(_uncapacitated(result, total_demand), over_fastest_routes)


def _uncapacitated(result: Result, total_demand: float) -> Uncapacitated | None:
    best = result.uncapacitated_objective
    if best is None:
        return None
    if result.objective <= best * (1 + TOLERANCE):
        rise = None
    elif adds_costs(result) or result.uncapacitated_total_time is None:
        rise = Rise(result.objective - best, _relative(result.objective, best), of_mean=False)
    else:
        rise = _rise_in_mean(result, result.uncapacitated_total_time, total_demand)
    return Uncapacitated(rise, result.uncapacitated_optimal)


def _rise_in_mean(result: Result, other_total: float, total_demand: float) -> Rise:
    amount = (result.total_time - other_total) / total_demand
    return Rise(amount, _relative(result.total_time, other_total), of_mean=True)


def _relative(value: float, base: float) -> float | None:
    return value / base - 1 if base > 0 else None

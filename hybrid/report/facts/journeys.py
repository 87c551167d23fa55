"""How long a plan's journeys are, and what its transfer points save."""

import math
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.core.tolerances import ROUNDING
from hybrid.model.network import Id
from hybrid.model.result import Result
from hybrid.model.route_table import RouteTable
from hybrid.report.facts.routes import weight_of


class Journeys(NamedTuple):
    """The journeys of the demand that reaches a facility."""

    mean: float | None
    worst: float | None
    """Like the mean, it is None if no one arrives."""
    total: float
    """The sum of weight × time, which is infinite unless everyone arrives."""
    worst_nodes: tuple[Id, ...]
    """The nodes that set the worst time, or the worst weight × time if that is the objective."""
    unreached: RouteTable | None
    """The routes with demand that reach no facility, or None. Only coverage allows any."""


class Saving(NamedTuple):
    """The journeys to the same facilities without any transfer point, and the share that the plan saves."""

    share: float | None
    """None if some demand would reach no facility. It is negative if capacities make the plan the slower."""
    mean: float
    worst: float
    total: float


class Spread(NamedTuple):
    """The times of the routes with demand, and the figures that sum them up by weight."""

    times: Floats
    weights: Floats
    mean: float
    median: float
    ninetieth_percentile: float
    worst: float


def journeys_of(result: Result) -> Journeys:
    """Return the journeys of a plan in which everyone arrives. They need no look at the routes."""
    return Journeys(result.mean_time, result.worst_time, result.total_time, result.worst_nodes, None)


def journeys_of_some(result: Result, routes: RouteTable, uncovered: RouteTable) -> Journeys:
    """Return the journeys of a plan in which some demand reaches no facility."""
    unreached = uncovered.only(uncovered.time == math.inf)
    arriving = routes.only((routes.weight > 0) & (routes.time < math.inf))
    if not arriving:
        return Journeys(None, None, result.total_time, result.worst_nodes, unreached)
    mean = math.fsum((arriving.weight * arriving.time).tolist()) / weight_of(arriving)
    return Journeys(mean, float(arriving.time.max()), result.total_time, result.worst_nodes, unreached)


def worst_route_of(routes: RouteTable, is_weighted: bool) -> int | None:
    arriving = np.flatnonzero((routes.weight > 0) & (routes.time < math.inf))
    if not len(arriving):
        return None
    costs = routes.time[arriving] * (routes.weight[arriving] if is_weighted else 1.0)
    return int(arriving[costs.argmax()])


def saving_of(result: Result, total_demand: float) -> Saving:
    total = result.direct_total_time
    return Saving(
        share=None if math.isinf(total) else share_saved(result.total_time, total),
        mean=total / total_demand,
        worst=result.direct_worst_time,
        total=total,
    )


def share_saved(planned: float, direct: float) -> float:
    """The share is negative if the plan is slower, as capacities can make it."""
    if math.isclose(planned, direct, rel_tol=ROUNDING):
        return 0.0
    return (direct - planned) / direct if direct else -math.inf


def spread_of(times: Floats, weights: Floats) -> Spread:
    median, ninetieth = np.quantile(times, [0.5, 0.9], weights=weights, method="inverted_cdf")
    mean = float(weights @ times / weights.sum())
    return Spread(times, weights, mean, float(median), float(ninetieth), float(times.max()))

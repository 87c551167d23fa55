"""Who arrives within a result's time standard."""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags
from hybrid.core.tolerances import met_up_to
from hybrid.model.result import Result
from hybrid.model.route_table import RouteTable
from hybrid.report.facts.routes import weight_of
from hybrid.settings.objectives import criterion_of


class Coverage(NamedTuple):
    """The time standard, and the share of the demand that meets it."""

    within: float
    share: float
    most_share: float | None
    """The share that no plan passes, if coverage is the objective and a bound was proved."""


def coverage_of(result: Result, total_demand: float) -> Coverage:
    assert result.within is not None
    most_share = None
    if criterion_of(result.criterion).is_coverage and result.lower_bound is not None:
        most_share = 1 - result.lower_bound / total_demand
    return Coverage(result.within, result.covered_share or 0.0, most_share)


def is_late(routes: RouteTable, within: float | None) -> Flags:
    """Whether each route has demand that misses the standard."""
    return (routes.time > met_up_to(within)) & (routes.weight > 0)


def uncovered(routes: RouteTable, within: float | None) -> RouteTable:
    """Return the routes with demand that miss the standard: the most demand first, and then the slowest."""
    late = np.flatnonzero(is_late(routes, within))
    return routes.only(late[np.lexsort((-routes.time[late], -routes.weight[late]))])


def covered_directly(routes: RouteTable, within: float | None) -> float:
    """Return the demand that the same facilities would cover without transfer points."""
    return weight_of(routes.only(routes.direct_time <= met_up_to(within)))

"""What a plan's sites cost to open, and how that enters its objective."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from hybrid.core.tolerances import TOLERANCE
from hybrid.model.network import Id
from hybrid.model.result import Result
from hybrid.model.stated import Stated
from hybrid.settings.objectives import criterion_of


class Spending(NamedTuple):
    """What the new sites cost to open, in all and at each level, and what that leaves of any budget."""

    total: float
    on_facilities: float
    on_transfer_points: float
    budget: float | None
    left: float | None


def spending_of(result: Result) -> Spending | None:
    costs = site_costs(result)
    if costs is None or result.opening_cost is None:
        return None
    return Spending(
        total=result.opening_cost,
        on_facilities=math.fsum(costs[str(site)] for site in result.facilities),
        on_transfer_points=math.fsum(costs[str(site)] for site in result.transfer_points),
        budget=result.budget,
        left=budget_left(result.budget, result.opening_cost),
    )


def has_costs(terms: Stated) -> bool:
    return terms.facility_cost is not None or terms.transfer_cost is not None


def adds_costs(terms: Stated) -> bool:
    """Whether the objective is the total time and the opening costs together."""
    return criterion_of(terms.criterion).is_total and terms.budget is None and has_costs(terms)


def site_costs(result: Result) -> dict[str, float] | None:
    """Return each open site's cost, by its id as text. A site that exists already costs nothing."""
    if result.opening_cost is None:
        return None
    existing = {*result.existing_facilities, *result.existing_transfer_points}
    levels = ((result.facilities, result.facility_cost), (result.transfer_points, result.transfer_cost))
    costs = {}
    for sites, stated in levels:
        for site in sites:
            costs[str(site)] = 0.0 if site in existing else _cost_of(site, stated)
    return costs


def _cost_of(site: Id, stated: float | Mapping[str, float] | None) -> float:
    cost = stated.get(str(site)) if isinstance(stated, Mapping) else stated
    return cost or 0.0


def budget_left(budget: float | None, spent: float | None) -> float | None:
    if budget is None or spent is None:
        return None
    return budget - spent if spent < budget * (1 - TOLERANCE) else 0.0

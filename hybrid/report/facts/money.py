"""What a plan's sites cost to open, and how that enters its objective."""

from collections.abc import Mapping
from typing import Protocol

from hybrid.core.tolerances import TOLERANCE
from hybrid.model.result import Result


class Terms(Protocol):
    """The settings about money that a result, a check and a trade-off all keep."""

    @property
    def criterion(self) -> str: ...
    @property
    def facility_cost(self) -> float | Mapping[str, float] | None: ...
    @property
    def transfer_cost(self) -> float | Mapping[str, float] | None: ...
    @property
    def budget(self) -> float | None: ...
    @property
    def value_of_time(self) -> float | None: ...


def has_costs(terms: Terms) -> bool:
    return terms.facility_cost is not None or terms.transfer_cost is not None


def adds_costs(terms: Terms) -> bool:
    """Whether the objective is the total time and the opening costs together."""
    return terms.criterion == "minisum" and terms.budget is None and has_costs(terms)


def site_costs(result: Result) -> dict[str, float] | None:
    """By id as text, for each open site. One that exists already costs nothing."""
    if result.opening_cost is None:
        return None
    costs = {}
    existing = {*result.existing_facilities, *result.existing_transfer_points}
    levels = (result.facilities, result.facility_cost), (result.transfer_points, result.transfer_cost)
    for sites, cost in levels:
        for site in sites:
            own = cost.get(str(site)) if isinstance(cost, Mapping) else cost
            costs[str(site)] = 0.0 if site in existing else own or 0.0
    return costs


def budget_left(budget: float | None, spent: float | None) -> float | None:
    if budget is None or spent is None:
        return None
    return budget - spent if spent < budget * (1 - TOLERANCE) else 0.0

"""A problem's opening costs, free counts and budget: what is allowed, and the engines' form of them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hybrid.arguments import LARGEST
from hybrid.core.arrays import Floats, empty_sites
from hybrid.core.instance import Instance
from hybrid.core.levels import ByLevel, Level
from hybrid.core.opening.costs import OpeningCosts
from hybrid.core.tolerances import ROUNDING
from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.model.site_values import SiteValue, SiteValues, site_values
from hybrid.settings.objectives import Criterion

COUNTS = ("q", "p")
NAMES = ("facility_cost", "transfer_cost")
COSTS = ("facility_cost (--facility-cost)", "transfer_cost (--transfer-cost)")
NOUNS = (("facility", "facilities"), ("transfer point", "transfer points"))


def opening_costs(
    network: Network, instance: Instance, facility_cost: "SiteValue | None", transfer_cost: "SiteValue | None"
) -> dict[str, SiteValues]:
    """Those that are given, by the argument's name. Only a site that may open needs a value."""
    costs = {}
    for level, given in zip(Level, (facility_cost, transfer_cost), strict=True):
        if given is not None:
            needed = instance.free[level] if instance.most_new[level] > 0 else empty_sites()
            costs[NAMES[level]] = site_values(network, NAMES[level], given, needed, f"new {NOUNS[level][0]}")
    return costs


class Money(NamedTuple):
    """As the user states it. Each pair has the facilities first, and then the transfer points."""

    cost: Floats
    """Levels × sites, and 0 for a site that exists or cannot open."""
    has_cost: tuple[bool, bool]
    any_count: tuple[bool, bool]
    budget: float | None
    value_of_time: float | None

    @staticmethod
    def of(
        instance: Instance,
        costs: Mapping[str, SiteValues],
        any_count: tuple[bool, bool],
        budget: float | None,
        value_of_time: float | None,
    ) -> "Money":
        cost = np.zeros((2, instance.site_count))
        for level, (name, may_open) in enumerate(zip(NAMES, instance.may_open(), strict=True)):
            if name in costs:
                cost[level] = np.nan_to_num(costs[name].values) * may_open
        return Money(cost, (NAMES[0] in costs, NAMES[1] in costs), any_count, budget, value_of_time)

    def require_sense(self, criterion: Criterion, has_max_time: bool) -> None:
        for count, cost, is_free, is_given in zip(COUNTS, COSTS, self.any_count, self.has_cost, strict=True):
            if is_free and not is_given:
                raise InputError(f"{count} = any needs {cost}: with no cost, every site would open")
        if criterion.needs == "max_time" and not has_max_time:
            raise InputError(
                "the cost objective needs a time that everyone must meet: give max_time (--max-time)"
            )
        if not criterion.takes_budget and self.budget is not None:
            raise InputError(
                "the cost objective takes no budget (--budget): it finds the least that would do"
            )
        if not any(self.has_cost) and (self.budget is not None or criterion.is_money):
            asked = "the cost objective" if criterion.is_money else "a budget"
            raise InputError(f"{asked} needs opening costs: give {' or '.join(COSTS)}")
        counts_costs = criterion.is_total or criterion.is_money
        if not counts_costs and any(self.has_cost) and self.budget is None:
            raise InputError(
                f"opening costs cannot be added to {criterion.name}, so they need a budget (--budget); "
                "or give the counts as numbers, and no costs"
            )
        if self.value_of_time is not None:
            self._require_conversion(criterion, self.value_of_time)

    def _require_conversion(self, criterion: Criterion, value: float) -> None:
        name = "value_of_time (--value-of-time)"
        if not value:
            raise InputError(f"{name} must be above 0")
        if not any(self.has_cost):
            raise InputError(f"{name} converts opening costs, so it needs {' or '.join(COSTS)}")
        if not criterion.is_total or self.budget is not None:
            other = "a budget" if criterion.is_total else f"the {criterion.name} objective"
            raise InputError(f"{name} applies only where minisum adds costs to times, and not with {other}")
        if self.cost.max() > value * LARGEST:
            raise InputError(f"{name} of {value:g} is too small to divide costs of {self.cost.max():g} by")

    def require_a_plan(self, instance: Instance) -> None:
        """The budget must pay for the sites that the counts demand."""
        if self.budget is None:
            return
        facilities = instance.allowed.cheapest_facilities
        if instance.allowed.allows(facilities):
            return
        facility_costs, transfer_costs = self.cost
        left = np.sort(transfer_costs[np.setdiff1d(instance.free_transfer_points, facilities)])
        least = facility_costs[facilities].sum() + left[: instance.least_new.transfer_points].sum()
        sites = " and ".join(
            f"{count:,} new {nouns[count > 1]}"
            for count, nouns in zip(instance.least_new, NOUNS, strict=True)
            if count
        )
        raise InputError(
            f"the budget of {self.budget:,.12g} buys no valid plan: the cheapest, with {sites}, costs "
            f"{least:,.12g}"
        )

    def for_engines(self) -> OpeningCosts | None:
        """No plan spends more than the last multiple of the costs' unit, which tightens the bounds."""
        if not any(self.has_cost):
            return None
        opening = OpeningCosts(self.cost / (self.value_of_time or 1.0), ByLevel(*self.any_count))
        if self.budget is None:
            return opening
        budget = min(self.budget, float(np.sum(self.cost))) * (1 + ROUNDING)
        if unit := opening.unit:
            budget = min(budget, float(math.floor(budget / unit) * unit) * (1 + ROUNDING))
        return opening.with_budget(budget)

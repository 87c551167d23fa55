"""Phrases about opening costs and budgets."""

import math
from collections.abc import Iterator, Mapping

from hybrid.model.result import Result
from hybrid.report.facts.money import Terms, adds_costs, budget_left, site_costs
from hybrid.report.text.numbers import MONEY_DIGITS, TOTAL_DIGITS, in_full, rounded


def amount(money: float) -> str:
    return rounded(money, MONEY_DIGITS)


def spending(terms: Terms, spent: float) -> str:
    """In a few words, for a title or a headline."""
    return f"opening cost {amount(spent)}" + ("" if terms.budget is None else f" of {amount(terms.budget)}")


def cost_by_level(result: Result) -> str:
    """The opening cost, and its two parts if both levels have one."""
    costs, total = site_costs(result) or {}, amount(result.opening_cost or 0.0)
    levels = (result.facilities, result.transfer_points)
    parts = [math.fsum(costs.get(str(site), 0.0) for site in sites) for sites in levels]
    if not all(parts):
        return total
    return f"{total} (facilities {amount(parts[0])}, transfer points {amount(parts[1])})"


def money_rows(terms: Terms, spent: float, total_time: float, objective: str) -> Iterator[tuple[str, str]]:
    """What the opening cost is set against: the budget, or the travel time that it is added to."""
    if (left := budget_left(terms.budget, spent)) is not None:
        yield "Budget", f"{amount(terms.budget or 0.0)}, of which {amount(left)} is left"
    elif adds_costs(terms):
        rate = "" if terms.value_of_time is None else f" / {in_full(terms.value_of_time)}"
        parts = f"total time {rounded(total_time, TOTAL_DIGITS)} + opening cost {amount(spent)}{rate}"
        yield "Objective", f"{objective} = {parts}"
        yield "", cost_unit(terms)


def cost_unit(terms: Terms) -> str:
    """How money and time are compared, where they are added."""
    if terms.value_of_time is None:
        return "With no budget, costs count in units of weight x time; --value-of-time converts money."
    return f"Each unit of weight x time is worth {in_full(terms.value_of_time)} in money."


def money_settings(terms: Terms) -> list[str]:
    """As items of the Problem row."""
    items = []
    for name, cost in (("facility", terms.facility_cost), ("transfer", terms.transfer_cost)):
        if isinstance(cost, Mapping):
            least, most = min(cost.values(), default=0.0), max(cost.values(), default=0.0)
            items.append(f"{name} cost {amount(least)} to {amount(most)} by site")
        elif cost is not None:
            items.append(f"{name} cost {amount(cost)}")
    numbers = (("budget", terms.budget), ("value of time", terms.value_of_time))
    return items + [f"{name} {in_full(number)}" for name, number in numbers if number is not None]

"""The budgets that a trade-off tries."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.decimals import common_unit
from hybrid.model.problem import Problem
from hybrid.verify import opening_cost

STEPS = 10
BEYOND = 1.5  # The default range ends at this multiple of the problem's budget.


def with_ample_budget(problem: Problem, **changes: Any) -> Problem:
    """The problem with a budget that buys every site."""
    return replace(problem, budget=float(problem.money.cost.sum()), value_of_time=None, **changes)


def least_budget(problem: Problem) -> float:
    """What the cheapest plan with the problem's counts costs. It may leave demand unserved."""
    instance = problem.instance
    facilities = instance.allowed.cheapest_facilities
    others = np.setdiff1d(instance.free_transfer_points, facilities)
    others = others[np.argsort(problem.money.cost[1, others])[: instance.least_new.transfer_points]]
    return opening_cost(problem, instance.existing.with_added(facilities, others)) or 0.0


def default_budgets(problem: Problem) -> list[float]:
    """The cheapest plan's cost, the problem's own budget, and round sums between and beyond."""
    least = least_budget(problem)
    own = [] if problem.budget is None else [problem.budget]
    least = max(least, min([_cost_of_capacity(problem), *own]))
    most = _most_of_interest(problem, least)
    if most <= least:
        return own or [least]
    step = _round_step((most - least) / STEPS, float(common_unit(problem.money.cost) or 0))
    multiples = range(math.floor(least / step) + 1, math.ceil(most / step) + 1)
    budgets = own
    for budget in (least, *(float(f"{step * k:.12g}") for k in multiples)):
        if not any(math.isclose(budget, other) for other in budgets):
            budgets.append(budget)
    return sorted(budgets)


def _cost_of_capacity(problem: Problem) -> float:
    """With any number of facilities: about what it costs to take the load, by the cheapest capacity first."""
    instance = problem.instance
    if (capacities := instance.capacities) is None or problem.q != "any":
        return 0.0
    sites = instance.free_facilities[capacities.limit[0, instance.free_facilities] > 0]
    cost = problem.money.cost[0, sites]
    needed = capacities.loads.sum()
    if (needed := needed - capacities.limit[0, instance.existing.facilities].sum()) <= 0:
        return 0.0
    room = np.minimum(capacities.limit[0, sites], needed)
    order = np.argsort(cost / room, kind="stable")
    return float(cost[order[: np.searchsorted(room[order].cumsum(), needed) + 1]].sum())


def _most_of_interest(problem: Problem, least: float) -> float:
    """Never more than the dearest plan could cost. With no budget to go by, about ten further sites."""
    instance = problem.instance
    money = problem.money
    levels = list(zip(money.cost, (instance.new_q, instance.new_p), money.any_count, strict=True))
    dearest = sum(float(np.sort(cost)[::-1][:count].sum()) for cost, count, _ in levels)
    if problem.budget:
        return min(dearest, BEYOND * problem.budget)
    typical = [float(np.median(cost[cost > 0])) for cost, _, is_free in levels if is_free and cost.any()]
    return min(dearest, least + STEPS * max(typical, default=math.inf))


def _round_step(least: float, unit: float) -> float:
    """A step of at least `least`. It is a multiple of the costs' unit, as no plan spends a part of one."""
    power = 10.0 ** math.floor(math.log10(least))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
    if unit and not math.isclose(step / unit, round(step / unit)):
        return math.ceil(least / unit) * unit
    return step

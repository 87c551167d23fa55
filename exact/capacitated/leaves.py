"""The plans and bounds of subproblems whose sites are all fixed."""

import numpy as np

from exact.capacitated.lagrangian import PlanIncumbent
from exact.capacitated.subproblem import Subproblem
from hybrid.core.arrays import Floats, Ints
from hybrid.core.opening.states import OPEN
from hybrid.core.routing.split import best_split
from hybrid.core.routing.table import RouteTable, capacities_of


def close_assigned(problem: Subproblem, incumbent: PlanIncumbent) -> float:
    """Every node has its route. Returns their value, a mere bound if one stands for unlisted ones."""
    return _offer(problem, problem.assigned, problem.constant, incumbent)


def offer_likeliest_routes(problem: Subproblem, share: Floats, incumbent: PlanIncumbent) -> None:
    lists, assigned = problem.lists, problem.assigned.copy()
    waiting = np.flatnonzero(np.diff(lists.start))
    best = np.lexsort((-share, lists.nodes))[lists.start[waiting]]
    assigned[:, waiting] = lists.via[best], lists.facility[best]
    _offer(problem, assigned, problem.constant + lists.cost[best].sum(), incumbent)


def _offer(problem: Subproblem, assigned: Ints, cost: float, incumbent: PlanIncumbent) -> float:
    full, is_open = problem.full, problem.state == OPEN
    value = cost + full.opening_cost[is_open].sum()
    if value < incumbent.value and (plan := full.routed(full.plan(is_open), *assigned)):
        incumbent.offer(plan)
    return float(value)


def close_split(problem: Subproblem, incumbent: PlanIncumbent) -> float:
    """If nodes may split it is an LP, whose prices give the bound. That is 0 if it is stopped."""
    instance, sites = problem.full.instance, problem.full.plan(problem.state == OPEN)
    table = RouteTable.of(instance, sites)
    charge = instance.charge(sites)
    if (prices := best_split(table, incumbent.value - charge, incumbent.stop)) is None:
        return 0.0
    if prices.share is not None and prices.bound + charge < incumbent.value:
        capacities, (rows, cells) = capacities_of(instance), np.nonzero(prices.share)
        if table.loads_fit(capacities, rows, cells, share := prices.share[rows, cells]):
            incumbent.offer(table.routed(capacities, rows, cells, share))
    return prices.bound + charge

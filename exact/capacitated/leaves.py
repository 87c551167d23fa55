"""The plans and bounds of subproblems whose sites are all fixed."""

import numpy as np

from exact.capacitated.lagrangian import PlanIncumbent
from exact.capacitated.subproblem import FACILITY, VIA, Subproblem
from hybrid.core.arrays import Floats, Ints
from hybrid.core.opening.states import OPEN
from hybrid.core.routing.split import best_split
from hybrid.core.routing.table import RouteTable, UsedCells, capacities_of


def close_assigned(problem: Subproblem, incumbent: PlanIncumbent) -> float:
    """Offer the plan in which every node is assigned. Return its value, a mere bound if it has a stand-in."""
    return _offer(problem, problem.assigned, problem.assigned_cost, incumbent)


def offer_likeliest_routes(problem: Subproblem, route_share: Floats, incumbent: PlanIncumbent) -> None:
    """Give each waiting node its route with the largest share, and offer that plan if it fits."""
    lists = problem.lists
    waiting = np.flatnonzero(lists.has_routes)
    by_node_and_share = np.lexsort((-route_share, lists.nodes))
    likeliest = by_node_and_share[lists.start[waiting]]
    assigned = problem.assigned.copy()
    assigned[VIA, waiting] = lists.via[likeliest]
    assigned[FACILITY, waiting] = lists.facility[likeliest]
    _offer(problem, assigned, problem.assigned_cost + lists.cost[likeliest].sum(), incumbent)


def _offer(problem: Subproblem, assigned: Ints, route_cost: float, incumbent: PlanIncumbent) -> float:
    """Offer these routes if they fit and beat the incumbent, and return their value in any case."""
    full = problem.full
    is_open = problem.state == OPEN
    value = route_cost + full.opening_cost[is_open].sum()
    if value < incumbent.value:
        plan = full.routed(full.plan(is_open), assigned[VIA], assigned[FACILITY])
        if plan is not None:
            incumbent.offer(plan)
    return float(value)


def close_split(problem: Subproblem, incumbent: PlanIncumbent) -> float:
    """Solve the LP that split demand leaves, offer its plan, and return its tolls' bound, or 0 if stopped."""
    instance = problem.full.instance
    plan = problem.full.plan(problem.state == OPEN)
    table = RouteTable.of(instance, plan)
    charge = instance.charge(plan)
    tolls = best_split(table, incumbent.value - charge, incumbent.stop)
    if tolls is None:
        return 0.0
    bound = tolls.bound + charge
    if tolls.share is not None and bound < incumbent.value:
        capacities = capacities_of(instance)
        used = UsedCells.of_shares(tolls.share)
        if table.loads_fit(capacities, used):
            incumbent.offer(table.routed(capacities, used))
    return bound

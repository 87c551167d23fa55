"""Builds the arrays that the relaxation's kernels work on, as kernels may allocate nothing."""

import numpy as np

from exact.capacitated.cuts import Cuts
from exact.capacitated.relaxation import Count, Data, Items, Solution
from exact.capacitated.route_lists import RouteLists
from exact.capacitated.subproblem import Subproblem
from hybrid.core.arrays import Ints
from hybrid.core.jit import kernel
from hybrid.core.knapsack import Workspace
from hybrid.core.levels import Level
from hybrid.core.opening.states import FREE


def data_of(problem: Subproblem, cuts: Cuts) -> Data:
    """State a subproblem with some cuts as the relaxation takes it."""
    full = problem.full
    free_sites = np.flatnonzero(problem.state == FREE)
    facility_rule = problem.rule(Level.FACILITIES)
    transfer_rule = problem.rule(Level.TRANSFER_POINTS)
    rows = full.rows.in_own_units()
    district_rows = [limit.sign * limit.members for limit in problem.limits]
    return Data(
        lists=problem.lists,
        loads=full.loads,
        state=problem.state,
        capacity=problem.capacity,
        opening_cost=full.opening_cost,
        row_coefficients=rows.coefficients,
        row_limits=rows.limits,
        shared_places=full.shared_places,
        district_coefficients=np.array(district_rows, float).reshape(-1, len(problem.state)),
        district_limits=np.array([limit.most for limit in problem.limits], float),
        cuts=cuts.after(problem.assigned),
        assigned_cost=problem.assigned_cost,
        free_sites=free_sites,
        free_facility_count=int(np.searchsorted(free_sites, full.sites.facility_count)),
        facilities_to_open=Count(facility_rule.least, facility_rule.most),
        transfer_points_to_open=Count(transfer_rule.least, transfer_rule.most),
    )


def empty_solution(data: Data) -> Solution:
    """Return a solution in which no site is open, for `evaluate` to fill."""
    node_count = len(data.loads)
    site_count = len(data.state)
    free_count = len(data.free_sites)
    free_order = np.arange(free_count)
    free_order[data.free_facility_count :] -= data.free_facility_count  # Each level counts from 0.
    return Solution(
        items=_empty_items(data.lists, node_count, site_count),
        price=np.empty(node_count),
        capping_route=np.empty(node_count, np.int64),
        profit=np.zeros(site_count),
        continuous_profit=np.zeros(site_count),
        critical_ratio=np.zeros(site_count),
        is_solved=np.zeros(site_count, bool),
        charge=np.zeros(site_count),
        is_open=np.zeros(site_count),
        last_node=np.empty(site_count, np.int64),
        knapsack_space=Workspace.of(node_count),
        free_order=free_order,
        free_net_profit=np.empty(free_count),
        free_taken=np.empty(free_count),
    )


def _empty_items(lists: RouteLists, node_count: int, site_count: int) -> Items:
    start = np.zeros(site_count + 1, np.int64)
    _find_starts(lists, node_count, start)
    node, route = np.empty((2, start[-1]), np.int32)
    profit, load, taken = np.empty((3, start[-1]))
    return Items(start, np.zeros(site_count, np.int64), node, route, profit, load, taken)


@kernel
def _find_starts(lists: RouteLists, node_count: int, start: Ints) -> None:
    """Give each site room for its items, which are no more than its routes and no more than the nodes."""
    for route in range(len(lists.cost)):
        start[lists.via[route] + 1] += 1
        start[lists.facility[route] + 1] += 1
    start[0] = 0  # This entry has counted NO_SITE.
    for site in range(1, len(start)):
        start[site] = start[site - 1] + min(start[site], node_count)

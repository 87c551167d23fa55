"""The slope of the knapsack bound in each multiplier: a subgradient, from the relaxation's solution.

A multiplier's slope is the amount by which the solution breaks the constraint that the multiplier relaxes:

    price v_i      1 − (the share of node i that is served)
    bid u_ik       (the share of i that facility k takes by bid) − (the share that transfer points bring to k)
    toll t_k       (the load on facility k) − Q_k, in units of its `toll_load`
    any other μ_m  (the constraint's left side) − b_m

`relaxation.py` explains the symbols.
"""

from exact.capacitated.cuts import Cuts
from exact.capacitated.relaxation import BY_BID, Data, Multipliers, Solution
from exact.capacitated.route_lists import NO_ROUTE, NO_SITE
from hybrid.core.arrays import Floats
from hybrid.core.jit import inlined_kernel, kernel

ABOVE_CAP = 1.05  # The price of a node that no knapsack takes is kept at this multiple of its cap.
LEAST_TOLL_SLOPE = -1.0  # Without a floor, an infinite capacity would have an infinite slope.


@kernel
def find_slope(
    data: Data, at: Multipliers, solution: Solution, slope: Multipliers, usage: Floats, weight: float
) -> None:
    """Fill `slope`, which must hold zeros, and add `weight` times each route's share to its `usage`.

    Prices and bids that are above their caps are also brought down in `at`, where they would only drift.
    """
    start = data.lists.start
    for node in range(len(data.loads)):
        is_waiting = start[node] < start[node + 1]
        slope.price[node] = 1.0 if is_waiting else 0.0
    for site in range(len(data.state)):
        if solution.is_open[site]:
            _count_taken_items(data, at, solution, site, slope, usage, weight)
    _count_capping_routes(data, at, solution, slope, usage, weight)

    for facility in range(len(at.toll)):
        overload = slope.toll[facility] - data.capacity[facility]  # So far the slope has held the load.
        slope.toll[facility] = max(overload / at.toll_load[facility], LEAST_TOLL_SLOPE)
    is_open = solution.is_open
    for place in range(len(at.shared_place)):
        open_count = is_open[data.shared_places[0, place]] + is_open[data.shared_places[1, place]]
        slope.shared_place[place] = open_count - 1
    _find_row_slopes(data.district_coefficients, data.district_limits, is_open, slope.district)
    _find_row_slopes(data.row_coefficients, data.row_limits, is_open, slope.row)
    _find_cut_slopes(data.cuts, solution, slope.cut)


@inlined_kernel
def _count_taken_items(
    data: Data,
    at: Multipliers,
    solution: Solution,
    site: int,
    slope: Multipliers,
    usage: Floats,
    weight: float,
) -> None:
    """Add what one open site's knapsack takes to the slopes of the prices, bids and tolls."""
    items = solution.items
    for item in range(items.start[site], items.start[site] + items.size[site]):
        node = items.node[item]
        route = items.route[item]
        share = items.taken[item]
        if route == BY_BID:
            slope.price[node] -= share
            slope.bid[node, site] += share
            continue
        usage[route] += weight * share
        facility = data.lists.facility[route]
        if facility < len(at.toll):
            slope.price[node] -= share
            slope.toll[facility] += share * data.loads[node]
        elif data.lists.via[route] == NO_SITE:
            slope.price[node] -= share
        else:  # The node counts as served only where the facility takes it by its bid.
            slope.bid[node, facility] -= share
            if share:
                at.bid[node, facility] = min(at.bid[node, facility], solution.price[node])


@inlined_kernel
def _count_capping_routes(
    data: Data, at: Multipliers, solution: Solution, slope: Multipliers, usage: Floats, weight: float
) -> None:
    """Send what the knapsacks leave of each node with a capped price along the route that caps it."""
    for node in range(len(data.loads)):
        route = solution.capping_route[node]
        if route == NO_ROUTE:
            continue
        share = max(slope.price[node], 0.0)
        at.price[node] = solution.price[node]
        if share == 1:  # A price that stays above its cap follows the cap when the toll rises.
            at.price[node] *= ABOVE_CAP
        slope.price[node] -= share
        usage[route] += weight * share
        facility = data.lists.facility[route]
        if facility != NO_SITE:
            slope.toll[facility] += share * data.loads[node]


@inlined_kernel
def _find_row_slopes(coefficients: Floats, limits: Floats, is_open: Floats, slope: Floats) -> None:
    for row in range(len(limits)):
        slope[row] = -limits[row]
        for site in range(len(is_open)):
            slope[row] += is_open[site] * coefficients[row, site]


@kernel
def _find_cut_slopes(cuts: Cuts, solution: Solution, slope: Floats) -> None:
    items = solution.items
    for cut in range(len(slope)):
        slope[cut] = -cuts.most[cut]
    for site in range(len(items.size)):
        if not solution.is_open[site]:
            continue
        for cut in range(len(slope)):
            if cuts.room[cut, site] > 0:
                taken_load = 0.0
                for item in range(items.start[site], items.start[site] + items.size[site]):
                    taken_load += items.taken[item] * cuts.load[cut, items.node[item]]
                slope[cut] += taken_load - cuts.room[cut, site]

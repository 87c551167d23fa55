"""The Lagrangian relaxation with a knapsack for each site, and its value and slope at given multipliers.

Each node's assignment is relaxed by a price. A site earns from each node its price less the route's cost,
and takes the nodes that earn most within its capacity. The opening rule then takes the best sites.

A route with a transfer uses two sites, so one more constraint is relaxed:

- For a facility with a knapsack, a bid is what a node's trip to it is charged. The transfer point earns
  the bid less the route's cost, and the facility the price less the bid.
- A facility that exists may have a toll on each unit of load in place of a knapsack.

The opening rule's rows, cuts, limits on regions' counts, and that a place has one role have multipliers too.
"""

from typing import NamedTuple

import numpy as np

from exact.capacitated.cuts import Cuts
from exact.capacitated.route_lists import NO_SITE, RouteLists
from hybrid.core.arrays import Flags, Floats, Ints, ShortInts
from hybrid.core.jit import ZERO, greater, inlined_kernel, kernel, summing_kernel
from hybrid.core.knapsack import Workspace, fill, pack
from hybrid.core.opening.choice import take_best
from hybrid.core.opening.states import CLOSED, FREE, OPEN
from hybrid.core.tolerances import ROUNDING

BID = -1  # In place of a route: the facility takes the node from whichever transfer point.


class Count(NamedTuple):
    """From `least` to `most` of a level's free sites open."""

    least: int
    most: int


class Data(NamedTuple):
    lists: RouteLists
    loads: Floats
    split: bool
    state: Ints
    capacity: Floats
    opening_cost: Floats
    row_coefficients: Floats
    """The opening rule's rows, each in its own unit. A row times the open sites is at most its limit."""
    row_limits: Floats
    twins: Ints
    limit_rows: Floats
    """Limits × sites. A row times the open sites is at most its entry in `limits`."""
    limits: Floats
    cuts: Cuts
    constant: float
    free: Ints
    """The free sites: `free_facilities` of them, and then the transfer points."""
    free_facilities: int
    facility_count: Count
    transfer_count: Count


class Multipliers(NamedTuple):
    """Views of one vector, of the multipliers or of their slopes. All are in the objective's unit."""

    price: Floats
    toll: Floats
    """For the first facilities, which exist: the charge for a load of `toll_load`."""
    twin: Floats
    row: Floats
    """Each of the opening rule's rows has one."""
    limit: Floats
    bid: Floats
    """Nodes × facilities, or no columns if no facility needs bids."""
    cut: Floats
    toll_load: Floats


class Items(NamedTuple):
    """Site s has `size[s]` items from `start[s]` on, in the nodes' order."""

    start: Ints
    size: Ints
    node: ShortInts
    route: ShortInts
    profit: Floats
    load: Floats
    taken: Floats


class Solution(NamedTuple):
    """Of the relaxation. Profits are upper bounds, which are tightened only for sites that may be taken."""

    items: Items
    price: Floats
    """As used: no more than the node's cheapest route without a knapsack,"""
    outside: Ints
    """which is this route, or -1 if the price is below its cost."""
    profit: Floats
    relaxed: Floats
    """Each site's profit and critical ratio if it may take parts of nodes."""
    critical: Floats
    is_solved: Flags
    charge: Floats
    is_open: Floats
    seen: Ints
    space: Workspace
    order: Ints
    scratch: Floats


@kernel
def evaluate(data: Data, at: Multipliers, solution: Solution, whole_nodes: bool, every_site: bool) -> float:
    """The bound. With `every_site`, no site's knapsack is passed over."""
    paid, size = _list_items(data, at, solution), 0.0
    items, charge, profit, is_open = solution.items, solution.charge, solution.profit, solution.is_open
    for site in range(len(charge)):
        charge[site] = data.opening_cost[site]
    for row in range(len(at.row)):
        for site in range(len(charge)):
            term = at.row[row] * data.row_coefficients[row, site]
            charge[site] += term
            size -= 2 * min(term, 0.0)  # Negative terms cancel in the sums, but still add rounding errors.
    for pair in range(len(at.twin)):
        charge[data.twins[0, pair]] += at.twin[pair]
        charge[data.twins[1, pair]] += at.twin[pair]
    earned = at.twin.sum()
    for row in range(len(at.row)):
        term = at.row[row] * data.row_limits[row]
        earned += term
        size -= 2 * min(term, 0.0)
    for row in range(len(data.limits)):
        size += at.limit[row] * len(charge)
        earned += at.limit[row] * data.limits[row]
        for site in range(len(charge)):
            charge[site] += at.limit[row] * data.limit_rows[row, site]
    if len(at.cut):
        size += _charge_cuts(data, at.cut, solution)
    for cut in range(len(at.cut)):
        earned += at.cut[cut] * data.cuts.most[cut]
    for site in range(len(at.toll)):
        earned += at.toll[site] * (data.capacity[site] / at.toll_load[site]) if at.toll[site] > 0 else 0.0
    for site in range(len(charge)):
        profit[site], solution.is_solved[site] = _own(items, items.profit, site).sum(), False
        if data.state[site] != FREE:
            is_open[site] = data.state[site] == OPEN
        if is_open[site] or (every_site and data.state[site] != CLOSED):
            is_small = items.size[site] <= 2 * solution.space.whole_items
            _solve_site(data, solution, site, whole_nodes, -np.inf if is_open[site] or is_small else np.inf)
    _take_sites(data, solution, data.facility_count, ZERO, data.free_facilities, whole_nodes)
    _take_sites(data, solution, data.transfer_count, data.free_facilities, len(data.free), whole_nodes)
    for site in range(len(charge)):
        if is_open[site]:
            paid, earned = paid + charge[site], earned + profit[site]
    paid += data.constant
    return paid - earned - ROUNDING * (abs(paid) + abs(earned) + size)


@inlined_kernel
def toll_on(at: Multipliers, facility: int, load: float) -> float:
    return at.toll[facility] * load / at.toll_load[facility] if 0 <= facility < len(at.toll) else 0.0


@inlined_kernel
def _own(items: Items, values: Floats, site: int) -> Floats:
    return values[items.start[site] : items.start[site] + items.size[site]]


@inlined_kernel
def _add(items: Items, site: int, node: int, route: int, profit: float, load: float) -> None:
    """A node keeps only its best route through the site."""
    place = items.start[site] + items.size[site]
    if items.size[site] and items.node[place - 1] == node:
        if profit > items.profit[place - 1]:
            items.route[place - 1], items.profit[place - 1] = route, profit
    elif profit > 0:
        items.node[place], items.route[place] = node, route
        items.profit[place], items.load[place] = profit, load
        items.size[site] += 1


@kernel
def _list_items(data: Data, at: Multipliers, solution: Solution) -> float:
    """Returns the sum of the prices. It moves any bid that is of no use where it is."""
    (start, cost, via, facility), items, tolled, total = data.lists, solution.items, len(at.toll), 0.0
    items.size[:] = 0
    solution.seen[:] = -1
    for i in range(len(data.loads)):
        load, price, outside = data.loads[i], at.price[i] * (start[i] < start[i + 1]), -1
        for route in range(start[i] if tolled else max(start[i], start[i + 1] - 1), start[i + 1]):
            if cost[route] > price:
                break
            if via[route] == NO_SITE and facility[route] < tolled:
                value = cost[route] + toll_on(at, facility[route], load)
                if value <= price:
                    price, outside = value, route
        solution.price[i], solution.outside[i], total = price, outside, total + price
        for route in range(start[i], start[i + 1]):
            if cost[route] >= price:
                break
            j, k = via[route], facility[route]
            if j == NO_SITE:
                if k >= tolled:
                    _add(items, k, i, route, price - cost[route], load)
            elif k < tolled:
                _add(items, j, i, route, price - cost[route] - toll_on(at, k, load), load)
            else:
                if solution.seen[k] != i:
                    solution.seen[k], at.bid[i, k] = i, max(at.bid[i, k], cost[route])
                    _add(items, k, i, BID, price - at.bid[i, k], load)
                _add(items, j, i, route, min(at.bid[i, k], price) - cost[route], load)
    return total


@kernel
def _charge_cuts(data: Data, rates: Floats, solution: Solution) -> float:
    """A cut charges its region's items, and pays its sites to open. Returns the size of those terms."""
    (load, room, most), items, size = data.cuts, solution.items, 0.0
    for cut in range(len(rates)):
        rate = rates[cut]
        if rate == 0:
            continue
        size += rate * (abs(most[cut]) + 1)
        for site in range(len(items.size)):
            if room[cut, site] > 0 and data.state[site] != CLOSED:
                solution.charge[site] -= rate * room[cut, site]
                size += rate * room[cut, site]
                for item in range(items.start[site], items.start[site] + items.size[site]):
                    items.profit[item] -= rate * load[cut, items.node[item]]
    for site in range(len(items.size)):  # A knapsack takes only items with a profit.
        first = place = items.start[site]
        for item in range(first, first + items.size[site]):
            items.node[place], items.route[place] = items.node[item], items.route[item]
            items.profit[place], items.load[place] = items.profit[item], items.load[item]
            place += items.profit[item] > 0
        items.size[site] = place - first
    return size


@kernel
def _solve_site(data: Data, solution: Solution, site: int, whole_nodes: bool, threshold: float) -> None:
    """It stops at the continuous knapsack if that is worth no more than the threshold."""
    items, capacity = solution.items, data.capacity[site]
    profit, load = _own(items, items.profit, site), _own(items, items.load, site)
    taken = _own(items, items.taken, site)
    value, critical = fill(profit, load, capacity, taken, solution.space)
    solution.profit[site], solution.relaxed[site], solution.critical[site] = value, value, critical
    if value > threshold:
        if whole_nodes and critical > 0:
            solution.profit[site] = min(
                value, pack(profit, load, capacity, taken, value, critical, solution.space)
            )
        solution.is_solved[site] = True


@summing_kernel
def _surplus(profit: Floats, load: Floats, ratio: float) -> float:
    total = 0.0
    for item in range(len(profit)):
        total += greater(profit[item] - ratio * load[item], 0.0)
    return total


@kernel
def _take_sites(
    data: Data, solution: Solution, allowed: Count, first: int, last: int, whole_nodes: bool
) -> None:
    """A site's knapsack matters only if it may beat one that was taken at the step before."""
    sites = data.free[first:last]
    net, taken = solution.scratch[0, first:last], solution.scratch[1, first:last]
    items, least, count = solution.items, np.inf, 0
    for site in sites:
        if solution.is_open[site]:
            least, count = min(least, solution.profit[site] - solution.charge[site]), count + 1
    least = -np.inf if count < allowed.least else min(least, 0.0) if count < allowed.most else least
    for place, site in enumerate(sites):
        if solution.profit[site] > least + solution.charge[site] and not solution.is_solved[site]:
            ratio = solution.critical[site]
            if ratio > 0:  # Any ratio gives a bound, and the last one is likely to give a good one.
                above = _surplus(_own(items, items.profit, site), _own(items, items.load, site), ratio)
                solution.profit[site] = min(solution.profit[site], above + ratio * data.capacity[site])
            if solution.profit[site] > least + solution.charge[site]:
                _solve_site(data, solution, site, whole_nodes, least + solution.charge[site])
        net[place] = solution.profit[site] - solution.charge[site]
    take_best(allowed.least, allowed.most, net, solution.order[first:last], taken)
    for place, site in enumerate(sites):
        solution.is_open[site] = taken[place]
        if taken[place] and not solution.is_solved[site]:  # Its bound tied, and stays as the choice saw it.
            bound = solution.profit[site]
            _solve_site(data, solution, site, whole_nodes, -np.inf)
            solution.profit[site] = bound


@kernel
def find_slope(
    data: Data, at: Multipliers, solution: Solution, slope: Multipliers, usage: Floats, weight: float
) -> None:
    """Into a slope of zeros. It adds `weight` times each route's share to its `usage`."""
    (start, _, via, facility), items, tolled = data.lists, solution.items, len(at.toll)
    for i in range(len(data.loads)):
        slope.price[i] = start[i] < start[i + 1]
    for site in range(len(items.size)):
        count = items.size[site] if solution.is_open[site] else 0
        for item in range(items.start[site], items.start[site] + count):
            i, route, share = items.node[item], items.route[item], items.taken[item]
            if route == BID:
                slope.price[i] -= share
                slope.bid[i, site] += share
                continue
            usage[route] += weight * share
            k = facility[route]
            if via[route] != NO_SITE and k >= tolled:
                slope.bid[i, k] -= share
                at.bid[i, k] = min(at.bid[i, k], solution.price[i]) if share else at.bid[i, k]
                continue
            slope.price[i] -= share
            if k < tolled:
                slope.toll[k] += share * data.loads[i]
    for i in range(len(data.loads)):
        route = solution.outside[i]
        if route >= 0:
            # A price that is held down by a tolled route stays above it, and so follows the toll.
            share = max(slope.price[i], 0.0)
            at.price[i] = solution.price[i] * (1.05 if share == 1 else 1.0)
            slope.price[i] -= share
            usage[route] += weight * share
            if facility[route] != NO_SITE:
                slope.toll[facility[route]] += share * data.loads[i]
    for site in range(tolled):
        slope.toll[site] = max((slope.toll[site] - data.capacity[site]) / at.toll_load[site], -1.0)
    for pair in range(len(at.twin)):
        slope.twin[pair] = solution.is_open[data.twins[0, pair]] + solution.is_open[data.twins[1, pair]] - 1
    for row in range(len(data.limits)):
        slope.limit[row] = -data.limits[row]
        for site in range(len(items.size)):
            slope.limit[row] += solution.is_open[site] * data.limit_rows[row, site]
    _find_cut_slopes(data.cuts, solution, slope.cut)
    for row in range(len(at.row)):
        slope.row[row] = -data.row_limits[row]
        for site in range(len(items.size)):
            slope.row[row] += solution.is_open[site] * data.row_coefficients[row, site]


@kernel
def _find_cut_slopes(cuts: Cuts, solution: Solution, slope: Floats) -> None:
    items = solution.items
    for cut in range(len(slope)):
        slope[cut] = -cuts.most[cut]
    for site in range(len(items.size)):
        for cut in range(len(slope) if solution.is_open[site] else 0):
            if cuts.room[cut, site] > 0:
                taken = 0.0
                for item in range(items.start[site], items.start[site] + items.size[site]):
                    taken += items.taken[item] * cuts.load[cut, items.node[item]]
                slope[cut] += taken - cuts.room[cut, site]

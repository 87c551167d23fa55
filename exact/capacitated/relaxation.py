"""The Lagrangian relaxation with a knapsack for each site, and the bound that it gives at given multipliers.

**The problem.** A *site* is a candidate at one level: the facilities are numbered first, and then the
transfer points. A *route* r takes a node i to a facility k, directly or via a transfer point j. With x_r the
share of its node that takes route r, and y_s = 1 if site s opens, the problem is to

    minimise  Σ c_r·x_r + Σ f_s·y_s                               (the routes' and the opening costs)
    with      Σ (x_r over node i's routes) = 1                    for each node,
              Σ (l_i·x_r over the routes through s) ≤ Q_s·y_s     for each site (loads and its capacity),

and with an allowed count of open sites at each level. For *whole nodes*, each x_r is 0 or 1.

**Prices.** The first constraint is dropped, and node i instead offers a *price* v_i to every site that serves
it. Each site then decides alone. Its *items* are the nodes that would earn it something, v_i − c_r by their
best route there. Its *profit* ρ_s is the most that items within Q_s can earn: a knapsack problem.

**Routes through two sites.** A route via j to k would tie two knapsacks together. They are parted in one of
two ways, which is fixed for each facility:

- The facility makes a *bid* u_ik for each node. That is the multiplier of "k takes as much of node i as the
  transfer points bring to it". The transfer point earns u_ik − c_r, and the facility earns v_i − u_ik.
- A facility that exists may have no knapsack. Its capacity is relaxed by a *toll* t_k on each unit of load,
  and the transfer point earns v_i − c_r − t_k·l_i. The tolled facilities are the first sites.

A direct route to a tolled facility is in no knapsack. Nor is the *stand-in* route, which has no sites and
ends a list that was cut short. Each price is capped at the cost of such routes, tolls included, so they earn
nothing.

**Side constraints.** Every other constraint m reads Σ_s a_ms·y_s ≤ b_m, and gets a multiplier μ_m. These are
the opening rule's rows, such as a budget; that a place opens at one level only; the limits that branching
puts on the count of open sites in a *district* of neighbours; and *cuts*, which every plan keeps and which
only strengthen the bound. Site s is thus *charged* g_s = f_s + Σ_m μ_m·a_ms for opening. A cut also has terms
in x, which come off the items' profits.

**The bound.** For any multipliers that are not negative, no plan costs less than

    Σ v_i − Σ_m μ_m·b_m − Σ_k t_k·Q_k − (the largest Σ_s (ρ_s − g_s)·y_s that the counts allow).

The reason is that a plan keeps every relaxed constraint, so the multipliers' terms add nothing positive to
its cost, and the plan is one of the choices that the knapsacks and the counts could make. The bound also
holds if a profit is overestimated. So a site that is unlikely to open gets only a quick upper bound on its
profit.

**The names.** `at` holds the multipliers at which the bound is evaluated.

    c_r  data.lists.cost      v_i   at.price, capped in solution.price     ρ_s  solution.profit
    f_s  data.opening_cost    u_ik  at.bid                                 g_s  solution.charge
    l_i  data.loads           t_k   at.toll / at.toll_load                 y_s  solution.is_open
    Q_s  data.capacity        μ_m   at.row, shared_place, district, cut    x_r  solution.items.taken

`evaluate` computes the bound, and the functions after it are its steps in order. `slopes.py` then finds the
direction in which the multipliers should move.
"""

from typing import NamedTuple

import numpy as np

from exact.capacitated.cuts import Cuts
from exact.capacitated.route_lists import NO_ROUTE, NO_SITE, RouteLists
from hybrid.core.arrays import Flags, Floats, Ints, ShortInts
from hybrid.core.jit import ZERO, greater, inlined_kernel, kernel, summing_kernel
from hybrid.core.knapsack import Workspace, fill, pack
from hybrid.core.opening.choice import take_best
from hybrid.core.opening.states import CLOSED, OPEN
from hybrid.core.tolerances import ROUNDING

BY_BID = -1  # An item has this for its route if a facility takes the node from whichever transfer point.
NO_NODE = -1


class Count(NamedTuple):
    """From `least` to `most` of a level's free sites open."""

    least: int
    most: int


class Data(NamedTuple):
    """The problem in one branch of the proof, which does not change as the multipliers move."""

    lists: RouteLists
    """Node i has the routes from `start[i]` to `start[i + 1]`, cheapest first, each with a `cost`, `via` and
    `facility`. A direct route is via `NO_SITE`. A node whose route the branch has fixed is *assigned*, and
    has an empty list."""
    loads: Floats
    state: Ints
    """The branch has fixed each site as `OPEN` or `CLOSED`, or has left it `FREE`."""
    capacity: Floats
    """Each site has this much room left beside the assigned nodes."""
    opening_cost: Floats
    row_coefficients: Floats
    """The opening rule's rows × sites. A row times y is at most its entry in `row_limits`."""
    row_limits: Floats
    shared_places: Ints
    """Each column has the two sites of a place that is a candidate at both levels. At most one may open."""
    district_coefficients: Floats
    """The limits on districts' counts × sites. A row times y is at most its entry in `district_limits`."""
    district_limits: Floats
    cuts: Cuts
    """Cut m reads Σ load[m, i]·(i's share at the sites with room[m, s] > 0) − Σ room[m, s]·y_s ≤ most[m]."""
    assigned_cost: float
    """The routes of the assigned nodes cost this much, which the bound includes."""
    free_sites: Ints
    """The first `free_facility_count` of the free sites are facilities, and the rest are transfer points."""
    free_facility_count: int
    facilities_to_open: Count
    transfer_points_to_open: Count


class Multipliers(NamedTuple):
    """The parts of the vector of multipliers, which are all in the objective's unit, or of their slopes."""

    price: Floats
    toll: Floats
    """Each tolled facility takes this much for a load of `toll_load`."""
    shared_place: Floats
    row: Floats
    district: Floats
    """Only as many of these are in use as the branch has limits on districts."""
    bid: Floats
    """The array is nodes × facilities. It has no columns if no facility bids."""
    cut: Floats
    toll_load: Floats
    """These loads are constants, which put the tolls in the same unit as the other multipliers."""


class Items(NamedTuple):
    """All the knapsacks' items. Site s has `size[s]` of them from `start[s]` on, in the nodes' order."""

    start: Ints
    size: Ints
    node: ShortInts
    route: ShortInts
    profit: Floats
    load: Floats
    taken: Floats
    """The site's knapsack takes this share of the item."""


class Solution(NamedTuple):
    """The relaxation's solution. `evaluate` overwrites the last one, which shows it where work will pay."""

    items: Items
    price: Floats
    """These are the nodes' prices after capping."""
    capping_route: Ints
    """This route caps the node's price. It is `NO_ROUTE` if the price is below every cap."""
    profit: Floats
    """Each site's profit is at most this."""
    continuous_profit: Floats
    """The site earned this much, when its knapsack was last tried, if it could take parts of nodes."""
    critical_ratio: Floats
    """That continuous knapsack takes the items with more than this profit for each unit of load."""
    is_solved: Flags
    """Whether the site's knapsack was solved at these multipliers, so that its items' `taken` holds."""
    charge: Floats
    is_open: Floats
    last_node: Ints
    """This and the later fields are scratch space. Here each facility notes the last node that it bid for."""
    knapsack_space: Workspace
    free_order: Ints
    free_net_profit: Floats
    free_taken: Floats


@kernel
def evaluate(data: Data, at: Multipliers, solution: Solution, whole_nodes: bool, every_site: bool) -> float:
    """Solve the relaxation at these multipliers, and return its bound.

    Without `whole_nodes`, the knapsacks may take parts of nodes. With `every_site`, even the sites that will
    not open get a knapsack, as fixing them needs good bounds on their profits.
    """
    price_sum = _list_items(data, at, solution)
    _charge_sites(data, at, solution.charge)
    magnitude = _side_magnitude(data, at)
    if len(at.cut):
        magnitude += _charge_cuts(data, at.cut, solution)

    _find_first_profits(data, solution, whole_nodes, every_site)
    boundary = data.free_facility_count
    _choose_sites(data, solution, data.facilities_to_open, ZERO, boundary, whole_nodes)
    _choose_sites(data, solution, data.transfer_points_to_open, boundary, len(data.free_sites), whole_nodes)

    added = price_sum
    subtracted = _value_of_limits(data, at)
    for site in range(len(data.state)):
        if solution.is_open[site]:
            added += solution.charge[site]
            subtracted += solution.profit[site]
    added += data.assigned_cost
    rounding_error = ROUNDING * (abs(added) + abs(subtracted) + magnitude)
    return added - subtracted - rounding_error


# Step 1: the prices, bids and tolls give each site its items.


@kernel
def _list_items(data: Data, at: Multipliers, solution: Solution) -> float:
    """Cap the prices, list every site's items, and return the sum of the capped prices."""
    solution.items.size[:] = 0
    solution.last_node[:] = NO_NODE
    price_sum = 0.0
    for node in range(len(data.loads)):
        price, capping_route = _capped_price(data.lists, at, node, data.loads[node])
        solution.price[node] = price
        solution.capping_route[node] = capping_route
        price_sum += price
        _offer_node(data.lists, at, solution, node, data.loads[node], price)
    return price_sum


@inlined_kernel
def _capped_price(lists: RouteLists, at: Multipliers, node: int, load: float) -> tuple[float, int]:
    """Return a node's price, capped by its routes that are in no knapsack, and the route that caps it."""
    first = lists.start[node]
    end = lists.start[node + 1]
    tolled_count = len(at.toll)
    price = at.price[node]
    if first == end:  # An assigned node needs no service, so it offers nothing.
        price = 0.0
    elif tolled_count == 0:  # Only a stand-in route can then cap the price, and that comes last.
        first = end - 1

    capping_route = NO_ROUTE
    for route in range(first, end):
        if lists.cost[route] > price:
            break
        facility = lists.facility[route]
        # A stand-in route passes this test too, as NO_SITE is negative.
        if lists.via[route] == NO_SITE and facility < tolled_count:
            cap = lists.cost[route] + toll_on(at, facility, load)
            if cap <= price:
                price = cap
                capping_route = route
    return price, capping_route


@inlined_kernel
def _offer_node(
    lists: RouteLists, at: Multipliers, solution: Solution, node: int, load: float, price: float
) -> None:
    """Make a node an item of the sites on each of its routes that costs less than its price."""
    items = solution.items
    for route in range(lists.start[node], lists.start[node + 1]):
        cost = lists.cost[route]
        if cost >= price:
            break
        via = lists.via[route]
        facility = lists.facility[route]
        has_knapsack = facility >= len(at.toll)
        if via == NO_SITE:
            if has_knapsack:
                _add_item(items, facility, node, route, price - cost, load)
        elif not has_knapsack:
            _add_item(items, via, node, route, price - cost - toll_on(at, facility, load), load)
        else:
            if solution.last_node[facility] != node:
                # This is the node's cheapest transfer to the facility. No transfer point earns from a bid
                # up to its cost, so raising the bid that far only lowers the facility's profit.
                solution.last_node[facility] = node
                at.bid[node, facility] = max(at.bid[node, facility], cost)
                _add_item(items, facility, node, BY_BID, price - at.bid[node, facility], load)
            # The facility earns nothing from a bid at or above the price, so the lowest such bid is used.
            bid = min(at.bid[node, facility], price)
            _add_item(items, via, node, route, bid - cost, load)


@inlined_kernel
def toll_on(at: Multipliers, facility: int, load: float) -> float:
    """Return the toll that a load pays at a facility, which is 0 unless the facility is tolled."""
    if 0 <= facility < len(at.toll):
        return at.toll[facility] * load / at.toll_load[facility]
    return 0.0


@inlined_kernel
def _add_item(items: Items, site: int, node: int, route: int, profit: float, load: float) -> None:
    """Give a site an item if it has a profit. Of one node's routes, the site keeps the most profitable."""
    end = items.start[site] + items.size[site]
    last = end - 1
    if items.size[site] and items.node[last] == node:
        if profit > items.profit[last]:
            items.route[last] = route
            items.profit[last] = profit
    elif profit > 0:
        items.node[end] = node
        items.route[end] = route
        items.profit[end] = profit
        items.load[end] = load
        items.size[site] += 1


# Step 2: the side constraints' multipliers give each site its charge.


@inlined_kernel
def _charge_sites(data: Data, at: Multipliers, charge: Floats) -> None:
    """Set each site's charge g_s, apart from the cuts' terms."""
    for site in range(len(charge)):
        charge[site] = data.opening_cost[site]
    for row in range(len(at.row)):
        for site in range(len(charge)):
            charge[site] += at.row[row] * data.row_coefficients[row, site]
    for place in range(len(at.shared_place)):
        charge[data.shared_places[0, place]] += at.shared_place[place]
        charge[data.shared_places[1, place]] += at.shared_place[place]
    for row in range(len(data.district_limits)):
        for site in range(len(charge)):
            charge[site] += at.district[row] * data.district_coefficients[row, site]


@inlined_kernel
def _side_magnitude(data: Data, at: Multipliers) -> float:
    """Return the size of the rows' and districts' terms that may cancel, but still add rounding errors."""
    site_count = len(data.state)
    magnitude = 0.0
    for row in range(len(at.row)):
        for site in range(site_count):
            magnitude -= 2 * min(at.row[row] * data.row_coefficients[row, site], 0.0)
    for row in range(len(at.row)):
        magnitude -= 2 * min(at.row[row] * data.row_limits[row], 0.0)
    for row in range(len(data.district_limits)):
        magnitude += at.district[row] * site_count
    return magnitude


@kernel
def _charge_cuts(data: Data, multipliers: Floats, solution: Solution) -> float:
    """Lower the charges and the items' profits of each cut's sites, and return the size of those terms."""
    cuts = data.cuts
    items = solution.items
    magnitude = 0.0
    for cut in range(len(multipliers)):
        multiplier = multipliers[cut]
        if multiplier == 0:
            continue
        magnitude += multiplier * (abs(cuts.most[cut]) + 1)
        for site in range(len(data.state)):
            if cuts.room[cut, site] > 0 and data.state[site] != CLOSED:
                rebate = multiplier * cuts.room[cut, site]
                solution.charge[site] -= rebate
                magnitude += rebate
                for item in range(items.start[site], items.start[site] + items.size[site]):
                    items.profit[item] -= multiplier * cuts.load[cut, items.node[item]]
    _drop_unprofitable(items)
    return magnitude


@inlined_kernel
def _drop_unprofitable(items: Items) -> None:
    """Remove the items that the cuts have left without a profit, as the knapsacks assume positive ones."""
    for site in range(len(items.size)):
        first = items.start[site]
        end = first
        for item in range(first, first + items.size[site]):
            # Copying every item, and moving on only after a good one, spares a jump that is hard to predict.
            items.node[end] = items.node[item]
            items.route[end] = items.route[item]
            items.profit[end] = items.profit[item]
            items.load[end] = items.load[item]
            if items.profit[item] > 0:
                end += 1
        items.size[site] = end - first


# Step 3: the knapsacks give each site its profit, and the best sites open.


@inlined_kernel
def _find_first_profits(data: Data, solution: Solution, whole_nodes: bool, every_site: bool) -> None:
    """Solve the knapsacks of the sites that are fixed open or opened last time, and bound the others."""
    items = solution.items
    for site in range(len(data.state)):
        solution.profit[site] = _of_site(items, items.profit, site).sum()  # This ignores the capacity.
        solution.is_solved[site] = False
        if data.state[site] == OPEN:
            solution.is_open[site] = 1.0
        elif data.state[site] == CLOSED:
            solution.is_open[site] = 0.0

        if solution.is_open[site] or (every_site and data.state[site] != CLOSED):
            is_large = items.size[site] > 2 * solution.knapsack_space.whole_items
            profit_to_beat = -np.inf
            if is_large and not solution.is_open[site]:
                profit_to_beat = np.inf  # Such a site is worth only the continuous knapsack.
            _solve_knapsack(data, solution, site, whole_nodes, profit_to_beat)


@inlined_kernel
def _of_site(items: Items, values: Floats, site: int) -> Floats:
    """Return one site's part of an array that has a value for each item."""
    first = items.start[site]
    return values[first : first + items.size[site]]


@kernel
def _solve_knapsack(
    data: Data, solution: Solution, site: int, whole_nodes: bool, profit_to_beat: float
) -> None:
    """Set a site's profit. The continuous knapsack's bound is left if it does not pass `profit_to_beat`."""
    items = solution.items
    profit = _of_site(items, items.profit, site)
    load = _of_site(items, items.load, site)
    taken = _of_site(items, items.taken, site)
    capacity = data.capacity[site]
    space = solution.knapsack_space

    continuous_profit, critical_ratio = fill(profit, load, capacity, taken, space)
    solution.profit[site] = continuous_profit
    solution.continuous_profit[site] = continuous_profit
    solution.critical_ratio[site] = critical_ratio
    if continuous_profit > profit_to_beat:
        if whole_nodes and critical_ratio > 0:  # At a ratio of 0, every item fits whole.
            whole_profit = pack(profit, load, capacity, taken, continuous_profit, critical_ratio, space)
            solution.profit[site] = min(continuous_profit, whole_profit)
        solution.is_solved[site] = True


@kernel
def _choose_sites(
    data: Data, solution: Solution, allowed: Count, first: int, end: int, whole_nodes: bool
) -> None:
    """Open the sites with the best net profits, ρ_s − g_s, among one level's `free_sites[first:end]`."""
    sites = data.free_sites[first:end]
    net_profit = solution.free_net_profit[first:end]
    taken = solution.free_taken[first:end]

    net_to_beat = _net_profit_to_beat(solution, sites, allowed)
    for position, site in enumerate(sites):
        profit_to_beat = net_to_beat + solution.charge[site]
        if solution.profit[site] > profit_to_beat and not solution.is_solved[site]:
            _bound_by_last_ratio(solution, site, data.capacity[site])
            if solution.profit[site] > profit_to_beat:
                _solve_knapsack(data, solution, site, whole_nodes, profit_to_beat)
        net_profit[position] = solution.profit[site] - solution.charge[site]

    take_best(allowed.least, allowed.most, net_profit, solution.free_order[first:end], taken)
    for position, site in enumerate(sites):
        solution.is_open[site] = taken[position]
        if taken[position] and not solution.is_solved[site]:
            # The site won a tie on a mere bound. The slopes need its knapsack, but its profit must stay as
            # the choice saw it, or the chosen sites might not be the best ones.
            chosen_profit = solution.profit[site]
            _solve_knapsack(data, solution, site, whole_nodes, -np.inf)
            solution.profit[site] = chosen_profit


@inlined_kernel
def _net_profit_to_beat(solution: Solution, sites: Ints, allowed: Count) -> float:
    """Return the net profit that a site must pass to improve on those that opened last time."""
    weakest = np.inf
    open_count = 0
    for site in sites:
        if solution.is_open[site]:
            weakest = min(weakest, solution.profit[site] - solution.charge[site])
            open_count += 1
    if open_count < allowed.least:  # More sites must open, however poor they are.
        return -np.inf
    if open_count < allowed.most:  # A site may also join without displacing another.
        return min(weakest, 0.0)
    return weakest


@inlined_kernel
def _bound_by_last_ratio(solution: Solution, site: int, capacity: float) -> None:
    """Tighten a site's profit in one pass over its items, without solving its knapsack.

    For any ratio λ ≥ 0, the profit is at most λ·Q_s + Σ max(0, item's profit − λ·l_i). That is least at the
    critical ratio, which changes little from one evaluation to the next.
    """
    items = solution.items
    ratio = solution.critical_ratio[site]
    if ratio > 0:
        surplus = _surplus(_of_site(items, items.profit, site), _of_site(items, items.load, site), ratio)
        solution.profit[site] = min(solution.profit[site], surplus + ratio * capacity)


@summing_kernel
def _surplus(profit: Floats, load: Floats, ratio: float) -> float:
    """Return what the items earn beyond `ratio` for each unit of their load."""
    total = 0.0
    for item in range(len(profit)):
        total += greater(profit[item] - ratio * load[item], 0.0)
    return total


# Step 4: the relaxed constraints' right sides come off the bound.


@inlined_kernel
def _value_of_limits(data: Data, at: Multipliers) -> float:
    """Return Σ μ_m·b_m + Σ t_k·Q_k."""
    total = at.shared_place.sum()  # Each shared place has the limit 1.
    for row in range(len(at.row)):
        total += at.row[row] * data.row_limits[row]
    for row in range(len(data.district_limits)):
        total += at.district[row] * data.district_limits[row]
    for cut in range(len(at.cut)):
        total += at.cut[cut] * data.cuts.most[cut]
    for facility in range(len(at.toll)):
        if at.toll[facility] > 0:  # An infinite capacity has no toll, and 0·∞ is not a number.
            total += at.toll[facility] * (data.capacity[facility] / at.toll_load[facility])
    return total

"""A Lagrangian bound on the number of routes that a cover needs.

Each route costs 1. Relax "node i is covered" by a price v_i ≥ 0, and give the node a bid u_ik, from 0 to v_i,
at each free facility k. A route's income is the sum of its nodes' prices if its facility is open, and of
their bids if that is free. Then

    F_k   = Σ over nodes in k's reach of (v_i − u_ik) + Σ over k's routes of max(0, income − 1)
    bound = Σ v_i − Σ over the open facilities' routes of max(0, income − 1) − (the q largest F_k)

where u_ik is 0 for a node that k covers directly. F_k, the `profit`, is at least what facility k can gain by
collecting each node's price once and paying for its routes. So any prices and bids give a valid bound, and a
branch has no cover if the bound is above the p routes that may still open.

Subgradient steps move v, and coordinate steps move u. At best they reach the linear relaxation of the model
with paths.
"""

import numpy as np

from exact.center.state import FACILITIES, NODES, P_LEFT, Q_LEFT, ROUTES, Branch, Model, Work
from hybrid.core.jit import kernel
from hybrid.core.opening.states import CLOSED, FREE

SAFETY = 1e-5  # A bound must pass p by this much, which is far above its rounding errors.
HIGHEST_PRICE = 1e4
MOMENTUM = 0.85
STEP_SIZE = 0.2  # A first step aims at this share of the way to a bound of p + AIM.
AIM = 0.5
MOST_SHRINKING = 20  # An ascent ends once its step size has fallen by this factor.
LEAST_NORM = 0.1  # A direction's squared norm counts as at least this, which keeps the steps short.
MEMORY = 0.9  # Each step keeps this share of a site's past use.
TRACE = 1e-30  # Adding this keeps an unused site's count out of the subnormal numbers, which are slow.


@kernel
def refutes(model: Model, branch: Branch, work: Work, steps: int, patience: int, step_size: float) -> bool:
    """Raise the bound of a gathered branch, and say whether it passes p.

    Each step closes the sites that it rules out. The branch keeps the best prices that did not refute it.
    """
    node_count = work.sizes[NODES]
    p = work.sizes[P_LEFT]
    for place in range(node_count):
        i = work.nodes[place]
        work.prices[i] = branch.prices[i]
        work.direction[i] = 0.0
    best = -np.inf
    idle_steps = 0
    least_step_size = step_size / MOST_SHRINKING
    for step in range(steps):
        paid = 0.0
        for place in range(node_count):
            paid += work.prices[work.nodes[place]]
            work.slope[work.nodes[place]] = 1.0
        route_profit = _price_routes(branch, work)
        facility_profit = _price_facilities(model, branch, work)
        bound = paid - (route_profit + facility_profit)
        if bound > p + SAFETY:
            return True
        _close(branch, work, p + SAFETY - bound)

        idle_steps += 1
        if bound > best:
            best = bound
            idle_steps = 0
            for place in range(node_count):
                branch.prices[work.nodes[place]] = work.prices[work.nodes[place]]
        elif idle_steps >= patience:
            step_size *= 0.5
            idle_steps = 0
        if step_size < least_step_size:
            break
        momentum = MOMENTUM if step else 0.0
        _move_prices(work, step_size * (p + AIM - best), momentum)
    return False


@kernel
def bound_at(model: Model, branch: Branch, work: Work) -> float:
    """Return the bound at a gathered branch's prices. Each call also improves the bids."""
    paid = 0.0
    for i in work.nodes[: work.sizes[NODES]]:
        work.prices[i] = branch.prices[i]
        paid += work.prices[i]
    return paid - _price_routes(branch, work) - _price_facilities(model, branch, work)


@kernel
def _move_prices(work: Work, rise: float, momentum: float) -> None:
    """Take the step that would raise the bound by `rise`, if the bound were linear."""
    squared_norm = 0.0
    for place in range(work.sizes[NODES]):
        i = work.nodes[place]
        work.direction[i] = momentum * work.direction[i] + (1 - momentum) * work.slope[i]
        if work.direction[i] > 0 or work.prices[i] > 0:  # A price of 0 cannot fall.
            squared_norm += work.direction[i] ** 2
    length = rise / max(squared_norm, LEAST_NORM)
    for place in range(work.sizes[NODES]):
        i = work.nodes[place]
        work.prices[i] = min(max(work.prices[i] + length * work.direction[i], 0.0), HIGHEST_PRICE)


@kernel
def _price_routes(branch: Branch, work: Work) -> float:
    """Return what the open facilities' routes take off the bound, and lower the slopes of their nodes."""
    total = 0.0
    for place in range(work.sizes[ROUTES]):
        route = work.routes[place]
        if branch.routes[route] == FREE:
            begin = np.uint64(work.start[place])  # Unsigned indices skip the check for wrapping.
            end = np.uint64(work.start[place + 1])
            income = 0.0
            for entry in range(begin, end):
                income += work.prices[np.uint32(work.members[entry])]
            work.income[route] = income
            use = 1.0 if income > 1 else TRACE
            work.route_use[route] = MEMORY * work.route_use[route] + use
            if income > 1:
                total += income - 1
                for entry in range(begin, end):
                    work.slope[np.uint32(work.members[entry])] -= 1
    return total


@kernel
def _price_facilities(model: Model, branch: Branch, work: Work) -> float:
    """Return what the q best free facilities take off the bound, and lower the slopes of their nodes."""
    q = work.sizes[Q_LEFT]
    top_count = 0
    for place in range(work.sizes[FACILITIES]):
        k = work.facilities[place]
        if branch.facilities[k] == FREE:
            work.profit[place] = _profit(model, work, place)
            work.facility_use[k] = MEMORY * work.facility_use[k] + TRACE
            # The facility is inserted into `top`, whose spare last entry takes the one that falls out.
            rank = top_count
            while rank and work.profit[work.top[rank - 1]] < work.profit[place]:
                work.top[rank] = work.top[rank - 1]
                rank -= 1
            work.top[rank] = place
            top_count = min(top_count + 1, q)

    total = 0.0
    for rank in range(top_count):
        place = work.top[rank]
        total += work.profit[place]
        work.facility_use[work.facilities[place]] += 1
        for listed in range(work.first_link[place], work.first_link[place + 1]):
            link = work.links[listed]
            i = work.link_nodes[listed]
            # A node counts as covered once if the facility covers it directly, or if its bid is below its
            # price. Otherwise it counts once for each paid route.
            is_direct = model.link_start[link] == model.link_start[link + 1]
            if is_direct or work.bids[link] < work.prices[i]:
                work.slope[i] -= 1
            else:
                paid_routes = 0
                for entry in range(model.link_start[link], model.link_start[link + 1]):
                    if work.income[model.link_routes[entry]] > 1:
                        paid_routes += 1
                work.slope[i] -= paid_routes
    return total


@kernel
def _profit(model: Model, work: Work, place: int) -> float:
    """Return F_k of the free facility in a place, after one pass that moves each bid to its best value."""
    profit = 0.0
    k = work.facilities[place]
    for listed in range(np.uint64(work.first_link[place]), np.uint64(work.first_link[place + 1])):
        link = np.uint64(work.links[listed])
        price = work.prices[np.uint64(work.link_nodes[listed])]
        begin = np.uint64(model.link_start[link])
        end = np.uint64(model.link_start[link + np.uint64(1)])
        bid = work.bids[link]
        if begin < end and (price > 0 or bid > 0):
            richest = -np.inf
            second = -np.inf
            for entry in range(begin, end):
                income = work.income[np.uint32(model.link_routes[entry])]
                second = max(second, min(richest, income))
                richest = max(richest, income)
            # Any bid that pays for the richest route and not for the second is best. Midway leaves most room.
            new_bid = min(max(bid + 1 - 0.5 * (richest + second), 0.0), price)
            if new_bid != bid:
                for entry in range(begin, end):
                    work.income[np.uint32(model.link_routes[entry])] += new_bid - bid
                work.bids[link] = new_bid
                bid = new_bid
        profit += price - bid
    for route in range(np.uint64(model.first_route[k]), np.uint64(model.first_route[k + 1])):
        profit += max(work.income[route] - 1, 0.0)
    return profit


@kernel
def _close(branch: Branch, work: Work, room: float) -> None:
    """Close each route and facility whose opening would raise the bound by more than `room`."""
    # A route raises the bound by what its income falls short of 1.
    if room < 1:
        for place in range(work.sizes[ROUTES]):
            route = work.routes[place]
            if 1 - work.income[route] > room:
                branch.routes[route] = CLOSED
    # A facility raises the bound by what its profit falls short of the q-th best, which it displaces.
    if work.sizes[FACILITIES] > work.sizes[Q_LEFT] > 0:
        displaced = work.profit[work.top[work.sizes[Q_LEFT] - 1]]
        least = displaced - room
        for place in range(work.sizes[FACILITIES]):
            if work.profit[place] < least:
                branch.facilities[work.facilities[place]] = CLOSED

"""A Lagrangian bound on the number of routes that a cover needs.

Give each node a price v_i ≥ 0, and for each facility k a share u_ik of it, from 0 to v_i. Then

    F_k   = Σ over nodes in k's reach of (v_i − u_ik) + Σ over k's routes of max(0, Σ u_ik − 1)
    bound = Σ v_i − Σ over the open facilities' routes of max(0, Σ v_i − 1) − (the q largest F_k)

where u_ik is 0 for a node that k covers directly. Any prices give a valid bound. Subgradient steps move
v, and coordinate steps move u; at best they reach the linear relaxation of the model with paths.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from exact.center.cover import CoverProblem
from hybrid.core.arrays import Flags, Floats, Ints, ShortInts
from hybrid.core.jit import kernel
from hybrid.core.opening.states import CLOSED, FREE, OPEN

SAFETY = 1e-5  # By how much a bound must pass the limit: far above its rounding errors.
HIGHEST_PRICE = 1e4
MOMENTUM = 0.85
RATE = 0.2  # A first step aims at this share of the way to a bound of p + AIM.
AIM = 0.5
MEMORY = 0.9  # How much of a site's past use counts at each step.
TRACE = 1e-30  # Keeps an unused site's count out of the subnormal numbers, which are slow.


class Model(NamedTuple):
    direct: Flags
    first_route: Ints
    route_start: Ints
    route_nodes: ShortInts
    link_start: Ints
    link_routes: ShortInts
    """The routes of facility k that cover node i are listed at link k·nodes + i."""
    scarce: Flags


class Branch(NamedTuple):
    """A part of the search: the state of each facility and route, and the prices to start from."""

    facilities: np.ndarray
    routes: np.ndarray
    prices: Floats
    bound: float = 0.0
    """A branch has a cover or has none, so there are no bounds to compare."""

    @property
    def size(self) -> int:
        return self.facilities.nbytes + self.routes.nbytes + self.prices.nbytes


class Work(NamedTuple):
    """What remains of a branch, and scratch. Shares carry over, as any are valid."""

    sizes: Ints
    nodes: Ints
    """The uncovered nodes."""
    routes: Ints
    """The free routes of open facilities."""
    start: Ints
    members: ShortInts
    """Those routes' uncovered nodes."""
    facilities: Ints
    """The free facilities."""
    links: Ints
    link_nodes: Ints
    first_link: Ints
    """Each free facility's uncovered nodes in reach."""
    options: Ints
    shares: Floats
    loads: Floats
    """The sum of prices or shares over each route."""
    profit: Floats
    """F_k."""
    top: Ints
    route_use: Floats
    facility_use: Floats
    """How often each was chosen in recent steps."""
    prices: Floats
    slope: Floats
    direction: Floats


NODES, ROUTES, FACILITIES, P, Q = range(5)  # Places in `sizes`.


def model_of(problem: CoverProblem) -> Model:
    (facilities, nodes), routes = problem.direct.shape, problem.routes
    count, links = routes.shape[0], facilities * nodes
    owner = np.repeat(np.arange(facilities), np.diff(routes.indptr[problem.first_route]))
    by_link = csr_array((routes.data, owner * nodes + routes.indices, routes.indptr), (count, links)).tocsc()
    return Model(
        np.ascontiguousarray(problem.direct),
        problem.first_route,
        routes.indptr.astype(np.int64),
        routes.indices.astype(np.int32),
        by_link.indptr.astype(np.int64),
        by_link.indices.astype(np.int32),
        problem.scarce,
    )


def first_branch(problem: CoverProblem) -> Branch:
    (facilities, nodes), routes = problem.direct.shape, problem.routes.shape[0]
    prices = np.full(nodes, (problem.p + problem.q) / max(nodes, 1))
    root = Branch(np.full(facilities, FREE, np.int8), np.full(routes, FREE, np.int8), prices)
    root.facilities[0] = OPEN
    return root


def workspace(model: Model, q: int) -> Work:
    (facilities, nodes), links, count = model.direct.shape, model.direct.size, model.first_route[-1]

    def whole(size: int) -> Ints:
        return np.zeros(size, np.int64)

    return Work(
        sizes=whole(5),
        nodes=whole(nodes),
        routes=whole(count),
        start=whole(count + 1),
        members=np.empty_like(model.route_nodes),
        facilities=whole(facilities),
        links=whole(links),
        link_nodes=whole(links),
        first_link=whole(facilities + 1),
        options=whole(nodes),
        shares=np.zeros(links),
        loads=np.zeros(count),
        profit=np.zeros(facilities),
        top=whole(q + 1),
        route_use=np.zeros(count),
        facility_use=np.zeros(facilities),
        prices=np.zeros(nodes),
        slope=np.zeros(nodes),
        direction=np.zeros(nodes),
    )


@kernel
def refutes(model: Model, branch: Branch, work: Work, steps: int, patience: int, rate: float) -> bool:
    """Raise the bound, closing what it rules out. The branch keeps the best prices."""
    nodes, p = work.sizes[NODES], work.sizes[P]
    for n in range(nodes):
        i = work.nodes[n]
        work.prices[i], work.direction[i] = branch.prices[i], 0.0
    best, stalled, least_rate = -np.inf, 0, rate / 20
    for step in range(steps):
        bound = 0.0
        for n in range(nodes):
            bound += work.prices[work.nodes[n]]
            work.slope[work.nodes[n]] = 1.0
        bound -= _price_routes(branch, work) + _price_facilities(model, branch, work)
        if bound > p + SAFETY:
            return True
        _close(branch, work, p + SAFETY - bound)
        stalled += 1
        if bound > best:
            best, stalled = bound, 0
            for n in range(nodes):
                branch.prices[work.nodes[n]] = work.prices[work.nodes[n]]
        elif stalled >= patience:
            rate, stalled = 0.5 * rate, 0
        if rate < least_rate:
            break
        _move_prices(work, rate * (p + AIM - best), MOMENTUM if step else 0.0)
    return False


@kernel
def bound_at(model: Model, branch: Branch, work: Work) -> float:
    """The bound at the branch's prices. Each call also improves the shares."""
    paid = 0.0
    for i in work.nodes[: work.sizes[NODES]]:
        work.prices[i] = branch.prices[i]
        paid += work.prices[i]
    return paid - _price_routes(branch, work) - _price_facilities(model, branch, work)


@kernel
def _move_prices(work: Work, rise: float, momentum: float) -> None:
    length = 0.0
    for n in range(work.sizes[NODES]):
        i = work.nodes[n]
        work.direction[i] = momentum * work.direction[i] + (1 - momentum) * work.slope[i]
        if work.direction[i] > 0 or work.prices[i] > 0:
            length += work.direction[i] ** 2
    step = rise / max(length, 0.1)
    for n in range(work.sizes[NODES]):
        i = work.nodes[n]
        work.prices[i] = min(max(work.prices[i] + step * work.direction[i], 0.0), HIGHEST_PRICE)


@kernel
def _price_routes(branch: Branch, work: Work) -> float:
    """What the open facilities' routes take off the bound."""
    total = 0.0
    for n in range(work.sizes[ROUTES]):
        route, load = work.routes[n], 0.0
        if branch.routes[route] == FREE:
            begin, end = np.uint64(work.start[n]), np.uint64(work.start[n + 1])
            for e in range(begin, end):  # Unsigned indices skip the check for wrapping.
                load += work.prices[np.uint32(work.members[e])]
            work.loads[route] = load
            work.route_use[route] = MEMORY * work.route_use[route] + (1.0 if load > 1 else TRACE)
            if load > 1:
                total += load - 1
                for e in range(begin, end):
                    work.slope[np.uint32(work.members[e])] -= 1
    return total


@kernel
def _price_facilities(model: Model, branch: Branch, work: Work) -> float:
    """What the best free facilities take off the bound. `top` lists their places, best first."""
    q, ranked = work.sizes[Q], 0
    for n in range(work.sizes[FACILITIES]):
        k = work.facilities[n]
        if branch.facilities[k] == FREE:
            work.profit[n], place = _profit(model, work, n), ranked
            work.facility_use[k] = MEMORY * work.facility_use[k] + TRACE
            while place and work.profit[work.top[place - 1]] < work.profit[n]:
                work.top[place] = work.top[place - 1]
                place -= 1
            work.top[place], ranked = n, min(ranked + 1, q)
    total = 0.0
    for place in range(ranked):
        n = work.top[place]
        total += work.profit[n]
        work.facility_use[work.facilities[n]] += 1
        for e in range(work.first_link[n], work.first_link[n + 1]):
            link, i, covers = work.links[e], work.link_nodes[e], 0
            for entry in range(model.link_start[link], model.link_start[link + 1]):
                covers += work.loads[model.link_routes[entry]] > 1
            partly = (
                work.shares[link] < work.prices[i] or model.link_start[link] == model.link_start[link + 1]
            )
            work.slope[i] -= 1 if partly else covers
    return total


@kernel
def _profit(model: Model, work: Work, n: int) -> float:
    """F_k of the n-th free facility, after one pass that moves each share to its best value."""
    profit, k = 0.0, work.facilities[n]
    for e in range(np.uint64(work.first_link[n]), np.uint64(work.first_link[n + 1])):
        link, price = np.uint64(work.links[e]), work.prices[np.uint64(work.link_nodes[e])]
        begin, end = np.uint64(model.link_start[link]), np.uint64(model.link_start[link + np.uint64(1)])
        share = work.shares[link]
        if begin < end and (price > 0 or share > 0):
            fullest = second = -np.inf
            for entry in range(begin, end):
                load = work.loads[np.uint32(model.link_routes[entry])]
                fullest, second = max(fullest, load), max(second, min(fullest, load))
            # Any share that fills the fullest route and not the second is best; midway leaves most room.
            moved = min(max(share + 1 - 0.5 * (fullest + second), 0.0), price)
            if moved != share:
                for entry in range(begin, end):
                    work.loads[np.uint32(model.link_routes[entry])] += moved - share
                work.shares[link] = share = moved
        profit += price - share
    for route in range(np.uint64(model.first_route[k]), np.uint64(model.first_route[k + 1])):
        profit += max(work.loads[route] - 1, 0.0)
    return profit


@kernel
def _close(branch: Branch, work: Work, room: float) -> None:
    """Close each route and facility whose opening would raise the bound by more than `room`."""
    if room < 1:
        for n in range(work.sizes[ROUTES]):
            if 1 - work.loads[work.routes[n]] > room:
                branch.routes[work.routes[n]] = CLOSED
    if work.sizes[FACILITIES] > work.sizes[Q] > 0:
        least = work.profit[work.top[work.sizes[Q] - 1]] - room
        for n in range(work.sizes[FACILITIES]):
            if work.profit[n] < least:
                branch.facilities[work.facilities[n]] = CLOSED

"""The arrays on which a cover problem is bounded and branched: the problem, a branch, and a thread's work.

A link is a pair of a facility k and a node i, and has the number k·(the count of nodes) + i.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from exact.center.cover import CoverProblem
from hybrid.core.arrays import Flags, Floats, Ints, ShortInts
from hybrid.core.opening.states import FREE, OPEN

SIZE_COUNT = 5
NODES, ROUTES, FACILITIES, P_LEFT, Q_LEFT = range(SIZE_COUNT)  # These are the places in `Work.sizes`.


class Model(NamedTuple):
    """A `CoverProblem` as kernels read it."""

    direct: Flags
    first_route: Ints
    route_start: Ints
    route_nodes: ShortInts
    """Each route lists the nodes that it covers, from its `route_start`."""
    link_start: Ints
    link_routes: ShortInts
    """Each link lists the routes of its facility that cover its node, from its `link_start`."""
    scarce: Flags


class Branch(NamedTuple):
    """A part of the search: the state of each facility and route, and the prices to start from."""

    facilities: np.ndarray
    routes: np.ndarray
    prices: Floats
    bound: float = 0.0
    """`Tree` asks for a bound, but a branch only has a cover or has none."""

    @property
    def size(self) -> int:
        """Roughly the bytes that the branch takes while it waits."""
        return self.facilities.nbytes + self.routes.nbytes + self.prices.nbytes


class Work(NamedTuple):
    """What remains of a branch, as `gather` lists it, and the bound's scratch.

    A place is a position in one of the lists `nodes`, `routes` and `facilities`.
    """

    sizes: Ints
    """These are the lengths of those three lists, and how many more routes and facilities may open."""
    nodes: Ints
    """These nodes are not yet covered."""
    routes: Ints
    """These free routes belong to open facilities."""
    start: Ints
    members: ShortInts
    """The route in each place lists its uncovered nodes here, from its `start`."""
    facilities: Ints
    """These facilities are free."""
    links: Ints
    link_nodes: Ints
    first_link: Ints
    """The facility in each place lists the uncovered nodes in its reach, and their links, from here."""
    options: Ints
    """So many listed routes and facilities could cover each node. A covered node has a negative number."""
    bids: Floats
    """Each link has its u_ik. Any bids are valid, so they carry over from one branch to the next."""
    income: Floats
    """Each route has the sum of its nodes' prices if its facility is open, and otherwise of their bids."""
    profit: Floats
    """The facility in each place has this F_k."""
    top: Ints
    """These are the places of the most profitable facilities, the best first."""
    route_use: Floats
    facility_use: Floats
    """These say how often recent steps have chosen each route and each facility."""
    prices: Floats
    slope: Floats
    direction: Floats


def model_of(problem: CoverProblem) -> Model:
    facility_count, node_count = problem.direct.shape
    routes = problem.routes
    entries_of_facility = np.diff(routes.indptr[problem.first_route])
    facility_of_entry = np.repeat(np.arange(facility_count), entries_of_facility)
    link_of_entry = facility_of_entry * node_count + routes.indices
    shape = (routes.shape[0], facility_count * node_count)
    by_link = csr_array((routes.data, link_of_entry, routes.indptr), shape).tocsc()
    return Model(
        direct=np.ascontiguousarray(problem.direct),
        first_route=problem.first_route,
        route_start=routes.indptr.astype(np.int64),
        route_nodes=routes.indices.astype(np.int32),
        link_start=by_link.indptr.astype(np.int64),
        link_routes=by_link.indices.astype(np.int32),
        scarce=problem.scarce,
    )


def first_branch(problem: CoverProblem) -> Branch:
    """Return the root, whose equal prices add up to the number of sites that may open."""
    facility_count, node_count = problem.direct.shape
    facilities = np.full(facility_count, FREE, np.int8)
    facilities[0] = OPEN
    routes = np.full(problem.routes.shape[0], FREE, np.int8)
    prices = np.full(node_count, (problem.p + problem.q) / max(node_count, 1))
    return Branch(facilities, routes, prices)


def workspace(model: Model, q: int) -> Work:
    """Return the arrays that one thread needs."""
    facility_count, node_count = model.direct.shape
    link_count = model.direct.size
    route_count = model.first_route[-1]

    def integers(size: int) -> Ints:
        return np.zeros(size, np.int64)

    return Work(
        sizes=integers(SIZE_COUNT),
        nodes=integers(node_count),
        routes=integers(route_count),
        start=integers(route_count + 1),
        members=np.empty_like(model.route_nodes),
        facilities=integers(facility_count),
        links=integers(link_count),
        link_nodes=integers(link_count),
        first_link=integers(facility_count + 1),
        options=integers(node_count),
        bids=np.zeros(link_count),
        income=np.zeros(route_count),
        profit=np.zeros(facility_count),
        top=integers(q + 1),
        route_use=np.zeros(route_count),
        facility_use=np.zeros(facility_count),
        prices=np.zeros(node_count),
        slope=np.zeros(node_count),
        direction=np.zeros(node_count),
    )

"""Routes as someone states them, by id: they become part of a plan only if they keep the problem's rules."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.plan import DIRECT, Plan, Routing
from hybrid.core.routing.table import capacities_of
from hybrid.core.tolerances import ROUNDING
from hybrid.errors import listed
from hybrid.model.network import Id
from hybrid.model.problem import Problem
from hybrid.verify import broken_rules, evaluate

SHARE_ROUNDING = 1e-6  # Files from other tools keep only some digits of a third.


class Way(Protocol):
    """Only these parts of a `Route` count. Its times and its load are never taken on trust."""

    @property
    def node(self) -> Id: ...

    @property
    def transfer_point(self) -> Id | None: ...

    @property
    def facility(self) -> Id | None: ...

    @property
    def share(self) -> float | None: ...


class StatedRoute(NamedTuple):
    node: Id
    transfer_point: Id | None
    facility: Id | None
    share: float | None


class JudgedPlan(NamedTuple):
    plan: Plan
    faults: list[str]
    """These are the rules that the plan breaks, short of its loads and times."""


def with_routes(problem: Problem, sites: Plan, routes: Iterable[Way]) -> JudgedPlan:
    """Give the routes to a plan's sites, and judge them. The problem must have capacities."""
    network = problem.network
    node_positions = {str(node): position for position, node in enumerate(network.demand_ids)}
    used = [route for route in routes if route.facility is not None and route.share != 0]
    strangers = dict.fromkeys(route.node for route in used if str(route.node) not in node_positions)
    # Where a node has neither weight nor load, its route is of no account.
    served_nodes = capacities_of(problem.instance).nodes
    served = set(served_nodes.tolist())
    used = [route for route in used if node_positions.get(str(route.node)) in served]
    nodes = np.array([node_positions[str(route.node)] for route in used], np.int64)
    plan = sites.with_routing(_routing(problem, nodes, used))
    faults = broken_rules(problem, plan)
    if strangers:
        faults.append(f"its routes include ids that no demand node has: {listed(strangers)}")
    missing = [network.demand_ids[node] for node in np.setdiff1d(served_nodes, nodes).tolist()]
    if missing:
        faults.append(f"it has no route for these demand nodes: {listed(missing)}")
    return JudgedPlan(plan, faults)


def _routing(problem: Problem, nodes: Ints, routes: list[Way]) -> Routing:
    site_positions = {str(site): position for position, site in enumerate(problem.network.site_ids)}
    nowhere = len(site_positions)  # No plan opens this position, so an unknown site breaks a rule.

    def position_of(site: Id | None) -> int:
        if site is None:
            return DIRECT
        return site_positions.get(str(site), nowhere)

    transfer_points = np.array([position_of(route.transfer_point) for route in routes], np.int64)
    facilities = np.array([position_of(route.facility) for route in routes], np.int64)
    return Routing(nodes, transfer_points, facilities, _shares(nodes, routes))


def _shares(nodes: Ints, routes: list[Way]) -> Floats:
    """Return each route's share. A node's shares are scaled to 1 if they miss it only by lost digits."""
    shares = np.array([1.0 if route.share is None else route.share for route in routes])
    totals = np.bincount(nodes, shares)[nodes]
    errors = np.abs(totals - 1)
    is_rounded = (errors > ROUNDING) & (errors <= SHARE_ROUNDING)
    return shares / np.where(is_rounded, totals, 1.0)


def with_routes_that_fit(problem: Problem, sites: Plan, routes: Iterable[Way]) -> Plan:
    """Return the bare sites, unless the problem has capacities and the routes are valid for it."""
    if problem.instance.capacities is None:
        return sites
    plan, faults = with_routes(problem, sites, routes)
    if faults or evaluate(problem, plan).objective == math.inf:
        return sites
    return plan

"""Routes as someone states them, by id: they become part of a plan only if they keep the problem's rules."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from hybrid.core.plan import DIRECT, Plan, Routing
from hybrid.core.routing.table import capacities_of
from hybrid.core.tolerances import ROUNDING
from hybrid.errors import listed
from hybrid.model.network import Id
from hybrid.model.problem import Problem
from hybrid.verify import broken_rules, evaluate

SHARE_ROUNDING = 1e-6  # Files from other tools keep only some digits of a third.


class Way(Protocol):
    """What counts of a `Route`. Its times and its load are never taken on trust."""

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


def with_routes(problem: Problem, sites: Plan, routes: Iterable[Way]) -> tuple[Plan, list[str]]:
    """The plan, and every rule that it breaks short of its loads and times. The problem has capacities."""
    network, served = problem.network, capacities_of(problem.instance).nodes
    nodes = {str(node): position for position, node in enumerate(network.demand_ids)}
    places = {str(site): position for position, site in enumerate(network.site_ids)}
    used = [route for route in routes if route.facility is not None and route.share != 0]
    strangers = dict.fromkeys(route.node for route in used if str(route.node) not in nodes)
    wanted = set(served.tolist())  # Where a node has neither weight nor load, its route is of no account.
    used = [route for route in used if nodes.get(str(route.node)) in wanted]
    nowhere = len(places)  # No plan opens it.
    node = np.array([nodes[str(route.node)] for route in used], np.int64)
    via, facility = (
        np.array([DIRECT if site is None else places.get(str(site), nowhere) for site in level], np.int64)
        for level in ([route.transfer_point for route in used], [route.facility for route in used])
    )
    share = np.array([1.0 if route.share is None else route.share for route in used])
    total = np.bincount(node, share)[node]
    is_rounded = (np.abs(total - 1) > ROUNDING) & (np.abs(total - 1) <= SHARE_ROUNDING)
    plan = sites.with_routing(Routing(node, via, facility, share / np.where(is_rounded, total, 1.0)))
    faults = broken_rules(problem, plan)
    if strangers:
        faults.append(f"its routes include ids that no demand node has: {listed(strangers)}")
    if missing := [network.demand_ids[node] for node in np.setdiff1d(served, node).tolist()]:
        faults.append(f"it has no route for these demand nodes: {listed(missing)}")
    return plan, faults


def with_routes_that_fit(problem: Problem, sites: Plan, routes: Iterable[Way]) -> Plan:
    """The bare sites, unless the problem has capacities and the routes are valid for it."""
    if problem.instance.capacities is None:
        return sites
    plan, faults = with_routes(problem, sites, routes)
    return sites if faults or evaluate(problem, plan).objective == math.inf else plan

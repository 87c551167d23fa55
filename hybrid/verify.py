"""Recomputes a plan from the problem's definition, sharing no pruning or search with the engines.

With the open facilities Q and transfer points P, node i takes the time

    t_i = min( min over k in Q of d_ik ,  min over j in P, k in Q of d_ij + (α·f_jk + h_j) )

where d is the first leg's time, f the site-to-site time and h the delay. A tie goes directly. With capacities
a plan may state other routes, which are timed leg by leg, and whose loads are added up at their sites.
"""

import math
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.capacities import Capacities
from hybrid.core.plan import DIRECT, Plan, Routing
from hybrid.core.times import Times
from hybrid.core.tolerances import ROUNDING, met_up_to
from hybrid.errors import listed
from hybrid.model.evaluation import Evaluation, Loading
from hybrid.model.problem import Problem

NO_FACILITY = -1  # The facility of a node that reaches none.


class _Nearest(NamedTuple):
    """For each origin, the best of some sites."""

    time: Floats
    site: Ints


class _Routes(NamedTuple):
    """Each array has an entry for each route. A direct route's delay and fast leg are 0."""

    time: Floats
    transfer_point: Ints
    facility: Ints
    delay: Floats
    fast_leg: Floats


def evaluate(problem: Problem, plan: Plan, pruned: bool = False) -> Evaluation:
    """The routes and value of a plan that has no `broken_rules`.

    `pruned` borrows the engines' faster search, and so is no check on it.
    """
    fastest = fastest_routes(problem, plan, pruned)
    capacities = problem.instance.capacities
    if capacities is None:
        return fastest
    return _with_loads(problem, capacities, _every_route(plan, fastest), fastest)


def fastest_routes(problem: Problem, plan: Plan, pruned: bool) -> Evaluation:
    """Evaluate a plan as if every node took its fastest route, whatever the capacities."""
    network = problem.network
    direct = _nearest(network.times, plan.facilities, np.zeros(len(network.site_ids)), pruned)
    node_count = len(direct.time)
    routes = _Routes(
        time=direct.time,
        transfer_point=np.full(node_count, DIRECT),
        facility=direct.site,
        delay=np.zeros(node_count),
        fast_leg=np.zeros(node_count),
    )
    if len(plan.transfer_points):
        relayed = _relayed_routes(problem, plan, direct, pruned)
        is_faster = relayed.time < direct.time
        routes = _Routes._make(np.where(is_faster, *columns) for columns in zip(relayed, routes, strict=True))
    routes = routes._replace(facility=np.where(np.isinf(routes.time), NO_FACILITY, routes.facility))
    return _valued(problem, routes, network.weights, direct.time, opening_cost(problem, plan))


def _nearest(times: Times, sites: Ints, offset_by_site: Floats, pruned: bool) -> _Nearest:
    """The least time + offset over some sites. They are sorted, so that their order decides no tie."""
    sites = np.sort(sites)
    search = times.nearest if pruned else times.nearest_of_all
    least, position = search(sites, offset_by_site[sites])
    return _Nearest(least, sites[position])


def _relayed_routes(problem: Problem, plan: Plan, direct: _Nearest, pruned: bool) -> _Routes:
    """Each node's fastest route by way of a transfer point."""
    network = problem.network
    assert network.site_times is not None
    if network.site_times is network.times:  # The nodes are the sites, and have been searched from already.
        onward = direct
    else:
        onward = _nearest(network.site_times, plan.facilities, np.zeros(len(network.site_ids)), pruned)
    fast_legs = _times_alpha(problem, onward.time)
    delays = _delays(problem)
    first = _nearest(network.times, plan.transfer_points, fast_legs + delays, pruned)
    via = first.site
    return _Routes(first.time, via, onward.site[via], delays[via], fast_legs[via])


def _times_alpha(problem: Problem, site_times: Floats) -> Floats:
    """The fast legs of these site-to-site times. An unreachable pair stays so even at α = 0."""
    fast_legs = site_times.copy()
    fast_legs[np.isfinite(fast_legs)] *= problem.alpha
    return fast_legs


def _delays(problem: Problem) -> Floats:
    """The delay of a transfer at each site."""
    delays = problem.instance.fast_leg.delay
    return np.zeros(len(problem.network.site_ids)) if delays is None else delays


def _every_route(plan: Plan, fastest: Evaluation) -> Routing:
    """The plan's routes in the nodes' order. A node for which it states none takes its fastest."""
    node_count = len(fastest.times)
    routing = Routing(np.arange(node_count), fastest.transfer_point, fastest.facility, np.ones(node_count))
    if plan.routing is None:
        return routing
    is_unstated = ~np.isin(routing.node, plan.routing.node)
    joined = Routing._make(
        np.append(stated, default[is_unstated]) for stated, default in zip(plan.routing, routing, strict=True)
    )
    order = np.lexsort((-joined.share, joined.node))
    return Routing._make(column[order] for column in joined)


def _with_loads(
    problem: Problem, capacities: Capacities, routing: Routing, fastest: Evaluation
) -> Evaluation:
    """Evaluate stated routes. They are worth ∞ if they overload a site or leave a load unserved."""
    network = problem.network
    routes = _timed(problem, routing)
    node_loads = np.zeros(len(network.weights))
    node_loads[capacities.nodes] = capacities.loads
    route_loads = node_loads[routing.node] * routing.share
    site_loads = np.zeros((2, len(network.site_ids)))
    for level_loads, sites in zip(site_loads, (routing.facility, routing.transfer_point), strict=True):
        has_site = sites >= 0
        level_loads[:] = np.bincount(sites[has_site], route_loads[has_site], len(level_loads))
    weights = network.weights[routing.node] * routing.share
    evaluation = _valued(problem, routes, weights, fastest.direct_times[routing.node], fastest.opening_cost)
    if overloaded(capacities, site_loads).any() or np.isinf(routes.time[route_loads > 0]).any():
        evaluation = evaluation._replace(objective=math.inf)
    loading = Loading(routing.node, routing.share, route_loads, fastest.times[routing.node], site_loads)
    return evaluation._replace(loading=loading)


def _timed(problem: Problem, routing: Routing) -> _Routes:
    """Time each route leg by leg."""
    network = problem.network
    via = routing.transfer_point
    is_relayed = via != DIRECT
    is_served = routing.facility != NO_FACILITY
    first_stops = np.where(is_relayed, via, routing.facility)
    first_legs = np.full(len(via), np.inf)
    first_legs[is_served] = _pair_times(network.times, routing.node[is_served], first_stops[is_served])
    fast_legs = np.zeros(len(via))
    delays = np.zeros(len(via))
    if is_relayed.any():
        assert network.site_times is not None
        site_times = _pair_times(network.site_times, via[is_relayed], routing.facility[is_relayed])
        fast_legs[is_relayed] = _times_alpha(problem, site_times)
        delays[is_relayed] = _delays(problem)[via[is_relayed]]
    return _Routes(first_legs + (fast_legs + delays), via, routing.facility, delays, fast_legs)


def _pair_times(times: Times, origins: Ints, sites: Ints) -> Floats:
    """The time from each origin to its own site. The pairs of one site are timed together."""
    found = np.empty(len(origins))
    by_site = np.argsort(sites, kind="stable")
    distinct_sites, starts = np.unique(sites[by_site], return_index=True)
    for site, pairs in zip(distinct_sites, np.split(by_site, starts)[1:], strict=True):
        found[pairs] = times.block(origins[pairs], np.array([site]))[:, 0]
    return found


def _valued(
    problem: Problem, routes: _Routes, weights: Floats, direct_times: Floats, spent: float | None
) -> Evaluation:
    """`weights` and `direct_times` have an entry for each route, and `spent` is the plan's opening cost."""
    has_demand = weights > 0
    weights = weights[has_demand]
    times = routes.time[has_demand]
    total = float((weights * times).sum())
    return Evaluation(
        objective=_objective(problem, weights, times, total, spent or 0.0),
        total=total,
        times=routes.time,
        direct_times=direct_times,
        transfer_point=routes.transfer_point,
        facility=routes.facility,
        delay=routes.delay,
        fast_leg=routes.fast_leg,
        opening_cost=spent,
    )


def _objective(problem: Problem, weights: Floats, times: Floats, total: float, spent: float) -> float:
    if problem.max_time is not None and exceeds(times, problem.max_time).any():
        return math.inf
    if problem.objective == "minimax":
        costs = weights * times if problem.weighted else times
        return float(costs.max())
    if problem.objective == "coverage":
        return float(weights[exceeds(times, problem.within)].sum())
    if problem.objective == "cost":
        return spent
    if problem.budget is not None:
        return total
    return total + spent / (problem.value_of_time or 1.0)


def overloaded(capacities: Capacities, site_loads: Floats) -> Flags:
    """Which sites pass their capacity, by level and site. A load that does so only by rounding fits."""
    return site_loads > capacities.most_load(capacities.limit)


def opening_cost(problem: Problem, plan: Plan) -> float | None:
    """What the plan's new sites cost, or None in a problem without costs."""
    if not any(problem.money.has_cost):
        return None
    facility_costs, transfer_costs = problem.money.cost
    return float(facility_costs[plan.facilities].sum() + transfer_costs[plan.transfer_points].sum())


def exceeds(times: Floats, standard: float | None) -> Flags:
    """Which times miss a standard. One that passes it only by rounding meets it."""
    return times > met_up_to(standard)


def covered_share(problem: Problem, evaluation: Evaluation) -> float | None:
    """The share of the demand that arrives within the problem's standard, if it has one."""
    if problem.within is None:
        return None
    _, weights = evaluation.nodes_and_weights(problem.network)
    return float(weights[~exceeds(evaluation.times, problem.within)].sum() / weights.sum())


class _LevelRules(NamedTuple):
    """What a problem demands of one level's sites."""

    role: str
    stated_count: int | str | None
    """A number, or "any"."""
    fewest: int
    """How many sites a count of "any" still needs."""
    existing: Ints
    candidates: Ints


def broken_rules(problem: Problem, plan: Plan) -> list[str]:
    """Every way in which the plan's sites and routes break the problem's rules, in words."""
    instance = problem.instance
    existing = instance.existing
    facility_rules = _LevelRules("facilities", problem.q, 1, existing.facilities, instance.free_facilities)
    transfer_rules = _LevelRules(
        "transfer points", problem.p, 0, existing.transfer_points, instance.free_transfer_points
    )
    faults = _broken_level(problem, facility_rules, plan.facilities)
    faults += _broken_level(problem, transfer_rules, plan.transfer_points)
    in_both_roles = set(plan.facilities.tolist()) & set(plan.transfer_points.tolist())
    faults += _site_fault(problem, "it uses a site as both a facility and a transfer point", in_both_roles)
    faults += _broken_budget(problem, plan)
    if plan.routing is not None:
        faults += _broken_routes(problem, plan)
    return faults


def _broken_level(problem: Problem, rules: _LevelRules, sites: Ints) -> list[str]:
    faults = []
    distinct = set(sites.tolist())
    count = max(len(sites), rules.fewest) if rules.stated_count == "any" else rules.stated_count
    if not len(sites) == len(distinct) == count:
        faults.append(f"it has {len(distinct)} distinct {rules.role}, but the problem has {count}")
    closed = set(rules.existing.tolist()) - distinct
    faults += _site_fault(problem, f"it closes existing {rules.role}", closed)
    is_allowed = np.zeros(problem.instance.site_count, bool)
    is_allowed[rules.existing] = True
    is_allowed[rules.candidates] = True
    forbidden = set(sites[~is_allowed[sites]].tolist())
    return faults + _site_fault(problem, f"it puts {rules.role} on sites that are not candidates", forbidden)


def _broken_budget(problem: Problem, plan: Plan) -> list[str]:
    if problem.budget is None:
        return []
    spent = opening_cost(problem, plan) or 0.0
    if spent <= problem.budget * (1 + 2 * ROUNDING):
        return []
    return [f"its new sites cost {spent:,.12g}, which is over the budget of {problem.budget:,.12g}"]


def _broken_routes(problem: Problem, plan: Plan) -> list[str]:
    routing = plan.routing
    assert routing is not None
    node = routing.node
    ends_at_open_site = np.isin(routing.facility, plan.facilities)
    passes_open_site = np.isin(routing.transfer_point, np.append(plan.transfer_points, DIRECT))
    is_open = ends_at_open_site & passes_open_site
    faults = _node_fault(problem, "it routes demand through a site that is not open", node[~is_open])
    share_sums = np.bincount(node, routing.share)[node]
    has_good_share = (routing.share > 0) & (np.abs(share_sums - 1) <= ROUNDING)  # NaN fails both tests.
    fault = "the shares of a node's routes are not positive or do not add up to 1"
    faults += _node_fault(problem, fault, node[~has_good_share])
    if not problem.split:
        divided = np.flatnonzero(np.bincount(node) > 1)
        faults += _node_fault(problem, "it divides a node's demand, which needs split (--split)", divided)
    return faults


def _site_fault(problem: Problem, fault: str, sites: set[int]) -> list[str]:
    """The fault with the ids of the sites that have it, or nothing if there are none."""
    ids = [problem.network.site_ids[site] for site in sorted(sites)]
    return [f"{fault}: {listed(ids)}"] if ids else []


def _node_fault(problem: Problem, fault: str, nodes: Ints) -> list[str]:
    """The fault with the ids of the nodes that have it, or nothing if there are none."""
    ids = [problem.network.demand_ids[node] for node in np.unique(nodes).tolist()]
    return [f"{fault}: {listed(ids)}"] if ids else []

"""Recomputes a plan from the problem's definition, sharing no pruning or search with the engines."""

import math

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.capacities import DIRECT, Capacities, Routing
from hybrid.core.instance import Plan, RoutedPlan
from hybrid.core.times import Times
from hybrid.core.tolerances import ROUNDING, met_up_to
from hybrid.errors import listed
from hybrid.model.evaluation import Evaluation, Loading
from hybrid.model.problem import Problem


def evaluate(problem: Problem, plan: Plan, pruned: bool = False) -> Evaluation:
    """The routes and value of a plan that has no `broken_rules`.

    `pruned` borrows the engines' faster search, and so is no check on it.
    """
    fastest, capacities = fastest_routes(problem, plan, pruned), problem.instance.capacities
    if capacities is None:
        return fastest
    return _loaded(problem, capacities, _every_route(plan, fastest), fastest)


def fastest_routes(problem: Problem, plan: Plan, pruned: bool) -> Evaluation:
    """t_i = min(δ_i, min over j in P of d_ij + h_j + α·δ_j). A tie goes directly."""

    def search(times: Times, columns: Ints, offsets: Floats) -> tuple[Floats, Ints]:
        return (times.nearest if pruned else times.nearest_of_all)(columns, offsets)

    network = problem.network
    facilities, transfer_points = np.sort(plan.facilities), np.sort(plan.transfer_points)
    no_offset = np.zeros(len(facilities))
    direct, nearest = search(network.times, facilities, no_offset)
    times, facility, transfer_point = direct, facilities[nearest], np.full(len(direct), -1)
    delay = fast_leg = np.zeros(len(direct))
    if len(transfer_points):
        assert network.site_times is not None
        onward, fed = direct, nearest
        if network.site_times is not network.times:
            onward, fed = search(network.site_times, facilities, no_offset)
        fast, delays = onward[transfer_points], problem.instance.fast_leg.delay
        fast[np.isfinite(fast)] *= problem.alpha
        waits = np.zeros(len(fast)) if delays is None else delays[transfer_points]
        relayed, used = search(network.times, transfer_points, fast + waits)
        faster, via = relayed < direct, transfer_points[used]
        times = np.where(faster, relayed, direct)
        transfer_point = np.where(faster, via, -1)
        facility = np.where(faster, facilities[fed[via]], facility)
        delay, fast_leg = waits[used] * faster, np.where(faster, fast[used], 0.0)
    facility[np.isinf(times)] = -1
    demand = network.weights > 0
    spent = opening_cost(problem, plan)
    values = _objective_and_total(problem, network.weights[demand], times[demand], spent or 0.0)
    return Evaluation(*values, times, direct, transfer_point, facility, delay, fast_leg, spent)


def _every_route(plan: Plan, fastest: Evaluation) -> Routing:
    """In the nodes' order. A node for which the plan states none takes its fastest."""
    count = len(fastest.times)
    routing = Routing(np.arange(count), fastest.transfer_point, fastest.facility, np.ones(count))
    if not isinstance(plan, RoutedPlan):
        return routing
    unstated = ~np.isin(routing.node, plan.routing.node)
    joined = Routing._make(
        np.append(own, rest[unstated]) for own, rest in zip(plan.routing, routing, strict=True)
    )
    order = np.lexsort((-joined.share, joined.node))
    return Routing._make(column[order] for column in joined)


def _loaded(problem: Problem, capacities: Capacities, routing: Routing, fastest: Evaluation) -> Evaluation:
    """Times each route leg by leg, and adds up each site's load from the routes."""
    network, (node, via, facility, share) = problem.network, routing
    relayed, served = via != DIRECT, facility >= 0
    first, delay, fast = np.full(len(node), np.inf), np.zeros(len(node)), np.zeros(len(node))
    first[served] = _pair_times(network.times, node[served], np.where(relayed, via, facility)[served])
    if relayed.any():
        assert network.site_times is not None
        fast[relayed] = _pair_times(network.site_times, via[relayed], facility[relayed])
        fast[np.isfinite(fast)] *= problem.alpha
        if (delays := problem.instance.fast_leg.delay) is not None:
            delay[relayed] = delays[via[relayed]]
    times = first + (fast + delay)
    weights = network.weights[node] * share
    loads = np.zeros(len(network.weights))
    loads[capacities.nodes] = capacities.loads
    load, size = loads[node] * share, len(network.site_ids)
    used = np.array(
        [np.bincount(sites[sites >= 0], load[sites >= 0], size) for sites in (facility, via)], float
    )
    spent = fastest.opening_cost
    objective, total = _objective_and_total(problem, weights[weights > 0], times[weights > 0], spent or 0.0)
    if overloaded(capacities, used).any() or np.isinf(times[load > 0]).any():
        objective = math.inf
    loading = Loading(node, share, load, fastest.times[node], used)
    return Evaluation(
        objective, total, times, fastest.direct_times[node], via, facility, delay, fast, spent, loading
    )


def _pair_times(times: Times, rows: Ints, columns: Ints) -> Floats:
    found = np.empty(len(rows))
    by_column = np.argsort(columns, kind="stable")
    distinct, starts = np.unique(columns[by_column], return_index=True)
    for column, pairs in zip(distinct, np.split(by_column, starts)[1:], strict=True):
        found[pairs] = times.block(rows[pairs], np.array([column]))[:, 0]
    return found


def overloaded(capacities: Capacities, used: Floats) -> Flags:
    """Levels × sites. A load that passes a capacity only by rounding fits."""
    return used > capacities.most_load(capacities.limit)


def opening_cost(problem: Problem, plan: Plan) -> float | None:
    if not any(problem.money.has_cost):
        return None
    return math.fsum(cost[sites].sum() for cost, sites in zip(problem.money.cost, plan, strict=True))


def _objective_and_total(
    problem: Problem, weights: Floats, times: Floats, spent: float
) -> tuple[float, float]:
    costs = weights * times
    total = float(costs.sum())
    if problem.max_time is not None and exceeds(times, problem.max_time).any():
        return math.inf, total
    if problem.objective == "minimax":
        return float((costs if problem.weighted else times).max()), total
    if problem.objective == "coverage":
        return float(weights[exceeds(times, problem.within)].sum()), total
    if problem.objective == "cost":
        return spent, total
    return total + (spent / (problem.value_of_time or 1.0) if problem.budget is None else 0.0), total


def exceeds(times: Floats, standard: float | None) -> Flags:
    """Which times miss a standard. One that passes it only by rounding meets it."""
    return times > met_up_to(standard)


def covered_share(problem: Problem, evaluation: Evaluation) -> float | None:
    """The share of the demand that arrives within the problem's standard, if it has one."""
    if problem.within is None:
        return None
    _, weights = evaluation.nodes_and_weights(problem.network)
    return float(weights[~exceeds(evaluation.times, problem.within)].sum() / weights.sum())


def broken_rules(problem: Problem, plan: Plan) -> list[str]:
    """Every way in which the plan's sites and routes break the problem's rules, in words."""
    instance, faults = problem.instance, []

    def report(sites: set[int], fault: str) -> None:
        if sites:
            faults.append(f"{fault}: {listed(problem.network.site_ids[site] for site in sorted(sites))}")

    roles = ("facilities", "transfer points")
    free = (instance.free_facilities, instance.free_transfer_points)
    for role, count, sites, existing, candidates in zip(
        roles, (problem.q, problem.p), plan, instance.existing, free, strict=True
    ):
        distinct = set(sites.tolist())
        if count == "any":
            count = max(len(sites), int(role == "facilities"))
        if not len(sites) == len(distinct) == count:
            faults.append(f"it has {len(distinct)} distinct {role}, but the problem has {count}")
        report(set(existing.tolist()) - distinct, f"it closes existing {role}")
        allowed = np.zeros(instance.site_count, bool)
        allowed[existing] = allowed[candidates] = True
        report(set(sites[~allowed[sites]].tolist()), f"it puts {role} on sites that are not candidates")
    both = set(plan.facilities.tolist()) & set(plan.transfer_points.tolist())
    report(both, "it uses a site as both a facility and a transfer point")
    if problem.budget is not None and (spent := opening_cost(problem, plan) or 0.0) > problem.budget * (
        1 + 2 * ROUNDING
    ):
        faults.append(f"its new sites cost {spent:,.12g}, which is over the budget of {problem.budget:,.12g}")
    return faults + (_broken_routes(problem, plan) if isinstance(plan, RoutedPlan) else [])


def _broken_routes(problem: Problem, plan: RoutedPlan) -> list[str]:
    node, via, facility, share = plan.routing
    closed = ~np.isin(facility, plan.facilities) | ~np.isin(via, np.append(plan.transfer_points, DIRECT))
    broken = {
        "it routes demand through a site that is not open": closed,
        "the shares of a node's routes are not positive or do not add up to 1": ~(share > 0)
        | ~(np.abs(np.bincount(node, share)[node] - 1) <= ROUNDING),
        "it divides a node's demand, which needs split (--split)": (np.bincount(node)[node] > 1)
        & (not problem.split),
    }
    ids = problem.network.demand_ids
    return [
        f"{fault}: {listed(ids[i] for i in np.unique(node[rows]).tolist())}"
        for fault, rows in broken.items()
        if rows.any()
    ]

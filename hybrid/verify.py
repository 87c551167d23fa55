"""Recomputes a plan from the problem's definition, sharing no pruning or search with the engines."""

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.instance import Plan
from hybrid.core.times import Times
from hybrid.errors import listed
from hybrid.model.problem import Problem
from hybrid.model.result import Evaluation


def evaluate(problem: Problem, plan: Plan, pruned: bool = False) -> Evaluation:
    """t_i = min(δ_i, min over j in P of d_ij + α·δ_j). A tie goes directly.

    `pruned` borrows the engines' faster search, and so is no check on it.
    """

    def search(times: Times, columns: Ints, offsets: Floats) -> tuple[Floats, Ints]:
        return (times.nearest if pruned else times.nearest_of_all)(columns, offsets)

    network = problem.network
    facilities, transfer_points = np.sort(plan.facilities), np.sort(plan.transfer_points)
    no_delay = np.zeros(len(facilities))
    direct, nearest = search(network.times, facilities, no_delay)
    times, facility, transfer_point = direct, facilities[nearest], np.full(len(direct), -1)
    if len(transfer_points):
        assert network.site_times is not None
        onward, fed = direct, nearest
        if network.site_times is not network.times:
            onward, fed = search(network.site_times, facilities, no_delay)
        fast = onward[transfer_points]
        fast[np.isfinite(fast)] *= problem.alpha
        relayed, used = search(network.times, transfer_points, fast)
        faster, via = relayed < direct, transfer_points[used]
        times = np.where(faster, relayed, direct)
        transfer_point = np.where(faster, via, -1)
        facility = np.where(faster, facilities[fed[via]], facility)
    facility[np.isinf(times)] = -1
    demand = network.weights > 0
    costs = network.weights[demand] * times[demand]
    total = float(costs.sum())
    if problem.objective == "minisum":
        return Evaluation(total, total, times, direct, transfer_point, facility)
    worst = float((costs if problem.weighted else times[demand]).max())
    return Evaluation(worst, total, times, direct, transfer_point, facility)


def broken_rules(problem: Problem, plan: Plan) -> list[str]:
    """Every way in which the plan's sites break the problem's rules, in words."""
    instance, faults = problem.instance, []

    def report(sites: set[int], fault: str) -> None:
        if sites:
            faults.append(f"{fault}: {listed(problem.network.site_ids[site] for site in sorted(sites))}")

    roles = ("facilities", "transfer points")
    free = (instance.free_facilities, instance.free_transfer_points)
    for role, count, sites, existing, candidates in zip(
        roles, (instance.q, instance.p), plan, instance.existing, free, strict=True
    ):
        distinct = set(sites.tolist())
        if not len(sites) == len(distinct) == count:
            faults.append(f"it has {len(distinct)} distinct {role}, but the problem has {count}")
        report(set(existing.tolist()) - distinct, f"it closes existing {role}")
        allowed = np.zeros(instance.site_count, bool)
        allowed[existing] = allowed[candidates] = True
        report(set(sites[~allowed[sites]].tolist()), f"it puts {role} on sites that are not candidates")
    both = set(plan.facilities.tolist()) & set(plan.transfer_points.tolist())
    report(both, "it uses a site as both a facility and a transfer point")
    return faults

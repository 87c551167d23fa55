"""Why a plan that keeps the rules on sites and routes still has no finite objective."""

import math

import numpy as np

from hybrid.audit.findings import SiteUse
from hybrid.core.plan import Plan
from hybrid.errors import listed
from hybrid.model.evaluation import Evaluation
from hybrid.model.problem import Problem
from hybrid.model.result import SiteRole
from hybrid.report.text.capacity_words import load_and_capacity
from hybrid.report.text.numbers import counted, in_full
from hybrid.report.text.phrases import with_unit
from hybrid.verify import exceeds, overloaded

ROLES: tuple[SiteRole, SiteRole] = ("facility", "transfer point")


def faults_of(problem: Problem, evaluation: Evaluation) -> list[str]:
    if evaluation.objective < math.inf:
        return []
    return _overloads(problem, evaluation) + _late_nodes(problem, evaluation)


def site_use(problem: Problem, plan: Plan, evaluation: Evaluation) -> tuple[SiteUse, ...]:
    """Empty without capacities."""
    capacities = problem.instance.capacities
    loading = evaluation.loading
    if capacities is None or loading is None:
        return ()
    ids = problem.network.site_ids
    used = loading.used
    limit = capacities.limit
    return tuple(
        SiteUse(ids[site], role, float(used[level, site]), float(limit[level, site]))
        for level, role in enumerate(ROLES)
        for site in sorted(plan.by_level[level].tolist())
    )


def _overloads(problem: Problem, evaluation: Evaluation) -> list[str]:
    capacities = problem.instance.capacities
    loading = evaluation.loading
    faults = []
    if capacities is None or loading is None:
        return []
    for level, site in np.argwhere(overloaded(capacities, loading.used)).tolist():
        load, capacity = load_and_capacity(
            float(loading.used[level, site]), float(capacities.limit[level, site])
        )
        name = listed([problem.network.site_ids[site]])
        faults.append(f"it overloads the {ROLES[level]} {name}: a load of {load} on a capacity of {capacity}")
    return faults


def _late_nodes(problem: Problem, evaluation: Evaluation) -> list[str]:
    """A node with only a load must arrive, but has no time to keep."""
    network = problem.network
    nodes, weights = evaluation.nodes_and_weights(network)
    late = np.isinf(evaluation.times) & (weights > 0)
    if evaluation.loading is not None:
        late |= np.isinf(evaluation.times) & (evaluation.loading.load > 0)
    fault = "unserved"
    if problem.max_time is not None:
        late |= exceeds(evaluation.times, problem.max_time) & (weights > 0)
        fault = f"beyond the max time of {with_unit(in_full(problem.max_time), network.unit)}"
    ids = [network.demand_ids[node] for node in np.unique(nodes[late]).tolist()]
    return [f"it leaves {counted(len(ids), 'demand node')} {fault}: {listed(ids)}"] if ids else []

"""The routes that a plan is judged on: its own, or else the best that can be found through its sites."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from hybrid.audit.claim import Claim
from hybrid.audit.faults import faults_of
from hybrid.audit.findings import RoutingKind
from hybrid.audit.matching import matched_plan, matched_routes
from hybrid.core.plan import Plan
from hybrid.errors import InfeasibleError, NoPlanError
from hybrid.model.problem import Problem
from hybrid.model.result import Stopped
from hybrid.solver.solve import solve
from hybrid.solver.stated_routes import with_routes
from hybrid.verify import broken_rules, evaluate


class Routed(NamedTuple):
    plan: Plan
    faults: list[str]
    kind: RoutingKind
    slack: float = 0.0
    """The most that other routes through these sites could save, if the plan leaves them open."""
    stopped: Stopped = "finished"


def routed(problem: Problem, claim: Claim, seconds: float, arguments: Mapping[str, Any]) -> Routed:
    """`arguments` are keywords of `solve`."""
    sites, faults = matched_plan(claim, problem)
    faults = faults or broken_rules(problem, sites)
    if problem.instance.capacities is None:
        return Routed(sites, faults, "fastest")
    if not faults and (routes := matched_routes(claim, problem.network)) is not None:
        return Routed(*with_routes(problem, sites, routes), "stated")
    relaxed = problem.without_capacities()
    if faults := faults or faults_of(relaxed, evaluate(relaxed, sites)):
        return Routed(sites, faults, "unknown")
    shared = {name: arguments[name] for name in ("seed", "jobs", "progress") if name in arguments}
    try:
        found = solve(_with_sites_fixed(problem, sites), time_limit=seconds, **shared)
    except InfeasibleError as error:
        return Routed(sites, [f"no routes through its sites fit: {error}"], "none")
    except NoPlanError as error:
        return Routed(sites, [], "unknown", stopped="interrupted" if error.interrupted else "time_limit")
    plan, faults = with_routes(problem, sites, found.routes)
    if found.status == "optimal":
        return Routed(plan, faults, "best")
    return Routed(plan, faults, "found", found.objective - (found.lower_bound or 0.0), found.stopped)


def _with_sites_fixed(problem: Problem, sites: Plan) -> Problem:
    """What the sites cost is the same for all routes, so it is left out here."""
    facilities, transfer_points = map(problem.ids, sites.by_level)
    return replace(
        problem,
        facilities=facilities,
        transfer_points=transfer_points,
        q=len(facilities),
        p=len(transfer_points),
        facility_cost=None,
        transfer_cost=None,
        budget=None,
        value_of_time=None,
    )

"""Says whether a plan is valid, what it costs, and whether a better one exists."""

import inspect
import math
from dataclasses import replace
from functools import partial
from typing import Any

from hybrid.arguments import real_number
from hybrid.audit.certificate.judging import judge_certificate, judge_prices
from hybrid.audit.changed_inputs import changed_inputs
from hybrid.audit.claim import Claim, Solution, claim_of
from hybrid.audit.faults import faults_of, site_use
from hybrid.audit.findings import Sites
from hybrid.audit.matching import matched_prices, with_known_ids
from hybrid.audit.routing import Routed, routed
from hybrid.audit.verdict import Check
from hybrid.core.compiling import work_clock
from hybrid.core.plan import Plan
from hybrid.core.tolerances import TOLERANCE
from hybrid.errors import InputError, InternalError
from hybrid.model.problem import Problem
from hybrid.model.result import Result
from hybrid.model.stated import stated
from hybrid.report.text.numbers import TOTAL_DIGITS, digits_apart, rounded
from hybrid.solver.solve import solve
from hybrid.verify import covered_share, evaluate

LEAST_CERTIFICATE_SECONDS = LEAST_ROUTING_SECONDS = 1.0
UNUSED_ROUTES = (
    "the plan's routes were not judged: this problem has no capacities, so each node takes its fastest; "
    "give --facility-capacity or --transfer-capacity to judge them"
)

_close = partial(math.isclose, rel_tol=TOLERANCE)


def check(
    problem: Problem,
    solution: Solution | Claim,
    *,
    time_limit: float = 60,
    search: bool = True,
    **arguments: Any,
) -> Check:
    """Recompute a plan's cost, and prove it optimal or find a better one within `time_limit` seconds.

    Args:
        problem: The problem that the plan is meant for.
        solution: A `Result`; a saved result, or a JSON, CSV or text file of site ids; a pair
            (facility ids, transfer point ids); or one list of ids, when only one level is free. With
            capacities, it is judged on its routes; if it has none, on the best through its sites.
        time_limit: For the certificate and the search together. A certificate gets at least a second, and
            so does the search for routes.
        search: With False, only the solution's certificate can give a bound.
        arguments: Other keywords of `solve`, for the search that starts from the plan.

    Returns:
        The verdict, also for an invalid plan, at the time limit and after Ctrl-C.

    Raises:
        InputError: The solution cannot be read, or an argument cannot be used.

    Example:
        >>> from hybrid import Network
        >>> verdict = check(Problem(Network.from_matrix([[0, 4], [3, 0]]), p=0, q=1), [1])
        >>> verdict.status, verdict.objective, verdict.best_objective, verdict.facilities_to_open
        ('suboptimal', 4.0, 3.0, (0,))
    """
    if not isinstance(problem, Problem):
        raise InputError(f"check needs a Problem, not {type(problem).__name__}")
    inspect.signature(solve).bind(problem, **arguments)  # A typo must fail even when no search is needed.
    began = work_clock()
    limit = real_number("time_limit", time_limit, 0)
    claim = with_known_ids(claim_of(solution), problem.network)
    found = routed(problem, claim, max(limit / 2 if search else limit, LEAST_ROUTING_SECONDS), arguments)
    verdict = _evaluated(problem, claim, found)
    if verdict.valid and verdict.stopped != "interrupted":
        # A bound without capacities holds with them too.
        relaxed = problem if problem.instance.capacities is None else problem.without_capacities()
        verdict = _certified(verdict, relaxed, claim, began + max(limit, LEAST_CERTIFICATE_SECONDS))
    if search and verdict.valid and not verdict.optimal and verdict.stopped != "interrupted":
        verdict = _searched(verdict, problem, found.plan, began + limit - work_clock(), arguments)
    return replace(verdict, seconds=work_clock() - began)


def _evaluated(problem: Problem, claim: Claim, found: Routed) -> Check:
    plan = found.plan
    faults = found.faults
    evaluation = None if faults or found.kind == "unknown" else evaluate(problem, plan)
    faults = faults if evaluation is None else faults_of(problem, evaluation)
    if faults or evaluation is None:
        objective = total = mean_time = share = spent = None
    else:
        objective = evaluation.objective
        share = covered_share(problem, evaluation)
        total = evaluation.total
        spent = evaluation.opening_cost
        mean_time = float(total / problem.network.weights.sum())
    changes = changed_inputs(claim.inputs, problem.network.origin.files)
    warnings = (*problem.warnings, *changes.values(), *claim.warnings)
    first_route = replace(claim, routes=claim.routes[:1]).records
    if found.kind == "fastest" and any(record.get("share") not in (None, "") for record in first_route):
        warnings += (UNUSED_ROUTES,)
    if objective is not None:
        warnings += _other_objective(claim, objective)
    return Check(
        status="invalid" if faults else "unproved",
        faults=tuple(faults),
        objective=objective,
        best_objective=objective,
        improvement=None if objective is None else 0.0,
        facilities=problem.ids(plan.facilities),
        transfer_points=problem.ids(plan.transfer_points),
        p=len(plan.transfer_points) if problem.p == "any" else problem.instance.p,
        q=len(plan.facilities) if problem.q == "any" else problem.instance.q,
        warnings=warnings,
        mean_time=mean_time,
        covered_share=share,
        total_demand=float(problem.network.weights.sum()),
        total_time=total,
        opening_cost=spent,
        stopped=found.stopped,
        routing=found.kind,
        routing_bound=None
        if objective is None or found.kind not in ("best", "found")
        else objective - found.slack,
        site_use=() if evaluation is None else site_use(problem, plan, evaluation),
        inputs_changed=tuple(changes),
        **stated(problem),
    )


def _other_objective(claim: Claim, objective: float) -> tuple[str, ...]:
    """A warning if the solution states an objective that is not the recomputed one."""
    claimed = claim.saved.get("objective")
    if claimed is None or _close(claimed, objective):
        return ()
    digits = digits_apart(TOTAL_DIGITS, claimed, objective)
    recomputed = f"with this input and these settings it is {rounded(objective, digits)}"
    return (f"the solution states an objective of {rounded(claimed, digits)}, but {recomputed}",)


def _certified(verdict: Check, problem: Problem, claim: Claim, deadline: float) -> Check:
    def stop() -> bool:
        return work_clock() > deadline

    try:
        if claim.certificate is not None:
            finding = judge_certificate(problem, claim.certificate, stop)
        elif claim.prices is not None:
            finding = judge_prices(problem, matched_prices(claim, problem), stop)
        else:
            # No objective is negative, so a plan worth 0 needs no proof.
            return _bounded(verdict, 0.0) if verdict.objective == 0 else verdict
    except KeyboardInterrupt:
        return replace(verdict, certificate="unfinished", stopped="interrupted")
    if finding.bound is None:
        return replace(verdict, certificate="unusable", certificate_fault=finding.fault)
    verdict = replace(verdict, certificate_method=finding.method)
    if finding.finished or finding.bound:
        verdict = _bounded(replace(verdict, certificate_bound=finding.bound), finding.bound)
    if verdict.optimal or finding.finished:
        return replace(verdict, certificate="optimal" if verdict.optimal else "gap")
    return replace(verdict, certificate="unfinished", stopped="time_limit")


def _searched(verdict: Check, problem: Problem, plan: Plan, seconds: float, search: dict[str, Any]) -> Check:
    if seconds <= 0:
        return replace(verdict, stopped="time_limit")
    start = plan if plan.routing is not None else (verdict.facilities, verdict.transfer_points)
    search["initial"] = search.get("initial") or start
    best = solve(problem, time_limit=seconds, **search)
    verdict = replace(verdict, best=best, stopped=best.stopped)
    verdict = _compared(_rerouted(verdict, best), best)
    verdict = replace(verdict, warnings=tuple(dict.fromkeys(verdict.warnings + best.warnings)))
    bounds = [bound for bound in (verdict.lower_bound, best.lower_bound) if bound is not None]
    return _bounded(verdict, max(bounds)) if bounds else verdict


def _rerouted(verdict: Check, best: Result) -> Check:
    """A plan of sites alone gets any better routes through them that the search came upon."""
    assert verdict.objective is not None
    same = (best.facilities, best.transfer_points) == (verdict.facilities, verdict.transfer_points)
    if verdict.routing != "found" or not same or best.objective >= verdict.objective:
        return verdict
    figures: dict[str, Any] = {
        name: getattr(best, name) for name in ("objective", "mean_time", "total_time", "covered_share")
    }
    loads = {site.id: site.used or 0.0 for site in best.sites}
    use = tuple(site._replace(used=loads[site.id]) for site in verdict.site_use)
    return replace(verdict, best_objective=best.objective, site_use=use, **figures)


def _compared(verdict: Check, best: Result) -> Check:
    assert verdict.objective is not None
    if best.objective >= verdict.objective * (1 - TOLERANCE):
        return verdict
    # The sites are beaten only if no routes through them could do as well.
    is_beaten = verdict.routing_bound is None or best.objective < verdict.routing_bound * (1 - TOLERANCE)
    return replace(
        verdict,
        status="suboptimal" if is_beaten else "unproved",
        best_objective=best.objective,
        improvement=1 - best.objective / verdict.objective,
        facilities_to_close=_without(verdict.facilities, best.facilities),
        facilities_to_open=_without(best.facilities, verdict.facilities),
        transfer_points_to_close=_without(verdict.transfer_points, best.transfer_points),
        transfer_points_to_open=_without(best.transfer_points, verdict.transfer_points),
    )


def _without(sites: Sites, others: Sites) -> Sites:
    dropped = set(others)
    return tuple(site for site in sites if site not in dropped)


def _bounded(verdict: Check, bound: float) -> Check:
    objective = verdict.objective
    best = verdict.best_objective
    assert objective is not None and best is not None
    if bound > best * (1 + TOLERANCE):
        raise InternalError(f"the lower bound {bound!r} is above a plan worth {best!r}")
    bound = min(bound, best)
    verdict = replace(verdict, lower_bound=bound, gap=1 - bound / objective if objective else 0.0)
    proved = bound >= objective * (1 - TOLERANCE)
    if proved and verdict.routing == "found":
        verdict = replace(verdict, routing="best", routing_bound=objective)
    return replace(verdict, status="optimal", stopped="proved") if proved else verdict

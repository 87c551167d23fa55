"""Turns a run's best plan and bound into a `Result`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hybrid.core.tolerances import ROUNDING, TOLERANCE
from hybrid.errors import NoPlanError
from hybrid.model.evaluation import Evaluation, Routes
from hybrid.model.place_names import site_places
from hybrid.model.problem import Problem
from hybrid.model.result import Result, Stopped
from hybrid.model.stated import stated
from hybrid.report.text.standards import standard_warnings
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.certifying import certificate_of
from hybrid.verify import covered_share


def result_of(run: Run, request: Request, project_settings: Mapping[str, Any] | None = None) -> Result:
    if run.best is None or run.value == math.inf:
        cause = "it was interrupted" if run.interrupted else f"the time limit of {run.time_limit:g} s"
        raise NoPlanError(f"no plan that serves all demand was found before {cause}", run.interrupted)
    problem = run.problem
    plan, evaluation = run.verified()
    certificate = certificate_of(run) if request.certificate else None
    return Result(
        objective=run.value,
        facilities=problem.ids(plan.facilities),
        transfer_points=problem.ids(plan.transfer_points),
        routes=Routes(problem.network, evaluation),
        opening_cost=evaluation.opening_cost,
        covered_share=covered_share(problem, evaluation),
        prices=_prices(run) if request.certificate else None,
        certificate=certificate,
        method=request.method,
        site_places=site_places(problem.network, np.append(plan.facilities, plan.transfer_points)),
        credits=problem.network.credits,
        notes=problem.network.notes,
        warnings=(*problem.warnings, *run.warnings, *_far_standards(problem, evaluation)),
        network=problem.network,
        project_settings=project_settings,
        **stated(problem),
        **_proof(run),
        **_search(run),
        **_journeys(problem, evaluation),
        **_without_capacities(run.relaxation),
    )


def _proof(run: Run) -> dict[str, Any]:
    status = "optimal" if run.within(0) else "feasible"
    if run.bound is None:
        bound = 0.0 if run.problem.criterion.is_worst and not run.value else None
        return {"status": status, "lower_bound": bound, "gap": bound}
    bound = min(run.bound, run.value)
    if run.problem.criterion.is_worst and run.value * (1 - 2 * ROUNDING) <= bound:
        bound = run.value  # The tie-break may have changed the value's last digit.
    gap = (run.value - bound) / run.value if run.value else 0.0
    return {"status": status, "lower_bound": bound, "gap": gap}


def _search(run: Run) -> dict[str, Any]:
    return {
        "stopped": _stopped(run),
        "seconds": run.seconds(),
        "time_limit": run.time_limit if run.time_limit < math.inf else None,
        "seed": run.seed,
        "stages": run.stages(),
        "starts": tuple(run.starts),
        "history": tuple(run.history),
        "reduction": run.reduction,
    }


def _stopped(run: Run) -> Stopped:
    if run.interrupted:
        return "interrupted"
    if run.within(0):
        return "proved"
    if run.within(run.gap):
        return "gap"
    return "time_limit" if run.expired() or run.cut_short else "finished"


def _journeys(problem: Problem, evaluation: Evaluation) -> dict[str, Any]:
    """The totals and the worst times, over the routes with demand."""
    nodes, weights = evaluation.nodes_and_weights(problem.network)
    has_demand = weights > 0
    weights = weights[has_demand]
    times = evaluation.times[has_demand]
    direct_times = evaluation.direct_times[has_demand]
    costs = problem.instance.objective.costs(times) if problem.weighted else times
    worst_nodes = nodes[has_demand][costs >= costs.max() * (1 - TOLERANCE)]
    return {
        "total_time": evaluation.total,
        "mean_time": evaluation.total / float(weights.sum()),
        "worst_time": float(times.max()),
        "worst_nodes": tuple(
            [problem.network.demand_ids[node] for node in dict.fromkeys(worst_nodes.tolist())]
        ),
        "direct_total_time": float((weights * direct_times).sum()),
        "direct_worst_time": float(direct_times.max()),
    }


def _far_standards(problem: Problem, evaluation: Evaluation) -> list[str]:
    if problem.within is None and problem.max_time is None:
        return []
    _, weights = evaluation.nodes_and_weights(problem.network)
    journeys = np.concatenate([evaluation.times[weights > 0], evaluation.direct_times[weights > 0]])
    longest = float(journeys.max(initial=0.0, where=np.isfinite(journeys)))
    return list(standard_warnings(problem.within, problem.max_time, longest, problem.network.unit))


def _prices(run: Run) -> tuple[float, ...] | None:
    """One for each demand node, where the engines have one only for each node with demand."""
    if run.prices is None:
        return None
    prices = np.zeros(len(run.problem.network.weights))
    prices[run.problem.instance.nodes] = run.prices
    return tuple(prices.tolist())


def _without_capacities(side: Run | None) -> dict[str, Any]:
    if side is None or side.value == math.inf:
        return {}
    return {
        "uncapacitated_objective": side.value,
        "uncapacitated_total_time": side.evaluation.total,
        "uncapacitated_optimal": side.within(0),
    }

"""Among plans with the same coverage, opening cost or worst time, prefers the lower total time.

It solves the problem again for the total time. An opening cost becomes a limit, and late demand gets a
penalty that no saving outweighs.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from heuristics.parameters import PARAMETERS
from hybrid.core.arrays import Ints
from hybrid.core.instance import Instance
from hybrid.core.levels import ByLevel, Level
from hybrid.core.objective import Objective
from hybrid.core.tolerances import ROUNDING
from hybrid.errors import InfeasibleError, NoPlanError
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.side_runs import Solve

LEAST_SECONDS = 0.5  # It gets this long, or half as long as the solve took.
RESERVE_SHARE, MOST_RESERVE = 0.04, 2.0  # Of a time limit, and in seconds.
FINEST_SHARE = 1e-6  # Of the uncovered demand. A larger penalty would leave too few digits for the times.


def has_ties_to_break(run: Run) -> bool:
    """Minimax without opening costs has a search of its own for that."""
    name = run.problem.objective
    return name in ("coverage", "cost") or (name == "minimax" and run.instance.opening is not None)


def reserved_seconds(run: Run) -> float:
    return min(RESERVE_SHARE * run.remaining(), MOST_RESERVE)


def lower_total(run: Run, method: str, solve: Solve) -> None:
    """A heuristic adds one descent, so that its answer still depends on its seed alone."""
    if run.value == math.inf or not run.evaluation.total or run.out_of_time():
        return
    if method in PARAMETERS:
        seconds, request = math.inf, Request("descent", starts=1, initial=run.plan)
    else:
        seconds, request = max(LEAST_SECONDS, run.seconds() / 2), Request("hybrid", initial=run.plan)
    side = run.restated(_for_total(run), min(seconds, run.remaining() - reserved_seconds(run)))
    # Under coverage, every plan may leave someone unserved.
    with run.stage("tie-break"), suppress(InfeasibleError, NoPlanError):
        solve(side, request)
    if side.value < math.inf:
        run.offer(side.plan, wins_ties=True)


def close_idle_sites(run: Run) -> None:
    """Where a count is free, close the new sites that no one uses, if the opening rule lets them go."""
    instance = run.instance
    opening = instance.opening
    if opening is None or not any(opening.any_count) or run.value == math.inf:
        return
    evaluation = run.evaluation
    routes = instance.nodes
    if evaluation.loading is not None and instance.capacities is not None:
        routes = np.flatnonzero(np.isin(evaluation.loading.node, instance.capacities.nodes))
    used = ByLevel(evaluation.facility[routes], evaluation.transfer_point[routes])

    def sites_that_stay(level: Level) -> Ints:
        if not opening.any_count[level]:
            return run.plan.at(level)
        return np.intersect1d(run.plan.at(level), np.append(used[level], instance.existing.at(level)))

    plan = run.plan.with_each_level(sites_that_stay)
    if len(plan.facilities) and opening.fits(plan):
        run.offer(plan, wins_ties=True)


def _for_total(run: Run) -> Instance:
    instance, objective = run.instance, run.instance.objective
    total = Objective(instance.weights, True, longest=objective.longest)
    if instance.opening is not None and objective.counts_only_sites:
        no_dearer = instance.opening.with_budget(run.value * (1 + ROUNDING))
        return replace(instance, objective=total, opening=no_dearer)
    if not objective.adds_up:
        limits = objective.time_at(run.value * (1 + ROUNDING))
        return replace(
            instance,
            objective=total._replace(standards=limits, penalty=_penalty(run, instance.weights.min())),
        )
    least_rise = max(instance.unit, FINEST_SHARE * run.value) if run.value else instance.weights.min()
    return replace(
        instance, objective=total._replace(standard=objective.standard, penalty=_penalty(run, least_rise))
    )


def _penalty(run: Run, least_rise: float) -> float:
    """The most that the total could fall, for the least by which the late demand can rise."""
    instance, total = run.instance, run.evaluation.total
    if total == math.inf:
        times = run.evaluation.times[instance.nodes]
        total = 100 * instance.weights.sum() * (1 + times.max(where=np.isfinite(times), initial=0.0))
    return float(math.ceil(2 * total / least_rise))

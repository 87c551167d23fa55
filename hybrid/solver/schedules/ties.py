"""Among plans with the same coverage, opening cost or worst time, prefers the lower total time.

Some time is reserved before the solve, and the problem is then solved again for the total time. An opening
cost becomes a limit, and late demand gets a penalty that no saving outweighs. The rows of `kinds.py` name
these restatements.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hybrid.core.instance import Instance
from hybrid.core.objective import Objective
from hybrid.core.tolerances import ROUNDING
from hybrid.errors import InfeasibleError, NoPlanError
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.side_runs import Solve

LEAST_SECONDS = 0.5  # The second solve gets this long, or half as long as the first took.
RESERVE_SHARE = 0.04  # This share of the time that is left is kept for the second solve.
MOST_RESERVED_SECONDS = 2.0
# A rise in the uncovered demand by a smaller share is not told apart, as its penalty would be so large that
# too few digits were left for the times.
FINEST_SHARE = 1e-6
UNSERVED_FACTOR = 100  # An infinite total is taken as everyone travelling so many times the longest journey.


def reserved_seconds(run: Run) -> float:
    return min(RESERVE_SHARE * run.remaining(), MOST_RESERVED_SECONDS)


def lower_total(run: Run, request: Request, restate: Callable[[Run], Instance], solve: Solve) -> None:
    """Solve the instance that `restate` gives, and offer its plan."""
    if run.value == math.inf or not run.evaluation.total or run.out_of_time():
        return
    if request.is_heuristic:
        # One descent has no time limit of its own, so that the answer still depends on the seed alone.
        seconds = math.inf
        side_request = Request("descent", starts=1, initial=run.plan)
    else:
        seconds = max(LEAST_SECONDS, run.seconds() / 2)
        side_request = Request("hybrid", initial=run.plan)
    instance = restate(run)
    seconds = min(seconds, run.remaining() - reserved_seconds(run))
    side = run.restated(instance, seconds)
    # Under coverage, every plan may leave someone unserved.
    with run.stage("tie-break"), suppress(InfeasibleError, NoPlanError):
        solve(side, side_request)
    if side.value < math.inf:
        run.offer(side.plan, wins_ties=True)


def total_at_same_coverage(run: Run) -> Instance:
    """Return the problem of the least total time in which no more demand is late."""
    instance = run.instance
    least_rise = instance.weights.min()  # While no one is late, that is the lightest node's demand.
    if run.value:
        least_rise = max(instance.unit, FINEST_SHARE * run.value)
    penalty = _penalty(run, least_rise)
    objective = _total_time(instance)._replace(standard=instance.objective.standard, penalty=penalty)
    return replace(instance, objective=objective)


def total_at_same_cost(run: Run) -> Instance:
    """Return the problem of the least total time in which the sites cost no more."""
    instance = run.instance
    if instance.opening is None:  # No site costs anything, so only lateness is left to guard against.
        return total_at_same_coverage(run)
    no_dearer = instance.opening.with_budget(run.value * (1 + ROUNDING))
    return replace(instance, objective=_total_time(instance), opening=no_dearer)


def total_at_same_worst(run: Run) -> Instance:
    """Return the problem of the least total time in which no node passes the worst value."""
    instance = run.instance
    standards = instance.objective.time_at(run.value * (1 + ROUNDING))
    penalty = _penalty(run, instance.weights.min())
    objective = _total_time(instance)._replace(standards=standards, penalty=penalty)
    return replace(instance, objective=objective)


def _total_time(instance: Instance) -> Objective:
    return Objective(instance.weights, adds_up=True, longest=instance.objective.longest)


def _penalty(run: Run, least_rise: float) -> float:
    """Return a penalty at which the least rise in late demand costs twice what the total could fall by."""
    instance = run.instance
    total = run.evaluation.total
    if total == math.inf:
        times = run.evaluation.times[instance.nodes]
        longest = times.max(where=np.isfinite(times), initial=0.0)
        total = UNSERVED_FACTOR * instance.weights.sum() * (1 + longest)
    return float(math.ceil(2 * total / least_rise))

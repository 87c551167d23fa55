"""Weak but quick bounds for any objective that adds up, from where the journeys make their first stop.

Every journey first goes to an open site of either level, and a cost never falls as the time rises. So no plan
is better than the best choice of as many sites at one level, without any fast leg or opening cost.
"""

from dataclasses import replace

import numpy as np

from hybrid.core.arrays import Ints, empty_sites
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.tolerances import ROUNDING
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.side_runs import Solve
from hybrid.solver.schedules.split_medians import median_problem

FIRST_STOP_GAP = 0.05  # The relaxation itself is far from the problem, so it needs no finer gap.


def prove_by_every_site(run: Run) -> None:
    """Open every site for nothing but the least that a plan must spend, which takes no time to speak of."""
    instance = run.instance
    with_every_site = instance.times.least(np.append(instance.existing.sites, _candidates(instance)))
    run.prove((instance.objective.value(with_every_site) + _least_charge(instance)) * (1 - ROUNDING))


def prove_by_first_stops(run: Run, share: float, solve: Solve) -> None:
    """Take up to a `share` of the time. A plain total with fixed counts is left to the split bound."""
    instance = run.instance
    candidates = _candidates(instance)
    has_split_bound = instance.objective.slope and instance.least_new == instance.most_new
    most_new = sum(instance.rule(level, instance.usable_candidates(level)).most for level in Level)
    if has_split_bound or instance.objective.counts_only_sites or 2 * most_new > len(candidates):
        return
    relaxed = _first_stop_run(run, candidates, most_new, share * run.remaining())
    start = relaxed.instance.completed(run.plan.sites, empty_sites())
    solve(relaxed, Request("hybrid", initial=start))
    run.prove(((relaxed.bound or 0.0) + _least_charge(instance)) * (1 - ROUNDING))


def _first_stop_run(run: Run, candidates: Ints, new_count: int, seconds: float) -> Run:
    """Return a side run that chooses so many new first stops, by the run's own objective."""
    instance = run.instance
    existing = instance.existing.sites
    problem = median_problem(instance, existing, candidates, len(existing) + new_count)
    side = run.side_run(problem, seconds, FIRST_STOP_GAP)
    return side.restated(replace(problem.instance, objective=instance.objective), seconds, FIRST_STOP_GAP)


def _candidates(instance: Instance) -> Ints:
    return np.union1d(*map(instance.usable_candidates, Level))


def _least_charge(instance: Instance) -> float:
    """Return what the cheapest sites cost, as many as must open at each level."""
    if instance.opening is None:
        return 0.0
    costs = (np.sort(instance.opening.cost[level, instance.free[level]]) for level in Level)
    return sum(float(own[:count].sum()) for own, count in zip(costs, instance.least_new, strict=True))

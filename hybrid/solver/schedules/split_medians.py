"""Bounds the two p-median problems of FTPLP's split bound, each in a side run.

They give a large problem its first bound long before the path bound has one, and their prices start that.
"""

import math

import numpy as np

from exact.two_level.first_prices import FirstPrices
from exact.two_level.split_bound import Median, split_bound, split_prices
from hybrid.core.arrays import Ints, empty_sites
from hybrid.core.instance import Instance
from hybrid.core.sizes import SIZES
from hybrid.core.threads import in_threads
from hybrid.model.network import Network
from hybrid.model.problem import Problem
from hybrid.solver.run import Run
from hybrid.solver.schedules.median import solve_root

MEDIAN_GAP = 0.003  # The medians only give the path bound its start, so they need no finer gap.
MEDIAN_SHARE = 0.25  # Each median may take this share of the time that is left.


def suits_split_bound(instance: Instance) -> bool:
    """The medians pay only on a large problem, and they bound only a total of times without a penalty."""
    objective = instance.objective
    return instance.pairs > SIZES.split_bound_pairs and objective.slope > objective.penalty


def prove_split_bound(run: Run) -> FirstPrices | None:
    """Prove the split bound if the counts are fixed, and return its prices unless a median has none."""
    instance = run.instance
    medians = (first_leg_median, _direct_median)
    if run.jobs > 1:
        first_leg, direct = in_threads(lambda job: medians[job](run), len(medians))
    else:
        first_leg = first_leg_median(run)
        direct = _direct_median(run)
    if instance.least_new == instance.most_new:
        bounds = split_bound(instance, first_leg.bound, np.array([direct.bound]))
        run.prove(bounds[0])
    if not len(first_leg.price) or not len(direct.price):
        return None
    return split_prices(instance, first_leg, direct, run.plan, run.evaluation.total)


def first_leg_median(run: Run) -> Median:
    """Bound the total time to the nearest open site of either level."""
    instance = run.instance
    candidates = np.union1d(instance.free_facilities, instance.free_transfer_points)
    return _median(run, instance.existing.sites, candidates, run.plan.sites)


def _direct_median(run: Run) -> Median:
    """Bound the total time of going directly to a facility."""
    instance = run.instance
    return _median(run, instance.existing.facilities, instance.free_facilities, run.plan.facilities)


def _median(run: Run, existing: Ints, candidates: Ints, start: Ints) -> Median:
    """Solve the root of the p-median problem that opens as many sites as `start` has."""
    instance = run.instance
    weights = instance.weights
    network = Network(range(len(weights)), range(instance.site_count), weights, instance.times, None)
    problem = Problem(network, p=0, q=len(start), facilities=existing, facility_candidates=candidates)
    side = run.side_run(problem, MEDIAN_SHARE * run.remaining(), MEDIAN_GAP)
    side.offer(problem.instance.existing.with_sites(start, empty_sites()))
    root = solve_root(side) if side.value < math.inf else None
    bound = side.bound or 0.0
    if root is None:
        return Median(bound, np.zeros(0), 0.0)
    dual = root.ascent.dual
    best_sites = root.ascent.problem.rule.best_sites(dual.best_profit)
    return Median(bound, dual.best_price / weights, dual.best_profit[best_sites].min())

"""Bounds the two p-median problems of FTPLP's split bound, each in a side run.

They give a large problem its first bound long before the path bound has one, and their prices start that.
"""

import math
from functools import partial

import numpy as np

from exact.two_level.first_prices import FirstPrices
from exact.two_level.split_bound import Median, first_leg_prices, split_bound, split_prices
from hybrid.core.arrays import Ints, empty_sites
from hybrid.core.instance import Instance
from hybrid.core.level_problem import LevelProblem, only_level
from hybrid.core.short_lists import is_wide
from hybrid.core.sizes import SIZES
from hybrid.core.threads import side_by_side
from hybrid.model.network import Network
from hybrid.model.problem import Problem
from hybrid.solver.run import Run
from hybrid.solver.schedules.median import solve_root

MEDIAN_GAP = 0.003  # The medians only give the path bound its start, so they need no finer gap.
MEDIAN_SHARE = 0.25  # Each median may take this share of the time that is left.
NO_MEDIAN = Median(0.0, np.zeros(0), 0.0)


def suits_split_bound(instance: Instance) -> bool:
    """The medians pay only on a large problem, and they bound only a total of times without a penalty."""
    objective = instance.objective
    return instance.pairs > SIZES.split_bound_pairs and objective.slope > objective.penalty


def prove_split_bound(run: Run, instance: Instance, share: float = MEDIAN_SHARE) -> FirstPrices | None:
    """Prove the split bound if the counts are fixed, and return its prices unless the first leg has none.

    `instance` is the run's own or a compact form of it. Each median may take a `share` of the time.
    """
    first_leg, direct = side_by_side(
        partial(_proved_first_leg_median, run, instance, share),
        partial(_direct_median, run, instance, share),
        run.jobs,
    )
    if instance.least_new == instance.most_new:
        bounds = split_bound(instance, first_leg.bound, np.array([direct.bound]))
        run.prove(bounds[0])
    if not len(first_leg.price):
        return None
    follows_direct_times = instance.fast_leg.triangle or instance.fast_leg.delay is None
    if len(direct.price) and follows_direct_times:
        return split_prices(instance, first_leg, direct, run.plan, run.evaluation.total)
    return first_leg_prices(instance, first_leg, run.plan)


def _proved_first_leg_median(run: Run, instance: Instance, share: float) -> Median:
    """Prove the median's bound at once, as the other median may outlast the time limit."""
    median = first_leg_median(run, instance, share)
    if instance.least_new == instance.most_new:
        run.prove(median.bound)
    return median


def first_leg_median(run: Run, instance: Instance, share: float = MEDIAN_SHARE) -> Median:
    """Bound the total time to the nearest open site of either level."""
    candidates = np.union1d(instance.free_facilities, instance.free_transfer_points)
    return _median(run, instance, share, instance.existing.sites, candidates, run.plan.sites)


def _direct_median(run: Run, instance: Instance, share: float) -> Median:
    """Bound the total time of going directly to a facility."""
    existing = instance.existing.facilities
    return _median(run, instance, share, existing, instance.free_facilities, run.plan.facilities)


def median_problem(instance: Instance, existing: Ints, candidates: Ints, count: int) -> Problem:
    """Return the p-median problem on an instance's first legs. The count includes the existing sites."""
    weights = instance.weights
    network = Network(range(len(weights)), range(instance.site_count), weights, instance.times, None)
    return Problem(network, p=0, q=count, facilities=existing, facility_candidates=candidates)


def _median(
    run: Run, instance: Instance, share: float, existing: Ints, candidates: Ints, start: Ints
) -> Median:
    """Solve the root of the p-median problem that opens as many sites as `start` has."""
    weights = instance.weights
    problem = median_problem(instance, existing, candidates, len(start))
    side = run.side_run(problem, share * run.remaining(), MEDIAN_GAP)
    side.offer(problem.instance.existing.with_sites(start, empty_sites()))
    if side.value == math.inf:
        return NO_MEDIAN
    level = only_level(side.instance)
    if is_wide(level):
        return _wide_median(side, level)
    root = solve_root(side)
    if root is None:
        return NO_MEDIAN._replace(bound=side.bound or 0.0)
    dual = root.ascent.dual
    best_sites = root.ascent.problem.rule.best_sites(dual.best_profit)
    return Median(side.bound or 0.0, dual.best_price / weights, dual.best_profit[best_sites].min())


def _wide_median(side: Run, level: LevelProblem) -> Median:
    from hybrid.solver.schedules.wide_median import WideRounds

    rounds = WideRounds(side, level)
    rounds.take_until_listable()
    proposal = rounds.proposal
    if proposal is None:
        return NO_MEDIAN
    return Median(side.bound or 0.0, proposal.price / side.instance.weights, proposal.threshold[0])

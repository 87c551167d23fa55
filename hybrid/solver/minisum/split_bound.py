"""A bound on FTPLP of any size, from two plain p-median problems.

Everyone's first leg ends at one of the p + q open sites, so the total is at least the (p + q)-median.
Where the triangle inequality holds, d_ij + α·δ_j ≥ (1 − α)·d_ij + α·δ_i, so the total is also at least
(1 − α) times that median plus α times the q-median.
"""

from dataclasses import replace

import numpy as np

from exact.referee import ROUNDING
from hybrid.core.sizes import SIZES
from hybrid.model.instance import Instance, Plan
from hybrid.model.problem import Problem
from hybrid.model.times import Floats, Ints
from hybrid.solver.minisum.one_level import prove_root
from hybrid.solver.run import Run


def is_metric(instance: Instance) -> bool:
    return instance.times.slack is not None and not instance.own_fast_leg


def first_leg_bound(run: Run, seconds: float) -> float:
    instance = run.instance
    candidates = np.union1d(instance.free_facilities, instance.free_transfer_points)
    return _median_bound(
        run, np.concatenate(instance.existing), candidates, np.concatenate(run.plan), seconds
    )


def direct_bound(run: Run, seconds: float) -> float:
    instance = run.instance
    return _median_bound(
        run, instance.existing.facilities, instance.free_facilities, run.plan.facilities, seconds
    )


def direct_totals(run: Run) -> Floats:
    """The total of going directly with each free facility added; 0 for those that time left out."""
    instance = run.instance
    old, free, weights = instance.existing.facilities, instance.free_facilities, instance.weights
    present, totals = instance.times.nearest(old, np.zeros(len(old)))[0], np.zeros(len(free))
    step = max(1, SIZES.block_pairs // len(weights))
    for first in range(0, len(free), step):
        if run.out_of_time():
            break
        block = instance.times.block(None, free[first : first + step])
        totals[first : first + step] = weights @ np.minimum(block, present[:, None])
    return totals


def blend(instance: Instance, first_leg: float, direct: Floats) -> Floats:
    """The bound for each bound on the total of going directly. The times must be metric."""
    lost = (instance.times.slack or 0.0) * instance.weights.sum()
    blended = (1 - instance.alpha) * first_leg + instance.discounted(direct - lost)
    return np.maximum(first_leg, blended * (1 - ROUNDING))


def _median_bound(run: Run, existing: Ints, candidates: Ints, start: Ints, seconds: float) -> float:
    problem = run.problem
    median = Problem(
        replace(problem.network, existing_transfer_points=()),  # They count as facilities here.
        p=0,
        q=len(start),
        facilities=problem.ids(existing),
        facility_candidates=problem.ids(candidates),
    )
    side = run.side_run(median, seconds)
    side.offer(Plan(start, start[:0]))
    prove_root(side)
    return side.bound or 0.0

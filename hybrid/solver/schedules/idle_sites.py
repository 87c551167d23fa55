"""Closes the new sites that no one uses. A search has no reason to, where they add nothing to its value."""

import math

import numpy as np

from hybrid.core.arrays import Ints
from hybrid.core.levels import ByLevel, Level
from hybrid.solver.run import Run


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

"""Re-derives the Lagrangian bound from a certificate's prices (multipliers), without the engines' code.

Let c_ij be node i's weight × time by way of a candidate j, and b_i the same with the existing sites alone.
For any prices v_i ≤ b_i, node i costs at least v_i − Σ max(0, v_i − c_ij) over the r chosen candidates, so

    total ≥ Σ v_i − (sum of the r largest Σ_i max(0, v_i − c_ij)).

The prices are never trusted: poor ones give a poor bound, but not a wrong one.
"""

import math
from collections.abc import Callable

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.sizes import SIZES
from hybrid.model.problem import Problem

SHRINK = 1 - 1e-11  # Costs are understated by more than the rounding of the sums that make them.


def certifiable(problem: Problem) -> bool:
    return problem.objective == "minisum" and not (problem.instance.new_q and problem.p)


def certified_bound(problem: Problem, prices: Floats, stop: Callable[[], bool]) -> float | None:
    """`prices` has one entry for each node with demand. None if it was stopped."""
    instance = problem.instance
    weights, (facilities, transfer_points) = SHRINK * instance.weights, instance.existing
    onward = _onward(problem)
    existing = np.concatenate([facilities, transfer_points])
    times, _ = instance.times.nearest_of_all(
        existing, np.append(np.zeros(len(facilities)), onward[transfer_points])
    )
    prices = np.where(prices > 0, np.minimum(prices, weights * times), 0)
    count = instance.new_p + instance.new_q
    sites: Ints = instance.free_transfer_points if instance.p else instance.free_facilities
    savings, step = np.zeros(len(sites)), max(1, SIZES.block_pairs // len(prices))
    with np.errstate(over="ignore", invalid="ignore"):
        for first in range(0, len(sites) if count else 0, step):
            if first and stop():
                return None
            some = sites[first : first + step]
            costs = weights[:, None] * (instance.times.block(None, some) + onward[some])
            savings[first : first + step] = np.maximum(0, prices[:, None] - costs).sum(axis=0)
        paid, saved = prices.sum(), np.sort(savings)[::-1][:count].sum()
        # The two sums may be huge and nearly cancel, so take off the most that rounding can have added.
        bound = float(paid - saved - (len(prices) + count + 4) * np.finfo(float).eps * (paid + saved))
    if not 0 < bound < math.inf:
        return 0.0
    return float(np.ceil(bound / instance.unit)) * instance.unit if instance.unit else bound


def _onward(problem: Problem) -> Floats:
    """Each site's fast-leg time to its nearest facility; 0 when p is 0, as journeys then end at the site."""
    instance, site_times = problem.instance, problem.network.site_times
    if site_times is None or not instance.p:
        return np.zeros(instance.site_count)
    onward = site_times.nearest_of_all(instance.existing.facilities, np.zeros(instance.q))[0]
    return np.multiply(problem.alpha, onward, out=np.full(len(onward), np.inf), where=np.isfinite(onward))

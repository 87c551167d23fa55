"""A bound on FTPLP of any size, from two plain p-median problems.

Everyone's first leg ends at one of the p + q open sites, so the total is at least the (p + q)-median.
Where the triangle inequality holds, d_ij + α·δ_j ≥ (1 − α)·d_ij + α·δ_i, so the total is also at least
(1 − α) times that median plus α times the q-median.
"""

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.sizes import SIZES
from hybrid.core.tolerances import ROUNDING


def direct_totals(instance: Instance, stop: Stop) -> Floats:
    """The total of going directly with each free facility added; 0 for those that a stop left out."""
    free, weights = instance.free_facilities, instance.objective.factors
    present, totals = instance.times.least(instance.existing.facilities), np.zeros(len(free))
    step = max(1, SIZES.block_pairs // len(weights))
    for first in range(0, len(free), step):
        if stop():
            break
        block = instance.times.block(None, free[first : first + step])
        totals[first : first + step] = weights @ np.minimum(block, present[:, None])
    return totals


def split_bound(instance: Instance, first_leg: float, direct: Floats) -> Floats:
    """From a bound on the (p + q)-median, for each bound on the total of going directly."""
    if (triangle := instance.fast_leg.triangle) is None or not triangle.share:
        return np.full(len(direct), first_leg)
    lost = triangle.slack * instance.objective.factors.sum()
    blended = (1 - triangle.share) * first_leg + triangle.share * (direct - lost)
    return np.maximum(first_leg, blended * (1 - ROUNDING))

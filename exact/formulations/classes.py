"""Merges the nodes and sites that reach the same places, so that feasibility is a small question."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from exact.formulations.reach import Reach
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES
from hybrid.core.times import Components, Times


class Classes(NamedTuple):
    reach: Reach
    of_site: Ints
    overcounts: bool
    """Whether a class also counts nodes that could be served without it. Its counts then only guide."""

    def plan(self, instance: Instance, counts: Ints) -> Plan:
        """A valid plan with the given numbers of facilities and transfer points in each class."""
        order = np.argsort(self.of_site, kind="stable")
        own = self.of_site[order]
        rank = np.arange(len(order)) - np.searchsorted(own, own)
        facility = rank < counts[Level.FACILITIES, own]
        return instance.completed(order[facility], order[~facility & (rank < counts.sum(axis=0)[own])])


def classes(instance: Instance, stop: Stop) -> Classes | None:
    """None if it was stopped."""
    first, site_times = instance.times.components(), instance.fast_leg.site_times
    if not instance.p or instance.fast_leg.triangle:  # The fast leg then reaches nothing new.
        fast = Components.uniform((instance.site_count,) * 2, np.inf)
    else:
        fast = first if site_times is instance.times else site_times.components()
    existing, allowed = np.zeros((2, 2, instance.site_count), np.int64)
    for level in Level:
        existing[level, instance.existing.at(level)] = 1
        allowed[level, instance.existing.at(level)] = 1
        allowed[level, instance.free[level]] = 1
    traits = np.vstack([first.columns, fast.rows, fast.columns, existing, allowed])
    _, sites, of_site, sizes = np.unique(
        traits, axis=1, return_index=True, return_inverse=True, return_counts=True
    )
    rows, node_counts = np.unique(
        first.rows if first.dead_ends is None else first.dead_ends, return_counts=True
    )
    reaches = _finite(first.times, rows, first.columns[sites], stop)
    leads_on = _finite(fast.times, fast.rows[sites], fast.columns[sites], stop)
    if reaches is None or leads_on is None:
        return None
    limits = existing[:, sites] * sizes, allowed[:, sites] * sizes
    return Classes(
        Reach(reaches, leads_on, node_counts, sizes, *limits, (instance.q, instance.p)),
        of_site.ravel(),
        first.dead_ends is not None,
    )


def _finite(times: Times, rows: Ints, columns: Ints, stop: Stop) -> csr_array | None:
    if times.shape == (1, 1) and np.isinf(times.block()).all():  # No need to visit every pair.
        return csr_array((len(rows), len(columns)), dtype=bool)
    step, blocks = max(1, SIZES.block_pairs // len(columns)), []
    for first in range(0, len(rows), step):
        if stop():
            return None
        blocks.append(csr_array(np.isfinite(times.block(rows[first : first + step], columns))))
    return vstack(blocks, format="csr")

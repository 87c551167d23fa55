"""Classes of the nodes and sites that reach the same places, which make feasibility a small question.

Whether a plan serves everyone depends only on which times are finite. Sites are therefore interchangeable if
they lie in the same components of both legs and may take the same roles, and so are the nodes of one
component. A plan then needs only a count for each class, which `exact.formulations.reach` chooses.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from exact.formulations.reach import Reach
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.levels import ByLevel, Level
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES
from hybrid.core.times import Components, Times


class Classes(NamedTuple):
    """What reaches what among the classes, and the class of each site."""

    reach: Reach
    of_site: Ints
    overcounts: bool
    """This says whether a class also counts nodes that could be served without it, and so only guides."""

    def plan(self, instance: Instance, counts: Ints) -> Plan:
        """Return a valid plan with the given numbers of facilities and transfer points in each class."""
        sites = np.argsort(self.of_site, kind="stable")
        site_class = self.of_site[sites]
        rank_in_class = np.arange(len(sites)) - np.searchsorted(site_class, site_class)
        is_facility = rank_in_class < counts[Level.FACILITIES, site_class]
        is_open = rank_in_class < counts.sum(axis=0)[site_class]
        return instance.completed(sites[is_facility], sites[is_open & ~is_facility])


def classes(instance: Instance, stop: Stop) -> Classes | None:
    """Return an instance's classes, or None after a stop."""
    first = instance.times.components()
    fast = _fast_components(instance, first)
    existing = np.zeros((len(Level), instance.site_count), np.int64)
    allowed = np.zeros_like(existing)
    for level in Level:
        existing[level, instance.existing.at(level)] = 1
        allowed[level, instance.existing.at(level)] = 1
        allowed[level, instance.free[level]] = 1
    traits = np.vstack([first.columns, fast.rows, fast.columns, existing, allowed])
    _, representatives, of_site, site_counts = np.unique(
        traits, axis=1, return_index=True, return_inverse=True, return_counts=True
    )
    of_node = first.rows if first.dead_ends is None else first.dead_ends
    node_classes, node_counts = np.unique(of_node, return_counts=True)

    reaches = _finite_pairs(first.times, node_classes, first.columns[representatives], stop)
    leads_on = _finite_pairs(fast.times, fast.rows[representatives], fast.columns[representatives], stop)
    if reaches is None or leads_on is None:
        return None
    reach = Reach(
        first=reaches,
        onward=leads_on,
        node_counts=node_counts,
        site_counts=site_counts,
        existing=existing[:, representatives] * site_counts,
        most=allowed[:, representatives] * site_counts,
        totals=ByLevel(instance.q, instance.p),
    )
    return Classes(reach, of_site.ravel(), overcounts=first.dead_ends is not None)


def _fast_components(instance: Instance, first: Components) -> Components:
    """Return the components of the fast leg, given those of the first leg."""
    site_times = instance.fast_leg.site_times
    if not instance.p or instance.fast_leg.triangle:  # The fast leg then reaches nothing new.
        return Components.uniform((instance.site_count, instance.site_count), np.inf)
    if site_times is instance.times:
        return first
    return site_times.components()


def _finite_pairs(times: Times, rows: Ints, columns: Ints, stop: Stop) -> csr_array | None:
    """Return which of the rows reach which of the columns, or None after a stop."""
    if times.shape == (1, 1) and np.isinf(times.block()).all():  # Nothing is reached, so no pair is visited.
        return csr_array((len(rows), len(columns)), dtype=bool)
    block_rows = max(1, SIZES.block_pairs // len(columns))
    blocks = []
    for first in range(0, len(rows), block_rows):
        if stop():
            return None
        block = times.block(rows[first : first + block_rows], columns)
        blocks.append(csr_array(np.isfinite(block)))
    return vstack(blocks, format="csr")

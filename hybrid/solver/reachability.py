"""Merges the nodes and sites that reach the same places, so that feasibility is a small question."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from exact.formulations.reach import Reach
from hybrid.model.instance import Instance, Plan
from hybrid.model.points import PointTimes
from hybrid.model.roads import RoadTimes, road_graph
from hybrid.model.times import BLOCK_PAIRS, Ints, MatrixTimes, Times


class Classes(NamedTuple):
    reach: Reach
    of_site: Ints

    def plan(self, instance: Instance, counts: Ints) -> Plan:
        """A valid plan with the given numbers of facilities and transfer points in each class."""
        order = np.argsort(self.of_site, kind="stable")
        own = self.of_site[order]
        rank = np.arange(len(order)) - np.searchsorted(own, own)
        facility = rank < counts[0, own]
        return instance.completed(order[facility], order[~facility & (rank < counts.sum(axis=0)[own])])


class _Merged(NamedTuple):
    """Row i reaches column j if and only if the time from row `rows[i]` to `columns[j]` here is finite."""

    times: Times
    rows: Ints
    columns: Ints


def classes(instance: Instance, stop: Callable[[], bool]) -> Classes | None:
    """None if it was stopped."""
    first = _merged(instance.times)
    if instance.site_times is None or not instance.p:
        fast = _all_alike((instance.site_count,) * 2)
    else:
        fast = first if instance.site_times is instance.times else _merged(instance.site_times)
    existing, allowed = np.zeros((2, 2, instance.site_count), np.int64)
    for level, free in enumerate((instance.free_facilities, instance.free_transfer_points)):
        existing[level, instance.existing[level]] = allowed[level, instance.existing[level]] = 1
        allowed[level, free] = 1
    traits = np.vstack([first.columns, fast.rows, fast.columns, existing, allowed])
    _, sites, of_site, sizes = np.unique(
        traits, axis=1, return_index=True, return_inverse=True, return_counts=True
    )
    rows, node_counts = np.unique(first.rows, return_counts=True)
    reaches = _finite(first.times, rows, first.columns[sites], stop)
    leads_on = (
        _finite(fast.times, fast.rows[sites], fast.columns[sites], stop)
        if instance.p
        else csr_array((len(sites),) * 2)
    )
    if reaches is None or leads_on is None:
        return None
    limits = existing[:, sites] * sizes, allowed[:, sites] * sizes
    return Classes(
        Reach(reaches, leads_on, node_counts, sizes, *limits, (instance.q, instance.p)), of_site.ravel()
    )


def _all_alike(shape: tuple[int, int]) -> _Merged:
    return _Merged(MatrixTimes(np.zeros((1, 1))), np.zeros(shape[0], np.int64), np.zeros(shape[1], np.int64))


def _merged(times: Times) -> _Merged:
    if isinstance(times, PointTimes):
        return _all_alike(times.shape)
    if isinstance(times, RoadTimes):
        count, part = connected_components(times.graph, connection="strong")
        arcs, parts = times.graph.tocoo(), np.arange(count)
        between = road_graph(part[arcs.row], part[arcs.col], np.ones(arcs.nnz), count)
        return _Merged(RoadTimes(between, parts, parts), part[times.origins], part[times.sites])
    finite = np.isfinite(times.block())
    return _Merged(times, _first_twins(finite), _first_twins(finite.T))


def _first_twins(mask: np.ndarray) -> Ints:
    """For each row, the first row that equals it."""
    seen: dict[bytes, int] = {}
    return np.array([seen.setdefault(row.tobytes(), i) for i, row in enumerate(np.packbits(mask, axis=1))])


def _finite(times: Times, rows: Ints, columns: Ints, stop: Callable[[], bool]) -> csr_array | None:
    step, blocks = max(1, BLOCK_PAIRS // len(columns)), []
    for first in range(0, len(rows), step):
        if stop():
            return None
        blocks.append(csr_array(np.isfinite(times.block(rows[first : first + step], columns))))
    return vstack(blocks, format="csr")

"""Merges the nodes and sites that reach the same places, so that feasibility is a small question."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from exact.formulations.reach import Reach
from hybrid.core.sizes import SIZES
from hybrid.model.instance import Instance, Plan
from hybrid.model.points import PointTimes
from hybrid.model.roads import RoadTimes, road_graph
from hybrid.model.times import Ints, MatrixTimes, Times


class Classes(NamedTuple):
    reach: Reach
    of_site: Ints
    folded: bool
    """Whether a class also counts nodes that could be served without it. Its counts then only guide."""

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
    first, relay = _merged(instance.times), _relay_times(instance)
    if relay is None:
        fast = _all_alike((instance.site_count,) * 2, np.inf)
    else:
        fast = first if relay is instance.times else _merged(relay)
    folded = isinstance(first.times, RoadTimes) and first.times.shape[0] > SIZES.road_components
    existing, allowed = np.zeros((2, 2, instance.site_count), np.int64)
    for level, free in enumerate((instance.free_facilities, instance.free_transfer_points)):
        existing[level, instance.existing[level]] = allowed[level, instance.existing[level]] = 1
        allowed[level, free] = 1
    traits = np.vstack([first.columns, fast.rows, fast.columns, existing, allowed])
    _, sites, of_site, sizes = np.unique(
        traits, axis=1, return_index=True, return_inverse=True, return_counts=True
    )
    rows, node_counts = np.unique(_dead_ends(first) if folded else first.rows, return_counts=True)
    reaches = _finite(first.times, rows, first.columns[sites], stop)
    leads_on = _finite(fast.times, fast.rows[sites], fast.columns[sites], stop)
    if reaches is None or leads_on is None:
        return None
    limits = existing[:, sites] * sizes, allowed[:, sites] * sizes
    return Classes(
        Reach(reaches, leads_on, node_counts, sizes, *limits, (instance.q, instance.p)),
        of_site.ravel(),
        folded,
    )


def _relay_times(instance: Instance) -> Times | None:
    """The fast leg's times, unless it reaches nothing that a direct trip does not, as on the same roads."""
    first, fast = instance.times, instance.site_times
    same_roads = isinstance(first, RoadTimes) and isinstance(fast, RoadTimes) and first.graph is fast.graph
    return None if same_roads or not instance.p else fast


def _dead_ends(parts: _Merged) -> Ints:
    """For each node, a part with demand that it reaches and that leads to no other. Serving that suffices."""
    assert isinstance(parts.times, RoadTimes)
    demand, (tails, heads) = np.unique(parts.rows), parts.times.graph.nonzero()
    leads_to_demand = np.isfinite(parts.times.nearest(demand, np.zeros(len(demand)))[0])
    ends = np.setdiff1d(demand, tails[(tails != heads) & leads_to_demand[heads]])
    return ends[parts.times.nearest(ends, np.zeros(len(ends)))[1][parts.rows]]


def _all_alike(shape: tuple[int, int], time: float) -> _Merged:
    return _Merged(
        MatrixTimes(np.full((1, 1), time)), np.zeros(shape[0], np.int64), np.zeros(shape[1], np.int64)
    )


def _merged(times: Times) -> _Merged:
    if isinstance(times, PointTimes):
        return _all_alike(times.shape, 0)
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
    if times.shape == (1, 1) and np.isinf(times.block()).all():  # No need to visit every pair.
        return csr_array((len(rows), len(columns)), dtype=bool)
    step, blocks = max(1, SIZES.block_pairs // len(columns)), []
    for first in range(0, len(rows), step):
        if stop():
            return None
        blocks.append(csr_array(np.isfinite(times.block(rows[first : first + step], columns))))
    return vstack(blocks, format="csr")

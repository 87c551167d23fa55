"""Shortest-path times on a road network, computed when they are asked for."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.decimals import decimal_places
from hybrid.core.sizes import SIZES
from hybrid.core.times import Components, Nearest, Times

if TYPE_CHECKING:
    from hybrid.core.cheapest import Table


def road_graph(tails: Ints, heads: Ints, times: Floats, size: int) -> csr_array:
    """A directed graph that keeps arcs of zero time, and the fastest of any parallel arcs."""
    order = np.lexsort((times, heads, tails))
    order = order[np.isfinite(times[order])]
    tails = tails[order]
    heads = heads[order]
    times = times[order]
    first = np.ones(len(order), bool)
    first[1:] = (tails[1:] != tails[:-1]) | (heads[1:] != heads[:-1])
    starts = np.searchsorted(tails[first], np.arange(size + 1))
    return csr_array((times[first], heads[first].astype(np.int32), starts.astype(np.int32)), (size, size))


@dataclass(eq=False)
class RoadTimes(Times):
    """`origins` and `sites` are vertices of `graph`, which comes from `road_graph`."""

    graph: csr_array
    origins: Ints
    sites: Ints
    through_sites: bool = True
    """Whether a route may pass every site. If not, two legs that meet at one can beat the direct time."""
    samples_save_time = False  # A search passes the same junctions either way.

    def __post_init__(self) -> None:
        self.shape = (len(self.origins), len(self.sites))
        self.slack = 0.0 if self.through_sites else None

    @cached_property
    def _reversed(self) -> csr_array:
        return self.graph.T.tocsr()

    def block(self, rows: Ints | None = None, columns: Ints | None = None) -> Floats:
        origins = self.origins if rows is None else self.origins[rows]
        sites = self.sites if columns is None else self.sites[columns]
        if len(origins) <= len(sites):
            return _shortest(self.graph, origins, sites)
        return np.ascontiguousarray(_shortest(self._reversed, sites, origins).T)

    def take(self, rows: Ints) -> Times:
        return replace(self, origins=self.origins[rows])

    @cached_property
    def decimals(self) -> int | None:
        return decimal_places(self.graph.data)

    def components(self) -> Components:
        """The strongly connected components."""
        count, part = connected_components(self.graph, connection="strong")
        arcs = self.graph.tocoo()
        parts = np.arange(count)
        rows = part[self.origins]
        tails = part[arcs.row]
        heads = part[arcs.col]
        between = RoadTimes(road_graph(tails, heads, np.ones(arcs.nnz), count), parts, parts)
        if count <= SIZES.road_components:
            return Components(between, rows, part[self.sites])
        leads_to_a_row = np.isfinite(between.least(np.unique(rows)))
        ends = np.setdiff1d(rows, tails[(tails != heads) & leads_to_a_row[heads]])
        return Components(between, rows, part[self.sites], ends[between.nearest(ends, 0.0 * ends)[1][rows]])

    def _fill(
        self, table: Table, rows: Ints, columns: Ints, offsets: Floats, limits: Floats, stop: Stop
    ) -> None:
        """It searches from the rows or from the sites, whichever should settle fewer junctions."""
        from hybrid.core.road_labels import RoadsBack, fill_from_sites  # Reading should not wait for Numba.
        from hybrid.core.road_search import Roads, fill_from_roads

        size = self.graph.shape[0]
        longest = int(np.diff(table.start).max(initial=0)) + 1
        labels = min(longest, len(columns)) * (1 + math.log(max(len(columns) / longest, 1)))
        if 2 * labels * len(columns) < table.start[-1] and size * longest <= SIZES.road_labels:
            back = RoadsBack(*_arcs(self._reversed), self.sites[columns].astype(np.int64), offsets)
            fill_from_sites(
                table, back, self.origins[rows].astype(np.int64), limits, self._reach(rows, limits), stop
            )
            return
        site = np.full(size, -1)
        site[self.sites[columns]] = np.arange(len(columns))
        roads = Roads(*_arcs(self.graph), site, offsets, self._to_sites(columns, offsets)[0])
        fill_from_roads(table, roads, self.origins[rows].astype(np.int64), limits, stop)

    def _reach(self, rows: Ints, limits: Floats) -> Floats:
        """For every vertex, a little over the most that is left of any row's limit on arriving there."""
        top = min(limits.max(), 1e300)
        order = np.argsort(-limits)
        sources, first = np.unique(self.origins[rows[order]], return_index=True)
        used = _from_sources(self.graph, sources, top - np.minimum(limits[order[first]], top))[0]
        return top * (1 + 1e-9) - used[:-1]

    def nearest(self, columns: Ints, offsets: Floats) -> Nearest:
        least, last = self._to_sites(columns, offsets)
        position = np.zeros(len(least), np.int64)
        position[self.sites[columns]] = np.arange(len(columns))
        return Nearest(least[self.origins], position[last[self.origins]])

    def nearest_of_all(self, columns: Ints, offsets: Floats) -> Nearest:
        """One plain search backwards, from a new vertex for each site, which lies its offset beyond it."""
        arcs = self.graph.tocoo()
        size = self.graph.shape[0]
        ends = size + np.arange(len(columns))
        tails = np.append(arcs.col, ends)
        heads = np.append(arcs.row, self.sites[columns])
        back = road_graph(tails, heads, np.append(arcs.data, offsets), size + len(ends))
        least, _, source = dijkstra(back, indices=ends, min_only=True, return_predecessors=True)
        return Nearest(least[self.origins], np.maximum(source[self.origins] - size, 0).astype(np.int64))

    def _to_sites(self, columns: Ints, offsets: Floats) -> tuple[Floats, Ints]:
        """For every vertex, the least time + offset over `columns`, and the vertex of that site."""
        size = self.graph.shape[0]
        usable = np.isfinite(offsets)
        least, parent = _from_sources(self._reversed, self.sites[columns[usable]], offsets[usable])
        last = np.where((parent[:size] < 0) | (parent[:size] == size), np.arange(size), parent[:size])
        while not np.array_equal(jumped := last[last], last):
            last = jumped
        return least[:size], last


def _arcs(graph: csr_array) -> tuple[Ints, Ints, Floats]:
    return graph.indptr.astype(np.int64), graph.indices.astype(np.int64), graph.data


def _from_sources(graph: csr_array, sources: Ints, offsets: Floats) -> tuple[Floats, Ints]:
    """Times and parents in one search from an extra vertex, which joins each source at its offset."""
    size = graph.shape[0]
    heads = np.concatenate([graph.indices, sources]).astype(np.int32)
    starts = np.append(graph.indptr, len(heads)).astype(np.int32)
    joined = csr_array((np.concatenate([graph.data, offsets]), heads, starts), (size + 1,) * 2)
    return dijkstra(joined, indices=size, return_predecessors=True)


def _shortest(graph: csr_array, sources: Ints, targets: Ints) -> Floats:
    times = np.empty((len(sources), len(targets)))
    # SciPy holds the GIL, so short calls let a time limit or Ctrl-C through.
    step = max(1, SIZES.block_pairs // (graph.shape[0] + graph.nnz))
    for first in range(0, len(sources), step):
        times[first : first + step] = dijkstra(graph, indices=sources[first : first + step])[:, targets]
    return times

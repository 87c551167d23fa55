"""Shortest-path times on a road network, computed when they are asked for."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.sizes import SIZES
from hybrid.core.times import Components, Times, decimal_places

if TYPE_CHECKING:
    from hybrid.core.cheapest import Table


def road_graph(tails: Ints, heads: Ints, times: Floats, size: int) -> csr_array:
    """A directed graph that keeps arcs of zero time, and the fastest of any parallel arcs."""
    order = np.lexsort((times, heads, tails))
    order = order[np.isfinite(times[order])]
    tails, heads, times = tails[order], heads[order], times[order]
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
        arcs, parts, rows = self.graph.tocoo(), np.arange(count), part[self.origins]
        tails, heads = part[arcs.row], part[arcs.col]
        between = RoadTimes(road_graph(tails, heads, np.ones(arcs.nnz), count), parts, parts)
        if count <= SIZES.road_components:
            return Components(between, rows, part[self.sites])
        leads_to_a_row = np.isfinite(between.least(np.unique(rows)))
        ends = np.setdiff1d(rows, tails[(tails != heads) & leads_to_a_row[heads]])
        return Components(between, rows, part[self.sites], ends[between.nearest(ends, 0.0 * ends)[1][rows]])

    def _fill(
        self, table: Table, rows: Ints, columns: Ints, offsets: Floats, limits: Floats, stop: Stop
    ) -> None:
        """With few sites, a whole search from each beats a search from each row until it meets them."""
        if len(columns) ** 2 < table.start[-1] and len(rows) * len(columns) <= SIZES.road_block_pairs:
            every = np.arange(len(rows))
            table.fill(every, self.block(rows, columns), every, offsets, np.arange(len(columns)), limits)
            return
        from hybrid.core.road_search import Roads, fill_from_roads  # Reading should not wait for Numba.

        graph, site = self.graph, np.full(self.graph.shape[0], -1)
        site[self.sites[columns]] = np.arange(len(columns))
        arcs = graph.indptr.astype(np.int64), graph.indices.astype(np.int64), graph.data
        roads = Roads(*arcs, site, offsets, self._to_sites(columns, offsets)[0])
        fill_from_roads(table, roads, self.origins[rows].astype(np.int64), limits, stop)

    def nearest(self, columns: Ints, offsets: Floats) -> tuple[Floats, Ints]:
        least, last = self._to_sites(columns, offsets)
        position = np.zeros(len(least), np.int64)
        position[self.sites[columns]] = np.arange(len(columns))
        return least[self.origins], position[last[self.origins]]

    def nearest_of_all(self, columns: Ints, offsets: Floats) -> tuple[Floats, Ints]:
        """One plain search backwards, from a new vertex for each site, which lies its offset beyond it."""
        arcs, size = self.graph.tocoo(), self.graph.shape[0]
        ends = size + np.arange(len(columns))
        tails, heads = np.append(arcs.col, ends), np.append(arcs.row, self.sites[columns])
        back = road_graph(tails, heads, np.append(arcs.data, offsets), size + len(ends))
        least, _, source = dijkstra(back, indices=ends, min_only=True, return_predecessors=True)
        return least[self.origins], np.maximum(source[self.origins] - size, 0).astype(np.int64)

    def _to_sites(self, columns: Ints, offsets: Floats) -> tuple[Floats, Ints]:
        """For every vertex, the least time + offset over `columns`, and the vertex of that site.

        One search runs backwards from an extra vertex, which each site joins at its offset.
        """
        back, size, usable = self._reversed, self.graph.shape[0], np.isfinite(offsets)
        heads = np.concatenate([back.indices, self.sites[columns[usable]]]).astype(np.int32)
        starts = np.append(back.indptr, len(heads)).astype(np.int32)
        joined = csr_array((np.concatenate([back.data, offsets[usable]]), heads, starts), (size + 1,) * 2)
        least, parent = dijkstra(joined, indices=size, return_predecessors=True)
        last = np.where((parent[:size] < 0) | (parent[:size] == size), np.arange(size), parent[:size])
        while not np.array_equal(jumped := last[last], last):
            last = jumped
        return least[:size], last


def _shortest(graph: csr_array, sources: Ints, targets: Ints) -> Floats:
    times = np.empty((len(sources), len(targets)))
    # SciPy holds the GIL, so short calls let a time limit or Ctrl-C through.
    step = max(1, SIZES.block_pairs // (graph.shape[0] + graph.nnz))
    for first in range(0, len(sources), step):
        times[first : first + step] = dijkstra(graph, indices=sources[first : first + step])[:, targets]
    return times

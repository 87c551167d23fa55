"""Shortest-path times on a road network, computed when they are asked for."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.decimals import decimal_places
from hybrid.core.sizes import SIZES
from hybrid.core.times import Components, Merged, Nearest, Neighbours, Times

if TYPE_CHECKING:
    from hybrid.core.cheapest import Table
    from hybrid.core.sweeps.batches import Sweep
    from hybrid.core.sweeps.hierarchy import Hierarchy

MAKING_A_HIERARCHY = threading.Lock()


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
        fewer = replace(self, origins=self.origins[rows])
        fewer._shared_hierarchy = self._shared_hierarchy
        return fewer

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

    @cached_property
    def _shared_hierarchy(self) -> list[Hierarchy]:
        """This holds the hierarchy once it is made. It takes long, so times on the same graph share it."""
        return []

    def sweep(self) -> Sweep:
        from hybrid.core.sweeps.hierarchy import hierarchy_of
        from hybrid.core.sweeps.roads import RoadSweep

        with MAKING_A_HIERARCHY:
            if not self._shared_hierarchy:
                self._shared_hierarchy.append(hierarchy_of(self.graph))
        return RoadSweep(self._shared_hierarchy[0], self.origins, self.sites)

    def neighbours(self) -> Neighbours:
        return Neighbours(partial(self._nearest_seed, self.origins), partial(self._nearest_seed, self.sites))

    def _nearest_seed(self, vertices: Ints, places: Ints, seeds: Ints) -> Ints:
        """Search from all the seeds at once, along the roads in either direction."""
        size = self.graph.shape[0]
        sources = dijkstra(
            self.graph, directed=False, indices=vertices[seeds], min_only=True, return_predecessors=True
        )[2][vertices[places]]
        position = np.zeros(size, np.int64)
        position[vertices[seeds]] = np.arange(len(seeds))
        labels = position[np.maximum(sources, 0)]
        is_cut_off = sources < 0
        if is_cut_off.any():
            part = connected_components(self.graph, connection="weak")[1]
            labels[is_cut_off] = len(seeds) + part[vertices[places[is_cut_off]]]
        return labels

    def merged(self, weights: Floats) -> Merged | None:
        """Merge the rows that start at one vertex, or that join the roads there by an arc of their own."""
        graph = self.graph
        size = graph.shape[0]
        is_passed = np.zeros(size, bool)
        is_passed[graph.indices] = True
        is_passed[self.sites] = True
        is_spur = ~is_passed & (np.diff(graph.indptr) == 1)
        on_spur = is_spur[self.origins]
        spur_arcs = graph.indptr[self.origins[on_spur]]
        junction = self.origins.copy()
        junction[on_spur] = graph.indices[spur_arcs]
        junctions, label = np.unique(junction, return_inverse=True)
        if len(junctions) == len(self.origins):
            return None
        walked = np.bincount(label[on_spur], weights[on_spur] * graph.data[spur_arcs], len(junctions))
        return Merged(self._with_spurs(~is_spur, junctions, walked / np.bincount(label, weights)), label)

    def _with_spurs(self, is_kept: Flags, junctions: Ints, walks: Floats) -> RoadTimes:
        """Return the times on some of the vertices, from rows that each walk to one of them."""
        number = np.cumsum(is_kept) - 1
        arcs = self.graph.tocoo()
        is_road = is_kept[arcs.row]
        origins = number[junctions]
        walkers = np.flatnonzero(walks)
        spurs = is_kept.sum() + np.arange(len(walkers))
        tails = np.append(number[arcs.row[is_road]], spurs)
        heads = np.append(number[arcs.col[is_road]], origins[walkers])
        times = np.append(arcs.data[is_road], walks[walkers])
        origins[walkers] = spurs
        graph = road_graph(tails, heads, times, int(is_kept.sum()) + len(spurs))
        return RoadTimes(graph, origins, number[self.sites], self.through_sites)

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

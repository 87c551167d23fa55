"""Finds the roads that each first leg takes. A solve keeps only their times."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hybrid.core.arrays import Floats, Ints
from hybrid.core.tolerances import met_up_to
from hybrid.model.roads import RoadTimes
from hybrid.model.route_table import NO_SITE, RouteTable
from hybrid.report.facts.forest import NO_VERTEX


class RoadPaths(NamedTuple):
    """The arrays of a `Forest`, with a vertex of the road graph in place of each point."""

    vertex: Ints
    """It is `NO_VERTEX` at a root, which stands for a site."""
    parent: Ints
    start: Ints


class _Search(NamedTuple):
    """The outcome of one search backwards from some sites."""

    routes: Ints
    """The routes for which it found the way to their own first stop."""
    onward: Ints
    """For each vertex of the graph, the next on its way. Past the last vertex, the numbers are of sites."""


def road_paths(times: RoadTimes, routes: RouteTable, sites: Ints) -> RoadPaths:
    """Return a shortest path for each route that travels. `sites` are the columns of the table's sites."""
    size = times.graph.shape[0]
    origins = times.origins[routes.node]
    vertices = [np.full(len(sites), NO_VERTEX)]
    parents = [np.full(len(sites), NO_VERTEX)]
    start = np.full(len(routes), NO_VERTEX)
    number = np.append(np.zeros(size, np.int64), np.arange(len(sites)))
    count = len(sites)
    for search in _searches(times, routes, sites):
        passed = _passed(origins[search.routes], search.onward, size)
        number[passed] = count + np.arange(len(passed))
        count += len(passed)
        vertices.append(passed)
        parents.append(number[search.onward[passed]])
        start[search.routes] = number[origins[search.routes]]
    return RoadPaths(np.concatenate(vertices), np.concatenate(parents), start)


def _searches(times: RoadTimes, routes: RouteTable, sites: Ints) -> Iterator[_Search]:
    """One search from all sites of a level finds nearly every route, as those take the best site.

    Capacities and ties send some routes elsewhere. Their sites get a search each, which ends early.
    """
    size = times.graph.shape[0]
    origins = times.origins[routes.node]
    stops = routes.first_stop
    is_wanted = routes.travels & (stops != NO_SITE)
    rests = np.nan_to_num(routes.delay + routes.fast_leg)
    offsets = np.full(len(sites), np.inf)
    np.minimum.at(offsets, stops[is_wanted], rests[is_wanted])
    backwards = _backwards(times.graph, times.sites[sites], offsets)

    def search(members: Ints) -> _Search:
        starts = np.flatnonzero(np.bincount(stops[members]))
        starts = starts[np.argsort(sites[starts])]  # In the order of the verifier, ties mostly fall as there.
        limit = met_up_to(routes.time[members].max())
        _, onward, source = dijkstra(
            backwards, indices=size + starts, min_only=True, return_predecessors=True, limit=limit
        )
        return _Search(members[source[origins[members]] == size + stops[members]], onward)

    for is_level in (~routes.is_relayed, routes.is_relayed):
        if len(members := np.flatnonzero(is_wanted & is_level)):
            found = search(members)
            is_wanted[found.routes] = False
            yield found
    others = np.flatnonzero(is_wanted)
    for site in np.unique(stops[others]):
        yield search(others[stops[others] == site])


def _backwards(graph: csr_array, vertices: Ints, offsets: Floats) -> csr_array:
    """Return the reversed graph with a new vertex for each site, which lies its offset beyond it."""
    arcs = graph.T.tocsr()
    size = graph.shape[0] + len(vertices)
    heads = np.append(arcs.indices, vertices).astype(np.int32)
    starts = np.append(arcs.indptr, arcs.nnz + 1 + np.arange(len(vertices))).astype(np.int32)
    return csr_array((np.append(arcs.data, offsets), heads, starts), (size, size))


def _passed(origins: Ints, onward: Ints, size: int) -> Ints:
    """Return the vertices of the graph on the paths from some origins. A path ends where it meets another."""
    is_passed = np.zeros(len(onward), bool)
    is_passed[size:] = True
    is_passed[origins] = True
    seconds = onward[origins]
    marks = is_passed.data
    steps = onward.data
    for vertex in seconds[~is_passed[seconds]].tolist():
        while not marks[vertex]:
            marks[vertex] = True
            vertex = steps[vertex]
    return np.flatnonzero(is_passed[:size])

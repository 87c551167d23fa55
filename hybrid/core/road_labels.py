"""Each node's cheapest sites on a road network, by one search backwards from each site.

A site's *value* at a vertex is the time to it plus its offset, and a *label* is a site with its value. Where
sites are sparse this beats a search from each node, which passes many vertices for each site that it meets.
A search ends at a vertex that knows enough better sites, as they are better for all behind it too.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints, ShortInts
from hybrid.core.callbacks import Stop
from hybrid.core.cheapest import Table
from hybrid.core.frontier import SLICE_WORK, Frontier, pop, push
from hybrid.core.jit import ZERO, kernel
from hybrid.core.sorting import sort_least


class RoadsBack(NamedTuple):
    """The arcs into vertex v are `start[v]:start[v + 1]`. Each site has a `vertex` and an `offset`."""

    start: Ints
    tail: Ints
    time: Floats
    vertex: Ints
    offset: Floats


class Labels(NamedTuple):
    """Each vertex has a heap of its best labels so far, with the worst on top."""

    size: Ints
    value: Floats
    site: ShortInts
    limit: Floats
    """No value from this on is of use to the vertex, or to any behind it."""


def fill_from_sites(
    table: Table, roads: RoadsBack, origins: Ints, limits: Floats, vertex_limits: Floats, stop: Stop
) -> None:
    """Fill a row of the table for each origin, with values below its limit. A stop leaves no row listed."""
    vertex_count = len(vertex_limits)
    room = int(np.diff(table.start).max()) + 1  # The label after a row's last one gives its limit.
    labels = Labels(
        size=np.zeros(vertex_count, np.int64),
        value=np.empty((vertex_count, room)),
        site=np.empty((vertex_count, room), np.int32),
        limit=vertex_limits,
    )
    frontier = Frontier.for_graph(vertex_count, len(roads.tail))
    # In a random order the early sites are spread out, and soon cut the later searches short.
    order = np.random.default_rng(0).permutation(len(roads.vertex))
    done = 0
    while done < len(order):
        if stop():
            return
        done = _search(roads, labels, frontier, order, done)
    _collect(labels, origins, limits, table, np.empty(room), np.empty(room, np.int32))


@kernel
def _search(roads: RoadsBack, labels: Labels, frontier: Frontier, order: Ints, done: int) -> int:
    """Search from the sites after the first `done` for one slice, and return how many are then done."""
    work = 0
    while done < len(order) and work < SLICE_WORK:
        site = order[done]
        done += 1
        size = push(frontier, ZERO, roads.offset[site], roads.vertex[site])
        while size:
            value = frontier.key[0]
            vertex = frontier.item[0]
            size = pop(frontier, size)
            if frontier.settled_by[vertex] == site or not value < labels.limit[vertex]:
                continue
            frontier.settled_by[vertex] = site
            work += 1
            _add_label(labels, vertex, value, site)
            for arc in range(roads.start[vertex], roads.start[vertex + 1]):
                tail = roads.tail[arc]
                tail_value = value + roads.time[arc]
                is_faster = frontier.reached_by[tail] != site or tail_value < frontier.time[tail]
                if is_faster and frontier.settled_by[tail] != site and tail_value < labels.limit[tail]:
                    frontier.time[tail] = tail_value
                    frontier.reached_by[tail] = site
                    size = push(frontier, size, tail_value, tail)
    return done


@kernel
def _add_label(labels: Labels, vertex: int, value: float, site: int) -> None:
    """Add a label to a vertex's heap. In a full heap it replaces the worst."""
    values = labels.value[vertex]
    sites = labels.site[vertex]
    hole = labels.size[vertex]
    if hole < len(values):
        labels.size[vertex] += 1
        while hole and values[(hole - 1) >> 1] < value:
            parent = (hole - 1) >> 1
            values[hole] = values[parent]
            sites[hole] = sites[parent]
            hole = parent
    else:
        hole = 0
        while 2 * hole + 1 < len(values):
            child = 2 * hole + 1
            child += child + 1 < len(values) and values[child + 1] > values[child]
            if values[child] <= value:
                break
            values[hole] = values[child]
            sites[hole] = sites[child]
            hole = child
    values[hole] = value
    sites[hole] = site
    if labels.size[vertex] == len(values):
        labels.limit[vertex] = values[0]


@kernel
def _collect(
    labels: Labels, origins: Ints, limits: Floats, table: Table, values: Floats, sites: ShortInts
) -> None:
    """Sort each origin's labels into its row of the table. `values` and `sites` are scratch."""
    for row, vertex in enumerate(origins):
        first = table.start[row]
        room = table.start[row + 1] - first
        found = 0
        for label in range(labels.size[vertex]):
            values[found] = labels.value[vertex, label]
            sites[found] = labels.site[vertex, label]
            found += values[found] < limits[row]
        sort_least(values, sites, ZERO, found - 1, room + 1)
        table.length[row] = min(found, room)
        table.listed[row] = True
        table.limit[row] = values[room] if found > room else limits[row]
        for entry in range(table.length[row]):
            table.site[first + entry] = sites[entry]
            table.value[first + entry] = values[entry]

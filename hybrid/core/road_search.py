"""Each node's cheapest sites on a road network, by one short A* search from the node.

A site's *value* is the time to it plus its offset. The heap holds each vertex by its time plus `ahead`, which
no site beyond it can beat, and each site by its value. So the sites leave the heap in order of their values.
"""

from typing import NamedTuple

from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.cheapest import Table
from hybrid.core.frontier import SLICE_WORK, Frontier, pop, push
from hybrid.core.jit import ZERO, kernel


class Roads(NamedTuple):
    """The arcs out of vertex v are `start[v]:start[v + 1]`, each with its `head` and `time`."""

    start: Ints
    head: Ints
    time: Floats
    site: Ints
    """Each vertex has this position among the wanted sites, or −1."""
    offset: Floats
    ahead: Floats
    """The least value of any site from each vertex, which is the A* potential."""


def fill_from_roads(table: Table, roads: Roads, origins: Ints, limits: Floats, stop: Stop) -> None:
    """Fill a row of the table from each origin, with values below its limit, until it is stopped."""
    frontier = Frontier.for_graph(len(roads.site), len(roads.head))
    done = 0
    while done < len(origins) and not stop():
        done = _search(table, roads, frontier, origins, limits, done)


@kernel
def _search(table: Table, roads: Roads, frontier: Frontier, origins: Ints, limits: Floats, row: int) -> int:
    """Fill rows from `row` on for one slice, and return the next row. Site s is the heap's item −1 − s."""
    work = 0
    while row < len(origins) and work < SLICE_WORK:
        origin = origins[row]
        first = table.start[row]
        limit = limits[row]
        frontier.time[origin] = 0.0
        frontier.reached_by[origin] = row
        size = push(frontier, ZERO, roads.ahead[origin], origin)
        found = 0
        value = 0.0
        while size and frontier.key[0] < limit:
            key = frontier.key[0]
            item = frontier.item[0]
            size = pop(frontier, size)
            if item < 0:
                value = max(value, key)  # Rounding in the potential must not unsort the list.
                if first + found == table.start[row + 1]:
                    limit = value
                    break
                table.site[first + found] = -1 - item
                table.value[first + found] = value
                found += 1
            elif frontier.settled_by[item] != row:
                size = _settle(roads, frontier, item, row, size, limit)
                work += 1
        table.length[row] = found
        table.limit[row] = limit
        table.listed[row] = True
        row += 1
    return row


@kernel
def _settle(roads: Roads, frontier: Frontier, vertex: int, row: int, size: int, limit: float) -> int:
    """Push a vertex's own site and the heads of its arcs, and return the heap's new size."""
    frontier.settled_by[vertex] = row
    time_here = frontier.time[vertex]
    site = roads.site[vertex]
    if site >= 0 and time_here + roads.offset[site] < limit:
        size = push(frontier, size, time_here + roads.offset[site], -1 - site)
    for arc in range(roads.start[vertex], roads.start[vertex + 1]):
        head = roads.head[arc]
        time = time_here + roads.time[arc]
        is_faster = frontier.reached_by[head] != row or time < frontier.time[head]
        if is_faster and time + roads.ahead[head] < limit:
            frontier.time[head] = time
            frontier.reached_by[head] = row
            size = push(frontier, size, time + roads.ahead[head], head)
    return size

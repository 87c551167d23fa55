"""The sweep on roads: one search backwards from all of a batch's sites, over a `Hierarchy`.

The search first climbs from the sites and crosses the top, by a heap. It then descends through the vertices
in the order of their numbers, which needs no heap, as in PHAST (Delling, Goldberg, Nowatzyk and Werneck).
Each vertex carries a value for every lane.

A vertex's *reach* is the most that is left of any row's limit on arriving there. A value from the reach on is
of no use to any row, so the search passes only the vertices that are near the batch.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.core.arrays import Floats, Ints
from hybrid.core.frontier import Frontier, pop, push
from hybrid.core.jit import ZERO, inlined_kernel, kernel, trailing_zeros
from hybrid.core.sweeps import vectors
from hybrid.core.sweeps.batches import Batch, Swept
from hybrid.core.sweeps.hierarchy import Hierarchy
from hybrid.core.sweeps.vectors import Vector

UNREACHED = 0  # This is the place of every vertex that has none of its own. Its values stay infinite.
FIRST_PLACE = 1
WORD_BITS = 64
WORD_SHIFT = 6
REACH_MARGIN = 1e-9  # A reach is a difference of times, and is this share too long so that rounding is safe.


class _Rows(NamedTuple):
    """The rows that start at vertex v are `row[start[v]:start[v + 1]]`."""

    start: Ints
    row: Ints
    limit: Floats
    """The limits are in the order of `row`."""
    reach: Floats
    """Each vertex has one."""


class _Search(NamedTuple):
    """Each vertex that a search has reached takes the next place of `values`, `least` and `vertex`."""

    place: NDArray[np.uint32]
    """Each vertex has this place."""
    values: Floats
    least: Floats
    """This is the least of a place's values."""
    vertex: NDArray[np.uint32]
    queued_at: Floats
    """A place waits in the heap with this key, which is infinite if it does not wait."""
    heap: Frontier
    """The heap holds the places whose values have fallen since they were last passed on."""
    waiting: NDArray[np.uint64]
    """This has a bit for each vertex that the descent has yet to visit."""


class RoadSweep:
    """`origins` and `sites` are vertices of the graph that the hierarchy was made of."""

    def __init__(self, hierarchy: Hierarchy, origins: Ints, sites: Ints) -> None:
        vertex_count = len(hierarchy.number)
        self._hierarchy = hierarchy
        self._site_vertex = hierarchy.number[sites]
        row_vertex = hierarchy.number[origins]
        self._rows = _Rows(
            start=np.append(0, np.bincount(row_vertex, minlength=vertex_count).cumsum()),
            row=np.argsort(row_vertex, kind="stable"),
            limit=np.empty(len(origins)),
            reach=np.empty(vertex_count),
        )
        room = FIRST_PLACE + vertex_count
        self._search = _Search(
            place=np.full(vertex_count, UNREACHED, np.uint32),
            values=vectors.empty(room),
            least=np.empty(room),
            vertex=np.empty(room, np.uint32),
            queued_at=np.full(room, np.inf),
            heap=Frontier.for_graph(0, 2 * vertex_count),
            waiting=np.zeros(vertex_count // WORD_BITS + 1, np.uint64),
        )
        self._search.values[UNREACHED] = np.inf
        self._swept = Swept(
            np.empty(len(origins), np.int64), np.empty(len(origins), np.int64), self._search.values
        )

    def limit_to(self, limits: Floats) -> None:
        self._rows.limit[:] = limits[self._rows.row]
        _find_reach(self._hierarchy, self._rows)

    def __call__(self, batch: Batch) -> Swept:
        at_vertices = batch._replace(sites=self._site_vertex[batch.sites])
        swept = self._swept
        count = _sweep(self._hierarchy, self._rows, self._search, at_vertices, swept)
        return Swept(swept.rows[:count], swept.place[:count], swept.values)


@kernel
def _find_reach(hierarchy: Hierarchy, rows: _Rows) -> None:
    """Pass the rows' limits up the hierarchy, and then across the top until no reach grows."""
    reach = rows.reach
    below = hierarchy.from_below
    for vertex in range(len(reach) - 1, -1, -1):
        most = -np.inf
        for entry in range(rows.start[vertex], rows.start[vertex + 1]):
            most = max(most, rows.limit[entry] * (1 + REACH_MARGIN))
        for arc in range(below.start[vertex], below.start[vertex + 1]):
            most = max(most, reach[below.other[arc]] - below.time[arc])
        reach[vertex] = most

    above = hierarchy.from_above
    has_grown = True
    first = 0
    last = hierarchy.top_count - 1
    step = 1
    while has_grown:
        has_grown = False
        for vertex in range(first, last + step, step):
            for arc in range(above.start[vertex], above.start[vertex + 1]):
                left = reach[above.other[arc]] - above.time[arc]
                if left > max(reach[vertex], 0.0):
                    reach[vertex] = left
                    has_grown = True
        first, last = last, first  # Passes in turn from either end carry a reach farther than passes one way.
        step = -step


@kernel
def _sweep(hierarchy: Hierarchy, rows: _Rows, search: _Search, batch: Batch, swept: Swept) -> int:
    """Fill `swept` for a batch whose sites are vertices, and return its number of rows."""
    reached = _seed(search, batch)
    reached = _climb(hierarchy, rows.reach, search, reached)
    reached = _descend(hierarchy, rows.reach, search, reached)
    count = 0
    for place in range(FIRST_PLACE, reached):
        vertex = np.int64(search.vertex[place])
        search.place[vertex] = UNREACHED
        for entry in range(rows.start[vertex], rows.start[vertex + 1]):
            if search.least[place] < rows.limit[entry]:
                swept.rows[count] = rows.row[entry]
                swept.place[count] = place
                count += 1
    return count


@kernel
def _seed(search: _Search, batch: Batch) -> int:
    """Give each site its offset in its own lane, and return the first place that is free."""
    reached = ZERO + FIRST_PLACE
    for lane in range(len(batch.start) - 1):
        for entry in range(batch.start[lane], batch.start[lane + 1]):
            vertex = batch.sites[entry]
            if search.place[vertex] == UNREACHED:
                _add_place(search, vertex, reached, vectors.spread(np.inf), np.inf)
                reached += 1
            place = search.place[vertex]
            search.values[place, lane] = min(search.values[place, lane], batch.offsets[entry])
            search.least[place] = min(search.least[place], batch.offsets[entry])
    return reached


@inlined_kernel
def _add_place(search: _Search, vertex: int, place: int, values: Vector, least: float) -> None:
    """Give a vertex a place and its first values, and leave it for the descent to visit."""
    search.place[vertex] = place
    search.vertex[place] = vertex
    search.least[place] = least
    vectors.store(search.values, place, values)
    _set_bit(search.waiting, np.uint64(vertex), True)


@inlined_kernel
def _set_bit(words: NDArray[np.uint64], position: np.uint64, is_set: bool) -> None:
    """Set a bit if `is_set`, without a branch."""
    words[position >> np.uint64(WORD_SHIFT)] |= np.uint64(is_set) << (position & np.uint64(WORD_BITS - 1))


@kernel
def _climb(hierarchy: Hierarchy, reach: Floats, search: _Search, reached: int) -> int:
    """Pass values to higher vertices and across the top, until none falls.

    The lanes reach a vertex by different paths, so it may be queued again. That is rare if the sites are
    neighbours.
    """
    arcs = hierarchy.from_above
    size = ZERO
    for place in range(FIRST_PLACE, reached):
        size = _queue(hierarchy, search, size, place, search.least[place])
    while size:
        place = search.heap.item[0]
        is_outdated = search.heap.key[0] != search.queued_at[place]
        size = pop(search.heap, size)
        if is_outdated:
            continue
        search.queued_at[place] = np.inf
        vertex = np.int64(search.vertex[place])
        for arc in range(arcs.start[vertex], arcs.start[vertex + 1]):
            tail = int(np.int64(arcs.other[arc]))
            # A path may descend from a vertex that is below the top, which that vertex's reach leaves out.
            limit = reach[tail] if tail < hierarchy.top_count else np.inf
            fallen_to = search.least[place] + arcs.time[arc]
            if not fallen_to < limit:
                continue
            values = vectors.load(search.values, place) + arcs.time[arc]
            target = int(np.int64(search.place[tail]))
            if target == UNREACHED:
                target = reached
                _add_place(search, tail, target, values, fallen_to)
                reached += 1
            else:
                old = vectors.load(search.values, target)
                fallen_to = vectors.least(vectors.if_below(values, old, values, np.inf))
                if not fallen_to < limit:
                    continue
                vectors.store(search.values, target, vectors.lesser(values, old))
                search.least[target] = min(search.least[target], fallen_to)
            if size >= 2 * len(search.place):
                size = _without_outdated(search, reached)
            size = _queue(hierarchy, search, size, target, fallen_to)
    return reached


@inlined_kernel
def _queue(hierarchy: Hierarchy, search: _Search, size: int, place: int, fallen_to: float) -> int:
    """Queue a place by the least value that has fallen there, and return the heap's size.

    The vertices below the top come first, from the lowest up.
    """
    vertex = np.int64(search.vertex[place])
    key = fallen_to if vertex < hierarchy.top_count else -1.0 - vertex
    if key >= search.queued_at[place]:
        return size
    search.queued_at[place] = key
    return push(search.heap, size, key, place)


@kernel
def _without_outdated(search: _Search, reached: int) -> int:
    """Fill the heap afresh with one entry for each place that waits, and return its size."""
    size = ZERO
    for place in range(FIRST_PLACE, reached):
        if search.queued_at[place] < np.inf:
            size = push(search.heap, size, search.queued_at[place], place)
    return size


@kernel
def _descend(hierarchy: Hierarchy, reach: Floats, search: _Search, reached: int) -> int:
    """Visit the waiting vertices in turn. Each takes values from its higher neighbours, which came before.

    It then leaves each lower neighbour waiting that it could give a value within reach.
    """
    above = hierarchy.to_above
    below = hierarchy.from_below
    waiting = search.waiting
    one = np.uint64(1)
    for word in range(len(waiting)):
        while waiting[word]:
            vertex = np.uint64(word * WORD_BITS) + np.uint64(trailing_zeros(waiting[word]))
            waiting[word] &= waiting[word] - one
            place = search.place[vertex]
            values = vectors.load(search.values, place)
            for arc in range(above.start[vertex], above.start[vertex + one]):
                higher = vectors.load(search.values, search.place[above.other[arc]])
                values = vectors.lesser(values, higher + above.time[arc])
            if place == UNREACHED:
                place = np.uint32(reached)
                reached += 1
                search.place[vertex] = place
                search.vertex[place] = vertex
            least = vectors.least(values)
            search.least[place] = least
            vectors.store(search.values, place, values)
            for arc in range(below.start[vertex], below.start[vertex + one]):
                lower = below.other[arc]
                _set_bit(waiting, np.uint64(lower), least + below.time[arc] < reach[lower])
    return reached

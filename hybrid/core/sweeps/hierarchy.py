"""A road network with most of its vertices eliminated, as in a contraction hierarchy.

Eliminating a vertex v joins each arc u → v to each arc v → x by a shortcut u → x, so the times between the
vertices that are left stay the same. Each round eliminates vertices with few arcs, no two of which are
neighbours. Those that would need too many shortcuts stay, as the *top*. A vertex is *higher* than those that
were eliminated before it. Some shortest path between any two vertices then first climbs, then crosses the
top, and then descends.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.jit import kernel
from hybrid.core.sizes import SIZES

EASIEST_SHARE = 0.5  # A round draws from this share of the vertices, which need the fewest shortcuts.
LEAST_PROGRESS = 0.02  # Elimination ends with a round that takes less than this share of the vertices.
MOST_ONWARD_ARCS = 50  # The search for a faster way follows no more arcs than this out of any vertex.
DRAWS = 2  # A round draws so many times, each time among the vertices that have no drawn neighbour.


class Adjacency(NamedTuple):
    """Vertex v has the arcs `start[v]:start[v + 1]`, each with its `other` end and its `time`.

    The indices are unsigned, which skips Numba's check for negative ones.
    """

    start: NDArray[np.uint64]
    other: NDArray[np.uint32]
    time: Floats


class Hierarchy(NamedTuple):
    """The vertices are numbered afresh: the top first, and each other after its higher neighbours."""

    number: Ints
    """Each vertex of the graph has this number here."""
    top_count: int
    from_above: Adjacency
    """These arcs come from a higher vertex, or join two of the top."""
    from_below: Adjacency
    to_above: Adjacency
    """These are the arcs of `from_below` again, listed at their tails."""


class _Arcs(NamedTuple):
    tail: Ints
    head: Ints
    time: Floats

    def where(self, kept: Flags | Ints) -> "_Arcs":
        return _Arcs(self.tail[kept], self.head[kept], self.time[kept])


def hierarchy_of(graph: csr_array) -> Hierarchy:
    vertex_count = graph.shape[0]
    # In this order neighbours are near each other in memory.
    by_place = reverse_cuthill_mckee(graph).astype(np.int64)
    place = np.empty(vertex_count, np.int64)
    place[by_place] = np.arange(vertex_count)
    entries = graph.tocoo()
    arcs = _fastest(_Arcs(place[entries.row], place[entries.col], entries.data), vertex_count)

    rng = np.random.default_rng(0)
    left = np.arange(vertex_count)
    rounds: list[Ints] = []
    retired: list[_Arcs] = []
    while len(left):
        is_eliminated = _next_round(arcs, len(left), rng)
        if is_eliminated.sum() < LEAST_PROGRESS * len(left):
            break
        touches = is_eliminated[arcs.tail] | is_eliminated[arcs.head]
        rounds.append(left[is_eliminated])
        retired.append(_renumbered(arcs.where(touches), left))
        joined = _joined([arcs.where(~touches), _shortcuts(arcs, is_eliminated)])
        left = left[~is_eliminated]
        arcs = _fastest(_renumbered(joined, np.cumsum(~is_eliminated) - 1), len(left))
        arcs = _without_detours(arcs, len(left))

    number = np.empty(vertex_count, np.int64)
    number[np.append(left, _descending_order(rounds, retired, vertex_count))] = np.arange(vertex_count)
    every = _renumbered(_joined([_renumbered(arcs, left), *retired]), number)
    is_from_below = (every.tail > every.head) & (every.tail >= len(left))
    rising = every.where(is_from_below)
    falling = every.where(~is_from_below)
    return Hierarchy(
        number=number[place],
        top_count=len(left),
        from_above=_adjacency(falling.head, falling.tail, falling.time, vertex_count),
        from_below=_adjacency(rising.head, rising.tail, rising.time, vertex_count),
        to_above=_adjacency(rising.tail, rising.head, rising.time, vertex_count),
    )


def _descending_order(rounds: list[Ints], retired: list[_Arcs], vertex_count: int) -> Ints:
    """Order the eliminated vertices so that each comes after its higher neighbours, and soon after.

    A sweep then finds most of the values that it needs in the processor's cache. A vertex keeps its place in
    the graph's own order, unless a lower neighbour needs it earlier.
    """
    turn = np.arange(vertex_count)
    height = np.full(vertex_count, len(rounds))
    for number, eliminated in enumerate(rounds):
        height[eliminated] = number
    for arcs in retired:
        is_climbing = height[arcs.tail] < height[arcs.head]
        lower = np.where(is_climbing, arcs.tail, arcs.head)
        higher = np.where(is_climbing, arcs.head, arcs.tail)
        np.minimum.at(turn, higher, turn[lower])
    below_top = np.flatnonzero(height < len(rounds))
    return below_top[np.lexsort((-height[below_top], turn[below_top]))]


def _next_round(arcs: _Arcs, vertex_count: int, rng: np.random.Generator) -> Flags:
    """Flag the vertices to eliminate. Of two neighbours, the one that needs fewer shortcuts comes first."""
    shortcuts = np.bincount(arcs.head, minlength=vertex_count) * np.bincount(
        arcs.tail, minlength=vertex_count
    )
    most = min(np.quantile(shortcuts, EASIEST_SHARE), SIZES.vertex_shortcuts)
    is_waiting = shortcuts <= most
    rank = shortcuts * vertex_count + rng.permutation(vertex_count)
    is_eliminated = np.zeros(vertex_count, bool)
    for _ in range(DRAWS):
        arcs = arcs.where(is_waiting[arcs.tail] & is_waiting[arcs.head])
        is_drawn = is_waiting.copy()
        is_drawn[np.where(rank[arcs.tail] > rank[arcs.head], arcs.tail, arcs.head)] = False
        is_eliminated |= is_drawn
        is_waiting &= ~is_drawn
        is_waiting[arcs.head[is_drawn[arcs.tail]]] = False
        is_waiting[arcs.tail[is_drawn[arcs.head]]] = False
    return is_eliminated


def _shortcuts(arcs: _Arcs, is_eliminated: Flags) -> _Arcs:
    """Join each arc into an eliminated vertex to each arc out of it. The arcs are sorted by their tails."""
    out_count = np.bincount(arcs.tail, minlength=len(is_eliminated))
    out_start = out_count.cumsum() - out_count
    entering = arcs.where(is_eliminated[arcs.head])
    counts = out_count[entering.head]
    firsts = entering.where(np.repeat(np.arange(len(counts)), counts))
    rank = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    seconds = out_start[firsts.head] + rank
    return _Arcs(firsts.tail, arcs.head[seconds], firsts.time + arcs.time[seconds])


def _fastest(arcs: _Arcs, vertex_count: int) -> _Arcs:
    """Drop the loops, keep the fastest of any parallel arcs, and sort the rest by their tails."""
    arcs = arcs.where(arcs.tail != arcs.head)
    keys = arcs.tail * vertex_count + arcs.head
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    kept = order[firsts]
    return _Arcs(arcs.tail[kept], arcs.head[kept], np.minimum.reduceat(arcs.time[order], firsts))


def _without_detours(arcs: _Arcs, vertex_count: int) -> _Arcs:
    """Drop the arcs that two others beat. No shortest path has one, and each would cause more shortcuts."""
    start = np.append(0, np.bincount(arcs.tail, minlength=vertex_count).cumsum())
    is_kept = np.ones(len(arcs.tail), bool)
    _flag_detours(start, arcs.head, arcs.time, np.full(vertex_count, np.inf), is_kept)
    return arcs.where(is_kept)


@kernel
def _flag_detours(start: Ints, head: Ints, time: Floats, by_two_arcs: Floats, is_kept: Flags) -> None:
    """`by_two_arcs` is scratch, which has the times from one vertex to the heads of its arcs."""
    for vertex in range(len(start) - 1):
        for arc in range(start[vertex], start[vertex + 1]):
            by_two_arcs[head[arc]] = np.inf
        for arc in range(start[vertex], start[vertex + 1]):
            middle = head[arc]
            for onward in range(start[middle], min(start[middle + 1], start[middle] + MOST_ONWARD_ARCS)):
                by_two_arcs[head[onward]] = min(by_two_arcs[head[onward]], time[arc] + time[onward])
        for arc in range(start[vertex], start[vertex + 1]):
            is_kept[arc] = time[arc] <= by_two_arcs[head[arc]]


def _joined(parts: list[_Arcs]) -> _Arcs:
    return _Arcs._make(np.concatenate(column) for column in zip(*parts, strict=True))


def _renumbered(arcs: _Arcs, number: Ints) -> _Arcs:
    return _Arcs(number[arcs.tail], number[arcs.head], arcs.time)


def _adjacency(own: Ints, other: Ints, time: Floats, vertex_count: int) -> Adjacency:
    """List some arcs at their `own` ends. No two are parallel, so SciPy adds none together."""
    arcs = csr_array((time, (own, other)), (vertex_count, vertex_count))
    return Adjacency(arcs.indptr.astype(np.uint64), arcs.indices.astype(np.uint32), arcs.data)

"""The state of a shortest-path search on roads: a binary heap, and what is known of each vertex."""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import kernel

SLICE_WORK = 500_000  # A kernel settles so many vertices between looks at the clock.


class Frontier(NamedTuple):
    """Many searches use one frontier in turn. Each marks vertices with its number, so none need clear it."""

    key: Floats
    item: Ints
    """The heap has the least key on top. Its size is the caller's to keep."""
    time: Floats
    """The search that last reached a vertex knows this time to it."""
    reached_by: Ints
    settled_by: Ints

    @staticmethod
    def for_graph(vertex_count: int, arc_count: int) -> "Frontier":
        room = arc_count + vertex_count + 2
        return Frontier(
            key=np.empty(room),
            item=np.empty(room, np.int64),
            time=np.empty(vertex_count),
            reached_by=np.full(vertex_count, -1),
            settled_by=np.full(vertex_count, -1),
        )


@kernel
def push(frontier: Frontier, size: int, key: float, item: int) -> int:
    """Add an item to a heap of this size, and return the new size."""
    hole = size
    while hole and frontier.key[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        frontier.key[hole] = frontier.key[parent]
        frontier.item[hole] = frontier.item[parent]
        hole = parent
    frontier.key[hole] = key
    frontier.item[hole] = item
    return size + 1


@kernel
def pop(frontier: Frontier, size: int) -> int:
    """Remove the top item from a heap of this size, and return the new size."""
    size -= 1
    key = frontier.key[size]
    item = frontier.item[size]
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        # The right child may be just past the end, but that entry still holds `key`, so it is safe to read.
        child += frontier.key[child + 1] < frontier.key[child]
        if frontier.key[child] >= key:
            break
        frontier.key[hole] = frontier.key[child]
        frontier.item[hole] = frontier.item[child]
        hole = child
    frontier.key[hole] = key
    frontier.item[hole] = item
    return size

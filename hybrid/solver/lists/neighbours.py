"""Cost lists that hold only each node's cheapest sites, and grow where that proves too few.

A node whose listed sites are all shut pays its cap: the least cost that was left out. So the lists never
overstate a plan's cost, and a bound on them is a bound on the whole problem.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heuristics.jit import Flags, Floats, Ints, lean_kernel
from heuristics.lists import Lists, with_columns
from hybrid.core.sizes import SIZES
from hybrid.model.roads import RoadTimes
from hybrid.solver.lists.cheapest import cheapest
from hybrid.solver.lists.table import Table
from hybrid.solver.reduction import Level

DEPTH = 4


class Neighbours(NamedTuple):
    level: Level
    lists: Lists
    room: Ints
    cut_short: Flags
    """The nodes whose cap may be less than what they would really pay."""
    ceiling: float
    """Stands for any greater cost, and for being unserved. It exceeds the total of a known plan."""

    def grown(self, nodes: Flags, stop: Callable[[], bool]) -> "Neighbours":
        """Double these nodes' lists. Returns `self` if none is cut short or memory is used up."""
        rows = np.flatnonzero(nodes & self.cut_short)
        room = self.room.copy()
        room[rows] = np.minimum(2 * room[rows] + SIZES.shortest_list, _longest(self.level))
        if not len(rows) or len(self.lists.site) + (room - self.room).sum() > SIZES.most_entries:
            return self
        grown = _listed(self.level, self.lists, self.cut_short, rows, room, self.ceiling, stop)
        return self if stop() else grown


def affordable_sites(level: Level, entries: int) -> int:
    """Among how many sites the level can choose, with lists of about that many entries in all."""
    return max(3 * level.to_open, entries * max(level.to_open, 1) // (DEPTH * len(level.base)))


def fits(level: Level) -> bool:
    """Whether the first lists would be long enough to be of use."""
    # On roads a sample of sites takes as long to list as all of them, so put up with shorter lists.
    shortfall = 2 if isinstance(level.instance.times, RoadTimes) else 1
    return len(level.sites) <= affordable_sites(level, shortfall * SIZES.most_entries)


def neighbours(
    level: Level, known_total: float, stop: Callable[[], bool], depth: float = DEPTH
) -> Neighbours:
    """Lists long enough to hold `depth` open sites on average."""
    nodes = len(level.base)
    length = SIZES.shortest_list + int(depth * len(level.sites) / max(level.to_open, 1))
    room = np.full(nodes, min(length, _longest(level), max(1, SIZES.first_entries // nodes)))
    empty = Lists(np.zeros(nodes + 1, np.int64), *_NO_ENTRIES, np.zeros(nodes), room[:0], *_NO_ENTRIES)
    return _listed(level, empty, np.zeros(nodes, bool), np.arange(nodes), room, 2 * known_total, stop)


_NO_ENTRIES = np.zeros(0, np.int32), np.zeros(0)


def _longest(level: Level) -> int:
    """One of any list longer than this is open, so the next cost is an exact cap."""
    return len(level.sites) - level.to_open if level.to_open else 0


def _listed(
    level: Level,
    old: Lists,
    cut_short: Flags,
    rows: Ints,
    room: Ints,
    ceiling: float,
    stop: Callable[[], bool],
) -> Neighbours:
    """Replace some rows of the lists."""
    weights = level.instance.weights[rows]
    limits = np.minimum(level.base[rows], ceiling / weights)
    columns = level.sites if level.to_open else level.sites[:0]
    table = cheapest(level.instance.times, rows, columns, level.offsets, limits, room[rows], stop)
    cap, cut_short, lengths = old.cap.copy(), cut_short.copy(), old.start[1:] - old.start[:-1]
    cap[rows], lengths[rows] = weights * table.limit, table.length
    cut_short[rows] = ~table.listed | ((table.limit < limits) & (table.length < _longest(level)))
    start = np.zeros(len(cap) + 1, np.int64)
    lengths.cumsum(out=start[1:])
    new = old._replace(start=start, site=np.empty(start[-1], np.int32), cost=np.empty(start[-1]), cap=cap)
    _merge(old, table, rows, weights, new)
    del table
    return Neighbours(level, with_columns(*new[:4], len(level.sites)), room, cut_short, ceiling)


@lean_kernel
def _merge(old: Lists, table: Table, rows: Ints, weights: Floats, new: Lists) -> None:
    k = 0
    for i in range(len(new.cap)):
        first, length = new.start[i], new.start[i + 1] - new.start[i]
        if k < len(rows) and rows[k] == i:
            for e in range(length):
                new.site[first + e] = table.site[table.start[k] + e]
                new.cost[first + e] = weights[k] * table.value[table.start[k] + e]
            k += 1
        else:
            for e in range(length):
                new.site[first + e] = old.site[old.start[i] + e]
                new.cost[first + e] = old.cost[old.start[i] + e]

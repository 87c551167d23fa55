"""Cost lists that hold only each node's cheapest sites, and grow where that proves too few.

A node whose listed sites are all closed pays its cap: the least cost that was left out. So the lists never
overstate a plan's cost, and a bound on them is a bound on the whole problem.
"""

import threading
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Ints, empty_sites
from hybrid.core.callbacks import Stop
from hybrid.core.cheapest import Table
from hybrid.core.jit import kernel
from hybrid.core.level_problem import LevelProblem
from hybrid.core.lists import CostLists, with_columns
from hybrid.core.objective import Objective, node_cost
from hybrid.core.sizes import SIZES

DEPTH = 4  # A first list holds this many open sites, on average.


class ShortLists(NamedTuple):
    problem: LevelProblem
    lists: CostLists
    room: Ints
    """Each node's list may have up to this many entries."""
    cut_short: Flags
    """These nodes have a cap that may be less than what they would really pay."""
    ceiling: float
    """This stands for any greater cost, and for being unserved. It exceeds the total of a known plan."""

    def grown(self, is_wanted: Flags, stop: Stop) -> "ShortLists":
        """Double some nodes' lists. Return `self` if none of them is cut short, or memory is used up."""
        nodes = np.flatnonzero(is_wanted & self.cut_short)
        if not len(nodes):
            return self
        room = self.room.copy()
        room[nodes] = np.minimum(2 * room[nodes] + SIZES.shortest_list, _longest(self.problem))
        if len(self.lists.site) + (room - self.room).sum() > SIZES.most_entries:
            return self
        grown = _relisted(self._replace(room=room), nodes, stop)
        return self if stop() else grown


class SharedLists:
    """Several threads read and grow these lists. No list ever gets shorter, so no cap ever falls."""

    def __init__(self, lists: ShortLists) -> None:
        self.current = lists
        self._lock = threading.Lock()

    def keep(self, grown: ShortLists) -> None:
        """Take grown lists, unless they came from a stale copy and some are shorter than another thread's."""
        with self._lock:
            if grown is not self.current and (grown.lists.cap >= self.current.lists.cap).all():
                self.current = grown


def affordable_sites(problem: LevelProblem, entries: int) -> int:
    """Return among how many sites the problem can choose, with lists of about so many entries in all."""
    typical = problem.rule.typical
    by_entries = entries * max(typical, 1) // (DEPTH * len(problem.base))
    return max(3 * typical, 1, by_entries)


def fits(problem: LevelProblem) -> bool:
    """Say whether the first lists would be long enough to be of use."""
    # Where a sample of the sites saves no time, lists of half the wanted length are the better choice.
    stretch = 1 if problem.instance.times.samples_save_time else 2
    return len(problem.sites) <= affordable_sites(problem, stretch * SIZES.most_entries)


def short_lists(problem: LevelProblem, known_total: float, stop: Stop, depth: float = DEPTH) -> ShortLists:
    """Return lists that are long enough to hold `depth` open sites on average."""
    node_count = len(problem.base)
    length = SIZES.shortest_list + int(depth * len(problem.sites) / max(problem.rule.typical, 1))
    if not problem.instance.objective.slope:  # Where costs are flat, a list that is cut short has the cap 0.
        length *= SIZES.flat_cost_lengths
    length = min(length, _longest(problem), max(1, SIZES.first_entries // node_count))
    unlisted = ShortLists(
        problem=problem,
        lists=_empty_lists(node_count),
        room=np.full(node_count, length),
        cut_short=np.zeros(node_count, bool),
        ceiling=2 * known_total,
    )
    return _relisted(unlisted, np.arange(node_count), stop)


def _empty_lists(node_count: int) -> CostLists:
    start = np.zeros(node_count + 1, np.int64)
    no_sites = np.zeros(0, np.int32)
    no_costs = np.zeros(0)
    return CostLists(start, no_sites, no_costs, np.zeros(node_count), start[:1], no_sites, no_costs)


def _longest(problem: LevelProblem) -> int:
    """Return the longest list that is of use. Of any more sites one is open, so the next cost is exact."""
    if not problem.rule.most:
        return 0
    return len(problem.sites) - problem.rule.least


def _relisted(short: ShortLists, nodes: Ints, stop: Stop) -> ShortLists:
    """List some nodes' sites afresh, as far as their room goes."""
    problem = short.problem
    objective = problem.instance.objective
    old = short.lists

    # A site is listed only if it costs less than the given sites do, and less than the ceiling.
    base = problem.base[nodes]
    most_cost = short.ceiling if objective.slope else np.minimum(objective.costs(base, nodes), short.ceiling)
    limits = np.minimum(base, objective.time_reaching(most_cost, nodes))
    sites = problem.sites if problem.rule.most else empty_sites()
    table = problem.instance.times.cheapest(nodes, sites, problem.offsets, limits, short.room[nodes], stop)

    cap = old.cap.copy()
    cap[nodes] = np.minimum(objective.costs(table.limit, nodes), short.ceiling)
    cut_short = short.cut_short.copy()
    cut_short[nodes] = ~table.listed | ((table.limit < limits) & (table.length < _longest(problem)))
    lengths = old.start[1:] - old.start[:-1]
    lengths[nodes] = table.length
    start = np.zeros(len(cap) + 1, np.int64)
    lengths.cumsum(out=start[1:])
    site = np.empty(start[-1], np.int32)
    cost = np.empty(start[-1])
    _merge(old, table, nodes, objective, old._replace(start=start, site=site, cost=cost, cap=cap))
    del table  # The columns need its memory.
    lists = with_columns(start, site, cost, cap, len(problem.sites))
    return ShortLists(problem, lists, short.room, cut_short, short.ceiling)


@kernel
def _merge(old: CostLists, table: Table, nodes: Ints, objective: Objective, new: CostLists) -> None:
    """Fill the new lists from the table's rows for `nodes`, which are sorted, and else from the old lists."""
    row = 0
    for node in range(len(new.cap)):
        first = new.start[node]
        length = new.start[node + 1] - first
        if row < len(nodes) and nodes[row] == node:
            for rank in range(length):
                new.site[first + rank] = table.site[table.start[row] + rank]
                new.cost[first + rank] = node_cost(objective, node, table.value[table.start[row] + rank])
            row += 1
        else:
            for rank in range(length):
                new.site[first + rank] = old.site[old.start[node] + rank]
                new.cost[first + rank] = old.cost[old.start[node] + rank]

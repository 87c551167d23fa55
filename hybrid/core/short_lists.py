"""Cost lists that hold only each node's cheapest sites, and grow where that proves too few.

A node whose listed sites are all closed pays its cap: the least cost that was left out. So the lists never
overstate a plan's cost, and a bound on them is a bound on the whole problem.
"""

import threading
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints, empty_sites
from hybrid.core.callbacks import Stop
from hybrid.core.cheapest import Table
from hybrid.core.jit import kernel
from hybrid.core.level_problem import LevelProblem
from hybrid.core.lists import CostLists, with_columns
from hybrid.core.objective import Objective, node_cost
from hybrid.core.sizes import SIZES

DEPTH = 4  # A first list holds this many open sites, on average.
SAMPLED_NODES = 32


class ShortLists(NamedTuple):
    problem: LevelProblem
    lists: CostLists
    room: Ints
    """Each node's list may have up to this many entries."""
    cut_short: Flags
    """These nodes have a cap that may be less than what they would really pay."""
    unserved_cost: float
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


def first_entries(problem: LevelProblem) -> float:
    """Return about how many entries it takes for every node's list to hold `DEPTH` open sites."""
    site_count = len(problem.sites)
    return len(problem.base) * min(site_count, DEPTH * site_count / max(problem.rule.typical, 1))


def is_wide(problem: LevelProblem) -> bool:
    """Say whether the lists would be so long and so large that it is better to sweep than to list."""
    most = max(SIZES.wide_entries, SIZES.wide_length * len(problem.base))
    entries = first_entries(problem)
    if problem.is_decided or entries <= most:
        return False
    return problem.instance.objective.is_linear or _entries_before_a_step(problem) > most


def _entries_before_a_step(problem: LevelProblem) -> float:
    """Estimate from a few nodes how many entries there are at all. A time standard may leave few."""
    objective = problem.instance.objective
    node_count = len(problem.base)
    nodes = np.unique(np.linspace(0, node_count - 1, SAMPLED_NODES).astype(np.int64))
    base = problem.base[nodes]
    limits = np.minimum(base, objective.time_reaching(objective.costs(base, nodes), nodes))
    room = np.full(len(nodes), int(first_entries(problem) / node_count) * SIZES.flat_cost_lengths + 1)
    times = problem.instance.times
    table = times.cheapest(nodes, problem.sites, problem.offsets, limits, room, lambda: False)
    return float(table.length.mean()) * node_count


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
        unserved_cost=2 * known_total,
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

    # A site is listed only if it costs less than the given sites do, and less than the unserved cost.
    base = problem.base[nodes]
    most_cost: Floats | float = short.unserved_cost
    if not objective.slope:
        most_cost = np.minimum(objective.costs(base, nodes), most_cost)
    limits = np.minimum(base, objective.time_reaching(most_cost, nodes))
    sites = problem.sites if problem.rule.most else empty_sites()
    table = problem.instance.times.cheapest(nodes, sites, problem.offsets, limits, short.room[nodes], stop)

    cap = old.cap.copy()
    cap[nodes] = np.minimum(objective.costs(table.limit, nodes), short.unserved_cost)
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
    return ShortLists(problem, lists, short.room, cut_short, short.unserved_cost)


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

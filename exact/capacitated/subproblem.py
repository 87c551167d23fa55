"""What is left of a problem with capacities once some sites are fixed and some routes are ruled out.

One decision leads to others, and these deductions are repeated until none applies:

- A place that is open at one level is closed at the other.
- A site closes if opening it would break a row of the opening rule.
- A level's free sites all open, or all close, if its count leaves no choice. The facilities must also be
  enough to hold all the load.
- A route is dropped if one of its sites is closed, or has too little room left for its whole node.
- A whole node with one route left is *assigned* to it, which opens that route's sites and uses their room.
"""

from typing import NamedTuple

import numpy as np

from exact.capacitated.full_problem import FullProblem
from exact.capacitated.route_lists import NO_ROUTE, NO_SITE, RouteLists
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.jit import kernel
from hybrid.core.levels import Level
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.opening.states import CLOSED, FREE, OPEN

VIA, FACILITY = range(2)  # These are the rows of `Subproblem.assigned`.
STRANDED = -1  # `_assign` returns this for its count if a node has no route left.
ROUTE_BYTES = 16
NODE_BYTES = 32
SITE_BYTES = 16


class CountLimit(NamedTuple):
    """A limit on a district's count, which reads sign·(the count of open members) ≤ most."""

    members: Flags
    sign: int
    most: int

    @staticmethod
    def at_most(members: Flags, count: int) -> "CountLimit":
        return CountLimit(members, 1, count)

    @staticmethod
    def at_least(members: Flags, count: int) -> "CountLimit":
        return CountLimit(members, -1, -count)


class Subproblem(NamedTuple):
    """An assigned node has an empty list, and its load is off the capacities. The other nodes *wait*."""

    full: FullProblem
    lists: RouteLists
    state: Ints
    capacity: Floats
    assigned: Ints
    """Each node has a column, with the sites of the route that it is assigned to, or else `NO_SITE`."""
    assigned_cost: float
    limits: tuple[CountLimit, ...] = ()
    """Only the bound heeds these limits, so the subproblem may hold more plans than its branch."""

    @staticmethod
    def whole(full: FullProblem, lists: RouteLists) -> "Subproblem":
        """Return the problem with the existing sites open, and with nothing deduced from that."""
        state = np.full(len(full.opening_cost), FREE)
        state[full.sites.existing] = OPEN
        assigned = np.full((2, len(full.loads)), NO_SITE)
        return Subproblem(full, lists, state, full.sites.capacity, assigned, assigned_cost=0.0)

    @staticmethod
    def root(full: FullProblem, lists: RouteLists) -> "Subproblem | None":
        """Return the whole problem after the deductions, or None if they show that it has no plan."""
        if not lists.has_routes.all():
            return None
        whole = Subproblem.whole(full, lists)
        return whole.restricted(whole.state, np.ones(len(lists.cost), bool))

    @property
    def size(self) -> int:
        """Roughly the bytes that the subproblem takes."""
        route_bytes = ROUTE_BYTES * len(self.lists.cost)
        return route_bytes + NODE_BYTES * len(self.full.loads) + SITE_BYTES * len(self.state)

    @property
    def has_free_sites(self) -> bool:
        return bool((self.state == FREE).any())

    def free_sites(self, level: Level) -> Ints:
        sites = np.arange(len(self.state))[self.full.sites.span(level)]
        return sites[self.state[sites] == FREE]

    def rule(self, level: Level) -> OpeningRule:
        """Return how many of a level's free sites may open."""
        return _count_rule(self.full, self.state, level)

    def restricted(self, state: Ints, is_kept: Flags) -> "Subproblem | None":
        """Apply these states and kept routes, with all that follows. Return None if no plan is left."""
        full = self.full
        state = state.copy()
        is_kept = is_kept.copy()
        capacity = self.capacity.copy()
        assigned = self.assigned.copy()
        assigned_cost = self.assigned_cost
        is_waiting = self.lists.has_routes
        while True:
            if not _settle_sites(full, state):
                return None
            count, cost = _assign(
                self.lists, full.loads, full.split, state, capacity, is_kept, is_waiting, assigned
            )
            if count == STRANDED:
                return None
            assigned_cost += cost
            if count == 0:
                lists = _only(self.lists, is_kept)
                return Subproblem(full, lists, state, capacity, assigned, assigned_cost, self.limits)

    def among(self, is_kept: Flags) -> "Subproblem":
        """Return the subproblem with the other sites closed, and with nothing deduced from that."""
        lists = _only(self.lists, self.lists.within(is_kept))
        return self._replace(lists=lists, state=np.where(is_kept, self.state, CLOSED))


def _count_rule(full: FullProblem, state: Ints, level: Level) -> OpeningRule:
    level_state = state[full.sites.span(level)]
    is_open = level_state == OPEN
    is_free = level_state == FREE
    open_count = int(np.count_nonzero(is_open))
    least = max(full.least_open[level] - open_count, 0)
    most = min(full.most_open[level] - open_count, int(np.count_nonzero(is_free)))
    if level == Level.FACILITIES:
        capacity = full.sites.capacity[full.sites.span(level)]
        missing = full.needed_capacity - capacity[is_open].sum()
        if missing > 0:
            largest_first = -np.sort(-capacity[is_free])
            enough = 1 + int(np.searchsorted(largest_first.cumsum(), missing))
            least = max(least, enough)
    return OpeningRule(least, most, least)


def _settle_sites(full: FullProblem, state: Ints) -> bool:
    """Fix the sites of which there is no choice. This and each step below return False on a conflict."""
    while True:
        free_count = np.count_nonzero(state == FREE)
        if full.shared_places.size and not _settle_shared_places(full.shared_places, state):
            return False
        if full.rows.size:
            ruled_out = full.rows.rule_out(state)
            if ruled_out is None:
                return False
            state[ruled_out] = CLOSED
        for level in Level:
            if not _settle_count(full, state, level):
                return False
        if np.count_nonzero(state == FREE) == free_count:
            return True


def _settle_shared_places(shared_places: Ints, state: Ints) -> bool:
    is_open = state[shared_places] == OPEN
    if is_open.all(axis=0).any():
        return False
    is_open_at_other_level = is_open[::-1]
    state[shared_places[is_open_at_other_level]] = CLOSED
    return True


def _settle_count(full: FullProblem, state: Ints, level: Level) -> bool:
    rule = _count_rule(full, state, level)
    if rule.least > rule.most:
        return False
    level_state = state[full.sites.span(level)]  # This is a view, so changing it changes `state`.
    is_free = level_state == FREE
    if rule.most == 0:
        level_state[is_free] = CLOSED
    elif rule.least == np.count_nonzero(is_free):
        level_state[is_free] = OPEN
    return True


@kernel
def _assign(
    lists: RouteLists,
    loads: Floats,
    split: bool,
    state: Ints,
    capacity: Floats,
    is_kept: Flags,
    is_waiting: Flags,
    assigned: Ints,
) -> tuple[int, float]:
    """Drop the routes that are closed or full. Return the count and cost of the nodes that this assigns."""
    assigned_count = 0
    cost = 0.0
    for node in range(len(loads)):
        if not is_waiting[node]:
            continue
        needed_room = -np.inf if split else loads[node]
        kept_count = 0
        last_kept = NO_ROUTE
        for route in range(lists.start[node], lists.start[node + 1]):
            for site in (lists.via[route], lists.facility[route]):
                if site != NO_SITE and (state[site] == CLOSED or capacity[site] < needed_room):
                    is_kept[route] = False
            if is_kept[route]:
                kept_count += 1
                last_kept = route
        if kept_count == 0:
            return STRANDED, cost
        if kept_count == 1 and not split:
            assigned_count += 1
            cost += lists.cost[last_kept]
            is_kept[last_kept] = False
            is_waiting[node] = False
            assigned[VIA, node] = lists.via[last_kept]
            assigned[FACILITY, node] = lists.facility[last_kept]
            for site in (lists.via[last_kept], lists.facility[last_kept]):
                if site != NO_SITE:
                    state[site] = OPEN
                    capacity[site] -= loads[node]
    return assigned_count, cost


def _only(lists: RouteLists, is_kept: Flags) -> RouteLists:
    """Return new lists that have only the kept routes."""
    size = np.count_nonzero(is_kept)
    kept = RouteLists(
        start=np.empty_like(lists.start),
        cost=np.empty(size),
        via=np.empty(size, np.int32),
        facility=np.empty(size, np.int32),
    )
    _copy_kept(lists, is_kept, kept)
    return kept


@kernel
def _copy_kept(lists: RouteLists, is_kept: Flags, kept: RouteLists) -> None:
    size = 0
    kept.start[0] = 0
    for node in range(len(lists.start) - 1):
        for route in range(lists.start[node], lists.start[node + 1]):
            if is_kept[route]:
                kept.cost[size] = lists.cost[route]
                kept.via[size] = lists.via[route]
                kept.facility[size] = lists.facility[route]
                size += 1
        kept.start[node + 1] = size

"""What is left of a capacitated problem once some sites are fixed and some routes ruled out."""

from typing import NamedTuple

import numpy as np

from exact.capacitated.route_lists import NO_SITE, RouteLists, Sites
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.instance import Instance
from hybrid.core.jit import kernel
from hybrid.core.levels import Level
from hybrid.core.opening.rows import NO_ROWS, Rows
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.opening.states import CLOSED, FREE, OPEN
from hybrid.core.plan import DIRECT, Plan, Routing
from hybrid.core.routing.table import capacities_of
from hybrid.core.tolerances import OVERLOAD


class FullProblem(NamedTuple):
    """What all the subproblems of an instance share."""

    instance: Instance
    sites: Sites
    loads: Floats
    split: bool
    opening_cost: Floats
    rows: Rows
    """The opening rule's rows, with a column for each of the sites."""
    counts: Ints
    """Levels × (the fewest open sites, the most), with those that exist."""
    twins: Ints
    """2 × the places that are candidates at both levels: the two sites, of which at most one opens."""

    @staticmethod
    def of(instance: Instance) -> "FullProblem":
        sites = Sites.of(instance)
        capacities = capacities_of(instance)
        facilities = sites.positions_at(Level.FACILITIES)
        transfer_points = sites.positions_at(Level.TRANSFER_POINTS)
        cost = np.zeros(len(sites.position))
        rows = NO_ROWS
        if instance.opening is not None:
            by_level = instance.opening.cost
            cost = np.append(
                by_level[Level.FACILITIES, facilities], by_level[Level.TRANSFER_POINTS, transfer_points]
            )
            rows = instance.opening.rows_over(facilities, transfer_points)
        least = [len(instance.existing.at(level)) + instance.least_new[level] for level in Level]
        counts = np.column_stack([least, (instance.q, instance.p)])
        _, as_facility, as_transfer_point = np.intersect1d(facilities, transfer_points, return_indices=True)
        twins = np.array([as_facility, sites.facilities + as_transfer_point])
        return FullProblem(instance, sites, capacities.loads, capacities.split, cost, rows, counts, twins)

    def plan(self, is_open: Flags) -> Plan:
        sites = self.sites
        return self.instance.existing.with_each_level(
            lambda level: sites.positions_at(level)[is_open[sites.level(level)]]
        )

    def is_open(self, plan: Plan) -> Flags:
        return np.concatenate([np.isin(self.sites.positions_at(level), plan.at(level)) for level in Level])

    def by_site(self, share: Floats) -> Floats:
        """Levels × the network's sites. Every candidate gets a little, and no other site much."""
        spread = np.full((2, self.instance.site_count), 1e-30)
        for level in Level:
            own = share[self.sites.level(level)]
            spread[level, self.sites.position[self.sites.level(level)]] = own + 0.3 * (own.sum() + 1) / (
                len(own) + 1
            )
        return spread

    def rounded(self, share: Floats) -> Plan:
        """A valid plan near a fractional one. Where a count is free, it opens enough for the load."""
        orders = []
        for level in Level:
            own = self.sites.level(level)
            order = np.argsort(-share[own], kind="stable")
            count = round(share[own].sum())
            if level == Level.FACILITIES:
                count = max(
                    count,
                    1
                    + int(
                        np.searchsorted(
                            self.sites.capacity[order].cumsum(), self.loads.sum() * (1 - OVERLOAD)
                        )
                    ),
                )
            is_fixed = self.counts[level, 0] == self.counts[level, 1]
            orders.append(self.sites.position[own][order[: None if is_fixed else count]])
        return self.instance.completed(*orders)

    def routed(self, sites: Plan, via: Ints, facility: Ints) -> Plan | None:
        """With one route for each node, or None if those do not fit."""
        capacities, size = capacities_of(self.instance), len(self.opening_cost)
        if (facility == NO_SITE).any():
            return None
        used = np.bincount(facility, self.loads, size) + np.bincount(via + 1, self.loads, size + 1)[1:]
        if (used > self.sites.capacity).any():
            return None
        position = np.append(self.sites.position, DIRECT)
        return sites.with_routing(
            Routing(capacities.nodes, position[via], position[facility], np.ones(len(via)))
        )


class CountLimit(NamedTuple):
    """Σ sign·(the open sites among the members) ≤ most."""

    members: Flags
    sign: int
    most: int


class Subproblem(NamedTuple):
    """A node with one route left is assigned: its list is empty, and its load is off the capacities."""

    full: FullProblem
    lists: RouteLists
    state: Ints
    capacity: Floats
    assigned: Ints
    """Each assigned node's transfer point (row 0) and facility (row 1)."""
    constant: float
    """The cost of the assigned nodes."""
    limits: tuple[CountLimit, ...] = ()
    """Only the bound heeds them, so the subproblem may hold more plans than its branch."""

    @staticmethod
    def whole(full: FullProblem, lists: RouteLists) -> "Subproblem":
        """With the existing sites open, and nothing deduced from that."""
        state = np.full(len(full.opening_cost), FREE)
        state[full.sites.existing] = OPEN
        return Subproblem(
            full, lists, state, full.sites.capacity, np.full((2, len(full.loads)), NO_SITE), 0.0
        )

    @staticmethod
    def root(full: FullProblem, lists: RouteLists) -> "Subproblem | None":
        if not np.diff(lists.start).all():
            return None
        whole = Subproblem.whole(full, lists)
        return whole.restricted(whole.state, np.ones(len(lists.cost), bool))

    @property
    def size(self) -> int:
        return 16 * len(self.lists.cost) + 32 * len(self.full.loads) + 16 * len(self.state)

    def rule(self, level: Level) -> OpeningRule:
        """For the level's free sites. The facilities must be enough to hold all the load."""
        return _rule(self.full, self.state, level)

    def restricted(self, state: Ints, kept: Flags) -> "Subproblem | None":
        """With these states and routes, and all that follows from them. None if no plan is left."""
        full, lists, state, constant = self.full, self.lists, state.copy(), self.constant
        capacity, assigned, kept = self.capacity.copy(), self.assigned.copy(), kept.copy()
        is_waiting, changes = np.diff(lists.start) > 0, 1
        while changes:
            if not _settle_sites(full, state):
                return None
            changes, cost = _assign(
                lists, full.loads, full.split, state, capacity, kept, is_waiting, assigned
            )
            constant += cost
            if changes < 0:
                return None
        return Subproblem(full, _only(lists, kept), state, capacity, assigned, constant, self.limits)

    def among(self, is_kept: Flags) -> "Subproblem":
        """With the other sites closed, and nothing deduced from that."""
        lists = _only(self.lists, self.lists.within(is_kept))
        return self._replace(lists=lists, state=np.where(is_kept, self.state, CLOSED))


def _only(lists: RouteLists, kept: Flags) -> RouteLists:
    size = np.count_nonzero(kept)
    left = RouteLists(
        np.empty_like(lists.start), np.empty(size), np.empty(size, np.int32), np.empty(size, np.int32)
    )
    _compact(lists, kept, left)
    return left


def _rule(full: FullProblem, state: Ints, level: Level) -> OpeningRule:
    own, (least, most) = state[full.sites.level(level)], full.counts[level].tolist()
    opened = int(np.count_nonzero(own == OPEN))
    least, capacity = max(least - opened, 0), full.sites.capacity[: full.sites.facilities]
    missing = 0.0
    if level == Level.FACILITIES:
        missing = full.loads.sum() * (1 - OVERLOAD) - capacity[own == OPEN].sum()
    if missing > 0:
        least = max(least, 1 + int(np.searchsorted(-np.sort(-capacity[own == FREE]).cumsum(), missing)))
    return OpeningRule(least, min(most - opened, int(np.count_nonzero(own == FREE))), least)


def _settle_sites(full: FullProblem, state: Ints) -> bool:
    """Fix the sites that the twins, the rows and the counts leave no choice of. False if they conflict."""
    while True:
        free = np.count_nonzero(state == FREE)
        if full.twins.size:
            is_open = state[full.twins] == OPEN
            if is_open.all(axis=0).any():
                return False
            state[full.twins[is_open[::-1]]] = CLOSED
        if full.rows.size:
            ruled_out = full.rows.rule_out(state)
            if ruled_out is None:
                return False
            state[ruled_out] = CLOSED
        for level in Level:
            rule, own = _rule(full, state, level), state[full.sites.level(level)]
            if rule.least > rule.most:
                return False
            if not rule.most or rule.least == np.count_nonzero(own == FREE):
                own[own == FREE] = OPEN if rule.most else CLOSED
        if np.count_nonzero(state == FREE) == free:
            return True


@kernel
def _assign(
    lists: RouteLists,
    loads: Floats,
    split: bool,
    state: Ints,
    capacity: Floats,
    kept: Flags,
    is_waiting: Flags,
    assigned: Ints,
) -> tuple[int, float]:
    """Drop the routes that are closed or full. Returns how many nodes that assigns, or -1, and their cost."""
    changes, cost = 0, 0.0
    for i in range(len(loads)):
        if not is_waiting[i]:
            continue
        count, last, needed = 0, 0, -np.inf if split else loads[i]
        for route in range(lists.start[i], lists.start[i + 1]):
            for site in (lists.via[route], lists.facility[route]):
                if site != NO_SITE and (state[site] == CLOSED or capacity[site] < needed):
                    kept[route] = False
            if kept[route]:
                count, last = count + 1, route
        if not count:
            return -1, cost
        if count == 1 and not split:
            changes, cost, kept[last], is_waiting[i] = changes + 1, cost + lists.cost[last], False, False
            assigned[0, i], assigned[1, i] = lists.via[last], lists.facility[last]
            for site in (lists.via[last], lists.facility[last]):
                if site != NO_SITE:
                    state[site], capacity[site] = OPEN, capacity[site] - loads[i]
    return changes, cost


@kernel
def _compact(lists: RouteLists, kept: Flags, left: RouteLists) -> None:
    size = left.start[0] = 0
    for i in range(len(lists.start) - 1):
        for route in range(lists.start[i], lists.start[i + 1]):
            if kept[route]:
                left.cost[size], left.via[size] = lists.cost[route], lists.via[route]
                left.facility[size], size = lists.facility[route], size + 1
        left.start[i + 1] = size

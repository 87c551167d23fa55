"""Each node's routes in the order of their costs, over all the sites that may open.

A site here is a candidate at one level: the facilities come first, and then the transfer points.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints, ShortInts
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.routing.table import capacities_of, route_costs
from hybrid.core.sizes import SIZES

NO_SITE = -1


class RouteLists(NamedTuple):
    """Node i's routes are those from start[i] to start[i + 1].

    A route with no facility stands for all those that a list has no room for. It costs as little as they
    do and loads no site, so bounds stay valid.
    """

    start: Ints
    cost: Floats
    via: ShortInts
    facility: ShortInts

    @property
    def nodes(self) -> Ints:
        """Of each route."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))

    def within(self, sites: Flags) -> Flags:
        """Which routes use no other sites."""
        usable = np.append(sites, True)
        return usable[self.via] & usable[self.facility]


class Sites(NamedTuple):
    position: Ints
    """In the network."""
    facilities: int
    """How many of them are facilities."""
    existing: Ints
    """At each level these come first."""
    capacity: Floats

    @staticmethod
    def of(instance: Instance) -> "Sites":
        old = instance.existing
        every = old.with_added(
            instance.usable_candidates(Level.FACILITIES), instance.usable_candidates(Level.TRANSFER_POINTS)
        )
        facility_count = len(every.facilities)
        existing = np.append(
            np.arange(len(old.facilities)), facility_count + np.arange(len(old.transfer_points))
        )
        usable = capacities_of(instance).usable
        capacity = np.concatenate([usable[level, every.at(level)] for level in Level])
        return Sites(every.sites, facility_count, existing, capacity)

    def level(self, level: Level) -> slice:
        return slice(self.facilities) if level == Level.FACILITIES else slice(self.facilities, None)

    def positions_at(self, level: Level) -> Ints:
        """Return the network's positions of one level's sites."""
        return self.position[self.level(level)]


def list_routes(instance: Instance, sites: Sites, stop: Stop) -> RouteLists | None:
    """None if there are too many to look through, or it is stopped."""
    nodes, ends = len(capacities_of(instance).nodes), _Ends.of(instance, sites)
    if nodes * len(ends.via) > SIZES.listed_routes:
        return None
    parts, room = [], max(2, SIZES.route_list_entries // nodes)
    for rows in np.array_split(np.arange(nodes), min(nodes, 1 + nodes * len(ends.via) // SIZES.cached_pairs)):
        if stop():
            return None
        parts.append(_cheapest(_costs(instance, sites, ends, rows), ends, room))
    counts, *columns = map(np.concatenate, zip(*parts, strict=True))
    return RouteLists(np.append(0, counts.cumsum()), *columns)


class _Ends(NamedTuple):
    """The ways to a facility: first directly to each, and then by each fast leg that may be of use."""

    via: ShortInts
    facility: ShortInts
    fast: Floats
    unlimited: Ints
    """The facilities that exist and have no capacity."""

    @staticmethod
    def of(instance: Instance, sites: Sites) -> "_Ends":
        facilities = sites.positions_at(Level.FACILITIES)
        transfer_points = sites.positions_at(Level.TRANSFER_POINTS)
        unlimited = np.flatnonzero(np.isinf(sites.capacity[: len(instance.existing.facilities)]))
        fast = np.zeros((0, len(facilities)))
        if (
            0
            < len(transfer_points) * len(facilities)
            <= SIZES.listed_routes // len(capacities_of(instance).nodes)
        ):
            fast = instance.fast_leg.block(transfer_points, facilities)
            fast = np.where(np.equal.outer(transfer_points, facilities), np.inf, fast)
        elif len(transfer_points):  # Too many, which the caller sees from their number alone.
            ways = np.broadcast_to(np.int32(0), len(transfer_points) * len(facilities))
            return _Ends(ways, ways, np.zeros(0), unlimited)
        j, k = np.nonzero(_undominated(fast, unlimited))
        via = np.append(np.full(len(facilities), NO_SITE), sites.facilities + j)
        return _Ends(
            via.astype(np.int32),
            np.append(np.arange(len(facilities)), k).astype(np.int32),
            fast[j, k],
            unlimited,
        )


def _undominated(values: Floats, unlimited: Ints) -> Flags:
    """In each row: the best of the `unlimited` columns, and whatever is better than that."""
    useful = values < values[:, unlimited].min(axis=1, initial=np.inf, keepdims=True)
    if len(unlimited):
        rows, best = np.arange(len(values)), unlimited[values[:, unlimited].argmin(axis=1)]
        useful[rows, best] = values[rows, best] < np.inf
    return useful


def _costs(instance: Instance, sites: Sites, ends: _Ends, rows: Ints) -> Floats:
    """Infinite for a route that is barred, or no faster than one that loads only some of its sites."""
    capacities, count = capacities_of(instance), sites.facilities
    times = capacities.times.block(rows, sites.position)
    cost = route_costs(
        instance, np.column_stack([times[:, :count], times[:, ends.via[count:]] + ends.fast]), rows
    )
    cost[:, count:][cost[:, count:] >= cost[:, ends.facility[count:]]] = np.inf
    cost[~_undominated(cost, ends.unlimited)] = np.inf
    if not capacities.split:
        limit = np.minimum(sites.capacity[ends.facility], np.append(sites.capacity, np.inf)[ends.via])
        cost[capacities.loads[rows, None] > limit] = np.inf
    return cost


def _cheapest(cost: Floats, ends: _Ends, room: int) -> tuple[Ints, Floats, ShortInts, ShortInts]:
    counts = np.count_nonzero(cost < np.inf, axis=1)
    width = min(max(counts.max(), 1), room)
    ways = np.argpartition(cost, width - 1, axis=1)[:, :width]
    ways = np.take_along_axis(ways, np.take_along_axis(cost, ways, 1).argsort(axis=1), 1)
    listed, via, facility = np.arange(width) < counts[:, None], ends.via[ways], ends.facility[ways]
    via[counts > room, -1] = facility[counts > room, -1] = NO_SITE
    return np.minimum(counts, room), np.take_along_axis(cost, ways, 1)[listed], via[listed], facility[listed]

"""Each node's routes in the order of their costs, over all the sites that may open.

A site here is a candidate at one level: the facilities come first, and then the transfer points. A *way* is a
facility with or without a transfer point before it, and a route is one node's journey along a way.

Two kinds of route are left out, as some best plan does without them:

- A transfer that costs no less than going directly to the same facility only loads one more site.
- A facility that exists and has no capacity always has room. So a route is needless unless it beats the
  node's cheapest direct trip to such a facility, and a fast leg unless it beats the fastest one to such a
  facility.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints, ShortInts
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.routing.table import capacities_of, route_costs
from hybrid.core.sizes import SIZES

NO_SITE = -1  # As an index, this reads an entry that is appended to an array of the sites' values.
NO_ROUTE = -1


class RouteLists(NamedTuple):
    """Node i's routes are those from start[i] to start[i + 1].

    A list that was cut short ends with a *stand-in* route, which has no facility. It costs as little as any
    route that was left out and loads no site, so bounds stay valid.
    """

    start: Ints
    cost: Floats
    via: ShortInts
    """The route's transfer point is `NO_SITE` if the route is direct."""
    facility: ShortInts

    @property
    def nodes(self) -> Ints:
        """The node of each route."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))

    @property
    def has_routes(self) -> Flags:
        """Whether each node's list has any route."""
        return np.diff(self.start) > 0

    def routes_of(self, node: int) -> slice:
        return slice(self.start[node], self.start[node + 1])

    def within(self, sites: Flags) -> Flags:
        """Return which routes use only these sites."""
        is_usable = np.append(sites, True)
        return is_usable[self.via] & is_usable[self.facility]


class Sites(NamedTuple):
    """The sites that exist or may open. A place that may have either role is two sites."""

    position: Ints
    """Each site has this position in the network."""
    facility_count: int
    existing: Ints
    """The sites that exist come first at each level."""
    capacity: Floats

    @staticmethod
    def of(instance: Instance) -> "Sites":
        old = instance.existing
        every = old.with_added(
            instance.usable_candidates(Level.FACILITIES), instance.usable_candidates(Level.TRANSFER_POINTS)
        )
        facility_count = len(every.facilities)
        old_facilities = np.arange(len(old.facilities))
        old_transfer_points = facility_count + np.arange(len(old.transfer_points))
        usable = capacities_of(instance).usable
        capacity = np.concatenate([usable[level, every.at(level)] for level in Level])
        return Sites(every.sites, facility_count, np.append(old_facilities, old_transfer_points), capacity)

    def span(self, level: Level) -> slice:
        """Return where one level's sites lie in any array over the sites."""
        if level == Level.FACILITIES:
            return slice(self.facility_count)
        return slice(self.facility_count, None)

    def positions_at(self, level: Level) -> Ints:
        """Return the network's positions of one level's sites."""
        return self.position[self.span(level)]


class _Ways(NamedTuple):
    """The ways to a facility: first directly to each, and then by each fast leg that may be of use."""

    via: ShortInts
    facility: ShortInts
    fast_time: Floats
    """Only the ways with a fast leg have an entry here."""
    unlimited: Ints
    """These facilities exist and have no capacity."""


class _Block(NamedTuple):
    """The lists of some nodes, which have their lengths in place of their starts."""

    length: Ints
    cost: Floats
    via: ShortInts
    facility: ShortInts


def list_routes(instance: Instance, sites: Sites, stop: Stop) -> RouteLists | None:
    """Return the lists, or None if there are too many routes to look through or the work is stopped."""
    node_count = len(capacities_of(instance).nodes)
    fast_leg_count = sites.facility_count * (len(sites.position) - sites.facility_count)
    if node_count * fast_leg_count > SIZES.listed_routes:
        return None
    ways = _useful_ways(instance, sites)
    route_count = node_count * len(ways.via)
    if route_count > SIZES.listed_routes:
        return None

    longest_list = max(2, SIZES.route_list_entries // node_count)
    block_count = min(node_count, 1 + route_count // SIZES.cached_pairs)
    blocks = []
    for nodes in np.array_split(np.arange(node_count), block_count):
        if stop():
            return None
        cost = _costs(instance, sites, ways, nodes)
        blocks.append(_cheapest_routes(cost, ways, longest_list))
    lengths = np.concatenate([block.length for block in blocks])
    return RouteLists(
        start=np.append(0, lengths.cumsum()),
        cost=np.concatenate([block.cost for block in blocks]),
        via=np.concatenate([block.via for block in blocks]),
        facility=np.concatenate([block.facility for block in blocks]),
    )


def _useful_ways(instance: Instance, sites: Sites) -> _Ways:
    facilities = sites.positions_at(Level.FACILITIES)
    transfer_points = sites.positions_at(Level.TRANSFER_POINTS)
    unlimited = np.flatnonzero(np.isinf(sites.capacity[: len(instance.existing.facilities)]))
    fast = np.zeros((0, len(facilities)))
    if len(transfer_points) and len(facilities):
        fast = instance.fast_leg.block(transfer_points, facilities)
        is_same_place = np.equal.outer(transfer_points, facilities)
        fast = np.where(is_same_place, np.inf, fast)
    leg_start, leg_end = np.nonzero(_undominated(fast, unlimited))
    via = np.append(np.full(len(facilities), NO_SITE), sites.facility_count + leg_start)
    facility = np.append(np.arange(len(facilities)), leg_end)
    return _Ways(via.astype(np.int32), facility.astype(np.int32), fast[leg_start, leg_end], unlimited)


def _undominated(values: Floats, unlimited: Ints) -> Flags:
    """Mark in each row the least of the `unlimited` columns, and whatever is less than that."""
    is_useful = values < values[:, unlimited].min(axis=1, initial=np.inf, keepdims=True)
    if len(unlimited):
        rows = np.arange(len(values))
        best = unlimited[values[:, unlimited].argmin(axis=1)]
        is_useful[rows, best] = values[rows, best] < np.inf
    return is_useful


def _costs(instance: Instance, sites: Sites, ways: _Ways, nodes: Ints) -> Floats:
    """Return the costs of these nodes × the ways, which are infinite for barred and needless routes."""
    capacities = capacities_of(instance)
    direct = slice(sites.facility_count)
    transfers = slice(sites.facility_count, None)
    times = capacities.times.block(nodes, sites.position)
    transfer_times = times[:, ways.via[transfers]] + ways.fast_time
    cost = route_costs(instance, np.column_stack([times[:, direct], transfer_times]), nodes)

    transfer_cost = cost[:, transfers]  # This is a view, so changing it changes `cost`.
    transfer_cost[transfer_cost >= cost[:, ways.facility[transfers]]] = np.inf
    cost[~_undominated(cost, ways.unlimited)] = np.inf
    if not capacities.split:
        via_capacity = np.append(sites.capacity, np.inf)[ways.via]
        way_capacity = np.minimum(sites.capacity[ways.facility], via_capacity)
        cost[capacities.loads[nodes, None] > way_capacity] = np.inf
    return cost


def _cheapest_routes(cost: Floats, ways: _Ways, longest_list: int) -> _Block:
    """Sort each node's routes. The last route of a list that is cut short becomes its stand-in."""
    route_counts = np.count_nonzero(cost < np.inf, axis=1)
    width = min(max(route_counts.max(), 1), longest_list)
    cheapest = np.argpartition(cost, width - 1, axis=1)[:, :width]
    order = np.take_along_axis(cost, cheapest, axis=1).argsort(axis=1)
    cheapest = np.take_along_axis(cheapest, order, axis=1)

    sorted_cost = np.take_along_axis(cost, cheapest, axis=1)
    via = ways.via[cheapest]
    facility = ways.facility[cheapest]
    is_cut_short = route_counts > longest_list
    via[is_cut_short, -1] = NO_SITE
    facility[is_cut_short, -1] = NO_SITE
    is_listed = np.arange(width) < route_counts[:, None]
    lengths = np.minimum(route_counts, longest_list)
    return _Block(lengths, sorted_cost[is_listed], via[is_listed], facility[is_listed])

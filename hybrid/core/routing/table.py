"""What each node's routes through a plan's sites cost, and the bound that tolls on those sites give.

A route has a *via* j, which is 0 for going directly and then counts the transfer points, and a facility k.
The pair is a *cell*, numbered j·(the count of facilities) + k. Node i has the load l_i and pays c_ijk in a
cell.

A *toll* t_s ≥ 0 is the multiplier of site s's capacity Q_s, and is paid for each unit of load. Routes that
fit pay no more than Σ t_s·Q_s in tolls, so at any tolls they cost at least

    Σ_i (the least c_ijk + l_i·(t_j + t_k) of any cell) − Σ_s t_s·Q_s.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.capacities import Capacities
from hybrid.core.instance import Instance
from hybrid.core.jit import kernel, lesser
from hybrid.core.levels import Level
from hybrid.core.plan import DIRECT, Plan, Routing
from hybrid.core.tolerances import ROUNDING


def capacities_of(instance: Instance) -> Capacities:
    """Return the capacities of an instance that is known to have them."""
    assert instance.capacities is not None
    return instance.capacities


def route_costs(instance: Instance, times: Floats, nodes: Ints | slice = slice(None)) -> Floats:
    """Return weight × time, for times whose first axis is these nodes. A missing or late route costs ∞."""
    weights = capacities_of(instance).weights[nodes]
    longest = instance.objective.longest
    times = times.T  # With the nodes on the last axis, the weights broadcast over any shape.
    if weights.all():
        if longest < np.inf:
            times = np.where(longest < times, np.inf, times)
        return (weights * times).T
    # A node with no weight is never late, but a missing route must not cost it 0·∞.
    is_barred = np.isinf(times) | ((longest < times) & (weights > 0))
    finite_times = np.where(is_barred, 0.0, times)
    return np.where(is_barred, np.inf, weights * finite_times).T


class Legs(NamedTuple):
    """The times of a plan's legs."""

    direct: Floats
    """The array is nodes × facilities."""
    first: Floats
    """The array is nodes × transfer points."""
    fast: Floats
    """The array is transfer points × facilities, and includes the delay."""

    @staticmethod
    def of(instance: Instance, plan: Plan, nodes: Ints | None = None) -> "Legs":
        times = capacities_of(instance).times
        direct = times.block(nodes, plan.facilities)
        if not len(plan.transfer_points):
            return Legs(direct, first=np.zeros((len(direct), 0)), fast=np.zeros((0, len(plan.facilities))))
        fast = instance.fast_leg.block(plan.transfer_points, plan.facilities)
        return Legs(direct, times.block(nodes, plan.transfer_points), fast)

    def journeys(self) -> Floats:
        """Return the routes' times, as nodes × vias × facilities."""
        direct = self.direct[:, None]
        if not len(self.fast):
            return direct
        return np.concatenate([direct, self.first[:, :, None] + self.fast], axis=1)

    def to_nearest(self) -> "Legs":
        """Return the legs with the facilities merged into one, which is always the nearest."""
        return Legs(self.direct.min(axis=1, keepdims=True), self.first, self.fast.min(axis=1, keepdims=True))


class UsedCells(NamedTuple):
    """Routes in the terms of a table. Each array has an entry for each route that is used."""

    node: Ints
    cell: Ints
    share: Floats

    @staticmethod
    def of_shares(share: Floats) -> "UsedCells":
        """Take the positive entries of an array of nodes × cells."""
        node, cell = np.nonzero(share)
        return UsedCells(node, cell, share[node, cell])

    @staticmethod
    def of_whole_nodes(cells: Ints) -> "UsedCells":
        """Take one cell for each node."""
        return UsedCells(np.arange(len(cells)), cells, np.ones(len(cells)))


class RouteTable(NamedTuple):
    """The costs and capacities of one plan's routes.

    If no facility has a capacity, the facilities are *merged* into one, as every route ends at its fastest.
    If no transfer point has one, the vias are merged in the same way.
    """

    plan: Plan
    legs: Legs
    cost: Floats
    """The array is nodes × vias × facilities."""
    loads: Floats
    via_capacity: Floats
    """The first entry is infinite, as it is for going directly or for the merged vias."""
    facility_capacity: Floats

    @staticmethod
    def of(instance: Instance, plan: Plan) -> "RouteTable":
        capacities = capacities_of(instance)
        loads = capacities.loads
        legs = Legs.of(instance, plan)
        facility_capacity = capacities.usable[Level.FACILITIES, plan.facilities]
        if np.isinf(facility_capacity).all():
            times = legs.to_nearest().journeys()
            facility_capacity = facility_capacity[:1]
        else:
            times = legs.journeys()
        via_capacity = np.append(np.inf, capacities.usable[Level.TRANSFER_POINTS, plan.transfer_points])
        if len(plan.transfer_points) and np.isinf(via_capacity).all():
            times = times.min(axis=1, keepdims=True)
            via_capacity = via_capacity[:1]

        cost = route_costs(instance, times)
        if not capacities.split and loads.max() > min(via_capacity.min(), facility_capacity.min()):
            is_too_heavy = loads[:, None, None] > np.minimum.outer(via_capacity, facility_capacity)
            cost = np.where(is_too_heavy, np.inf, cost)
        return RouteTable(plan, legs, np.ascontiguousarray(cost), loads, via_capacity, facility_capacity)

    @property
    def cost_by_cell(self) -> Floats:
        """The costs as nodes × cells."""
        return self.cost.reshape(len(self.loads), -1)

    @property
    def capacity(self) -> Floats:
        """The capacities of the vias, and then of the facilities."""
        return np.append(self.via_capacity, self.facility_capacity)

    def tolled_costs(self, via_toll: Floats, facility_toll: Floats) -> Floats:
        """Return the costs with the tolls, as nodes × cells."""
        tolled = self.cost + self.loads[:, None, None] * np.add.outer(via_toll, facility_toll)
        return tolled.reshape(len(self.loads), -1)

    def cheapest_by_facility(self, via_toll: Floats) -> Floats:
        """Return each node's least cost to each facility, with the vias' tolls."""
        no_toll = np.zeros(len(self.facility_capacity))
        least = np.full((len(self.loads), len(no_toll)), np.inf)
        _find_cheapest(self.cost, self.loads, via_toll, no_toll, least, by_facility=True)
        return least

    def cheapest_by_via(self, facility_toll: Floats) -> Floats:
        """Return each node's least cost through each via, with the facilities' tolls."""
        no_toll = np.zeros(len(self.via_capacity))
        least = np.full((len(self.loads), len(no_toll)), np.inf)
        _find_cheapest(self.cost, self.loads, no_toll, facility_toll, least, by_facility=False)
        return least

    def bound(self, via_toll: Floats, facility_toll: Floats) -> float:
        """Return the Lagrangian bound on the cost of any routes that fit."""
        least_total = _least_total(self.cost, self.loads, via_toll, facility_toll)
        via_income = _income_when_full(via_toll, self.via_capacity)
        facility_income = _income_when_full(facility_toll, self.facility_capacity)
        return least_total * (1 - ROUNDING) - (via_income + facility_income) * (1 + ROUNDING)

    def loads_fit(self, capacities: Capacities, used: UsedCells) -> bool:
        via, facility = np.divmod(used.cell, len(self.facility_capacity))
        load = self.loads[used.node] * used.share

        def fits(sites: Ints, capacity: Floats) -> bool:
            if capacities.split:  # The usable capacities of whole nodes already have their tolerance.
                capacity = capacities.most_load(capacity)
            return bool((np.bincount(sites, load, len(capacity)) <= capacity).all())

        return fits(via, self.via_capacity) and fits(facility, self.facility_capacity)

    def routed(self, capacities: Capacities, used: UsedCells) -> Plan:
        """Return the plan with these routes. At a level that is merged, each takes its fastest site."""
        plan = self.plan
        legs = self.legs
        via, facility = np.divmod(used.cell, len(self.facility_capacity))
        are_facilities_merged = len(self.facility_capacity) < len(plan.facilities)
        are_vias_merged = len(self.via_capacity) <= len(plan.transfer_points)
        if are_vias_merged:
            table_legs = legs.to_nearest() if are_facilities_merged else legs
            via = table_legs.journeys()[used.node, :, facility].argmin(axis=1)
        if are_facilities_merged:
            nearest_to_via = np.append(0, legs.fast.argmin(axis=1))[via]
            nearest_to_node = legs.direct.argmin(axis=1)[used.node]
            facility = np.where(via > 0, nearest_to_via, nearest_to_node)
        transfer_point = np.append(DIRECT, plan.transfer_points)[via]
        routing = Routing(capacities.nodes[used.node], transfer_point, plan.facilities[facility], used.share)
        return plan.with_routing(routing)


def _income_when_full(toll: Floats, capacity: Floats) -> float:
    """Return Σ t_s·Q_s. Sites with no toll are left out, as their capacity may be infinite."""
    is_tolled = toll > 0
    return float(toll[is_tolled] @ capacity[is_tolled])


@kernel
def _find_cheapest(
    cost: Floats, loads: Floats, via_toll: Floats, facility_toll: Floats, least: Floats, by_facility: bool
) -> None:
    for node in range(len(loads)):
        for via in range(len(via_toll)):
            for facility in range(len(facility_toll)):
                tolled = cost[node, via, facility] + loads[node] * (via_toll[via] + facility_toll[facility])
                column = facility if by_facility else via
                least[node, column] = lesser(least[node, column], tolled)


@kernel
def _least_total(cost: Floats, loads: Floats, via_toll: Floats, facility_toll: Floats) -> float:
    """Return the total if each node takes its cheapest cell at these tolls."""
    total = 0.0
    for node in range(len(loads)):
        least = np.inf
        for via in range(len(via_toll)):
            for facility in range(len(facility_toll)):
                tolled = cost[node, via, facility] + loads[node] * (via_toll[via] + facility_toll[facility])
                least = lesser(least, tolled)
        total += least
    return total

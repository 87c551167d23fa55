"""What each node's routes through a plan's sites cost."""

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
    assert instance.capacities is not None
    return instance.capacities


def route_costs(instance: Instance, times: Floats, rows: Ints | slice = slice(None)) -> Floats:
    """Weight × time, for times with a row a node. It is infinite for a route that is missing or too long."""
    weights, longest = capacities_of(instance).weights[rows], instance.objective.longest
    if weights.all():
        return (weights * (times.T if longest == np.inf else np.where(longest < times.T, np.inf, times.T))).T
    barred = np.isinf(times.T) | ((longest < times.T) & (weights > 0))
    return np.where(barred, np.inf, weights * np.where(barred, 0.0, times.T)).T


class Legs(NamedTuple):
    """The times of a plan's legs."""

    direct: Floats
    """Nodes × facilities."""
    first: Floats
    """Nodes × transfer points."""
    fast: Floats
    """Transfer points × facilities, with the delay."""

    @staticmethod
    def of(instance: Instance, plan: Plan, rows: Ints | None = None) -> "Legs":
        times = capacities_of(instance).times
        direct = times.block(rows, plan.facilities)
        if not len(plan.transfer_points):
            return Legs(direct, direct[:, :0], direct[:0])
        fast = instance.fast_leg.block(plan.transfer_points, plan.facilities)
        return Legs(direct, times.block(rows, plan.transfer_points), fast)

    def journeys(self) -> Floats:
        """Nodes × (going directly, then each transfer point) × facilities."""
        if not len(self.fast):
            return self.direct[:, None]
        return np.concatenate([self.direct[:, None], self.first[:, :, None] + self.fast], axis=1)

    def to_nearest(self) -> "Legs":
        """With all the facilities as one."""
        return Legs(self.direct.min(axis=1, keepdims=True), self.first, self.fast.min(axis=1, keepdims=True))


class RouteTable(NamedTuple):
    """A level whose sites have no capacities is merged into one place, as nodes take their fastest there."""

    plan: Plan
    legs: Legs
    cost: Floats
    """Nodes × first stops × facilities. First stop 0 is going directly."""
    loads: Floats
    first_limit: Floats
    last_limit: Floats

    @staticmethod
    def of(instance: Instance, plan: Plan) -> "RouteTable":
        capacities, legs = capacities_of(instance), Legs.of(instance, plan)
        last = capacities.usable[Level.FACILITIES, plan.facilities]
        first = capacities.usable[Level.TRANSFER_POINTS, plan.transfer_points]
        if np.isinf(last).all():
            times, last = legs.to_nearest().journeys(), last[:1]
        else:
            times = legs.journeys()
        if len(first) and np.isinf(first).all():
            times, first = times.min(axis=1, keepdims=True), first[:0]
        cost, first = route_costs(instance, times), np.append(np.inf, first)
        if not capacities.split and capacities.loads.max() > min(first.min(), last.min()):
            cost = np.where(capacities.loads[:, None, None] > np.minimum.outer(first, last), np.inf, cost)
        return RouteTable(plan, legs, np.ascontiguousarray(cost), capacities.loads, first, last)

    def priced(self, first_price: Floats, last_price: Floats) -> Floats:
        """The costs with a price for each unit of load on each site."""
        return self.cost + self.loads[:, None, None] * np.add.outer(first_price, last_price)

    def cheapest(self, first_price: Floats, last_price: Floats, by_facility: bool) -> Floats:
        """Each node's least priced cost through each facility, or else through each first stop."""
        least = np.full((len(self.loads), len(last_price if by_facility else first_price)), np.inf)
        _find_cheapest(self.cost, self.loads, first_price, last_price, by_facility, least)
        return least

    def bound(self, first_price: Floats, last_price: Floats) -> float:
        """The Lagrangian bound on the cost of any routes that fit."""
        levels = (first_price, self.first_limit), (last_price, self.last_limit)
        earned = sum(float(price[price > 0] @ limit[price > 0]) for price, limit in levels)
        return _least_total(self.cost, self.loads, first_price, last_price) * (1 - ROUNDING) - earned * (
            1 + ROUNDING
        )

    def loads_fit(self, capacities: Capacities, rows: Ints, cells: Ints, share: Floats) -> bool:
        """`cells` count through a node's first stops × facilities."""
        stops, limits = np.divmod(cells, len(self.last_limit)), (self.first_limit, self.last_limit)
        return all(
            (
                np.bincount(own, self.loads[rows] * share, len(limit))
                <= (capacities.most_load(limit) if capacities.split else limit)
            ).all()
            for own, limit in zip(stops, limits, strict=True)
        )

    def routed(self, capacities: Capacities, rows: Ints, cells: Ints, share: Floats) -> Plan:
        plan, legs, (first, last) = self.plan, self.legs, np.divmod(cells, len(self.last_limit))
        is_merged = len(self.last_limit) < len(plan.facilities)
        if len(self.first_limit) <= len(plan.transfer_points):
            first = (legs.to_nearest() if is_merged else legs).journeys()[rows, :, last].argmin(axis=1)
        if is_merged:
            last = np.where(
                first > 0, np.append(0, legs.fast.argmin(axis=1))[first], legs.direct.argmin(axis=1)[rows]
            )
        via = np.append(DIRECT, plan.transfer_points)[first]
        return plan.with_routing(Routing(capacities.nodes[rows], via, plan.facilities[last], share))


@kernel
def _find_cheapest(
    cost: Floats, loads: Floats, first: Floats, last: Floats, by_facility: bool, least: Floats
) -> None:
    for i in range(len(loads)):
        for j in range(len(first)):
            for k in range(len(last)):
                place = k if by_facility else j
                least[i, place] = lesser(least[i, place], cost[i, j, k] + loads[i] * (first[j] + last[k]))


@kernel
def _least_total(cost: Floats, loads: Floats, first: Floats, last: Floats) -> float:
    total = 0.0
    for i in range(len(loads)):
        least = np.inf
        for j in range(len(first)):
            for k in range(len(last)):
                least = lesser(least, cost[i, j, k] + loads[i] * (first[j] + last[k]))
        total += least
    return total

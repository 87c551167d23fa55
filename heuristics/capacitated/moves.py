"""Ranks the swaps, additions and removals of one level's sites by a Lagrangian estimate of their value.

The sites that stay keep their prices. A site that opens takes the nodes that gain most, as a continuous
knapsack. So an estimate is a lower bound on the plan's value after the move.
"""

from typing import NamedTuple

import numpy as np

from heuristics.capacitated.routes import Routed
from hybrid.core.arrays import Floats, Ints
from hybrid.core.instance import Instance
from hybrid.core.jit import kernel
from hybrid.core.knapsack import Workspace, fill
from hybrid.core.levels import ByLevel, Level
from hybrid.core.plan import Plan
from hybrid.core.routing.table import Legs, capacities_of, route_costs

NO_SITE = -1
FOR_EACH_SITE = 12  # The most moves that close one site.


class Move(NamedTuple):
    estimate: float
    level: Level
    closing: int
    opening: int
    """Either site may be `NO_SITE`."""

    def applied(self, instance: Instance, plan: Plan) -> Plan | None:
        """None if it is not allowed. If the site to open has the other role, the two exchange roles."""
        own, other = plan.at(self.level).tolist(), plan.at(self.level.other)
        if self.opening in own or (self.closing != NO_SITE and self.closing not in own):
            return None
        if self.opening in other.tolist():
            if self.closing not in instance.allowed.shared:
                return None
            other = np.where(other == self.opening, self.closing, other)
        sites = np.array(
            [site for site in (*own, self.opening) if site not in (self.closing, NO_SITE)], np.int64
        )
        new = len(sites) - len(instance.existing.at(self.level))
        if not instance.least_new[self.level] <= new <= instance.most_new[self.level]:
            return None
        moved = plan.without_routing().with_level(self.level, sites).with_level(self.level.other, other)
        return moved if instance.fits_rows(moved) else None


class _Service(NamedTuple):
    """Each node's cheapest priced route, its place among the level's open sites, and the next cheapest."""

    least: Floats
    place: Ints
    second: Floats


def ranked_moves(instance: Instance, current: Routed, level: Level, candidates: Ints) -> list[Move]:
    """The promising moves, best first. `candidates` are not open at this level."""
    capacities, plan, legs = capacities_of(instance), current.plan, Legs.of(instance, current.plan)
    limits, loads = capacities.usable, capacities.loads
    price = _site_prices(current)
    service = _service(instance, legs, price, level)
    earned = [price[own] * np.where(price[own] > 0, limits[own, plan.at(own)], 0.0) for own in Level]
    places, entering = len(plan.at(level)), _entering_costs(instance, plan, legs, price, level, candidates)
    gain = np.zeros((len(candidates) + 1, places + 1))
    buffers = np.empty((3, len(loads))), np.empty(len(loads), np.int64), Workspace.of(len(loads))
    _gains(entering, service, loads, limits[level, candidates], capacities.split, gain, *buffers)
    loss = np.bincount(service.place, service.second - service.least, places + 1).astype(float)
    loss[:-1] += earned[level]
    estimate = service.least.sum() - sum(own.sum() for own in earned) + loss - gain
    _apply_opening_rule(instance, plan, level, candidates, estimate)
    best = np.argsort(estimate, axis=0, kind="stable")[:FOR_EACH_SITE]
    rows, columns = best.ravel(), np.tile(np.arange(places + 1), len(best))
    values = estimate[rows, columns]
    order = np.argsort(values, kind="stable")[: np.count_nonzero(values < np.inf)]
    closing = np.append(plan.at(level), NO_SITE)[columns[order]]
    opening = np.append(candidates, NO_SITE)[rows[order]]
    return [
        Move(value, level, old, new)
        for value, old, new in zip(values[order].tolist(), closing.tolist(), opening.tolist(), strict=True)
    ]


def _site_prices(current: Routed) -> ByLevel[Floats]:
    """By level, where the route table may have merged sites without capacities."""
    plan = current.plan
    prices = current.prices
    at_facilities = np.broadcast_to(prices.last, len(plan.facilities))
    is_merged = len(prices.first) <= 1
    return ByLevel(at_facilities, np.zeros(len(plan.transfer_points)) if is_merged else prices.first[1:])


def _service(instance: Instance, legs: Legs, price: ByLevel[Floats], level: Level) -> _Service:
    """The last place is that of the nodes that do not use this level, or have no route."""
    loads, last = capacities_of(instance).loads, price.facilities
    if level == Level.TRANSFER_POINTS and not last.any():
        legs, last = legs.to_nearest(), last[:1]
    priced = route_costs(instance, legs.journeys()) + loads[:, None, None] * np.add.outer(
        np.append(0.0, price.transfer_points), last
    )
    unserved = 2 * priced.max(where=priced < np.inf, initial=0.0) or 1.0
    if level == Level.TRANSFER_POINTS:
        table = np.roll(priced.min(axis=2), -1, axis=1)
        table[:, -1] = np.minimum(table[:, -1], unserved)
    else:
        table = np.column_stack([priced.min(axis=1), np.full(len(loads), unserved)])
    rows, place = np.arange(len(loads)), table.argmin(axis=1)
    least = table[rows, place]
    table[rows, place] = np.where(place < table.shape[1] - 1, np.inf, least)
    return _Service(least, place, table.min(axis=1))


def _entering_costs(
    instance: Instance, plan: Plan, legs: Legs, price: ByLevel[Floats], level: Level, candidates: Ints
) -> Floats:
    """Candidates × nodes: the cheapest route through each, at the other level's prices."""
    capacities = capacities_of(instance)
    if not len(candidates):
        return np.zeros((0, len(capacities.loads)))
    times, other = capacities.times.block(None, candidates), price[level.other]
    if level == Level.TRANSFER_POINTS:
        fast = instance.fast_leg.block(candidates, plan.facilities)
        free = fast[:, other == 0].min(axis=1, initial=np.inf)
        cost = route_costs(instance, times + free)
        tolled = ((times + fast[:, k], other[k]) for k in np.flatnonzero(other))
    else:
        cost = route_costs(instance, times)
        fast = instance.fast_leg.block(plan.transfer_points, candidates) if len(other) else times[:0]
        tolled = ((legs.first[:, j, None] + fast[j], other[j]) for j in range(len(other)))
    for journeys, toll in tolled:
        cost = np.minimum(cost, route_costs(instance, journeys) + toll * capacities.loads[:, None])
    return np.ascontiguousarray(cost.T)


def _apply_opening_rule(
    instance: Instance, plan: Plan, level: Level, candidates: Ints, estimate: Floats
) -> None:
    """Add the opening costs, and make the moves that are not allowed infinite. The last row opens nothing."""
    new = len(plan.at(level)) - len(instance.existing.at(level))
    estimate[:, np.flatnonzero(np.isin(plan.at(level), instance.existing.at(level)))] = np.inf
    estimate[-1, -1] = np.inf
    if new <= instance.least_new[level]:
        estimate[-1] = np.inf
    if new >= instance.most_new[level]:
        estimate[:, -1] = np.inf
    if instance.opening is not None:
        estimate += instance.opening.charges_after_swaps(plan, level, candidates)


@kernel
def _gains(
    entering: Floats,
    service: _Service,
    loads: Floats,
    limit: Floats,
    split: bool,
    gain: Floats,
    items: Floats,
    near: Ints,
    space: Workspace,
) -> None:
    """What each candidate saves once each open site has closed, or in the last column none."""
    places = gain.shape[1] - 1
    for candidate in range(len(entering)):
        cost, row, count = entering[candidate], gain[candidate], 0
        for i in range(len(loads)):
            if cost[i] < service.second[i] and (split or loads[i] <= limit[candidate]):
                near[count], count, row[service.place[i]] = i, count + 1, 1.0
        for place in range(places, -1, -1):
            if place < places and not row[place]:
                row[place] = row[places]
                continue
            size = 0
            for i in near[:count]:
                items[0, size] = (
                    service.second[i] if service.place[i] == place else service.least[i]
                ) - cost[i]
                items[1, size] = loads[i]
                size += items[0, size] > 0
            row[place] = fill(items[0, :size], items[1, :size], limit[candidate], items[2], space)[0]

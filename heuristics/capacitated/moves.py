"""Ranks the swaps, additions and removals of one level's sites by a Lagrangian estimate of their value.

The sites that stay keep their tolls t_s, and each node takes its cheapest route at those tolls. That gives
the bound Σ (each node's least tolled cost) − Σ t_s·Q_s, where Q_s is a capacity. A move changes it by two
terms:

- The *loss* of closing a site: its nodes fall back on their second cheapest site, and its t_s·Q_s is dropped.
- The *gain* of opening a site: it takes the nodes that save most there, as a continuous knapsack.

So an estimate is a lower bound on the plan's value after the move. The estimates form a table, with a row for
each candidate and a column for each *slot* of the level's open sites. A last row opens nothing, and a last
column closes nothing.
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
MOVES_PER_SLOT = 12  # No more moves than this close the same site.
NOTHING = -1  # This indexes the table's last row or column.


class Move(NamedTuple):
    """A move closes a site and opens one. Either may be `NO_SITE`. Moves sort by their estimates."""

    estimate: float
    level: Level
    closing: int
    opening: int

    @property
    def sites(self) -> set[int]:
        """The sites that the move changes."""
        return {self.closing, self.opening} - {NO_SITE}

    def applied(self, instance: Instance, plan: Plan) -> Plan | None:
        """Return the plan after the move, or None if the move is not allowed there.

        If the site to open is open at the other level, the two sites exchange their roles.
        """
        level = self.level
        old_sites = plan.at(level).tolist()
        other_sites = plan.at(level.other)
        if self.opening in old_sites:
            return None
        if self.closing != NO_SITE and self.closing not in old_sites:
            return None
        if self.opening in other_sites.tolist():
            if self.closing not in instance.allowed.shared:
                return None
            other_sites = np.where(other_sites == self.opening, self.closing, other_sites)

        sites = [site for site in [*old_sites, self.opening] if site not in (self.closing, NO_SITE)]
        new_count = len(sites) - len(instance.existing.at(level))
        if not instance.least_new[level] <= new_count <= instance.most_new[level]:
            return None
        moved = plan.without_routing().with_level(level, np.array(sites, np.int64))
        moved = moved.with_level(level.other, other_sites)
        return moved if instance.fits_rows(moved) else None


class _Service(NamedTuple):
    """How the open sites of one level serve each node, at the tolls."""

    least: Floats
    """The node's cheapest route costs this much."""
    slot: Ints
    """That route uses this slot. It is the table's last column if the route uses no site of the level."""
    second: Floats
    """The node's cheapest route costs this much once that slot's site is closed."""


class _Scratch(NamedTuple):
    """Room for the knapsack of one candidate."""

    near_nodes: Ints
    saving: Floats
    load: Floats
    taken: Floats
    space: Workspace

    @staticmethod
    def of(node_count: int) -> "_Scratch":
        saving, load, taken = np.empty((3, node_count))
        return _Scratch(np.empty(node_count, np.int64), saving, load, taken, Workspace.of(node_count))


def ranked_moves(instance: Instance, current: Routed, level: Level, candidates: Ints) -> list[Move]:
    """Return the promising moves, best first. The candidates must not be open at this level."""
    plan = current.plan
    estimates = _route_estimates(instance, plan, current.tolls.by_level(plan), level, candidates)
    _apply_opening_rule(instance, plan, level, candidates, estimates)

    best_rows = np.argsort(estimates, axis=0, kind="stable")[:MOVES_PER_SLOT]
    rows = best_rows.ravel()
    columns = np.tile(np.arange(estimates.shape[1]), len(best_rows))
    values = estimates[rows, columns]
    allowed_count = np.count_nonzero(values < np.inf)
    order = np.argsort(values, kind="stable")[:allowed_count]
    closing = np.append(plan.at(level), NO_SITE)[columns[order]]
    opening = np.append(candidates, NO_SITE)[rows[order]]
    return [
        Move(value, level, old, new)
        for value, old, new in zip(values[order].tolist(), closing.tolist(), opening.tolist(), strict=True)
    ]


def _route_estimates(
    instance: Instance, plan: Plan, tolls: ByLevel[Floats], level: Level, candidates: Ints
) -> Floats:
    """Return the table of bounds on the routes' cost after each move."""
    capacities = capacities_of(instance)
    loads = capacities.loads
    legs = Legs.of(instance, plan)
    service = _service(instance, legs, tolls, level)
    facility_income = _income_when_full(instance, plan, tolls, Level.FACILITIES)
    transfer_income = _income_when_full(instance, plan, tolls, Level.TRANSFER_POINTS)
    bound = service.least.sum() - (facility_income.sum() + transfer_income.sum())

    column_count = len(plan.at(level)) + 1
    loss = np.bincount(service.slot, service.second - service.least, column_count).astype(float)
    loss[:NOTHING] += ByLevel(facility_income, transfer_income)[level]

    entering_cost = _entering_costs(instance, plan, legs, tolls, level, candidates)
    capacity = capacities.usable[level, candidates]
    gain = np.zeros((len(candidates) + 1, column_count))
    _find_gains(entering_cost, service, loads, capacity, capacities.split, gain, _Scratch.of(len(loads)))
    return bound + loss - gain


def _income_when_full(instance: Instance, plan: Plan, tolls: ByLevel[Floats], level: Level) -> Floats:
    """Return t_s·Q_s for each open site of a level. It is 0 without a toll, even for an infinite capacity."""
    capacity = capacities_of(instance).usable[level, plan.at(level)]
    return tolls[level] * np.where(tolls[level] > 0, capacity, 0.0)


def _service(instance: Instance, legs: Legs, tolls: ByLevel[Floats], level: Level) -> _Service:
    cost = _costs_by_slot(instance, legs, tolls, level)
    nodes = np.arange(len(cost))
    slot = cost.argmin(axis=1)
    least = cost[nodes, slot]
    can_close = slot < cost.shape[1] - 1
    cost[nodes, slot] = np.where(can_close, np.inf, least)
    return _Service(least, slot, second=cost.min(axis=1))


def _costs_by_slot(instance: Instance, legs: Legs, tolls: ByLevel[Floats], level: Level) -> Floats:
    """Return each node's least tolled cost through each slot, and in a last column without the level.

    That last cost is finite, so that losses are too: being unserved counts as dearer than any route.
    """
    loads = capacities_of(instance).loads
    facility_toll = tolls.facilities
    if level == Level.TRANSFER_POINTS and not facility_toll.any():
        legs = legs.to_nearest()
        facility_toll = facility_toll[:1]
    cell_toll = np.add.outer(np.append(0.0, tolls.transfer_points), facility_toll)
    tolled = route_costs(instance, legs.journeys()) + loads[:, None, None] * cell_toll
    unserved_cost = 2 * tolled.max(where=tolled < np.inf, initial=0.0) or 1.0
    if level == Level.FACILITIES:
        return np.column_stack([tolled.min(axis=1), np.full(len(loads), unserved_cost)])
    cost = np.roll(tolled.min(axis=2), -1, axis=1)  # Going directly moves from the first column to the last.
    cost[:, NOTHING] = np.minimum(cost[:, NOTHING], unserved_cost)
    return cost


def _entering_costs(
    instance: Instance, plan: Plan, legs: Legs, tolls: ByLevel[Floats], level: Level, candidates: Ints
) -> Floats:
    """Return candidates × nodes, with the cheapest route through each at the other level's tolls."""
    if not len(candidates):
        return np.zeros((0, len(capacities_of(instance).loads)))
    if level == Level.TRANSFER_POINTS:
        cost = _costs_via_candidates(instance, plan, tolls.facilities, candidates)
    else:
        cost = _costs_to_candidates(instance, plan, legs, tolls.transfer_points, candidates)
    return np.ascontiguousarray(cost.T)


def _costs_via_candidates(instance: Instance, plan: Plan, facility_toll: Floats, candidates: Ints) -> Floats:
    """Return nodes × candidate transfer points. Of the facilities with no toll, only the nearest matters."""
    capacities = capacities_of(instance)
    first_leg = capacities.times.block(None, candidates)
    fast_leg = instance.fast_leg.block(candidates, plan.facilities)
    to_untolled = fast_leg[:, facility_toll == 0].min(axis=1, initial=np.inf)
    cost = route_costs(instance, first_leg + to_untolled)
    for facility in np.flatnonzero(facility_toll):
        paid = facility_toll[facility] * capacities.loads[:, None]
        cost = np.minimum(cost, route_costs(instance, first_leg + fast_leg[:, facility]) + paid)
    return cost


def _costs_to_candidates(
    instance: Instance, plan: Plan, legs: Legs, transfer_toll: Floats, candidates: Ints
) -> Floats:
    """Return nodes × candidate facilities."""
    capacities = capacities_of(instance)
    cost = route_costs(instance, capacities.times.block(None, candidates))
    if not len(plan.transfer_points):
        return cost
    fast_leg = instance.fast_leg.block(plan.transfer_points, candidates)
    for slot, toll in enumerate(transfer_toll):
        paid = toll * capacities.loads[:, None]
        cost = np.minimum(cost, route_costs(instance, legs.first[:, slot, None] + fast_leg[slot]) + paid)
    return cost


def _apply_opening_rule(
    instance: Instance, plan: Plan, level: Level, candidates: Ints, estimates: Floats
) -> None:
    """Add the opening costs to the table, and make the moves that are not allowed infinite."""
    existing = instance.existing.at(level)
    new_count = len(plan.at(level)) - len(existing)
    existing_slots = np.flatnonzero(np.isin(plan.at(level), existing))
    estimates[:, existing_slots] = np.inf
    estimates[NOTHING, NOTHING] = np.inf
    if new_count <= instance.least_new[level]:
        estimates[NOTHING, :] = np.inf
    if new_count >= instance.most_new[level]:
        estimates[:, NOTHING] = np.inf
    if instance.opening is not None:
        estimates += instance.opening.charges_after_swaps(plan, level, candidates)


@kernel
def _find_gains(
    entering_cost: Floats,
    service: _Service,
    loads: Floats,
    capacity: Floats,
    split: bool,
    gain: Floats,
    scratch: _Scratch,
) -> None:
    """Fill `gain`, which must hold zeros, with what each candidate saves once each slot's site has closed."""
    no_slot = gain.shape[1] - 1
    for candidate in range(len(entering_cost)):
        cost = entering_cost[candidate]
        row = gain[candidate]
        near_count = 0
        for node in range(len(loads)):
            if cost[node] < service.second[node] and (split or loads[node] <= capacity[candidate]):
                scratch.near_nodes[near_count] = node
                near_count += 1
                row[service.slot[node]] = 1.0  # This marks the slots whose closing can change the gain.

        for slot in range(no_slot, -1, -1):
            if slot < no_slot and not row[slot]:
                row[slot] = row[no_slot]
                continue
            size = 0
            for node in scratch.near_nodes[:near_count]:
                loses_site = service.slot[node] == slot
                cost_without = service.second[node] if loses_site else service.least[node]
                saving = cost_without - cost[node]
                scratch.saving[size] = saving
                scratch.load[size] = loads[node]
                if saving > 0:  # Otherwise the next node overwrites this one.
                    size += 1
            savings = scratch.saving[:size]
            filling = fill(savings, scratch.load[:size], capacity[candidate], scratch.taken, scratch.space)
            row[slot] = filling.profit

"""The cheapest routes through given sites if nodes may split their demand, and the tolls that prove them so.

With capacities at one level this is a transportation problem. With both it is an LP and no network flow, as
the fast leg's cost for a unit of load differs by node. Each level then gets its best tolls in turn, as a
transportation problem in which the other level's tolls are held. That never lowers the bound of `table.py`,
but may stall below the optimum.

Column generation finishes from there. An LP has each node's few cheapest cells at those tolls. Its own tolls
then bring in each cell that beats all of its node's listed ones, and when none does, its routes are optimal.
"""

import math
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats
from hybrid.core.callbacks import Stop
from hybrid.core.levels import ByLevel
from hybrid.core.plan import Plan
from hybrid.core.routing.restricted_lp import solve_restricted_lp
from hybrid.core.routing.table import RouteTable
from hybrid.core.routing.transportation import ship
from hybrid.core.tolerances import ROUNDING

MOST_TURNS = 12  # The two levels have no more turns than this together.
LEAST_GAIN = 1e-5  # The turns end once one raises the bound by no more than this share.
COLUMN_ROUNDS = 60
FIRST_COLUMNS = 0.01  # The first LP has the cells within this share of their node's cheapest.
FIRST_PENALTY = 1e3  # An LP pays a penalty for overloading a site, which grows while it still does so.
PENALTY_GROWTH = 1e3
HUGE_PENALTY = 1e14


class Tolls(NamedTuple):
    """The tolls on a table's vias and facilities, and what they show."""

    via: Floats
    facility: Floats
    bound: float
    """No routes that fit cost less. The bound is infinite if none fit."""
    unserved: Floats
    """This share of each node was found to fit nowhere."""
    share: Floats | None
    """These are the optimal routes as nodes × cells, if they are known."""

    def by_level(self, plan: Plan) -> ByLevel[Floats]:
        """Return a toll for each site of the table's plan, even where the table has merged a level."""
        at_facilities = np.broadcast_to(self.facility, len(plan.facilities))
        if len(self.via) <= 1:
            return ByLevel(at_facilities, np.zeros(len(plan.transfer_points)))
        return ByLevel(at_facilities, self.via[1:])


def find_tolls(
    table: RouteTable, target: float, stop: Stop, facility_guess: Floats | None = None
) -> Tolls | None:
    """Find tolls by transportation problems alone, or return None if the work is stopped.

    The work ends early once the bound reaches the target. It may start from a guess at the facilities' tolls.
    """
    node_count, via_count, facility_count = table.cost.shape
    are_facilities_unlimited = facility_count == 1 and table.facility_capacity[0] == math.inf
    is_one_flow = via_count == 1 or are_facilities_unlimited
    via_toll = np.zeros(via_count)
    facility_toll = np.zeros(facility_count)
    if is_one_flow:
        is_facilities_turn = via_count == 1
    elif facility_guess is None:
        is_facilities_turn = True
    else:
        facility_toll = facility_guess
        is_facilities_turn = False

    bound = -math.inf
    for turn in range(MOST_TURNS):
        if is_facilities_turn:
            shipment = ship(table.cheapest_by_facility(via_toll), table.loads, table.facility_capacity, stop)
        else:
            shipment = ship(table.cheapest_by_via(facility_toll), table.loads, table.via_capacity, stop)
        if shipment is None:
            return None
        if is_facilities_turn:
            facility_toll = shipment.toll
        else:
            via_toll = shipment.toll
        if shipment.unserved.any():
            return Tolls(via_toll, facility_toll, math.inf, shipment.unserved, share=None)

        previous_bound = bound
        bound = table.bound(via_toll, facility_toll)
        if is_one_flow:
            return Tolls(via_toll, facility_toll, bound, np.zeros(node_count), shipment.served)
        has_stalled = turn > 1 and bound - previous_bound <= LEAST_GAIN * bound
        if bound >= target or has_stalled:
            break
        is_facilities_turn = not is_facilities_turn
    return Tolls(via_toll, facility_toll, bound, np.zeros(node_count), share=None)


def best_split(
    table: RouteTable, target: float, stop: Stop, facility_guess: Floats | None = None
) -> Tolls | None:
    """Find tolls and optimal routes, unless the bound reaches the target, nothing fits or the LP fails."""
    tolls = find_tolls(table, target, stop, facility_guess)
    if tolls is None or tolls.share is not None or tolls.bound >= target:
        return tolls
    return _generate_columns(table, tolls, target, stop)


def _generate_columns(table: RouteTable, best: Tolls, target: float, stop: Stop) -> Tolls | None:
    tolled = table.tolled_costs(best.via, best.facility)
    cheapest = tolled.min(axis=1)
    is_listed = tolled <= (1 + FIRST_COLUMNS) * cheapest[:, None]
    cost_unit = cheapest.mean() or table.cost.max(where=np.isfinite(table.cost), initial=0.0) or 1.0
    penalty = FIRST_PENALTY
    for _ in range(COLUMN_ROUNDS):
        if stop():
            return None
        solved = solve_restricted_lp(table, is_listed, cost_unit, penalty)
        if solved is None:
            break
        bound = table.bound(solved.via_toll, solved.facility_toll)
        if bound > best.bound:
            best = best._replace(via=solved.via_toll, facility=solved.facility_toll, bound=bound)
        if best.bound >= target:
            break
        if _list_better_cells(table.tolled_costs(solved.via_toll, solved.facility_toll), is_listed):
            continue
        if not solved.is_overloaded:
            return best._replace(share=solved.share)
        if penalty > HUGE_PENALTY:
            break
        penalty *= PENALTY_GROWTH
    return best


def _list_better_cells(tolled: Floats, is_listed: Flags) -> bool:
    """List each node's cheapest cell if that beats its listed ones, and return whether any did."""
    nodes = np.arange(len(tolled))
    cheapest_cell = tolled.argmin(axis=1)
    least_listed = tolled.min(axis=1, where=is_listed, initial=np.inf)
    is_better = tolled[nodes, cheapest_cell] < least_listed * (1 - ROUNDING)
    is_listed[nodes[is_better], cheapest_cell[is_better]] = True
    return bool(is_better.any())

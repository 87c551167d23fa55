"""Routes a choice of sites: as a flow or an LP if nodes may split, or else by a repaired assignment.

Either way the tolls of the split problem come first. Their bound holds for whole nodes too, so sites that
cannot beat the *target* are refused before any routes are sought.

A plan's *score* is its value if it fits. One that does not fit scores above every value, and higher the more
load it leaves over, so that a search can move towards plans that fit.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.capacitated.assignment import Assignment
from hybrid.core.arrays import Floats
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.plan import Plan
from hybrid.core.routing.split import Tolls, best_split, find_tolls
from hybrid.core.routing.table import RouteTable, UsedCells, capacities_of
from hybrid.core.sizes import SIZES

INFEASIBLE = 1e250  # This is above any value, and the plans that do not fit score above it.
LEAST_SHORTFALL = 1e-6  # In a score, the share of the load that is left over is raised by this.
MOST_SHORTFALL = 1e9  # That share is capped here, so that the score stays finite.

FIRST_SLACKS = (0.004, 0.03)  # The first repairs use reduced costs up to these shares of the bound.
FIRST_ROUNDS = 15
WIDENING = 8  # If no routes fit, a last repair tries this many times as many cells for each node.
WIDE_ROUNDS = 45
LONG_ROUNDS = 20  # A long repair has so many rounds for each open site.


class _Extension(NamedTuple):
    """A repair goes on if it misses the target by at most this share of its distance from the bound."""

    nearness: float
    rounds: int


EXTENSIONS = (_Extension(nearness=0.6, rounds=45), _Extension(nearness=0.25, rounds=150))


class Routed(NamedTuple):
    """Sites with the best routes that were found for them."""

    plan: Plan
    """The plan has a routing only if that fits."""
    score: float
    tolls: Tolls

    @property
    def value(self) -> float:
        """The plan's objective, which is infinite unless the plan has routes."""
        return math.inf if self.plan.routing is None else self.score


def route(
    instance: Instance,
    sites: Plan,
    target: float,
    rng: np.random.Generator,
    stop: Stop,
    facility_guess: Floats | None = None,
) -> Routed | None:
    """Route a plan's sites. Return None if nothing scores below the target, or if the work is stopped.

    The search for tolls may start from a guess at the facilities' tolls.
    """
    capacities = capacities_of(instance)
    sites = sites.without_routing()
    table = RouteTable.of(instance, sites)
    charge = instance.charge(sites)
    route_target = _left_for_routes(target, charge)
    toll_finder = best_split if capacities.split else find_tolls
    tolls = toll_finder(table, route_target, stop, facility_guess)
    if tolls is None:
        return None
    if route_target < math.inf and tolls.bound >= route_target:
        return None

    shortfall = _unserved_load(table, tolls)
    used = None
    if tolls.share is not None:
        used = UsedCells.of_shares(tolls.share)
    are_nodes_whole = used is not None and len(used.node) == len(table.loads)
    if not (capacities.split or shortfall or are_nodes_whole):
        repair = _repair(table, tolls, route_target, rng, stop)
        shortfall = repair.least_overload
        used = None if shortfall else UsedCells.of_whole_nodes(repair.cells)

    if used is None or not table.loads_fit(capacities, used):
        score = _score_of_shortfall(table, shortfall)
        return Routed(sites, score, tolls) if score < target else None
    value = float(table.cost_by_cell[used.node, used.cell] @ used.share) + charge
    if value < target:
        return Routed(table.routed(capacities, used), value, tolls)
    return None


def route_at_length(
    instance: Instance, sites: Plan, target: float, rng: np.random.Generator, stop: Stop
) -> Plan | None:
    """Give whole nodes the long repair that many tight sites need. Return None unless it beats the target."""
    table = RouteTable.of(instance, sites)
    route_target = _left_for_routes(target, instance.charge(sites))
    tolls = find_tolls(table, route_target, stop)
    if tolls is None or tolls.bound >= route_target:
        return None
    repair = Assignment(table, tolls, route_target - tolls.bound, SIZES.assignment_choices, rng)
    repair.search(LONG_ROUNDS * sites.open_count, stop)
    if repair.cost < route_target:
        return table.routed(capacities_of(instance), UsedCells.of_whole_nodes(repair.cells))
    return None


def estimate(
    instance: Instance,
    sites: Plan,
    target: float,
    _: np.random.Generator,
    stop: Stop,
    facility_guess: Floats | None = None,
) -> Routed | None:
    """Do as `route` does, but find no routes. The score is then the bound that the tolls give."""
    table = RouteTable.of(instance, sites)
    charge = instance.charge(sites)
    tolls = find_tolls(table, _left_for_routes(target, charge), stop, facility_guess)
    if tolls is None:
        return None
    if tolls.bound < math.inf:
        score = tolls.bound + charge
    else:
        score = _score_of_shortfall(table, _unserved_load(table, tolls))
    if score < target:
        return Routed(sites.without_routing(), score, tolls)
    return None


def _left_for_routes(target: float, charge: float) -> float:
    """Return what routes may cost after the opening costs. Any that fit beat a plan that does not fit."""
    if target < INFEASIBLE:
        return target - charge
    return math.inf


def _unserved_load(table: RouteTable, tolls: Tolls) -> float:
    """Return the load that fits nowhere. A node with no load must be served, so it counts as a mean one."""
    if tolls.bound < math.inf:
        return 0.0
    counted_loads = np.where(table.loads > 0, table.loads, table.loads.mean() or 1.0)
    return float(tolls.unserved @ counted_loads)


def _score_of_shortfall(table: RouteTable, load: float) -> float:
    share = load / (table.loads.sum() or 1.0)
    return INFEASIBLE * (1 + LEAST_SHORTFALL + min(share, MOST_SHORTFALL))


def _repair(
    table: RouteTable, tolls: Tolls, target: float, rng: np.random.Generator, stop: Stop
) -> Assignment:
    """Search for whole nodes' routes, for longer if nothing fits or the target is only just missed."""
    repairs = _first_repairs(table, tolls, target, rng, stop)
    best = min(repairs, key=lambda repair: (repair.cost, repair.least_overload))
    if target == math.inf and best.cost == math.inf:
        best = Assignment(table, tolls, math.inf, WIDENING * SIZES.assignment_choices, rng)
        best.search(WIDE_ROUNDS, stop)
    for extension in EXTENSIONS:
        near_miss = extension.nearness * (best.cost - tolls.bound)
        if 0 <= best.cost - target <= near_miss < math.inf:
            best.search(extension.rounds, stop)
    return best


def _first_repairs(
    table: RouteTable, tolls: Tolls, target: float, rng: np.random.Generator, stop: Stop
) -> list[Assignment]:
    """Admit cells with a high reduced cost only if need be, as the search does not readily leave them."""
    slacks = [share * tolls.bound for share in FIRST_SLACKS]
    cost_to_beat = target
    repairs: list[Assignment] = []
    for slack in [*slacks, math.inf]:
        useful_slack = cost_to_beat - tolls.bound  # Better routes have no cell with a higher reduced cost.
        if repairs and useful_slack <= repairs[-1].slack:
            break
        if slack < useful_slack / 2 or slack == math.inf:
            repair = Assignment(table, tolls, min(slack, useful_slack), SIZES.assignment_choices, rng)
            repair.search(FIRST_ROUNDS, stop)
            repairs.append(repair)
            cost_to_beat = min(cost_to_beat, repair.cost)
    return repairs

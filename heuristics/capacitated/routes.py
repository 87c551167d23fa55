"""Routes a choice of sites: by min-cost flow if nodes may split, or else by a repaired assignment."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.capacitated.assignment import Assignment
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.plan import Plan
from hybrid.core.routing.split import Prices, best_split, price_capacities
from hybrid.core.routing.table import RouteTable, capacities_of
from hybrid.core.sizes import SIZES

INFEASIBLE = 1e250  # Above any value, so that a score can also rank the plans that do not fit.
LEAST_SHORTFALL = 1e-6
SLACKS = (0.004, 0.03)  # Of the bound: the reduced costs up to which the first repairs use routes.
LONG_ROUNDS = 20  # For each site.
ROUNDS = (15, 45, 150)  # Of the repair. Each further stage is only for routes that miss the target
NEAR = (0.6, 0.25)  # by less than this share of their distance from the bound.


class Routed(NamedTuple):
    """Sites with the best routes that were found for them."""

    plan: Plan
    """The plan has a routing only if that fits."""
    score: float
    """The objective; or if they do not fit, above `INFEASIBLE` and rising with the shortfall."""
    prices: Prices

    @property
    def value(self) -> float:
        return math.inf if self.plan.routing is None else self.score


def route(
    instance: Instance,
    sites: Plan,
    target: float,
    rng: np.random.Generator,
    stop: Stop,
    tolls: Floats | None = None,
) -> Routed | None:
    """None if no routes were found that score below the target, or if it is stopped.

    `tolls` are a guess at the facilities' prices.
    """
    capacities = capacities_of(instance)
    sites = sites.without_routing()
    table = RouteTable.of(instance, sites)
    charge, most = _charge_and_rest(instance, sites, target)
    prices = (best_split if capacities.split else price_capacities)(table, most, stop, tolls)
    if prices is None or math.inf > most <= prices.bound:
        return None
    nodes, shortfall = np.arange(len(table.loads)), _unserved_load(table, prices)
    routes: tuple[Ints, Ints, Floats] | None = None
    if prices.share is not None:
        rows, cells = np.nonzero(prices.share)
        routes = rows, cells, prices.share[rows, cells]
    if not (capacities.split or shortfall or (routes and len(routes[0]) == len(nodes))):
        search = _repaired(table, prices, most, rng, stop)
        shortfall = search.least_overload
        routes = None if shortfall else (nodes, search.cells, np.ones(len(nodes)))
    if routes is None or not table.loads_fit(capacities, *routes):
        found = Routed(sites, _score_of_shortfall(table, shortfall), prices)
    else:
        value = float(table.cost.reshape(len(nodes), -1)[routes[:2]] @ routes[2]) + charge
        found = Routed(table.routed(capacities, *routes) if value < target else sites, value, prices)
    return found if found.score < target else None


def route_at_length(
    instance: Instance, sites: Plan, target: float, rng: np.random.Generator, stop: Stop
) -> Plan | None:
    """A long repair of whole nodes' routes, which many tight sites need. None unless it beats the target."""
    table, (_, most) = RouteTable.of(instance, sites), _charge_and_rest(instance, sites, target)
    if (prices := price_capacities(table, most, stop)) is None or prices.bound >= most:
        return None
    search, nodes = (
        Assignment(table, prices, most - prices.bound, SIZES.assignment_choices, rng),
        len(table.loads),
    )
    search.search(LONG_ROUNDS * sites.open_count, stop)
    return (
        table.routed(capacities_of(instance), np.arange(nodes), search.cells, np.ones(nodes))
        if search.cost < most
        else None
    )


def estimate(
    instance: Instance,
    sites: Plan,
    target: float,
    _: np.random.Generator,
    stop: Stop,
    tolls: Floats | None = None,
) -> Routed | None:
    """Like `route`, but it finds no routes. The score is the bound that the capacities' prices give."""
    table, (charge, most) = RouteTable.of(instance, sites), _charge_and_rest(instance, sites, target)
    if (prices := price_capacities(table, most, stop, tolls)) is None:
        return None
    score = (
        prices.bound + charge
        if prices.bound < math.inf
        else _score_of_shortfall(table, _unserved_load(table, prices))
    )
    return Routed(sites.without_routing(), score, prices) if score < target else None


def _charge_and_rest(instance: Instance, sites: Plan, target: float) -> tuple[float, float]:
    """The sites' opening costs, and what the target leaves for the routes."""
    charge = instance.charge(sites)
    return charge, target - charge if target < INFEASIBLE else math.inf


def _unserved_load(table: RouteTable, prices: Prices) -> float:
    """A node with no load counts too."""
    if prices.bound < math.inf:
        return 0.0
    return float(prices.unserved @ np.where(table.loads > 0, table.loads, table.loads.mean() or 1.0))


def _score_of_shortfall(table: RouteTable, load: float) -> float:
    return INFEASIBLE * (1 + LEAST_SHORTFALL + min(load / (table.loads.sum() or 1.0), 1e9))


def _repaired(
    table: RouteTable, prices: Prices, target: float, rng: np.random.Generator, stop: Stop
) -> Assignment:
    """Routes with a high reduced cost come in only if need be, as the search does not readily undo them."""
    width, searches = SIZES.assignment_choices, list[Assignment]()
    for slack in (*(share * prices.bound for share in SLACKS), math.inf):
        room = min([target, *(search.cost for search in searches)]) - prices.bound
        if searches and room <= searches[-1].slack:
            break
        if slack < room / 2 or slack == math.inf:
            searches.append(Assignment(table, prices, min(slack, room), width, rng))
            searches[-1].search(ROUNDS[0], stop)
    search = min(searches, key=lambda own: (own.cost, own.least_overload))
    if target == search.cost == math.inf:
        search = Assignment(table, prices, math.inf, 8 * width, rng)
        search.search(ROUNDS[1], stop)
    for rounds, near in zip(ROUNDS[1:], NEAR, strict=True):
        if 0 <= search.cost - target <= near * (search.cost - prices.bound) < math.inf:
            search.search(rounds, stop)
    return search

"""The knapsack relaxation's multipliers as one vector, and their first values."""

import math
from typing import NamedTuple

import numpy as np

from exact.capacitated.cuts import Cuts
from exact.capacitated.relaxation import Multipliers
from exact.capacitated.subproblem import FullProblem
from hybrid.core.arrays import Floats
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.core.routing.split import Prices
from hybrid.core.routing.table import Legs, RouteTable, capacities_of, route_costs
from hybrid.core.sizes import SIZES

MOST_LIMITS = 24  # On regions' counts, in one branch.


class Dual(NamedTuple):
    """Where each kind of multiplier lies in one vector, and the scale of the steps for each."""

    ends: tuple[int, ...]
    bid_shape: tuple[int, int]
    toll_load: Floats
    scale: Floats
    cuts: Cuts

    @property
    def has_bids(self) -> bool:
        return self.bid_shape[1] > 0

    def views(self, vector: Floats) -> Multipliers:
        parts = map(slice, (0, *self.ends), (*self.ends, None))
        price, toll, twin, row, limit, bid, cut = (vector[part] for part in parts)
        return Multipliers(price, toll, twin, row, limit, bid.reshape(self.bid_shape), cut, self.toll_load)

    def with_cuts(self, vector: Floats, new: list[Cuts], scale: float) -> tuple["Dual", Floats]:
        """The cuts whose multipliers are 0 make way. Also returns the vector, with 0 for each new one."""
        kept, first = self.views(vector).cut > 0, self.ends[-1]
        cuts = self.cuts.only(kept).joined(*new)
        dual = self._replace(cuts=cuts, scale=np.append(self.scale[:first], np.full(len(cuts.most), scale)))
        return dual, np.concatenate([vector[:first], vector[first:][kept], np.zeros(len(new))])


def first_multipliers(full: FullProblem, plan: Plan, prices: Prices, value: float) -> tuple[Dual, Floats]:
    """From a plan that fits, its capacities' prices and its value."""
    instance, sites, loads = full.instance, full.sites, full.loads
    nodes, has_transfers = len(loads), len(sites.position) > sites.facilities
    tolled = len(instance.existing.facilities) if has_transfers and _tolls_suffice(full) else 0
    bid_shape = nodes, sites.facilities if has_transfers and sites.facilities > tolled else 0
    sizes = nodes, tolled, full.twins.shape[1], full.rows.size, MOST_LIMITS, math.prod(bid_shape)
    ends = tuple(np.cumsum(sizes).tolist())
    toll_load = np.clip(sites.capacity[:tolled], loads.mean() or 1.0, loads.sum() or 1.0)
    vector = np.zeros(ends[-1])
    dual = Dual(ends, bid_shape, toll_load, np.empty(len(vector)), Cuts.none(nodes, len(sites.position)))
    at, scale, weights = dual.views(vector), dual.views(dual.scale), capacities_of(instance).weights
    at.price[:] = RouteTable.of(instance, plan).priced(prices.first, prices.last).min(axis=(1, 2))
    last = np.broadcast_to(prices.last, len(plan.facilities))
    at.toll[:] = [last[plan.facilities == site][0] for site in sites.position[:tolled]] * toll_load
    share = weights / weights.sum()
    scale.price[:] = (at.price + value * (share + (loads / loads.sum() if loads.any() else share)) / 2) / 2
    scale.toll[:] = 0.3 * value / max(tolled, 1)
    scale.row[:] = 0.3 * value
    scale.twin[:] = 0.1 * value / plan.open_count
    scale.limit[:] = 0.5 * value / plan.open_count  # A new limit starts at 0, and must bite in few steps.
    scale.bid[:] = scale.price[:, None]
    if at.bid.size:
        legs = Legs.of(instance, plan.with_level(Level.FACILITIES, sites.positions_at(Level.FACILITIES)))
        at.bid[:] = np.minimum(route_costs(instance, legs.direct), 2 * at.price[:, None])
        tolls = np.broadcast_to(prices.first[1:] if len(prices.first) > 1 else 0.0, len(legs.fast))
        for first, fast, toll in zip(legs.first.T, legs.fast, tolls, strict=True):
            np.minimum(
                at.bid, route_costs(instance, first[:, None] + fast) + toll * loads[:, None], out=at.bid
            )
    return dual, vector


def _tolls_suffice(full: FullProblem) -> bool:
    """Knapsacks at the facilities that exist bound whole nodes better, but their bids converge slowly."""
    limits = full.sites.capacity[: len(full.instance.existing.facilities)]
    return full.split or bool(np.isinf(limits).all()) or len(full.loads) > SIZES.bidding_nodes

"""The knapsack relaxation's multipliers as one vector, their first values, and the scales of their steps.

The first values come from a plan that fits. A node's price is the cost of its cheapest route through that
plan's sites, tolls included. Its bid for a facility is the cost of reaching that facility, directly or via
one of the plan's transfer points. `relaxation.py` explains prices, bids and tolls.
"""

from typing import NamedTuple

import numpy as np

from exact.capacitated.cuts import Cuts
from exact.capacitated.full_problem import FullProblem
from exact.capacitated.relaxation import Multipliers
from hybrid.core.arrays import Floats
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.core.routing.split import Tolls
from hybrid.core.routing.table import Legs, RouteTable, capacities_of, route_costs
from hybrid.core.sizes import SIZES

MOST_DISTRICT_LIMITS = 24  # One branch has no more limits on districts' counts than this.
MOST_FIRST_BID = 2  # No bid starts above this multiple of its node's price.

# These scales of the steps are shares of the plan's value.
TOLL_SCALE = 0.3  # The tolled facilities divide this among them.
ROW_SCALE = 0.3
SHARED_PLACE_SCALE = 0.1  # This and the next are divided by the count of open sites.
DISTRICT_SCALE = 0.5  # A new limit's multiplier starts at 0, and must take effect within a few steps.


class _Layout(NamedTuple):
    """Each kind of multiplier has a slice of the vector. The cuts come last, as their count changes."""

    price: slice
    toll: slice
    shared_place: slice
    row: slice
    district: slice
    bid: slice
    cut: slice

    @staticmethod
    def of(full: FullProblem, tolled_count: int, bidder_count: int) -> "_Layout":
        node_count = len(full.loads)
        price = slice(0, node_count)
        toll = _slice_after(price, tolled_count)
        shared_place = _slice_after(toll, full.shared_places.shape[1])
        row = _slice_after(shared_place, full.rows.size)
        district = _slice_after(row, MOST_DISTRICT_LIMITS)
        bid = _slice_after(district, node_count * bidder_count)
        return _Layout(price, toll, shared_place, row, district, bid, cut=slice(bid.stop, None))


def _slice_after(previous: slice, size: int) -> slice:
    return slice(previous.stop, previous.stop + size)


class Dual(NamedTuple):
    """What a vector of multipliers means: which constraints it relaxes, and where each one's entry lies."""

    layout: _Layout
    bid_shape: tuple[int, int]
    toll_load: Floats
    scale: Floats
    """A step moves each multiplier in proportion to its scale."""
    cuts: Cuts

    @property
    def has_bids(self) -> bool:
        return self.bid_shape[1] > 0

    def views(self, vector: Floats) -> Multipliers:
        """Return the parts of a vector, which share its memory."""
        layout = self.layout
        return Multipliers(
            price=vector[layout.price],
            toll=vector[layout.toll],
            shared_place=vector[layout.shared_place],
            row=vector[layout.row],
            district=vector[layout.district],
            bid=vector[layout.bid].reshape(self.bid_shape),
            cut=vector[layout.cut],
            toll_load=self.toll_load,
        )

    def with_cuts(self, vector: Floats, new_cuts: list[Cuts], scale: float) -> "DualPoint":
        """Drop the cuts whose multipliers are 0, and add new cuts, whose multipliers start at 0."""
        first_cut = self.layout.cut.start
        cut_multipliers = vector[first_cut:]
        is_kept = cut_multipliers > 0
        cuts = self.cuts.only(is_kept).joined(*new_cuts)
        scales = np.append(self.scale[:first_cut], np.full(len(cuts.most), scale))
        vector = np.concatenate([vector[:first_cut], cut_multipliers[is_kept], np.zeros(len(new_cuts))])
        return DualPoint(self._replace(cuts=cuts, scale=scales), vector)


class DualPoint(NamedTuple):
    """A vector of multipliers, with what it means."""

    dual: Dual
    vector: Floats


def first_multipliers(full: FullProblem, plan: Plan, tolls: Tolls, value: float) -> DualPoint:
    """Derive multipliers from a plan that fits, the tolls on its sites, and its value."""
    dual = _dual_without_scales(full)
    vector = np.zeros(len(dual.scale))
    at = dual.views(vector)

    table = RouteTable.of(full.instance, plan)
    at.price[:] = table.tolled_costs(tolls.via, tolls.facility).min(axis=1)
    facility_tolls = np.broadcast_to(tolls.facility, len(plan.facilities))
    for facility, position in enumerate(full.sites.position[: len(at.toll)]):
        at.toll[facility] = facility_tolls[plan.facilities == position][0] * dual.toll_load[facility]
    if dual.has_bids:
        _set_first_bids(full, plan, tolls, at)
    _set_scales(full, plan, value, at.price, dual.views(dual.scale))
    return DualPoint(dual, vector)


def _dual_without_scales(full: FullProblem) -> Dual:
    """Decide which facilities have tolls and whether any bid. Without transfer points, neither is needed."""
    sites = full.sites
    loads = full.loads
    tolled_count = 0
    bidder_count = 0
    if len(sites.position) > sites.facility_count:
        if _tolls_suffice(full):
            tolled_count = len(full.instance.existing.facilities)
        if sites.facility_count > tolled_count:
            bidder_count = sites.facility_count
    layout = _Layout.of(full, tolled_count, bidder_count)
    return Dual(
        layout,
        bid_shape=(len(loads), bidder_count),
        toll_load=np.clip(sites.capacity[:tolled_count], loads.mean() or 1.0, loads.sum() or 1.0),
        scale=np.empty(layout.cut.start),
        cuts=Cuts.none(len(loads), len(sites.position)),
    )


def _tolls_suffice(full: FullProblem) -> bool:
    """Knapsacks at the facilities that exist bound whole nodes better, but their bids converge slowly."""
    capacity = full.sites.capacity[: len(full.instance.existing.facilities)]
    return full.split or bool(np.isinf(capacity).all()) or len(full.loads) > SIZES.bidding_nodes


def _set_first_bids(full: FullProblem, plan: Plan, tolls: Tolls, at: Multipliers) -> None:
    instance = full.instance
    every_facility = full.sites.positions_at(Level.FACILITIES)
    legs = Legs.of(instance, plan.with_level(Level.FACILITIES, every_facility))
    at.bid[:] = np.minimum(route_costs(instance, legs.direct), MOST_FIRST_BID * at.price[:, None])
    transfer_tolls = tolls.by_level(plan).transfer_points
    for first_leg, fast_leg, toll in zip(legs.first.T, legs.fast, transfer_tolls, strict=True):
        cost = route_costs(instance, first_leg[:, None] + fast_leg) + toll * full.loads[:, None]
        np.minimum(at.bid, cost, out=at.bid)


def _set_scales(full: FullProblem, plan: Plan, value: float, price: Floats, scale: Multipliers) -> None:
    """A price's scale is the mean of its first value and its node's part of the plan's value."""
    weights = capacities_of(full.instance).weights
    weight_share = weights / weights.sum()
    load_share = weight_share
    if full.loads.any():
        load_share = full.loads / full.loads.sum()
    part_of_value = value * (weight_share + load_share) / 2
    scale.price[:] = (price + part_of_value) / 2
    scale.bid[:] = scale.price[:, None]
    scale.toll[:] = TOLL_SCALE * value / max(len(scale.toll), 1)
    scale.row[:] = ROW_SCALE * value
    scale.shared_place[:] = SHARED_PLACE_SCALE * value / plan.open_count
    scale.district[:] = DISTRICT_SCALE * value / plan.open_count

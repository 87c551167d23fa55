"""The two Lagrangian bounds. Each says: no plan costs less than a constant minus its sites' profits.

    v_i     `prices`, one for each node i
    u_ik    `bids`, one for each node i and facility k
    λ       `fee`, the multiplier of the count p of new transfer points
    μ       `cost_multiplier`, by which opening costs count

One level. Let b_i be node i's cost with the sites that are surely open, and c_ij its cost by way of site j.
For any prices v_i ≤ b_i, it costs at least v_i − Σ max(0, v_i − c_ij) over the other sites that open. So

    constant = Σ v_i,    profit of j = Σ_i max(0, v_i − c_ij).

Paths. Let b_ik be node i's cost to facility k without a new transfer point, and c_ijk that by way of j. Take
any prices v_i, fee λ ≥ 0 and bids u_ik ≤ min(v_i, b_ik). A node that ends at k costs at least
v_i − (v_i − u_ik), less max(0, u_ik − c_ijk) if it passes j. Each of the p new transfer points feeds its
nearest facility alone, and is charged λ. So

    constant = Σ v_i − λ·p,    profit of k = Σ_i (v_i − u_ik) + Σ_j max(0, Σ_i max(0, u_ik − c_ijk) − λ).

Opening costs. μ times each site's cost is taken off its profit. Without a budget μ is 1. With a budget B it
is any μ ≥ 0, and μ·B comes off the constant. In the path bound μ times a transfer point's cost joins λ. If
their count is free, λ is 0. If it is fixed, each of the p is charged the least cost in the constant, and each
site that is used is charged the rest of its own.

Rounding. Every constant here is a lower bound on its formula, and every profit an upper bound.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybrid.audit.certificate.costs import Costs
from hybrid.audit.certificate.plans import Plans, opening_costs
from hybrid.audit.certificate.rounding import above, below, sum_above, sum_below, sums_above
from hybrid.audit.certificate.steps import Level, SetPrices
from hybrid.core.arrays import Floats, Ints
from hybrid.core.sizes import SIZES


class Relaxation(NamedTuple):
    """No plan of a branch costs less than the constant minus the profits of its sites at one level."""

    constant: float
    profit: Floats
    """An entry for every site. It is infinite where nothing is known."""


class _UsefulLegs(NamedTuple):
    """The first legs to new transfer points that cost less than their node's price. No other can gain."""

    site: Ints
    node: Ints
    time: Floats


class Multipliers:
    """One set of prices, with the bids that follow it. They serve every branch below their step."""

    def __init__(self, costs: Costs, step: SetPrices) -> None:
        opening = costs.instance.opening
        has_budget = opening is not None and opening.only_spending().is_limited
        self.prices = step.prices
        self._costs = costs
        self._cost_multiplier = step.budget_multiplier if has_budget else 1.0
        _, self._fixed_p = costs.instance.least_new  # It is 0 if the count is free.
        self._fee = step.fee if self._fixed_p else 0.0
        self._path_profit = np.full(costs.instance.site_count, np.inf)

    def relaxation(self, plans: Plans, level: Level) -> Relaxation:
        """The bound on the choice at one level, with the opening costs."""
        if level is Level.TRANSFER_POINTS:
            constant, profit = _transfer_point_relaxation(self._costs, plans, self.prices)
            constant = below(constant + below(self._cost_multiplier * plans.facilities.least_cost))
        elif self._costs.instance.new_p:
            constant = self._path_constant
            profit = self._path_profit
        else:
            constant, profit = _facility_relaxation(self._costs, plans, self.prices)
        if plans.budget < math.inf:
            constant = below(constant - above(self._cost_multiplier * plans.budget))
        if self._costs.instance.opening is not None:
            profit = above(profit - below(self._cost_multiplier * plans.choice_at(level).cost))
        return Relaxation(constant, profit)

    def take_bids(self, facilities: Ints, bids: Floats) -> None:
        """Compute these facilities' profits in the path bound, which hold in every branch.

        Several facilities count as one with their least times, which has at least each one's profit.
        """
        costs = self._costs
        legs = self._useful_legs
        fast_legs = costs.fast_legs(facilities)
        times = costs.journeys(facilities, costs.instance.existing.transfer_points, fast_legs)
        bids = np.minimum(bids, np.minimum(self.prices, costs.at(times)))
        relayed_costs = costs.at(legs.time + fast_legs[legs.site], legs.node)
        leg_gains = np.maximum(bids[legs.node] - relayed_costs, 0.0)
        gain_sums = np.bincount(legs.site, leg_gains, len(fast_legs)).astype(np.float64)
        site_gains = sums_above(gain_sums, costs.node_count)
        relayed_profit = sum_above(np.maximum(site_gains - self._transfer_charges, 0.0))
        self._path_profit[facilities] = above(sum_above(self.prices - bids) + relayed_profit)

    @cached_property
    def _least_transfer_cost(self) -> float:
        """What each of a fixed count of new transfer points costs at least. It is 0 for a free count."""
        instance = self._costs.instance
        _, transfer_costs = opening_costs(instance)
        return float(transfer_costs[instance.free_transfer_points].min()) if self._fixed_p else 0.0

    @cached_property
    def _path_constant(self) -> float:
        least_charge = below(self._cost_multiplier * self._least_transfer_cost)
        with_charges = below(sum_below(self.prices) + below(least_charge * self._fixed_p))
        return below(with_charges - above(self._fee * self._fixed_p))

    @cached_property
    def _transfer_charges(self) -> Floats | float:
        """A lower bound on what the path bound charges for using each site as a transfer point."""
        instance = self._costs.instance
        if instance.opening is None:
            return self._fee
        _, transfer_costs = opening_costs(instance)
        further_costs = np.maximum(below(transfer_costs - self._least_transfer_cost), 0.0)
        charges = below(self._fee + below(self._cost_multiplier * further_costs))
        return np.maximum(charges, 0.0)

    @cached_property
    def _useful_legs(self) -> _UsefulLegs:
        blocks = []
        leg_count = 0
        for first in self._costs.first_legs(self._costs.instance.free_transfer_points):
            rows, nodes = np.nonzero(self._costs.at(first.times) < self.prices)
            blocks.append(_UsefulLegs(first.sites[rows], nodes, first.times[rows, nodes]))
            leg_count += len(nodes)
            if leg_count > SIZES.checked_first_legs:
                raise MemoryError
        return _UsefulLegs._make(np.concatenate(column) for column in zip(*blocks, strict=True))


def _transfer_point_relaxation(costs: Costs, plans: Plans, prices: Floats) -> Relaxation:
    """Every facility that is still allowed is taken to be open, which can only lower the bound."""
    facilities = np.flatnonzero(plans.facilities.allowed)
    fast_legs = costs.fast_legs(facilities)
    sure_times = costs.journeys(facilities, np.flatnonzero(plans.transfer_points.is_open), fast_legs)
    prices = np.minimum(prices, costs.at(sure_times))
    profit = np.zeros(costs.instance.site_count)
    for first in costs.first_legs(np.flatnonzero(plans.transfer_points.is_free)):
        profit[first.sites] = _profits(costs, prices, first.times + fast_legs[first.sites, None])
    return Relaxation(sum_below(prices), profit)


def _facility_relaxation(costs: Costs, plans: Plans, prices: Floats) -> Relaxation:
    """The problem must have no transfer point to choose."""
    transfer_points = costs.instance.existing.transfer_points

    def times_to(facilities: Ints) -> Floats:
        return costs.journeys(facilities, transfer_points, costs.fast_legs(facilities))

    prices = np.minimum(prices, costs.at(times_to(np.flatnonzero(plans.facilities.is_open))))
    profit = np.zeros(costs.instance.site_count)
    for direct in costs.first_legs(np.flatnonzero(plans.facilities.is_free)):
        times = direct.times
        if len(transfer_points):
            times = np.array([times_to(np.array([site])) for site in direct.sites])
        profit[direct.sites] = _profits(costs, prices, times)
    return Relaxation(sum_below(prices), profit)


def _profits(costs: Costs, prices: Floats, times: Floats) -> Floats:
    """Upper bounds on Σ_i max(0, v_i − c_ij), from times with a row for each site j."""
    gains = np.maximum(prices - costs.at(times), 0.0)
    return sums_above(gains.sum(axis=1), costs.node_count)

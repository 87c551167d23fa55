"""Prices every facility of a wide FTPLP with every transfer point, which proves the path bound.

With the multipliers of a `WorkingSet`, no plan costs less than

    Σ w_i·v_i − λ·p − μ·B − (the largest sum of F_k over as many facilities as may open).

A facility borrows its bids u_i, and `bids.lower_bids` then lowers them until no transfer point earns more
than its charge. That leaves F_k = Σ_i w_i·max(0, v_i − u_i) − μ·c_k.

The *threshold* is the profit at which a facility would displace one of the working set's best. A pricing lets
any facility pass it by an *allowance*, which the bound then loses for each one that opens.

- Facilities are priced in patches, from the largest down. A patch has the least times and cost of its
  members, so its profit is at least each member's. It is divided only if that is beyond the allowance.
- If a single facility is beyond it, the prices v_i are cut until it is not, which costs the excess only once.
  Prices only fall, so the profits that were found earlier remain upper bounds.
"""

from typing import NamedTuple

import numpy as np

from exact.two_level.facility_profit import COST_MULTIPLIER, FEE
from exact.two_level.wide.bids import TransferPoints, lower_bids
from exact.two_level.wide.sites import LegsTo, WideSites
from exact.two_level.wide.working_set import WorkingSet
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.opening.states import CLOSED
from hybrid.core.partition import Partition
from hybrid.core.sweeps.vectors import LANES

# The bound gives up this share of its terms. Each of very many transfer points may be left above its charge
# by a rounding error.
ROUNDING_MARGIN = 1e-9
# Lowering its bids raises a patch's profit, so it is divided if its estimate takes more of the allowance.
ESTIMATE_SHARE = 0.5


class Priced(NamedTuple):
    """What one pricing of the facilities in play has shown."""

    bound: float
    """No plan of these facilities costs less."""
    is_closed: Flags
    """No plan that is worth `cutoff` or less has one of these."""


class FacilityPricing:
    """One round's pricing. A method that is stopped returns None."""

    def __init__(self, working: WorkingSet, stop: Stop) -> None:
        self.working = working
        self.sites: WideSites = working.sites
        self.stop = stop
        self.threshold = working.threshold
        self.rates = np.maximum(working.rates, 0.0)
        """These are the nodes' prices for each unit of weight, which the cuts lower."""
        self.known_profit = np.full(len(self.sites.candidates.sites), -np.inf)
        """The facilities that were priced alone have their profit here, from before their own cut."""
        self._bases = working.bases
        self._lender = self.sites.lenders(working.facilities)
        self._cost = working.price[COST_MULTIPLIER] * self.sites.candidates.cost
        self._transfer_points = TransferPoints(
            self.sites.transfer_points, self.sites.transfer_patches, working.charges
        )

    def estimate(self, patches: Partition) -> Floats | None:
        """Return the profits at the borrowed bids, which prove nothing."""
        profit = np.empty(patches.size)

        def visit(_job: int, lanes: slice, legs: LegsTo) -> None:
            bids = self._borrowed_bids(patches, lanes, legs, self.rates)
            profit[lanes] = self._gains(self.rates, bids)[: lanes.stop - lanes.start]

        if not self.sites.visit_legs(patches, self.working.longest, visit, self.stop):
            return None
        return profit - self._least_costs(patches)

    def sample(self, facilities: Ints) -> bool:
        """Estimate some facilities' profits, and return True unless stopped."""
        profit = self.estimate(Partition.of_singles(facilities))
        if profit is not None:
            self.known_profit[facilities] = profit
        return profit is not None

    def prove(self, in_play: Ints, allowance: float, cutoff: float) -> Priced | None:
        """Price the new facilities in play, which are in the order of `facility_order`.

        The sampled ones that are too profitable come first, as their cuts spare many patches their division.
        """
        most_profit = self.threshold + allowance
        profit = np.full(len(self.known_profit), np.inf)
        is_early = self.known_profit[in_play] > most_profit
        if not self._settle(Partition.of_singles(in_play[is_early]), most_profit, profit):
            return None
        waiting = in_play
        for labels in reversed(self.sites.tiers):
            waiting = waiting[np.isinf(profit[waiting])]
            patches = Partition.of_runs(waiting, labels[waiting])
            estimate = self.estimate(patches)
            if estimate is None:
                return None
            may_settle = (estimate <= self.threshold + ESTIMATE_SHARE * allowance) | (patches.sizes == 1)
            if not self._settle(patches.where(may_settle[patches.labels]), most_profit, profit):
                return None

        existing = np.arange(self.sites.candidates.opened)
        if not self._settle(Partition.of_singles(existing), np.inf, profit):
            return None
        return self._priced(profit[existing], profit[in_play], cutoff)

    def _settle(self, patches: Partition, most_profit: float, profit: Floats) -> bool:
        """Give a valid profit to the members of each patch that is single, or earns `most_profit` or less."""
        sites = self.sites
        cost = self._least_costs(patches)
        found = np.empty(patches.size)
        # Each job cuts prices of its own. Its profits hold for the least of all the jobs' prices too.
        rates = [self.rates.copy() for _ in range(sites.sweeper.jobs)]

        def visit(job: int, lanes: slice, legs: LegsTo) -> None:
            bids = self._borrowed_bids(patches, lanes, legs, rates[job])
            sweep = sites.sweeper.sweeps[job]
            lower_bids(bids, self.working.weights, legs.fast, self._transfer_points, sweep, self.stop)
            bids = bids[:, : lanes.stop - lanes.start]
            own = self._gains(rates[job], bids) - cost[lanes]
            is_single = patches.sizes[lanes] == 1
            self.known_profit[patches.firsts[lanes][is_single]] = own[is_single]
            too_high = np.flatnonzero(is_single & (own > most_profit))
            for lane in too_high[np.argsort(-own[too_high])]:
                self._cut(rates[job], bids[:, lane], most_profit + cost[lanes][lane])
            if len(too_high):
                own = self._gains(rates[job], bids) - cost[lanes]
            found[lanes] = np.where(is_single | (own <= most_profit), own, np.inf)

        if not sites.visit_legs(patches, self.working.longest, visit, self.stop):
            return False
        self.rates = np.min(rates, axis=0)
        profit[patches.members] = found[patches.labels]
        return True

    def _cut(self, rates: Floats, bids: Floats, most_gain: float) -> None:
        """Lower the rates in place, until a facility with these bids gains `most_gain` or less, or 0."""
        gains = np.maximum(rates - bids, 0.0)
        total = float((self.working.weights * gains).sum())
        if total > max(most_gain, 0.0):
            rates -= min(1 - most_gain / total, 1.0) * gains

    def _borrowed_bids(self, patches: Partition, lanes: slice, legs: LegsTo, rates: Floats) -> Floats:
        lenders = np.resize(self._lender[patches.firsts[lanes]], LANES)
        lenders[lanes.stop - lanes.start :] = lenders[0]
        bids = legs.fast[self.sites.home]
        bids += self._bases[lenders].T
        np.minimum(bids, legs.direct, out=bids)
        return np.minimum(bids, rates[:, None], out=bids)

    def _gains(self, rates: Floats, bids: Floats) -> Floats:
        return np.einsum("i,ij->j", self.working.weights, np.maximum(rates[:, None] - bids, 0.0))

    def _least_costs(self, patches: Partition) -> Floats:
        return np.minimum.reduceat(self._cost[patches.members], patches.start[:-1])

    def _priced(self, existing_profit: Floats, profit: Floats, cutoff: float) -> Priced:
        working = self.working
        limits = working.terms.limits
        opening = working.opening  # Only its counts matter to net profits.
        paid = float((working.weights * self.rates).sum())
        relaxed = limits.p * working.price[FEE] + limits.money * working.price[COST_MULTIPLIER]
        best = opening.best_sites(profit)
        gained = relaxed + existing_profit.sum() + profit[best].sum()
        magnitude = paid + abs(relaxed) + np.abs(profit[best]).sum() + self._cost.max() * len(best)
        bound = paid - gained - ROUNDING_MARGIN * magnitude
        return Priced(bound, opening.fix(profit, cutoff - bound).state == CLOSED)

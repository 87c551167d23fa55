"""Rules out sites and arcs where both levels are to choose, by the paths i → j → k that a good plan can use.

For minisum the bound is that of `exact.two_level.lagrangian`, with prices v, bids u and a fee λ. A plan costs
more than it by λ − ρ_jk for each transfer point j that feeds k, and by w_i·(t_i − u_ik) for each node that
ends at k, wherever these are positive. Both must fit in facility k's allowance.
"""

from typing import NamedTuple

import numpy as np

from exact.formulations.reduced import Reduced, as_good_as, narrowed, usable_sites, with_arcs
from exact.two_level.candidates import Candidates
from exact.two_level.facility_profit import FEE, NODE_PRICES
from exact.two_level.root import Root
from exact.two_level.split_bound import plan_prices
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Incumbent, Stop
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.opening.states import CLOSED, OPEN
from hybrid.core.plan import Plan
from hybrid.core.tolerances import ROUNDING

IDLE_ROUNDS = 4  # The bound is final once so many rounds in a row have each left
IDLE_SHARE = 0.8  # this share of the gap,
CLOSE_ENOUGH = 1e-5  # or once the gap is this small.


class RootDual(NamedTuple):
    """Prices and ceilings are times. Any finite ones are valid, with a fee of 0 or more."""

    facilities: Ints
    """The sites that are still in play, the existing ones first."""
    price: Floats
    fee: float
    ceiling: Floats
    """For each facility, a row of limits on the bids."""


def root_dual(candidates: Candidates, plan: Plan, times: Floats, incumbent: Incumbent) -> RootDual | None:
    """Raise the path bound from a plan and its nodes' times. None if it is stopped."""
    root, idle = Root(candidates, plan_prices(candidates.instance, plan, times), incumbent), 0
    going = root.start(candidates.of_plan(plan))
    while going and idle < IDLE_ROUNDS and (gap := incumbent.value - root.bound) > CLOSE_ENOUGH * root.bound:
        going = root.ascend() and root.price_patches(1)
        idle = idle + 1 if incumbent.value - root.bound >= IDLE_SHARE * gap else 0
    if incumbent.stop():
        return None
    patches, rows = root.patches, np.append(root.existing, root.patches.rows)
    facilities = candidates.sites[np.concatenate([patches.members[row] for row in rows.tolist()])]
    ceiling = patches.ceiling[rows.repeat(patches.sizes(rows))]
    return RootDual(facilities, root.price[NODE_PRICES] / root.weights, root.price[FEE], ceiling)


class _Paths:
    """Both legs through the transfer points, and the arcs that have been kept so far."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.sites = instance, usable_sites(instance).transfer_points
        self.first = instance.times.block(None, self.sites)
        self.is_new = np.isin(self.sites, instance.free_transfer_points)
        self._kept = np.zeros(self.first.shape, bool)
        self._direct: list[tuple[Ints, Ints]] = []
        self._fast: list[tuple[Ints, Ints]] = []

    def times(self, facility: int) -> Floats:
        """Of each node by way of each transfer point."""
        return self.first + self.instance.fast_leg.block(self.sites, np.array([facility])).T

    def keep(self, facility: int, longest: Floats, allowed: Flags) -> None:
        """Keep the direct trips that take up to `longest`, and the allowed paths that beat going directly."""
        direct = self.instance.times.block(None, np.array([facility]))
        useful = allowed & (self.times(facility) < direct) & (self.sites != facility)
        self._kept |= useful
        nodes, relays = np.flatnonzero(direct[:, 0] <= longest), self.sites[useful.any(axis=0)]
        self._direct.append((nodes, np.full(len(nodes), facility)))
        self._fast.append((relays, np.full(len(relays), facility)))

    def reduced(self, instance: Instance) -> Reduced:
        nodes, columns = self._kept.nonzero()
        i, j = np.hstack([(nodes, self.sites[columns]), *self._direct])
        via, k = np.hstack(self._fast)
        return with_arcs(instance, (i, j), (via, k))


def by_path_prices(instance: Instance, dual: RootDual, value: float, stop: Stop) -> Reduced | None:
    """Every plan as good as `value` is left, with the same total. None if it is stopped."""
    paths, weights, fee = _Paths(instance), instance.objective.factors, dual.fee
    facilities, bids, profit = dual.facilities, [], []
    for facility, ceiling in zip(facilities.tolist(), dual.ceiling, strict=True):
        if stop():
            return None
        bid, gain = _bids(paths, facility, ceiling, dual)
        bids.append((bid, np.maximum(fee - gain, 0.0) * paths.is_new))
        profit.append(weights @ (dual.price - bid) + np.maximum(gain - fee, 0.0) @ paths.is_new)
    state, allowance = _fix_facilities(instance, dual, np.array(profit), value)
    may_relay = np.zeros(len(paths.sites), bool)
    for row in np.flatnonzero(state != CLOSED).tolist():
        if stop():
            return None
        (bid, shortfall), facility = bids[row], facilities[row]
        may_relay |= (linked := shortfall <= allowance[row])
        excess = weights[:, None] * (paths.times(facility) - bid[:, None])
        paths.keep(facility, bid + allowance[row] / weights, linked & (excess <= allowance[row] - shortfall))
    sure = instance.existing.with_level(Level.FACILITIES, facilities[state == OPEN])
    possible = sure.with_sites(facilities[state != CLOSED], paths.sites[may_relay])
    return paths.reduced(narrowed(instance, sure, possible))


def by_path_radius(instance: Instance, radius: float, stop: Stop) -> Reduced | None:
    """For minimax: the arcs of the paths within the radius. None if it is stopped."""
    paths, longest = _Paths(instance), instance.objective.time_at(as_good_as(radius))
    for facility in usable_sites(instance).facilities.tolist():
        if stop():
            return None
        paths.keep(facility, longest, paths.times(facility) <= longest[:, None])
    return paths.reduced(instance)


def _bids(paths: _Paths, facility: int, ceiling: Floats, dual: RootDual) -> tuple[Floats, Floats]:
    """A facility's bids, and each transfer point's ρ_j at them."""
    times, instance = paths.times(facility), paths.instance

    def gains(bid: Floats) -> Floats:
        return instance.objective.factors @ np.maximum(bid[:, None] - times, 0.0)

    top = np.minimum(dual.price, instance.direct_block(None, np.array([facility]))[:, 0])
    # A bid costs nothing up to the node's best path through a transfer point that might earn its fee.
    free = times.min(axis=1, where=gains(top) > dual.fee, initial=np.inf)
    bid = np.minimum(top, np.maximum(ceiling, free))
    return bid, gains(bid)


def _fix_facilities(instance: Instance, dual: RootDual, profit: Floats, value: float) -> tuple[Ints, Floats]:
    """Each facility's state and allowance."""
    opened, rule = len(instance.existing.facilities), OpeningRule.exactly(instance.new_q)
    paid = instance.objective.factors @ dual.price
    gained = instance.new_p * dual.fee + profit[:opened].sum() + rule.best_profit(profit[opened:])
    slack = as_good_as(value) - paid + gained + ROUNDING * (paid + gained + instance.q * dual.fee)
    state, allowance = np.full(len(profit), OPEN), np.full(len(profit), slack)
    if rule.leaves_a_choice(len(profit) - opened):
        state[opened:], allowance[opened:] = rule.fix(profit[opened:], slack)
    return state, allowance

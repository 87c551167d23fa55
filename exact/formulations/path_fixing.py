"""The rules that drop sites and arcs where both levels are to choose, by the paths that a good plan can use.

A path i → j → k takes the time t_ijk. For minisum the bound is that of `exact.two_level.lagrangian`, with
prices v_i, bids u_ik and a fee λ. Prices and bids are times here, which the weights w_i turn into costs.
A link from transfer point j to facility k has the gain ρ_jk = Σ_i w_i·max(0, u_ik − t_ijk), and k the profit

    Σ_i w_i·(v_i − u_ik) + Σ_j max(0, ρ_jk − λ).

A plan costs more than the bound by the *shortfall* λ − ρ_jk for each transfer point j that feeds k, and by
the *excess* w_i·(t_ijk − u_ik) for each node that ends at k, wherever these are positive. Both must fit in
facility k's *allowance*, which is what reduced-cost fixing leaves of the gap once k is open.

For minimax, an arc is kept if it lies on a path within a known plan's radius.
"""

from typing import NamedTuple

import numpy as np

from exact.formulations.reduced import Arcs, Reduced, as_good_as, narrowed, usable_sites, with_arcs
from exact.two_level.candidates import Candidates
from exact.two_level.facility_profit import FEE, NODE_PRICES
from exact.two_level.root import Root
from exact.two_level.split_bound import plan_prices
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Incumbent, Stop
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.opening.rule import Fixing, OpeningRule
from hybrid.core.opening.states import CLOSED, OPEN
from hybrid.core.plan import Plan
from hybrid.core.tolerances import ROUNDING

# The bound is final once `IDLE_ROUNDS` rounds in a row have each left `IDLE_SHARE` of the gap, or more.
IDLE_ROUNDS = 4
IDLE_SHARE = 0.8
CLOSE_ENOUGH = 1e-5  # The bound is also final once the gap is this share of it.


class RootDual(NamedTuple):
    """The multipliers of the path bound. Any finite ones are valid, with a fee of 0 or more."""

    facilities: Ints
    """These sites are still in play. The existing ones come first."""
    price: Floats
    fee: float
    ceiling: Floats
    """Each facility has a row of limits on its bids."""


class _Bids(NamedTuple):
    """One facility's bids, each transfer point's shortfall at them, and the facility's profit."""

    bid: Floats
    shortfall: Floats
    profit: float


def root_dual(candidates: Candidates, plan: Plan, times: Floats, incumbent: Incumbent) -> RootDual | None:
    """Raise the path bound from a plan and its nodes' times. Return None after a stop."""
    root = Root(candidates, plan_prices(candidates.instance, plan, times), incumbent)
    may_rise = root.start(candidates.of_plan(plan))
    idle_rounds = 0
    while may_rise and idle_rounds < IDLE_ROUNDS:
        gap = incumbent.value - root.bound
        if not gap > CLOSE_ENOUGH * root.bound:
            break
        may_rise = root.ascend() and root.price_patches(1)
        if incumbent.value - root.bound >= IDLE_SHARE * gap:
            idle_rounds += 1
        else:
            idle_rounds = 0
    if incumbent.stop():
        return None
    patches = root.patches
    rows = np.append(root.existing, patches.rows)
    facilities = candidates.sites[np.concatenate([patches.members[row] for row in rows.tolist()])]
    ceiling = patches.ceiling[rows.repeat(patches.sizes(rows))]
    return RootDual(facilities, root.price[NODE_PRICES] / root.weights, root.price[FEE], ceiling)


class _Paths:
    """Both legs through the transfer points, and the arcs that have been kept so far."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.transfer_points = usable_sites(instance).transfer_points
        self.first = instance.times.block(None, self.transfer_points)
        self.is_new = np.isin(self.transfer_points, instance.free_transfer_points)
        self._is_kept = np.zeros(self.first.shape, bool)
        self._direct_arcs: list[Arcs] = []
        self._fast_arcs: list[Arcs] = []

    def times(self, facility: int) -> Floats:
        """Return each node's time to a facility by way of each transfer point."""
        return self.first + self.instance.fast_leg.block(self.transfer_points, np.array([facility])).T

    def keep(self, facility: int, longest: Floats, is_allowed: Flags) -> None:
        """Keep the direct trips that take up to `longest`, and the allowed paths that beat going directly."""
        direct = self.instance.times.block(None, np.array([facility]))
        is_useful = is_allowed & (self.times(facility) < direct) & (self.transfer_points != facility)
        self._is_kept |= is_useful
        nodes = np.flatnonzero(direct[:, 0] <= longest)
        self._direct_arcs.append(Arcs(nodes, np.full(len(nodes), facility)))
        relays = self.transfer_points[is_useful.any(axis=0)]
        self._fast_arcs.append(Arcs(relays, np.full(len(relays), facility)))

    def reduced(self, instance: Instance) -> Reduced:
        """Return an instance with the arcs that have been kept."""
        nodes, columns = self._is_kept.nonzero()
        first = Arcs.joined([Arcs(nodes, self.transfer_points[columns]), *self._direct_arcs])
        return with_arcs(instance, first, Arcs.joined(self._fast_arcs))


def by_path_prices(instance: Instance, dual: RootDual, value: float, stop: Stop) -> Reduced | None:
    """Leave every plan that is as good as `value`, with the same total. Return None after a stop."""
    paths = _Paths(instance)
    weights = instance.objective.factors
    facilities = dual.facilities
    all_bids = []
    for facility, ceiling in zip(facilities.tolist(), dual.ceiling, strict=True):
        if stop():
            return None
        all_bids.append(_bids(paths, facility, ceiling, dual))
    fixing = _fix_facilities(instance, dual, np.array([bids.profit for bids in all_bids]), value)

    may_relay = np.zeros(len(paths.transfer_points), bool)
    for position in np.flatnonzero(fixing.state != CLOSED).tolist():
        if stop():
            return None
        facility = facilities[position]
        bids = all_bids[position]
        allowance = fixing.allowance[position]
        may_link = bids.shortfall <= allowance
        may_relay |= may_link
        excess = weights[:, None] * (paths.times(facility) - bids.bid[:, None])
        is_allowed = may_link & (excess <= allowance - bids.shortfall)
        paths.keep(facility, bids.bid + allowance / weights, is_allowed)

    sure = instance.existing.with_level(Level.FACILITIES, facilities[fixing.state == OPEN])
    possible = sure.with_sites(facilities[fixing.state != CLOSED], paths.transfer_points[may_relay])
    return paths.reduced(narrowed(instance, sure, possible))


def by_path_radius(instance: Instance, radius: float, stop: Stop) -> Reduced | None:
    """Leave the arcs of the paths within a minimax radius. Return None after a stop."""
    paths = _Paths(instance)
    longest = instance.objective.time_at(as_good_as(radius))
    for facility in usable_sites(instance).facilities.tolist():
        if stop():
            return None
        paths.keep(facility, longest, paths.times(facility) <= longest[:, None])
    return paths.reduced(instance)


def _bids(paths: _Paths, facility: int, ceiling: Floats, dual: RootDual) -> _Bids:
    """Choose a facility's bids, which may pass neither the prices nor the direct times."""
    instance = paths.instance
    weights = instance.objective.factors
    times = paths.times(facility)

    def link_gains(bid: Floats) -> Floats:
        return weights @ np.maximum(bid[:, None] - times, 0.0)

    highest_bid = np.minimum(dual.price, instance.direct_block(None, np.array([facility]))[:, 0])
    # A bid costs nothing up to the node's best path through a transfer point that might earn its fee.
    free_bid = times.min(axis=1, where=link_gains(highest_bid) > dual.fee, initial=np.inf)
    bid = np.minimum(highest_bid, np.maximum(ceiling, free_bid))
    gain = link_gains(bid)
    shortfall = np.where(paths.is_new, np.maximum(dual.fee - gain, 0.0), 0.0)
    profit = weights @ (dual.price - bid) + np.maximum(gain - dual.fee, 0.0) @ paths.is_new
    return _Bids(bid, shortfall, profit)


def _fix_facilities(instance: Instance, dual: RootDual, profit: Floats, value: float) -> Fixing:
    """Return each facility's state and allowance. The existing ones are open, with the whole slack."""
    existing = slice(len(instance.existing.facilities))
    new = slice(existing.stop, None)
    rule = OpeningRule.exactly(instance.new_q)
    paid = instance.objective.factors @ dual.price
    gained = instance.new_p * dual.fee + profit[existing].sum() + rule.best_profit(profit[new])
    slack = as_good_as(value) - paid + gained + ROUNDING * (paid + gained + instance.q * dual.fee)
    state = np.full(len(profit), OPEN)
    allowance = np.full(len(profit), slack)
    if rule.leaves_a_choice(len(profit[new])):
        state[new], allowance[new] = rule.fix(profit[new], slack)
    return Fixing(state, allowance)

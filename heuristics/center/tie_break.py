"""Among the plans that share a worst time, finds one with a low total.

The method is swap descent on the total, one level at a time. A node's cost list holds only the sites that
serve it within the worst time, and its cap is above the whole total. So no swap that passes that time gains.
"""

from collections.abc import Callable

import numpy as np

from heuristics.median.descent import descend
from heuristics.search import Solution
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.level_problem import last_level
from hybrid.core.levels import Level
from hybrid.core.lists import CostLists, with_columns
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES
from hybrid.core.times import MatrixTimes, Times
from hybrid.core.tolerances import ROUNDING

SAMPLE_FACTOR = 6  # The sample has at least this many sites for each that is chosen.
LIST_FACTOR = 4  # A node's list has room for at least this many times the shortest list.
NEAR_TRANSFER_POINTS = 4  # While the facilities move, a node may change to one of its nearest so many.
ROUNDS = 4  # The two levels take at most this many turns each.

Offer = Callable[[Plan], Solution]
"""An offer takes a plan, and returns the best one so far with its total."""


class TieBreak:
    """Lowers the total of plans whose objective may not pass `worst`."""

    def __init__(self, instance: Instance, worst: float, rng: np.random.Generator, stop: Stop) -> None:
        self.instance = instance
        self.rng = rng
        self.stop = stop
        self.nodes = np.arange(len(instance.weights))
        self.limits = instance.objective.time_at(worst * (1 + ROUNDING))
        """No node may take longer than its limit."""

    def lower_total(self, best: Solution, offer: Offer) -> None:
        """Offer the result of each level's descent, until moving the facilities gains nothing."""
        for _ in range(ROUNDS):
            before = offer(self._move_last_level(best))
            if self.instance.has_one_level:
                return
            best = offer(self._move_facilities(before))
            if best.value >= before.value:
                return

    def _move_last_level(self, best: Solution) -> Plan:
        problem = last_level(self.instance, best.plan)
        if problem.is_decided or self.stop():
            return best.plan
        chosen = problem.chosen(best.plan)
        most = max(SIZES.tie_break_pairs // len(self.nodes), SAMPLE_FACTOR * len(chosen))
        sample = problem.among(self._sampled(np.arange(len(problem.sites)), chosen, most))
        lists = self._lists(self.instance.times, sample.sites, sample.offsets, sample.base, best.value)
        swaps = descend(lists, sample.chosen(best.plan), self.rng, self.stop)
        return sample.plan(swaps.open)

    def _move_facilities(self, best: Solution) -> Plan:
        """Descend on the facilities with the transfer points held, unless their times would not fit."""
        instance = self.instance
        plan = best.plan
        existing = instance.existing.facilities
        most = SIZES.tie_break_pairs // len(self.nodes) - len(existing)
        if max(instance.new_q, instance.p // 4) >= most or self.stop():
            return plan
        chosen = np.setdiff1d(plan.facilities, existing)
        sites = self._sampled(np.setdiff1d(instance.free_facilities, plan.transfer_points), chosen, most)

        times = _times_to(instance, np.concatenate([sites, existing]), plan)
        to_existing = times[:, len(sites) :].min(axis=1, initial=np.inf)
        columns = np.arange(len(sites))
        lists = self._lists(MatrixTimes(times), columns, np.zeros(len(sites)), to_existing, best.value)
        swaps = descend(lists, sites.searchsorted(chosen), self.rng, self.stop)
        return plan.with_level(Level.FACILITIES, np.concatenate([existing, sites[swaps.open]]))

    def _sampled(self, sites: Ints, chosen: Ints, most: int) -> Ints:
        """Return the chosen sites and as many random others as fit in `most`, sorted."""
        others = self.rng.permutation(np.setdiff1d(sites, chosen))
        return np.union1d(chosen, others[: most - len(chosen)])

    def _lists(self, times: Times, sites: Ints, offsets: Floats, base: Floats, total: float) -> CostLists:
        """Return cost lists in which a node beyond its limit costs twice the `total` of the whole plan."""
        weights = self.instance.weights
        length = max(LIST_FACTOR * SIZES.shortest_list, SIZES.tie_break_pairs // len(base))
        counts = np.full(len(base), min(len(sites), length))
        table = times.cheapest(self.nodes, sites, offsets, np.minimum(base, self.limits), counts, self.stop)
        node, site, time = table.entries()
        start = np.append(0, table.length.cumsum())
        cap = np.where(base <= self.limits, weights * base, 2 * total)
        return with_columns(start, site.astype(np.int32), weights[node] * time, cap, len(sites))


def _times_to(instance: Instance, facilities: Ints, plan: Plan) -> Floats:
    """Return each node's time to each facility: directly, by its present transfer point or by a near one."""
    times = instance.times.block(None, facilities)
    first_leg = instance.times.block(None, plan.transfer_points)
    onward = instance.fast_leg.block(plan.transfer_points, plan.facilities).min(axis=1)
    present = (first_leg + onward).argmin(axis=1)
    nearest = np.argsort(first_leg, axis=1)[:, :NEAR_TRANSFER_POINTS]

    fast = instance.fast_leg.block(plan.transfer_points, facilities)
    nodes = np.arange(len(first_leg))
    for via in (present, *nearest.T):
        times = np.minimum(times, first_leg[nodes, via][:, None] + fast[via])
    return times

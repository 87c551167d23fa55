"""Among the plans that share a worst time, finds one with a low total.

It is swap descent on the total, a level at a time, in which no node may pass the worst time.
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
NEAR_TRANSFER_POINTS = 4
ROUNDS = 4

Offer = Callable[[Plan], Solution]
"""Takes a plan, and gives the best one so far with its total."""


class TieBreak:
    def __init__(self, instance: Instance, worst: float, rng: np.random.Generator, stop: Stop) -> None:
        self.instance, self.rng, self.stop = instance, rng, stop
        self.nodes = np.arange(len(instance.weights))
        self.limits = instance.objective.time_at(worst * (1 + ROUNDING))

    def lower_total(self, best: Solution, offer: Offer) -> None:
        for _ in range(ROUNDS):
            before = offer(self._move_last_level(best))
            if (
                self.instance.has_one_level
                or (best := offer(self._move_facilities(before))).value >= before.value
            ):
                return

    def _move_last_level(self, best: Solution) -> Plan:
        level = last_level(self.instance, best.plan)
        if level.is_decided or self.stop():
            return best.plan
        chosen = level.chosen(best.plan)
        most = max(SIZES.tie_break_pairs // len(self.nodes), SAMPLE_FACTOR * len(chosen))
        few = level.among(self._sampled(np.arange(len(level.sites)), chosen, most))
        lists = self._lists(self.instance.times, few.sites, few.offsets, few.base, best.value)
        return few.plan(descend(lists, few.chosen(best.plan), self.rng, self.stop).open)

    def _move_facilities(self, best: Solution) -> Plan:
        instance, plan, old = self.instance, best.plan, self.instance.existing.facilities
        most = SIZES.tie_break_pairs // len(self.nodes) - len(old)
        if max(instance.new_q, instance.p // 4) >= most or self.stop():
            return plan
        chosen = np.setdiff1d(plan.facilities, old)
        sites = self._sampled(np.setdiff1d(instance.free_facilities, plan.transfer_points), chosen, most)
        times = _times_to(instance, np.concatenate([sites, old]), plan)
        base, columns = times[:, len(sites) :].min(axis=1, initial=np.inf), np.arange(len(sites))
        lists = self._lists(MatrixTimes(times), columns, np.zeros(len(sites)), base, best.value)
        found = descend(lists, sites.searchsorted(chosen), self.rng, self.stop).open
        return plan.with_level(Level.FACILITIES, np.concatenate([old, sites[found]]))

    def _sampled(self, sites: Ints, chosen: Ints, most: int) -> Ints:
        """The chosen sites and as many others as fit in `most`, sorted."""
        return np.union1d(chosen, self.rng.permutation(np.setdiff1d(sites, chosen))[: most - len(chosen)])

    def _lists(self, times: Times, sites: Ints, offsets: Floats, base: Floats, total: float) -> CostLists:
        """A node beyond its limit costs more than the whole plan."""
        weights, length = (
            self.instance.weights,
            max(4 * SIZES.shortest_list, SIZES.tie_break_pairs // len(base)),
        )
        counts = np.full(len(base), min(len(sites), length))
        table = times.cheapest(self.nodes, sites, offsets, np.minimum(base, self.limits), counts, self.stop)
        (row, site, time), start = table.entries(), np.append(0, table.length.cumsum())
        cap = np.where(base <= self.limits, weights * base, 2 * total)
        return with_columns(start, site.astype(np.int32), weights[row] * time, cap, len(sites))


def _times_to(instance: Instance, facilities: Ints, plan: Plan) -> Floats:
    """Each node's time to each facility: directly, by its present transfer point or by a near one."""
    times, first = instance.times.block(None, facilities), instance.times.block(None, plan.transfer_points)
    present = (first + instance.fast_leg.block(plan.transfer_points, plan.facilities).min(axis=1)).argmin(
        axis=1
    )
    fast, rows = instance.fast_leg.block(plan.transfer_points, facilities), np.arange(len(first))
    for via in (present, *np.argsort(first, axis=1)[:, :NEAR_TRANSFER_POINTS].T):
        times = np.minimum(times, first[rows, via][:, None] + fast[via])
    return times

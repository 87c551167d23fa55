"""Among the plans that share the incumbent's worst time, finds one with a low total."""

import math

import numpy as np

from heuristics.descent import descend
from heuristics.lists import with_columns
from hybrid.core.sizes import SIZES
from hybrid.model.instance import Instance, Plan
from hybrid.model.times import Floats, Ints, MatrixTimes, Times
from hybrid.solver.lists.cheapest import cheapest
from hybrid.solver.minimax.nodes import ROUNDING, entries_of, last_level, time_limits
from hybrid.solver.reduction import has_one_level
from hybrid.solver.run import Run

SAMPLE_FACTOR = 6  # The sample has at least this many sites for each that is chosen.
NEAR_TRANSFER_POINTS = 4
ROUNDS = 4
LEAST_SECONDS = 0.2  # What it may take even after the time limit or Ctrl-C.


def lower_total(run: Run) -> None:
    """Swap descent on the total, a level at a time, in which no node may pass the worst time."""
    if not 0 < run.value < math.inf:
        return
    descent, proved = _Descent(run), (run.bound or 0.0) >= run.value * (1 - ROUNDING)
    with run.stage("tie-break"):
        if has_one_level(run.instance):
            descent.move_last_level()
        else:
            for _ in range(ROUNDS):
                descent.move_last_level()
                before = descent.total
                descent.move_facilities()
                if descent.total >= before:
                    break
    if proved:
        run.prove(run.value)  # It may have changed in its last digit.


class _Descent:
    def __init__(self, run: Run) -> None:
        self.run, self.instance, self.rng = run, run.instance, np.random.default_rng(run.seed)
        self.until = run.seconds() + LEAST_SECONDS
        self.nodes = np.arange(len(run.instance.weights))
        self.limits = time_limits(run.instance, self.nodes, run.value * (1 + ROUNDING))

    @property
    def total(self) -> float:
        assert self.run.best is not None
        return self.run.best[1].total

    def move_last_level(self) -> None:
        instance, plan = self.instance, self.run.plan
        level = last_level(instance, plan)
        if level.to_open and not self._stop():
            chosen = level.chosen(plan)
            most = max(SIZES.tie_break_pairs // len(self.nodes), SAMPLE_FACTOR * level.to_open)
            places = self._sampled(np.arange(len(level.sites)), chosen, most)
            sites, offsets = level.sites[places], level.offsets[places]
            found = self._descend(instance.times, sites, offsets, level.base, places.searchsorted(chosen))
            self.run.offer(level.plan(places[found]), wins_ties=True)

    def move_facilities(self) -> None:
        instance, plan, old = self.instance, self.run.plan, self.instance.existing.facilities
        most = SIZES.tie_break_pairs // len(self.nodes) - len(old)
        if max(instance.new_q, instance.p // 4) >= most or self._stop():
            return
        chosen = np.setdiff1d(plan.facilities, old)
        sites = self._sampled(np.setdiff1d(instance.free_facilities, plan.transfer_points), chosen, most)
        times = _times_to(instance, np.concatenate([sites, old]), plan)
        base, columns = times[:, len(sites) :].min(axis=1, initial=np.inf), np.arange(len(sites))
        found = self._descend(
            MatrixTimes(times), columns, np.zeros(len(sites)), base, sites.searchsorted(chosen)
        )
        self.run.offer(Plan(np.concatenate([old, sites[found]]), plan.transfer_points), wins_ties=True)

    def _stop(self) -> bool:
        return self.run.out_of_time() and self.run.seconds() >= self.until

    def _sampled(self, sites: Ints, chosen: Ints, most: int) -> Ints:
        """The chosen sites and as many others as fit in `most`, sorted."""
        return np.union1d(chosen, self.rng.permutation(np.setdiff1d(sites, chosen))[: most - len(chosen)])

    def _descend(self, times: Times, sites: Ints, offsets: Floats, base: Floats, chosen: Ints) -> Ints:
        """Positions in `sites` with a low total. A node beyond its limit costs more than the whole plan."""
        weights, stop = self.instance.weights, self._stop
        counts = np.full(
            len(weights), min(len(sites), max(4 * SIZES.shortest_list, SIZES.tie_break_pairs // len(weights)))
        )
        table = cheapest(times, self.nodes, sites, offsets, np.minimum(base, self.limits), counts, stop)
        row, site, time = entries_of(table)
        cap = np.where(base <= self.limits, weights * base, 2 * self.total)
        start = np.append(0, table.length.cumsum())
        lists = with_columns(start, site.astype(np.int32), weights[row] * time, cap, len(sites))
        return descend(lists, chosen, self.rng, stop).open


def _times_to(instance: Instance, facilities: Ints, plan: Plan) -> Floats:
    """Each node's time to each facility: directly, by its present transfer point or by a near one."""
    times, first = instance.times.block(None, facilities), instance.times.block(None, plan.transfer_points)
    present = (first + instance.fast_block(plan.transfer_points, plan.facilities).min(axis=1)).argmin(axis=1)
    fast, rows = instance.fast_block(plan.transfer_points, facilities), np.arange(len(first))
    for via in (present, *np.argsort(first, axis=1)[:, :NEAR_TRANSFER_POINTS].T):
        times = np.minimum(times, first[rows, via][:, None] + fast[via])
    return times

"""FTPLP's facility moves: which to try, and what each is worth once the transfer points follow."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.median.search import search_level, true_total
from heuristics.median.swaps import TOTAL
from heuristics.search import Report, Solution
from heuristics.settings import Settings
from heuristics.two_level.relocation import Estimates, Routes
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.level_problem import transfer_level
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.core.short_lists import affordable_sites, short_lists
from hybrid.core.sizes import SIZES

WAYS = 4  # Transfer points that an estimate considers for each node.


class Layout(NamedTuple):
    total: float
    """Finite even when some demand is unserved, which then costs more than any plan that serves it."""
    facilities: Ints
    transfer_points: Ints


class FacilityPool:
    """The sites that may be facilities, with the direct times to them if those fit. Runs share it."""

    def __init__(self, instance: Instance, known_total: float) -> None:
        self.instance, self.known_total = instance, known_total
        self.sites = np.union1d(instance.existing.facilities, instance.free_facilities)
        self.size = max(
            2
            * (
                len(instance.existing.facilities)
                + instance.rule(Level.FACILITIES, instance.free_facilities).typical
                + SIZES.shortest_list
            )
            + 6,
            SIZES.relocation_pairs // len(instance.weights),
        )
        self.direct = instance.times.block(None, self.sites) if len(self.sites) <= self.size else None


class Neighbourhood:
    """One run's moves. It reports each plan that is the run's best so far."""

    def __init__(
        self, pool: FacilityPool, plan: Plan, rng: np.random.Generator, stop: Stop, report: Report
    ) -> None:
        self.pool, self.rng, self.stop, self.report = pool, rng, stop, report
        self.fixed, self.best = len(pool.instance.existing.facilities), Solution(plan, math.inf)

    def optimise(self, facilities: Ints, transfer_points: Ints, settings: Settings) -> Layout:
        """Search the transfer points for these facilities, starting from the first of those given."""
        instance, rng, stop = self.pool.instance, self.rng, self.stop
        plan = instance.completed(facilities, transfer_points)
        level = transfer_level(instance, plan.facilities).around(plan)
        level = level.sample(affordable_sites(level, SIZES.relocation_entries), rng, plan)
        short = short_lists(level, self.pool.known_total, stop)
        short, swaps = search_level(short, level.chosen(plan), settings, rng, stop)
        plan, listed = level.plan(swaps.open), float(swaps.totals[TOTAL])
        if listed < self.best.value and (total := true_total(short, swaps)) < self.best.value:
            self.best = Solution(plan, total)
            self.report(self.best)
        return Layout(listed, plan.facilities, plan.transfer_points)

    def estimates(self, layout: Layout) -> Estimates:
        instance, pool, direct = self.pool.instance, self.pool.sites, self.pool.direct
        if direct is None:
            pool = self._sample(layout)
            direct = instance.times.block(None, pool)
        fast = np.ascontiguousarray(instance.fast_leg.block(layout.transfer_points, pool))
        # Half the present onward time favours the transfer points that also suit a nearby facility.
        onward = fast[:, np.searchsorted(pool, layout.facilities)].min(axis=1)
        offsets = np.where(np.isfinite(onward), onward / 2, 0.0)
        nodes, ways = len(instance.weights), min(WAYS, len(layout.transfer_points))
        rows, limits, counts = np.arange(nodes), np.full(nodes, np.inf), np.full(nodes, ways)
        table = instance.times.cheapest(rows, layout.transfer_points, offsets, limits, counts, self.stop)
        filled = np.arange(ways) < table.length[:, None]
        via = np.where(filled, table.site.reshape(nodes, ways), 0).astype(np.int64)
        first_leg = np.where(filled, table.value.reshape(nodes, ways), np.inf) - offsets[via]
        return Estimates(
            Routes(
                pool,
                direct,
                first_leg,
                via,
                fast,
                instance.objective,
                2 * self.pool.known_total,
                self._charge(layout, pool),
            )
        )

    def _charge(self, layout: Layout, pool: Ints) -> Floats:
        opening = self.pool.instance.opening
        if opening is None:
            return np.zeros(len(pool))
        return opening.estimated_charges(Level.FACILITIES, pool, layout.total)

    def _sample(self, layout: Layout) -> Ints:
        """Candidates around each facility, ever sparser with distance, and some transfer points."""
        instance, size = self.pool.instance, self.pool.size
        free, movable = instance.free_facilities, layout.facilities[self.fixed :]
        each = max(1, 3 * size // (4 * len(movable) or 1))
        picks = [layout.facilities, self.rng.permutation(layout.transfer_points)[: size // 4]]
        if instance.least_new.facilities < instance.new_q:
            picks.append(self.rng.permutation(free)[: size // 2])
        for facility in movable:
            by_time = free[np.argsort(instance.fast_leg.site_times.block(np.array([facility]), free)[0])]
            picks.append(by_time[(len(free) ** self.rng.random(each)).astype(int) % len(free)])
        return np.intersect1d(np.concatenate(picks), self.pool.sites)

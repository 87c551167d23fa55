"""Gives the two-level heuristics their arrays, for minisum FTPLP on any form of times."""

import math
from dataclasses import dataclass

import numpy as np

from heuristics.relocation import Routes
from heuristics.settings import Descent
from heuristics.swaps import TOTAL
from heuristics.two_level import Layout, Walk
from hybrid.core.sizes import SIZES
from hybrid.model.instance import Instance, Plan
from hybrid.model.times import Ints
from hybrid.solver.lists.cheapest import cheapest
from hybrid.solver.lists.neighbours import affordable_sites, neighbours
from hybrid.solver.minisum.level_search import run_heuristic, settle, true_total
from hybrid.solver.reduction import transfer_level
from hybrid.solver.search import Found, Report, Stop

WAYS = 4


class TwoLevelSearch:
    """A `Search` for problems that choose facilities and have transfer points."""

    def __init__(self, instance: Instance, known_total: float) -> None:
        self.instance, self.known_total = instance, known_total
        self.pool = np.union1d(instance.existing.facilities, instance.free_facilities)
        self.pool_size = max(
            2 * instance.q + 2 * SIZES.shortest_list + 6, SIZES.relocation_pairs // len(instance.weights)
        )
        self.direct = instance.times.block(None, self.pool) if len(self.pool) <= self.pool_size else None

    def improve(
        self, plan: Plan, settings: Descent, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Found:
        levels = _Levels(
            self, len(self.instance.existing.facilities), rng, stop, report, Found(plan, math.inf)
        )
        Walk(levels, settings, rng, stop).run(*self.instance.completed(*plan))
        return levels.best


@dataclass
class _Levels:
    search: TwoLevelSearch
    fixed: int
    rng: np.random.Generator
    stop: Stop
    report: Report
    best: Found

    def equip(self, facilities: Ints, transfer_points: Ints, settings: Descent) -> Layout:
        instance, rng, stop = self.search.instance, self.rng, self.stop
        plan = instance.completed(facilities, transfer_points)
        level = transfer_level(instance, plan.facilities)
        level = level.sample(affordable_sites(level, SIZES.relocation_entries), rng, plan)
        near = neighbours(level, self.search.known_total, stop)
        near, swaps = settle(
            near, run_heuristic(near.lists, level.chosen(plan), settings, rng, stop), rng, stop
        )
        plan, listed = level.plan(swaps.open), float(swaps.totals[TOTAL])
        if listed < self.best.value and (total := true_total(near, swaps)) < self.best.value:
            self.best = Found(plan, total)
            self.report(self.best)
        return Layout(listed, *plan)

    def routes(self, layout: Layout) -> Routes:
        search, instance = self.search, self.search.instance
        pool, direct = search.pool, search.direct
        if direct is None:
            pool = self._sample(layout)
            direct = instance.times.block(None, pool)
        fast = np.ascontiguousarray(instance.fast_block(layout.transfer_points, pool))
        # Half the present onward time favours the transfer points that also suit a nearby facility.
        onward = fast[:, np.searchsorted(pool, layout.facilities)].min(axis=1)
        offsets = np.where(np.isfinite(onward), onward / 2, 0.0)
        nodes, ways = len(instance.weights), min(WAYS, instance.p)
        rows, limits, counts = np.arange(nodes), np.full(nodes, np.inf), np.full(nodes, ways)
        table = cheapest(instance.times, rows, layout.transfer_points, offsets, limits, counts, self.stop)
        filled = np.arange(ways) < table.length[:, None]
        via = np.where(filled, table.site.reshape(nodes, ways), 0).astype(np.int64)
        first_leg = np.where(filled, table.value.reshape(nodes, ways), np.inf) - offsets[via]
        return Routes(pool, direct, first_leg, via, fast, instance.weights, 2 * search.known_total)

    def _sample(self, layout: Layout) -> Ints:
        """Candidates around each facility, ever sparser with distance, and some transfer points."""
        search, instance = self.search, self.search.instance
        free, movable = instance.free_facilities, layout.facilities[self.fixed :]
        assert instance.site_times is not None
        each = max(1, 3 * search.pool_size // (4 * len(movable)))
        picks = [layout.facilities, self.rng.permutation(layout.transfer_points)[: search.pool_size // 4]]
        for facility in movable:
            by_time = free[np.argsort(instance.site_times.block(np.array([facility]), free)[0])]
            picks.append(by_time[(len(free) ** self.rng.random(each)).astype(int) % len(free)])
        return np.intersect1d(np.concatenate(picks), search.pool)

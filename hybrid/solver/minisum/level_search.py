"""Descent, annealing and tabu search for minisum problems with one level to choose."""

import math
from collections.abc import Callable

import numpy as np

from heuristics.annealing import anneal
from heuristics.descent import descend
from heuristics.lists import Lists
from heuristics.settings import Annealing, Descent, Tabu
from heuristics.swaps import TOTAL, Swaps
from heuristics.tabu import tabu_search
from hybrid.core.sizes import SIZES
from hybrid.model.instance import Plan
from hybrid.model.roads import RoadTimes
from hybrid.model.times import Ints
from hybrid.solver.lists.neighbours import Neighbours, affordable_sites, fits, neighbours
from hybrid.solver.reduction import Level, only_level
from hybrid.solver.run import Run
from hybrid.solver.search import Found, Report, Stop

SAMPLE_SITES = 10


def run_heuristic(
    lists: Lists,
    chosen: Ints,
    settings: Descent,
    rng: np.random.Generator,
    stop: Stop,
    report: Callable[[Ints, float], None] = lambda *_: None,
) -> Swaps:
    if isinstance(settings, Annealing):
        return anneal(lists, chosen, settings, rng, stop, report)
    if isinstance(settings, Tabu):
        return tabu_search(lists, chosen, settings, rng, stop, report)
    return descend(lists, chosen, rng, stop)


def settle(near: Neighbours, swaps: Swaps, rng: np.random.Generator, stop: Stop) -> tuple[Neighbours, Swaps]:
    """Grow the lists that flatter a plan and descend again, until its listed total is its true one."""
    while (grown := near.grown(swaps.first == len(swaps.open), stop)) is not near:
        near, swaps = grown, descend(grown.lists, swaps.open, rng, stop)
    return near, swaps


def true_total(near: Neighbours, swaps: Swaps) -> float:
    """Infinite if the plan leaves demand unserved."""
    capped = swaps.first == len(swaps.open)
    if swaps.totals[TOTAL] < near.ceiling / 2 and not (capped & near.cut_short).any():
        return float(swaps.totals[TOTAL])
    return near.level.total(swaps.open)


def offer_rough_plan(run: Run, level: Level) -> None:
    """Descend among a sample of the sites, so that a large problem has a fair plan long before its lists."""
    if isinstance(level.instance.times, RoadTimes) and fits(level):
        return  # Its searches would take as long as those for the full lists.
    if 0 < SIZES.rough_plan_pairs * level.to_open < len(level.base) * len(level.sites):
        rng, stop = np.random.default_rng(run.seed), run.out_of_time
        sample = level.sample(SAMPLE_SITES * level.to_open, rng, run.plan)
        swaps = descend(neighbours(sample, run.value, stop).lists, sample.chosen(run.plan), rng, stop)
        run.offer(sample.plan(swaps.open))


class LevelSearch:
    """A `Search` for MLTP and for p = 0."""

    def __init__(self, run: Run) -> None:
        """One trial descent from the run's plan shows which lists need to be longer."""
        self.instance, level, given = run.instance, only_level(run.instance), run.plan
        offer_rough_plan(run, level)
        rng, stop = np.random.default_rng(run.seed), run.out_of_time
        self.sampled = not fits(level)
        if self.sampled:
            level = level.sample(affordable_sites(level, SIZES.search_sample_entries), rng, given, run.plan)
        near = neighbours(level, run.value, stop)
        if near.cut_short.any():
            near, swaps = settle(near, descend(near.lists, level.chosen(run.plan), rng, stop), rng, stop)
            near = near.grown(swaps.second == len(swaps.open), stop)
        self.near = near

    def improve(
        self, plan: Plan, settings: Descent, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Found:
        level, best = self.near.level, Found(plan, math.inf)

        def consider(chosen: Ints, listed_total: float) -> None:
            nonlocal best
            if listed_total < best.value and (total := level.total(chosen)) < best.value:
                best = Found(level.plan(chosen), total)
                report(best)

        chosen = level.chosen(plan, rng if self.sampled else None)
        swaps = run_heuristic(self.near.lists, chosen, settings, rng, stop, consider)
        near, swaps = settle(self.near, swaps, rng, stop)
        total = true_total(near, swaps)
        return Found(level.plan(swaps.open), total) if total <= best.value else best

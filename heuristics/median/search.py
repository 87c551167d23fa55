"""Descent, annealing and tabu search on one level, over cost lists that grow until a plan's total is true."""

import math

import numpy as np

from heuristics.median.annealing import anneal
from heuristics.median.covering.blocks import is_covering
from heuristics.median.covering.search import search_cover
from heuristics.median.descent import descend
from heuristics.median.free_count import descend_freely, with_free_count
from heuristics.median.oscillation import oscillate
from heuristics.median.swaps import NO_COSTS, TOTAL, ReportSites, Swaps
from heuristics.median.tabu import tabu_search
from heuristics.search import Report, Solution
from heuristics.settings import Annealing, Descent, Settings, Tabu
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.level_problem import LevelProblem
from hybrid.core.lists import CostLists
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.plan import Plan
from hybrid.core.short_lists import ShortLists, affordable_sites, fits, short_lists
from hybrid.core.sizes import SIZES

ROUGH_SAMPLE = 10  # Sites in the sample for each site to choose.
RETURNS = 20  # To plans that meet the longest time, at the end of annealing and tabu search.


def local_search(
    lists: CostLists,
    chosen: Ints,
    settings: Settings,
    rng: np.random.Generator,
    stop: Stop,
    report: ReportSites = lambda *_: None,
    rule: OpeningRule = NO_COSTS,
) -> Swaps:
    """Without a `rule` it keeps the count, and sites cost nothing."""
    if not isinstance(settings, Annealing | Tabu):
        if rule.is_plain:
            return descend(lists, chosen, rng, stop, rule)
        return descend_freely(lists, chosen, rule, rng, stop)
    if rule.is_plain and is_covering(lists, len(chosen)):
        return search_cover(lists, chosen, settings, rng, stop, report)

    def search(lists: CostLists, sites: Ints, report: ReportSites, rule: OpeningRule) -> Swaps:
        if isinstance(settings, Annealing):
            return anneal(lists, sites, settings, rng, stop, report, rule)
        return tabu_search(lists, sites, settings, rng, stop, report, rule)

    if not rule.is_plain:
        chosen = descend_freely(lists, chosen, rule, rng, stop).open
    return with_free_count(search, lists, chosen, rule, rng, report)


def search_level(
    short: ShortLists,
    chosen: Ints,
    settings: Settings,
    rng: np.random.Generator,
    stop: Stop,
    report: ReportSites = lambda *_: None,
) -> tuple[ShortLists, Swaps]:
    """Search, then grow the lists that understate the plan's cost and descend again, until none does."""
    settings = Descent() if short.problem.is_decided else settings
    swaps = local_search(short.lists, chosen, settings, rng, stop, report, rule := short.problem.rule)
    while (grown := short.grown(swaps.first == len(swaps.open), stop)) is not short:
        short, swaps = grown, local_search(grown.lists, swaps.open, Descent(), rng, stop, rule=rule)
    return short, swaps


def true_total(short: ShortLists, swaps: Swaps) -> float:
    """Infinite if the plan leaves demand unserved."""
    capped = swaps.first == len(swaps.open)
    if swaps.totals[TOTAL] < short.ceiling / 2 and not (capped & short.cut_short).any():
        return float(swaps.totals[TOTAL])
    return short.problem.total(swaps.open)


def rough_plan(level: LevelProblem, known: Solution, rng: np.random.Generator, stop: Stop) -> Plan | None:
    """A descent among a sample of the sites, where lists of them all would take a good part of a second."""
    is_large = 0 < SIZES.rough_plan_pairs * level.rule.typical < len(level.base) * len(level.sites)
    if not is_large or (not level.instance.times.samples_save_time and fits(level)):
        return None
    sample = level.sample(ROUGH_SAMPLE * level.rule.typical, rng, known.plan)
    lists = short_lists(sample, known.value, stop).lists
    return sample.plan(
        local_search(lists, sample.chosen(known.plan), Descent(), rng, stop, rule=sample.rule).open
    )


class LevelSearch:
    """The `Search` of MLTP and of p = 0."""

    def __init__(
        self, level: LevelProblem, known: Solution, start: Plan, rng: np.random.Generator, stop: Stop
    ) -> None:
        """A sample of the sites keeps those of `start`. A trial descent shows which lists must grow."""
        self.instance, self.sampled = level.instance, not fits(level)
        if self.sampled:
            level = level.sample(affordable_sites(level, SIZES.search_sample_entries), rng, start, known.plan)
        self.short = short_lists(level, known.value, stop)
        if self.short.cut_short.any():
            short, swaps = search_level(self.short, level.chosen(known.plan), Descent(), rng, stop)
            self.short = short.grown(swaps.second == len(swaps.open), stop)

    def improve(
        self, plan: Plan, settings: Settings, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        level, best = self.short.problem, Solution(plan, math.inf)

        def consider(chosen: Ints, listed_total: float) -> None:
            nonlocal best
            if listed_total < best.value and (total := level.total(chosen)) < best.value:
                best = Solution(level.plan(chosen), total)
                report(best)

        chosen = level.chosen(plan, rng if self.sampled else None)
        short, swaps = search_level(self.short, chosen, settings, rng, stop, consider)
        if self.instance.objective.longest < math.inf and not level.is_decided:
            consider(swaps.open, swaps.totals[TOTAL])
            returns = RETURNS if isinstance(settings, Annealing | Tabu) else 1
            short, swaps = search_level(
                short, oscillate(short, swaps.open, returns, rng, stop), Descent(), rng, stop
            )
        total = true_total(short, swaps)
        return Solution(level.plan(swaps.open), total) if total <= best.value else best

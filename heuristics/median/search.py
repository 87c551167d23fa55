"""Descent, annealing and tabu search on one level, over cost lists that grow until a plan's total is true.

A node that has no open site in its list pays its cap. If the list was cut short, that may understate what the
node really pays. So after a search the lists of such nodes grow, and a descent mends the plan, until the
listed total is the true one.
"""

import math

import numpy as np

from heuristics.median.annealing import anneal
from heuristics.median.covering.blocks import is_covering
from heuristics.median.covering.search import search_cover
from heuristics.median.descent import descend
from heuristics.median.free_count import descend_freely, with_free_count
from heuristics.median.oscillation import oscillate
from heuristics.median.swaps import NO_COSTS, TOTAL, ReportSites, Swaps, report_nothing
from heuristics.median.tabu import tabu_search
from heuristics.parameters import Annealing, Descent, Parameters, Tabu
from heuristics.search import Report, Solution
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.level_problem import LevelProblem
from hybrid.core.lists import CostLists
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.plan import Plan
from hybrid.core.short_lists import ShortLists, short_lists

RETURNS = 20  # After annealing or tabu search, an oscillation meets the longest time this many times.


def local_search(
    lists: CostLists,
    chosen: Ints,
    parameters: Parameters,
    rng: np.random.Generator,
    stop: Stop,
    report: ReportSites = report_nothing,
    rule: OpeningRule = NO_COSTS,
) -> Swaps:
    """Run the method of `parameters`. Without a `rule` the count stays, and sites cost nothing."""
    if not isinstance(parameters, Annealing | Tabu):
        if rule.is_plain:
            return descend(lists, chosen, rng, stop, rule)
        return descend_freely(lists, chosen, rule, rng, stop)
    if rule.is_plain and is_covering(lists, len(chosen)):
        return search_cover(lists, chosen, parameters, rng, stop, report)

    def search(lists: CostLists, sites: Ints, report: ReportSites, rule: OpeningRule) -> Swaps:
        if isinstance(parameters, Annealing):
            return anneal(lists, sites, parameters, rng, stop, report, rule)
        return tabu_search(lists, sites, parameters, rng, stop, report, rule)

    if not rule.is_plain:
        chosen = descend_freely(lists, chosen, rule, rng, stop).open
    return with_free_count(search, lists, chosen, rule, rng, report)


def search_level(
    short: ShortLists,
    chosen: Ints,
    parameters: Parameters,
    rng: np.random.Generator,
    stop: Stop,
    report: ReportSites = report_nothing,
) -> tuple[ShortLists, Swaps]:
    """Search, then grow the lists that understate the plan's cost and descend again, until none does."""
    if short.problem.is_decided:
        parameters = Descent()
    rule = short.problem.rule
    swaps = local_search(short.lists, chosen, parameters, rng, stop, report, rule)
    while True:
        grown = short.grown(swaps.pays_cap(), stop)
        if grown is short:
            return short, swaps
        short = grown
        swaps = local_search(short.lists, swaps.open, Descent(), rng, stop, rule=rule)


def true_total(short: ShortLists, swaps: Swaps) -> float:
    """Return a plan's total in the whole problem, which is infinite if the plan leaves demand unserved."""
    # A total that is well below what one unserved node pays shows that there is none.
    serves_everyone = swaps.totals[TOTAL] < short.unserved_cost / 2
    if serves_everyone and not (swaps.pays_cap() & short.cut_short).any():
        return float(swaps.totals[TOTAL])
    return short.problem.total(swaps.open)


class LevelSearch:
    """The `Search` of MLTP and of p = 0, unless the problem is wide."""

    def __init__(self, problem: LevelProblem, known: Solution, rng: np.random.Generator, stop: Stop) -> None:
        self.instance = problem.instance
        self.short = short_lists(problem, known.value, stop)
        if self.short.cut_short.any():
            # A trial descent shows which lists must grow, so that not every run has to grow them.
            short, swaps = search_level(self.short, problem.chosen(known.plan), Descent(), rng, stop)
            lacks_second_site = swaps.second == len(swaps.open)
            self.short = short.grown(lacks_second_site, stop)

    def improve(
        self, plan: Plan, parameters: Parameters, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        problem = self.short.problem
        best = Solution(plan, math.inf)

        def consider(chosen: Ints, listed_total: float) -> None:
            nonlocal best
            if listed_total < best.value:  # The true total is slow to find, and is never the lower one.
                total = problem.total(chosen)
                if total < best.value:
                    best = Solution(problem.plan(chosen), total)
                    report(best)

        short, swaps = search_level(self.short, problem.chosen(plan), parameters, rng, stop, consider)
        if self.instance.objective.longest < math.inf and not problem.is_decided:
            consider(swaps.open, swaps.totals[TOTAL])
            returns = RETURNS if isinstance(parameters, Annealing | Tabu) else 1
            chosen = oscillate(short, swaps.open, returns, rng, stop)
            short, swaps = search_level(short, chosen, Descent(), rng, stop)
        total = true_total(short, swaps)
        if total <= best.value:
            return Solution(problem.plan(swaps.open), total)
        return best

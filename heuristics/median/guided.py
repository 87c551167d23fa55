"""The Lagrangian heuristic: local search from the sites that a bound's prices favour, and among them.

A site's `share` is roughly its value in the LP relaxation, and its `profit` is minus its reduced cost. Where
the gap is small, a good plan can have only sites with a share or a high profit. A thorough search among
those *favoured* sites is quick, and a descent among all the sites then finishes its plan.
"""

import threading
from collections import deque

import numpy as np

from heuristics.median.covering.blocks import is_covering
from heuristics.median.covering.breeding import Breeder
from heuristics.median.oscillation import oscillate
from heuristics.median.search import local_search, search_level, true_total
from heuristics.median.swaps import Swaps
from heuristics.parameters import Annealing, Descent, Parameters, Tabu
from heuristics.search import Report, Solution
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.lists import CostLists
from hybrid.core.short_lists import SharedLists
from hybrid.core.subproblem import Subproblem

COOL_ANNEALING = Annealing(sweeps=100, acceptance=0.01, cooling=0.1)
TABU_CHANCE = 0.5  # A search among the favoured sites is a tabu search with this chance, and else anneals.
ANNEALING_CHANCE = 0.3  # A thorough search of other lists anneals with this chance, and else is tabu search.
TABU_MOVES = 50  # A tabu search ends after this many idle moves, plus `TABU_MOVES_A_SITE` for each open site.
TABU_MOVES_A_SITE = 3
RETURNS = 3  # An oscillation meets the longest time this many times.
ELITE_PLANS = 6  # So many recent plans are kept.

# The favoured sites are those with more than `LEAST_SHARE`, and the most profitable ones. The latter number a
# random multiple of the open sites, and some spare ones.
LEAST_SHARE = 0.01
LEAST_MULTIPLE = 2
MOST_MULTIPLE = 5
SPARE_SITES = 10
LEAST_SHARE_FACTOR = 0.3  # A search starts from the shares, each times a draw from this to 1.

POPULATION_GROWTH = 2  # Each population of a cover has so many more plans than the last.
LARGEST_POPULATION = 16


class GuidedSearch:
    """This keeps one level's best sites, and its recent good ones. Any thread may use it."""

    def __init__(self, lists: SharedLists, chosen: Ints, seed: int, stop: Stop, report: Report) -> None:
        self.lists = lists
        self.rng = np.random.default_rng(seed)
        self.best = chosen
        self.best_total = np.inf
        self._stop = stop
        self._report = report
        self._lock = threading.Lock()
        self._elite: deque[Ints] = deque(maxlen=ELITE_PLANS)
        self._breeder: Breeder | None = None
        self._population = 0
        self.first = self.descend_from(chosen)
        """This is the first local optimum, from whose costs the prices start."""

    def descend_from(self, chosen: Ints) -> Swaps:
        """Descend among all the sites, report the plan, and keep it if it is the best."""
        short, swaps = search_level(self.lists.current, chosen, Descent(), self.rng, self._stop)
        self.lists.keep(short)
        with self._lock:
            total = true_total(short, swaps)
            if total < self.best_total:
                self.best = swaps.open
                self.best_total = total
        self._report(Solution(short.problem.plan(swaps.open), total))
        return swaps

    def search_among_favoured(
        self, whole: Subproblem, share: Floats, profit: Floats, rng: np.random.Generator, stop: Stop
    ) -> None:
        """Make one search from a random start, and add its plan to the recent ones."""
        count = len(self.best)
        if whole.rule.is_plain and is_covering(whole.lists, count):
            self._breed(whole.lists, rng, stop)
            return
        favoured = _favoured_sites(share, profit, count, rng)
        if not whole.rule.is_plain:  # The favoured sites alone may hold no allowed set.
            favoured = np.append(favoured, self.best)
        few = whole.among(favoured)
        if few.is_decided:
            return
        factors = rng.uniform(LEAST_SHARE_FACTOR, 1, len(few.sites))
        start = few.rule.completed(np.argsort(-share[few.sites] * factors, kind="stable"), count)
        parameters = _short_tabu(count) if rng.random() < TABU_CHANCE else COOL_ANNEALING
        swaps = local_search(few.lists, start, parameters, rng, stop, rule=few.rule)
        found = few.whole(swaps.open)
        short = self.lists.current
        if short.problem.instance.objective.longest < np.inf:
            found = oscillate(short, found, RETURNS, rng, stop)
        self._elite.append(self.descend_from(found).open)

    def _breed(self, lists: CostLists, rng: np.random.Generator, stop: Stop) -> None:
        """Search all the sites by ever larger populations, as a cover's LP says little about the best."""
        with self._lock:
            if self._breeder is None or self._breeder.lists is not lists:
                self._breeder = Breeder(lists)
            breeder = self._breeder
            champions = [self.best, *self._elite]
            size = min(self._population + POPULATION_GROWTH, LARGEST_POPULATION)
            self._population = size
        survivor = breeder.breed(champions, size, rng, stop, self.descend_from)
        self._elite.append(self.descend_from(survivor).open)

    def improve(self, lists: CostLists, chosen: Ints, thorough: bool) -> Ints:
        """Search other lists, such as a region's, and return the best sites."""
        parameters: Parameters
        if not thorough:
            parameters = Descent()
        elif self.rng.random() < ANNEALING_CHANCE:
            parameters = COOL_ANNEALING
        else:
            parameters = _short_tabu(len(chosen))
        return local_search(lists, chosen, parameters, self.rng, self._stop).open

    def elite_sites(self) -> Ints:
        """Return the sites of the best and the recent plans, among which their best parts can be joined."""
        return np.concatenate([self.best, *self._elite])


def _favoured_sites(share: Floats, profit: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Return the favoured sites for a plan of `count` sites. Some may be given twice."""
    multiple = rng.integers(LEAST_MULTIPLE, MOST_MULTIPLE + 1)
    most_profitable = np.argsort(-profit)[: multiple * count + SPARE_SITES]
    return np.append(np.flatnonzero(share > LEAST_SHARE), most_profitable)


def _short_tabu(count: int) -> Tabu:
    return Tabu(iterations=TABU_MOVES + TABU_MOVES_A_SITE * count)

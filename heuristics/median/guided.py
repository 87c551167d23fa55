"""The Lagrangian heuristic: local search from the sites that a bound's prices favour, and among them."""

import threading
from collections import deque

import numpy as np

from heuristics.median.covering.blocks import is_covering
from heuristics.median.covering.breeding import Breeder
from heuristics.median.oscillation import oscillate
from heuristics.median.search import local_search, search_level, true_total
from heuristics.median.swaps import Swaps
from heuristics.search import Report, Solution
from heuristics.settings import Annealing, Descent, Settings, Tabu
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.lists import CostLists
from hybrid.core.short_lists import SharedLists
from hybrid.core.subproblem import Subproblem

COOL = Annealing(sweeps=100, acceptance=0.01, cooling=0.1)
RETURNS = 3  # Of an oscillation, to plans that meet the longest time.
LARGEST_POPULATION = 16


class GuidedSearch:
    """Keeps one level's best sites, and its recent good ones. Any thread may use it."""

    def __init__(self, lists: SharedLists, chosen: Ints, seed: int, stop: Stop, report: Report) -> None:
        self.lists, self.rng, self._stop, self._report = lists, np.random.default_rng(seed), stop, report
        self.best, self.best_total, self._lock = chosen, np.inf, threading.Lock()
        self._elite: deque[Ints] = deque(maxlen=6)
        self._breeder: Breeder | None = None
        self._population = 0
        self.first = self.descend_from(chosen)

    def descend_from(self, chosen: Ints) -> Swaps:
        short, swaps = search_level(self.lists.current, chosen, Descent(), self.rng, self._stop)
        self.lists.keep(short)
        with self._lock:
            if (total := true_total(short, swaps)) < self.best_total:
                self.best, self.best_total = swaps.open, total
        self._report(Solution(short.problem.plan(swaps.open), total))
        return swaps

    def search_among_favoured(
        self, whole: Subproblem, share: Floats, profit: Floats, rng: np.random.Generator, stop: Stop
    ) -> None:
        """`share` is each site's value in the LP relaxation, roughly, and `profit` minus its reduced cost."""
        count = len(self.best)
        if whole.rule.is_plain and is_covering(whole.lists, count):
            return self._breed(whole.lists, rng, stop)
        favoured = np.append(
            np.flatnonzero(share > 0.01), np.argsort(-profit)[: rng.integers(2, 6) * count + 10]
        )
        if not whole.rule.is_plain:  # The favoured sites alone may hold no allowed set.
            favoured = np.append(favoured, self.best)
        if not (few := whole.among(favoured)).is_decided:
            start = few.rule.completed(
                np.argsort(-share[few.sites] * rng.uniform(0.3, 1, len(few.sites)), kind="stable"), count
            )
            settings = Tabu(iterations=50 + 3 * count, tenure=2) if rng.random() < 0.5 else COOL
            found = few.whole(local_search(few.lists, start, settings, rng, stop, rule=few.rule).open)
            if (short := self.lists.current).problem.instance.objective.longest < np.inf:
                found = oscillate(short, found, RETURNS, rng, stop)
            self._elite.append(self.descend_from(found).open)

    def _breed(self, lists: CostLists, rng: np.random.Generator, stop: Stop) -> None:
        """A cover's LP says little about its best sites, so all are searched, by ever larger populations."""
        with self._lock:
            if self._breeder is None or self._breeder.lists is not lists:
                self._breeder = Breeder(lists)
            breeder, champions = self._breeder, [self.best, *self._elite]
            size = self._population = min(self._population + 2, LARGEST_POPULATION)
        self._elite.append(
            self.descend_from(breeder.breed(champions, size, rng, stop, self.descend_from)).open
        )

    def improve(self, lists: CostLists, chosen: Ints, thorough: bool) -> Ints:
        """Search other lists, such as a region's."""
        settings: Settings = Descent()
        if thorough:
            settings = COOL if self.rng.random() < 0.3 else Tabu(iterations=50 + 3 * len(chosen))
        return local_search(lists, chosen, settings, self.rng, self._stop).open

    def elite_sites(self) -> Ints:
        """The sites of the best and the recent plans. The best plan among them joins their best parts."""
        return np.concatenate([self.best, *self._elite])

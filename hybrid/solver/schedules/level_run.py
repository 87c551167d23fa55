"""The incumbent callback of one level's proof, which joins it to the heuristics and to the run."""

import threading

from heuristics.median.guided import GuidedSearch
from hybrid.core.arrays import Ints
from hybrid.core.instance import Plan
from hybrid.core.level import Level
from hybrid.core.short_lists import SharedLists, short_lists
from hybrid.solver.run import Run


class RunView:
    """The part of an `Incumbent` that is the run's own."""

    run: Run

    @property
    def value(self) -> float:
        return self.run.value

    @property
    def cutoff(self) -> float:
        return self.run.cutoff


class LevelRun(RunView):
    """Plans go to the run. The bound goes there too if the level is the `whole` problem."""

    def __init__(self, run: Run, search: GuidedSearch, whole: bool) -> None:
        self.run, self.search, self.lists, self.whole = run, search, search.lists, whole
        self.bound, self._lock = 0.0, threading.Lock()

    @staticmethod
    def start(run: Run, level: Level, plan: Plan, whole: bool = False) -> "LevelRun":
        """List the level's costs, and descend from a plan's sites."""
        lists = SharedLists(short_lists(level, run.value, run.out_of_time))
        return LevelRun(
            run, GuidedSearch(lists, level.chosen(plan), run.seed, run.out_of_time, run.report), whole
        )

    def stop(self) -> bool:
        return self.bound >= self.cutoff or self.run.out_of_time()

    def offer(self, sites: Ints) -> None:
        self.search.descend_from(sites)

    def prove(self, bound: float) -> None:
        with self._lock:
            self.bound = max(bound, self.bound)
        if self.whole:
            self.run.prove(self.bound)

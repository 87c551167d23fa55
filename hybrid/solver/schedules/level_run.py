"""The incumbent callback of one level's proof, which joins it to the heuristics and to the run."""

import threading
from collections.abc import Callable

from exact.median.branching import Branch, site_tree
from exact.median.lagrangian import Ascent
from exact.median.recording import TreeRecorder, leaf_attempt
from exact.tree import Tree
from heuristics.median.guided import GuidedSearch
from hybrid.core.arrays import Ints
from hybrid.core.level_problem import LevelProblem
from hybrid.core.plan import Plan
from hybrid.core.proof import ProofNode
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
    """Plans go to the run. The bound goes there too if the level is the `whole` problem.

    With a `node`, the best proof so far is recorded under it.
    """

    def __init__(self, run: Run, search: GuidedSearch, whole: bool, node: ProofNode | None = None) -> None:
        self.node = node
        self.run, self.search, self.lists, self.whole = run, search, search.lists, whole
        self.bound, self._lock = 0.0, threading.Lock()

    @staticmethod
    def start(
        run: Run, level: LevelProblem, plan: Plan, whole: bool = False, node: ProofNode | None = None
    ) -> "LevelRun":
        """List the level's costs, and descend from a plan's sites."""
        lists = SharedLists(short_lists(level.around(plan), run.value, run.out_of_time))
        return LevelRun(
            run, GuidedSearch(lists, level.chosen(plan), run.seed, run.out_of_time, run.report), whole, node
        )

    def stop(self) -> bool:
        return self.bound >= self.cutoff or self.run.out_of_time()

    def offer(self, sites: Ints) -> None:
        self.search.descend_from(sites)

    def prove(self, bound: float, attempt: ProofNode | None = None) -> None:
        with self._lock:
            self.bound = max(bound, self.bound)
            if self.node and attempt:
                self.node.keep(attempt, bound)
        if self.whole:
            self.run.prove(bound, recorded=attempt is not None)

    def record_prices(self, ascent: Ascent) -> None:
        if self.node:
            level = self.lists.current.problem.level
            dual = ascent.dual
            attempt = leaf_attempt(
                self.node, level, dual.best_price, ascent.bound, self.cutoff, dual.best_multipliers
            )
            self.prove(ascent.bound, attempt)

    def tree(self, ascent: Ascent) -> tuple[Tree[Branch], Callable[[], None]]:
        """A tree under the ascent, and what passes on its bound."""
        attempt, level = self.node and self.node.attempt(), self.lists.current.problem
        recorder = TreeRecorder(level, ascent.problem.lists.cap, attempt) if attempt else None
        tree = site_tree(ascent, self, recorder=recorder)
        return tree, lambda: self.prove(tree.bound(), attempt)

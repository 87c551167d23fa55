"""The incumbent callback of one level's proof, which joins it to the heuristics and to the run."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

from exact.median.branching import Branch, site_tree
from exact.median.lagrangian import Ascent
from exact.median.recording import TreeRecorder, leaf_attempt
from exact.median.root import ROOT_RULE, first_ascent, raise_bound
from exact.subgradient import StepRule
from exact.tree import Tree
from heuristics.median.guided import GuidedSearch
from hybrid.core.arrays import Floats, Ints
from hybrid.core.level_problem import LevelProblem
from hybrid.core.plan import Plan
from hybrid.core.proof import ProofNode
from hybrid.core.short_lists import SharedLists, short_lists
from hybrid.solver.run import Run

STEPS_BETWEEN_OFFERS = 30  # After so many subgradient steps, the likeliest sites may start a descent.


class RunView:
    """The part of an `Incumbent` that is the run's own."""

    run: Run

    @property
    def value(self) -> float:
        return self.run.value

    @property
    def cutoff(self) -> float:
        return self.run.cutoff


class LevelTree(NamedTuple):
    tree: Tree[Branch]
    prove: Callable[[], None]
    """This passes on the tree's present bound, with its record if there is one."""


class LevelRun(RunView):
    """Plans go to the run. The bound goes there too if the level's problem is the whole problem.

    With a `node`, the best proof so far is recorded under it.
    """

    def __init__(self, run: Run, search: GuidedSearch, is_whole: bool, node: ProofNode | None = None) -> None:
        self.run = run
        self.search = search
        self.lists = search.lists
        self.is_whole = is_whole
        self.node = node
        self.bound = 0.0
        self._lock = threading.Lock()

    @staticmethod
    def start(
        run: Run, problem: LevelProblem, plan: Plan, is_whole: bool = False, node: ProofNode | None = None
    ) -> "LevelRun":
        """List the problem's costs, and descend from a plan's sites."""
        lists = SharedLists(short_lists(problem.around(plan), run.value, run.out_of_time))
        search = GuidedSearch(lists, problem.chosen(plan), run.seed, run.out_of_time, run.report)
        return LevelRun(run, search, is_whole, node)

    @property
    def problem(self) -> LevelProblem:
        return self.lists.current.problem

    def stage(self, name: str) -> AbstractContextManager[None]:
        """Book time to a stage of the run. A part of the problem books none, as any thread may work on it."""
        if self.is_whole:
            return self.run.stage(name)
        return nullcontext()

    def stop(self) -> bool:
        return self.bound >= self.cutoff or self.run.out_of_time()

    def offer(self, sites: Ints) -> None:
        self.search.descend_from(sites)

    def prove(self, bound: float, attempt: ProofNode | None = None) -> None:
        with self._lock:
            self.bound = max(bound, self.bound)
            if self.node is not None and attempt is not None:
                self.node.keep(attempt, bound)
        if self.is_whole:
            self.run.prove(bound, recorded=attempt is not None)

    def ascend(
        self, price: Floats | None, rule: StepRule = ROOT_RULE, steps: int = STEPS_BETWEEN_OFFERS
    ) -> Ascent:
        """Raise the Lagrangian bound until it converges. Without prices it starts from the first descent."""
        first = self.search.first
        charged = self.problem.rule.charge(first.open)
        ascent = first_ascent(self.lists.current, first.first_cost, first.second_cost, charged, price, rule)
        raise_bound(ascent, self.lists, self, steps)
        self._record_prices(ascent)
        return ascent

    def _record_prices(self, ascent: Ascent) -> None:
        if self.node is None:
            return
        dual = ascent.dual
        attempt = leaf_attempt(
            self.node, self.problem.level, dual.best_price, ascent.bound, self.cutoff, dual.best_multipliers
        )
        self.prove(ascent.bound, attempt)

    def tree(self, ascent: Ascent) -> LevelTree:
        """Start a tree under the ascent."""
        attempt = None
        recorder = None
        if self.node is not None:
            attempt = self.node.attempt()
            recorder = TreeRecorder(self.problem, ascent.problem.lists.cap, attempt)
        tree = site_tree(ascent, self, recorder=recorder)
        return LevelTree(tree, lambda: self.prove(tree.bound(), attempt))

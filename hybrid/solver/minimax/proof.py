"""The two ways to a minimax bound: refute the radius just below the incumbent, or smaller ones."""

import math
from collections.abc import Callable

from exact.cover.problem import Choice
from exact.cover.tree import CoverTree
from hybrid.model.times import Ints
from hybrid.solver.minimax.nodes import MARGIN
from hybrid.solver.minimax.questions import OneLevel, Questions, TwoLevels
from hybrid.solver.minimax.search import Walk
from hybrid.solver.run import Run

BOUND_PRECISION = 1e-3
Decide = Callable[[CoverTree], tuple[Choice | None, bool]]
"""Gives a cover if it finds one, and whether there is proved to be none."""


class Challenge:
    """Tries to cover a few nodes within a radius that beats the incumbent, adding those that a cover misses.

    The walk finds most of these covers cheaply. Only where it fails, after `effort`, is the problem decided.
    """

    def __init__(
        self, run: Run, questions: OneLevel | TwoLevels, walk: Walk, effort: float, solver: str | None = None
    ) -> None:
        self.solver = solver
        self.run, self.questions, self.walk, self.effort = run, questions, walk, effort
        self._tree: CoverTree | None = None
        self._value = math.inf

    @property
    def outdated(self) -> bool:
        """Whether the incumbent has improved since the radius was set."""
        return self.run.value < self._value

    def advance(self, decide: Decide) -> None:
        """Go on until the walk's stop, a proof, or a problem that `decide` leaves open."""
        run, walk = self.run, self.walk
        while not walk.stop():
            if self.outdated:
                self._tree, self._value = None, run.value
                if self._value < walk.best.value:
                    walk.move_to(run.plan)
            radius = self._value * (1 - max(run.gap, MARGIN))
            if self._tree is None:
                if walk.beat(radius, self.effort) or self.outdated or walk.stop():
                    continue
                problem = self.questions.pose(walk.subset.nodes, radius, self._value, run.should_stop)
                if problem is None:
                    return
                self._tree = CoverTree(problem)
            choice, refuted = decide(self._tree)
            if refuted:
                run.prove(radius if run.gap > MARGIN else self._value, self.solver)
            if choice is not None:
                walk.move_to(self.questions.plan(choice))
                if walk.add_missed(radius):
                    self._tree = None
            if self._tree is not None and not self.outdated:
                return


def raise_bound(run: Run, questions: Questions, nodes: Ints, deadline: float) -> None:
    """Bisect for the largest radius at which some nodes are soon proved impossible to cover."""
    ceiling = high = run.value

    def refuted(radius: float) -> bool:
        if (problem := questions.pose(nodes, radius, ceiling, run.should_stop)) is None:
            return False
        tree, until = CoverTree(problem), (2 * run.seconds() + deadline) / 3
        # Posing the problem may have used up the turn; the root's bound is cheap beside that.
        tree.explore(lambda: run.should_stop() or (tree.branched and run.seconds() >= until))
        return tree.refuted

    while not run.should_stop() and run.seconds() < deadline:
        if high - (low := run.bound or 0.0) <= BOUND_PRECISION * ceiling:
            if high == ceiling and refuted(ceiling * (1 - MARGIN)):
                run.prove(ceiling)
            return
        if refuted(radius := (low + high) / 2):
            run.prove(radius)
        else:
            high = radius

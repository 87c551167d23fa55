"""Row generation for minimax: cover a few nodes within a radius below the incumbent's, or refute it.

1. A search tries to reach the radius, as finding a cover is far cheaper than deciding that there is none.
2. Where the search fails, the cover problem of its subset of the nodes is decided exactly.
3. If the subset has no cover, neither have all the nodes, which proves the incumbent. If it has one, the
   nodes which that cover misses join the subset, and the work repeats.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from exact.center.branching import CoverTree
from exact.center.cover import Choice
from exact.center.decision import OneLevelDecision, TwoLevelDecision
from heuristics.center.search import RadiusSearch
from hybrid.core.tolerances import RADIUS_MARGIN
from hybrid.solver.run import Run
from hybrid.solver.schedules.side_runs import radius_to_beat


class Verdict(NamedTuple):
    """A cover if one was found, and whether there is proved to be none."""

    choice: Choice | None
    is_refuted: bool


UNDECIDED = Verdict(None, False)
Decide = Callable[[CoverTree], Verdict]


class RadiusProof:
    """A proof that can be resumed. Its bounds rest on the word of `solver`, if one is named."""

    def __init__(
        self,
        run: Run,
        decision: OneLevelDecision | TwoLevelDecision,
        search: RadiusSearch,
        effort: float,
        solver: str | None = None,
    ) -> None:
        self.run = run
        self.decision = decision
        self.search = search
        self._effort = effort
        self._solver = solver
        self._tree: CoverTree | None = None
        """This holds the cover problem that is being decided, if there is one."""
        self._value = math.inf
        """The incumbent had this value when the radius was set."""

    @property
    def is_outdated(self) -> bool:
        """Whether the incumbent has improved since the radius was set."""
        return self.run.value < self._value

    def advance(self, decide: Decide) -> None:
        """Go on until the search's stop, a proof, or a problem that `decide` leaves open."""
        search = self.search
        while not search.stop():
            if self.is_outdated:
                self._follow_incumbent()
            radius = radius_to_beat(self._value, self.run.gap)
            if self._tree is None:
                if search.reach(radius, self._effort) or self.is_outdated or search.stop():
                    continue
                nodes = search.subset.nodes
                problem = self.decision.cover_problem(nodes, radius, self._value, self.run.should_stop)
                if problem is None:
                    return
                self._tree = CoverTree(problem)
            self._act_on(decide(self._tree), radius)
            if self._tree is not None and not self.is_outdated:
                return

    def _follow_incumbent(self) -> None:
        self._tree = None
        self._value = self.run.value
        if self._value < self.search.best.value:
            self.search.move_to(self.run.plan)

    def _act_on(self, verdict: Verdict, radius: float) -> None:
        choice, is_refuted = verdict
        if is_refuted:
            # The margin only guards against rounding, so without a wider gap the value itself is proved.
            bound = radius if self.run.gap > RADIUS_MARGIN else self._value
            self.run.refute(bound, self.decision.asked(self.search.subset.nodes), self._solver)
        if choice is not None:
            self.search.move_to(self.decision.plan(choice))
            if self.search.add_missed(radius):
                self._tree = None

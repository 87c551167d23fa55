"""Minimax: find a good plan, then prove that no smaller radius can be covered.

The stages take turns in ever longer time slices, so that whichever suits the problem soon gets enough time,
and a time limit finds both a good plan and a bound.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from exact.center.bisection import refuted_radii
from exact.center.branching import CoverTree
from exact.center.cover import Choice
from exact.center.decision import (
    OneLevelDecision,
    RadiusDecision,
    TwoLevelDecision,
    exact_decision,
    relaxed_decisions,
)
from exact.center.working_set import WorkingSetBound
from heuristics.center.search import RadiusSearch
from heuristics.parameters import Tabu
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES
from hybrid.core.threads import in_threads
from hybrid.solver.multistart import break_ties, warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.radius_proof import RadiusProof

FIRST_SLICE = 1.5  # Seconds. A solve that its first turns prove uses one thread and repeats exactly.
MOST_RESERVE = 2.0  # Seconds kept for the tie-break.


def schedule(run: Run, request: Request) -> None:
    if not run.instance.has_one_level:
        run.store_times()
    with run.stage("bound"), run.limited_to(run.remaining() / 3):
        _first_bounds(run)
    if request.starts:
        warm_start(run, request)
    stages = _Stages(run, request)
    # The tie-break comes shortly before the time limit, as a large input needs more than is left after it.
    stages.take_turns(run.time_limit - min(0.1 * run.time_limit, MOST_RESERVE))
    break_ties(run)
    plan = run.plan
    stages.take_turns(run.time_limit)
    if run.plan is not plan:
        break_ties(run)


def _first_bounds(run: Run) -> None:
    """A bound, and with one level a plan, at a cost that only grows in step with the input."""
    run.prove(0.0)
    one_level = run.instance.has_one_level
    for decision in [OneLevelDecision(run.instance)] if one_level else relaxed_decisions(run.instance):
        choice, bound, nodes = decision.farthest_first(run.should_stop)
        if one_level:
            run.offer(decision.plan(choice))
        run.refute(bound, nodes)


def _decide_by_sat(proof: RadiusProof, tree: CoverTree) -> tuple[Choice | None, bool]:
    if tree.problem.routes.nnz > SIZES.sat_entries or not proof.run.trusts("CP-SAT"):
        return None, False
    try:
        from exact.center.sat import cover_by_sat

        return cover_by_sat(tree.problem, lambda: proof.search.stop() or proof.outdated)
    except Exception as error:  # Its import clashes with some releases of highspy, for one.
        proof.run.distrust("CP-SAT", f"it failed with {type(error).__name__}: {error}")
        return None, False


class _Stages:
    """What each stage keeps between its turns."""

    def __init__(self, run: Run, request: Request) -> None:
        self.run, self.rng, self.one_level = run, np.random.default_rng(run.seed), run.instance.has_one_level
        self.parameters = Tabu(trials=request.parameters.trials, tenure=1)
        self.restarts, self.descents = request.starts is None, int(request.starts is not None)
        self.slice = min(FIRST_SLICE, max(run.time_limit / 8, 1e-3))
        self.deadline = self.end = run.time_limit
        self.searches = [(self._search_from(run.plan, self._turn_over), 0.0)]
        """Each thread's search, and when it began."""
        self.branching = self._proof(self._turn_over, 0.5)
        self.bounding: Sequence[RadiusDecision] = (
            [self.branching.decision] if self.branching else relaxed_decisions(run.instance)
        )
        self.working_set = self._working_set_bound()
        self.sat: RadiusProof | None = None
        self.nodes = np.zeros(0, np.int64)

    def take_turns(self, end: float) -> None:
        """Work until the solve should stop, or the clock reaches `end`."""
        self.end = end
        while not self.descents and not self._over():
            self._turn("heuristics", 1.0, partial(self._descend, 0))
            if not self.descents:
                if not self.working_set:
                    self._bound_turn()
                self.slice *= 1.25
        if self.working_set:
            self._bound_by_working_set(self.working_set)
        self._turn("branching", 0.5 if self.one_level else 1.0, partial(self._branch, 1))
        if not self.restarts and not self.branching:
            # The starts keep no nodes, so the bound needs a search of its own to gather some.
            self._turn("bound", math.inf, self.searches[0][0].descend)
            self._turn("bound", math.inf, self._raise_bound)
        elif not self._over():
            # CP-SAT cannot resume, so where it is the best prover and there are threads, it keeps one.
            beside, effort = self.one_level and self.run.jobs > 1, 16 if self.one_level else 1
            self.sat = self.sat or self._proof(self._over if beside else self._turn_over, effort, "CP-SAT")
            in_threads(lambda job: self._ask_sat() if job else self._rounds(beside), 1 + beside)

    def _rounds(self, sat_beside: bool) -> None:
        threads = self.run.jobs - sat_beside
        while not self._over():
            self._bound_turn()
            if self.sat and not sat_beside:
                self._turn("or-tools", 2.0 if self.one_level else 0.25, self._ask_sat)
            if self.restarts:
                self._turn("heuristics", 1.0 if self.one_level else 0.5, partial(self._restart, threads))
            self.slice *= 2
            self._turn("branching", 0.25 if self.one_level else 1.0, partial(self._branch, threads))

    def _turn(self, stage: str, share: float, work: Callable[[], object]) -> None:
        if not self._over():
            self.deadline = self.run.seconds() + share * self.slice
            with self.run.stage(stage):
                work()

    def _bound_turn(self) -> None:
        """On a large input one test can outlast its turn, so the bound then sits out some."""
        if self.run.stages().get("bound", 0.0) <= self.run.seconds() / 4:
            self._turn("bound", 0.25, self._raise_bound)

    def _over(self) -> bool:
        return self.run.should_stop() or self.run.seconds() >= self.end

    def _turn_over(self) -> bool:
        return self._over() or self.run.seconds() >= self.deadline

    def _search_from(self, plan: Plan, stop: Stop) -> RadiusSearch:
        run = self.run
        return RadiusSearch(run.instance, plan, self.parameters, self.rng.spawn(1)[0], stop, run.report)

    def _proof(self, stop: Stop, effort: float, solver: str | None = None) -> RadiusProof | None:
        if (decision := exact_decision(self.run.instance, self.run.jobs)) is None:
            return None
        return RadiusProof(self.run, decision, self._search_from(self.run.plan, stop), effort, solver)

    def _descend(self, thread: int) -> None:
        """Go on with a thread's tabu search. When it ends, a new and more patient one takes its place."""
        run, (search, began) = self.run, self.searches[thread]
        search.descend(effort=(1 + self.descents) ** (2 if self.one_level else 1))
        if not self._turn_over():
            self.descents, self.nodes = self.descents + 1, self._hard_nodes()
            run.add_start(search.best.value, run.seconds() - began)
            plan = run.instance.random_plan(self.rng)
            self.searches[thread] = self._search_from(plan, self._turn_over), run.seconds()

    def _restart(self, threads: int) -> None:
        def work(thread: int) -> None:
            while not self._turn_over():
                self._descend(thread)

        while len(self.searches) < threads:
            self.searches.append((self._search_from(self.run.plan, self._turn_over), self.run.seconds()))
        in_threads(work, threads)

    def _working_set_bound(self) -> WorkingSetBound | None:
        decision, facilities = self.branching and self.branching.decision, self.run.instance.free_facilities
        if isinstance(decision, TwoLevelDecision) and len(facilities) > SIZES.working_set_facilities:
            return WorkingSetBound(decision, self.rng.spawn(1)[0])
        return None

    def _bound_by_working_set(self, bound: WorkingSetBound) -> None:
        """It has one thread, so the other jobs restart the search. Alone, they follow each attempt."""
        run = self.run

        def work(job: int) -> None:
            if job:
                return self._restart(run.jobs - 1)
            try:
                nodes, low = self._hard_nodes(), run.bound or 0.0
                run.refute(bound.attempt(nodes, run.plan.facilities, low, run.value, self._over), nodes)
            finally:
                self.deadline = run.seconds()

        while bound.margins and not self._over():
            began = run.seconds()
            self._turn("bound", math.inf, partial(in_threads, work, 1 + (run.jobs > 1 and self.restarts)))
            if run.jobs == 1 and self.restarts:
                self._turn("heuristics", (run.seconds() - began) / self.slice / 2, partial(self._restart, 1))

    def _hard_nodes(self) -> Ints:
        """The largest subset that a search has gathered."""
        searches = [self.searches[0][0], *([self.branching.search] if self.branching else [])]
        return max(self.nodes, *(search.subset.nodes for search in searches), key=len)

    def _branch(self, threads: int) -> None:
        def decide(tree: CoverTree) -> tuple[Choice | None, bool]:
            in_threads(lambda _: tree.explore(self._turn_over), threads)
            return tree.choice, tree.refuted

        if self.branching:
            self.branching.advance(decide)

    def _ask_sat(self) -> None:
        if self.sat:
            self.sat.advance(partial(_decide_by_sat, self.sat))

    def _raise_bound(self) -> None:
        run, nodes = self.run, self._hard_nodes()
        for place, decision in enumerate(self.bounding):
            now, low = run.seconds(), run.bound or 0.0
            until = now + (min(self.deadline, self.end) - now) / (len(self.bounding) - place)
            for bound in refuted_radii(decision, nodes, low, run.value, run.seconds, until, run.should_stop):
                run.refute(bound, decision.asked(nodes))

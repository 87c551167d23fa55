"""The turns that the stages of a minimax solve take.

The time slices grow, so that whichever stage suits the problem soon gets enough time, and a time limit finds
both a good plan and a bound. Each stage resumes where its last turn ended.

1. A tabu search runs to its end, as the proofs need its plan and the hard nodes that it gathers.
2. FTPLP with many facilities then gets a bound by column generation, since its trees would be too slow.
3. Branching has one turn on one thread, which proves most problems.
4. Rounds follow: bisection for the bound, CP-SAT, restarts of the search, and branching on every thread.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from exact.center.bisection import refuted_radii
from exact.center.branching import CoverTree
from exact.center.decision import RadiusDecision, TwoLevelDecision, exact_decision, relaxed_decisions
from exact.center.working_set import WorkingSetBound
from heuristics.center.search import RadiusSearch
from heuristics.parameters import Tabu
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES
from hybrid.core.threads import in_threads
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.radius_proof import UNDECIDED, RadiusProof, Verdict
from hybrid.solver.stages import Stage, is_skipped

FIRST_SEARCH_GROWTH = 1.25  # The slice grows by this factor with each turn that the first search needs.
ROUND_GROWTH = 2  # The slice grows by this factor in each round.
BOUND_SLICES = 0.25  # A turn of bisection lasts so many slices.
MOST_BOUND_SHARE = 0.25  # The bound gets no turn while it has had more than this share of the time.
BRANCHING_EFFORT = 0.5  # The search tries this hard to reach a radius before a tree is asked about it.


class Pace(NamedTuple):
    """How the stages share the time. The first four numbers are the lengths of turns, in slices."""

    first_branching: float
    branching: float
    sat: float
    restarts: float
    sat_effort: float
    """The search tries this hard to reach a radius before CP-SAT is asked about it."""
    effort_power: int
    """The effort of the n-th tabu search is n to this power."""


# CP-SAT is the best prover with one level, and branching with two.
ONE_LEVEL_PACE = Pace(
    first_branching=0.5, branching=0.25, sat=2.0, restarts=1.0, sat_effort=16, effort_power=2
)
TWO_LEVEL_PACE = Pace(
    first_branching=1.0, branching=1.0, sat=0.25, restarts=0.5, sat_effort=1, effort_power=1
)


class _ThreadSearch(NamedTuple):
    search: RadiusSearch
    began: float


class Turns:
    """What each stage keeps between its turns."""

    def __init__(self, run: Run, request: Request, first_slice: float) -> None:
        self._run = run
        self._rng = np.random.default_rng(run.seed)
        self._pace = ONE_LEVEL_PACE if run.instance.has_one_level else TWO_LEVEL_PACE
        self._parameters = Tabu(trials=request.parameters.trials, tenure=1)
        # If the user gave a number of starts, those have been made. They stand for the first search.
        self._may_restart = request.starts is None
        self._finished_searches = 0 if self._may_restart else 1
        self._slice = first_slice
        self._turn_ends_at = run.time_limit
        self._all_end_at = run.time_limit
        self._searches = [_ThreadSearch(self._search_from(run.plan, self._is_turn_over), began=0.0)]
        self._gathered_nodes = np.zeros(0, np.int64)
        """These hard nodes are kept from the searches that have ended."""
        self._tree_proof = self._new_proof(self._is_turn_over, BRANCHING_EFFORT)
        """There is none if the problem is too large for exact covers."""
        self._sat_proof: RadiusProof | None = None
        self._bisected = self._decisions_to_bisect()
        self._working_set = self._working_set_bound()

    # These put the stages in order.

    def take_until(self, end: float) -> None:
        """Work until the solve should stop, or the clock reaches `end`."""
        self._all_end_at = end
        self._finish_first_search()
        if self._working_set is not None:
            self._bound_by_working_set(self._working_set)
        self._turn("branching", self._pace.first_branching, partial(self._branch, threads=1))
        if not self._may_restart and self._tree_proof is None:
            # The user's starts keep no nodes, so the bound needs a search of its own to gather some.
            self._turn("bound", math.inf, self._searches[0].search.descend)
            self._turn("bound", math.inf, self._bisect)
        elif not self._is_over():
            self._take_rounds()

    def _finish_first_search(self) -> None:
        """While the search needs further turns, the bound gets some too, in case time runs out."""
        while not self._finished_searches and not self._is_over():
            self._turn("heuristics", 1.0, partial(self._go_on_searching, thread=0))
            if self._finished_searches:
                return
            if self._working_set is None:
                self._bound_turn()
            self._slice *= FIRST_SEARCH_GROWTH

    def _take_rounds(self) -> None:
        """CP-SAT cannot resume, so where it is the best prover and there are threads, it keeps one."""
        run = self._run
        sat_has_thread = run.instance.has_one_level and run.jobs > 1
        if self._sat_proof is None:
            stop = self._is_over if sat_has_thread else self._is_turn_over
            self._sat_proof = self._new_proof(stop, self._pace.sat_effort, "CP-SAT")
        if sat_has_thread:
            works = (partial(self._rounds, run.jobs - 1, with_sat=False), self._ask_sat)
            in_threads(lambda job: works[job](), len(works))
        else:
            self._rounds(run.jobs, with_sat=self._sat_proof is not None)

    def _rounds(self, threads: int, with_sat: bool) -> None:
        while not self._is_over():
            self._bound_turn()
            if with_sat:
                self._turn("or-tools", self._pace.sat, self._ask_sat)
            if self._may_restart:
                self._turn("heuristics", self._pace.restarts, partial(self._restart, threads))
            self._slice *= ROUND_GROWTH
            self._turn("branching", self._pace.branching, partial(self._branch, threads))

    def _turn(self, stage: str, slices: float, work: Callable[[], object]) -> None:
        if self._is_over():
            return
        self._turn_ends_at = self._run.seconds() + slices * self._slice
        with self._run.stage(stage):
            work()

    def _is_over(self) -> bool:
        return self._run.should_stop() or self._run.seconds() >= self._all_end_at

    def _is_turn_over(self) -> bool:
        return self._is_over() or self._run.seconds() >= self._turn_ends_at

    # These search for plans.

    def _search_from(self, plan: Plan, stop: Stop) -> RadiusSearch:
        run = self._run
        return RadiusSearch(run.instance, plan, self._parameters, self._rng.spawn(1)[0], stop, run.report)

    def _thread_search_from(self, plan: Plan) -> _ThreadSearch:
        search = self._search_from(plan, self._is_turn_over)
        return _ThreadSearch(search, began=self._run.seconds())

    def _go_on_searching(self, thread: int) -> None:
        """Go on with a thread's tabu search. When it ends, a new and more patient one takes its place."""
        run = self._run
        search, began = self._searches[thread]
        search.descend(effort=(1 + self._finished_searches) ** self._pace.effort_power)
        if self._is_turn_over():
            return
        self._finished_searches += 1
        self._gathered_nodes = self._hard_nodes()
        run.add_start(search.best.value, run.seconds() - began)
        self._searches[thread] = self._thread_search_from(run.instance.random_plan(self._rng))

    def _restart(self, threads: int) -> None:
        def work(thread: int) -> None:
            while not self._is_turn_over():
                self._go_on_searching(thread)

        while len(self._searches) < threads:
            self._searches.append(self._thread_search_from(self._run.plan))
        in_threads(work, threads)

    def _hard_nodes(self) -> Ints:
        """Return the largest subset of the nodes that a search has gathered."""
        subsets = [self._gathered_nodes, self._searches[0].search.subset.nodes]
        if self._tree_proof is not None:
            subsets.append(self._tree_proof.search.subset.nodes)
        return max(subsets, key=len)

    # These raise the bound from below.

    def _decisions_to_bisect(self) -> Sequence[RadiusDecision]:
        if self._tree_proof is None:
            return relaxed_decisions(self._run.instance)
        return [self._tree_proof.decision]

    def _bound_turn(self) -> None:
        """On a large input one radius can outlast its turn, so the bound then sits out some turns."""
        seconds_used = self._run.stages().get("bound", 0.0)
        if seconds_used <= MOST_BOUND_SHARE * self._run.seconds():
            self._turn("bound", BOUND_SLICES, self._bisect)

    def _bisect(self) -> None:
        """Each decision problem gets an equal part of what is left of the turn."""
        if is_skipped(Stage.COVER_BRANCHING):
            return
        run = self._run
        nodes = self._hard_nodes()
        for place, decision in enumerate(self._bisected):
            now = run.seconds()
            seconds_left = min(self._turn_ends_at, self._all_end_at) - now
            until = now + seconds_left / (len(self._bisected) - place)
            low = run.bound or 0.0
            for bound in refuted_radii(decision, nodes, low, run.value, run.seconds, until, run.should_stop):
                run.refute(bound, decision.asked(nodes))

    def _working_set_bound(self) -> WorkingSetBound | None:
        if self._tree_proof is None or not isinstance(self._tree_proof.decision, TwoLevelDecision):
            return None
        if len(self._run.instance.free_facilities) <= SIZES.working_set_facilities:
            return None
        return WorkingSetBound(self._tree_proof.decision, self._rng.spawn(1)[0])

    def _bound_by_working_set(self, bound: WorkingSetBound) -> None:
        """An attempt uses one thread, so the others restart the search. A lone job does so afterwards."""
        run = self._run
        works = [partial(self._attempt, bound)]
        if self._may_restart and run.jobs > 1:
            works.append(partial(self._restart, run.jobs - 1))

        def side_by_side() -> None:
            in_threads(lambda job: works[job](), len(works))

        while bound.margins and not self._is_over():
            began = run.seconds()
            self._turn("bound", math.inf, side_by_side)
            if self._may_restart and run.jobs == 1:
                slices_used = (run.seconds() - began) / self._slice
                self._turn("heuristics", slices_used / 2, partial(self._restart, threads=1))

    def _attempt(self, bound: WorkingSetBound) -> None:
        run = self._run
        try:
            nodes = self._hard_nodes()
            radius = bound.attempt(nodes, run.plan.facilities, run.bound or 0.0, run.value, self._is_over)
            run.refute(radius, nodes)
        finally:
            self._turn_ends_at = run.seconds()  # This stops the searches in the other threads.

    # These prove that the incumbent cannot be beaten.

    def _new_proof(self, stop: Stop, effort: float, solver: str | None = None) -> RadiusProof | None:
        run = self._run
        decision = exact_decision(run.instance, run.jobs)
        if decision is None:
            return None
        return RadiusProof(run, decision, self._search_from(run.plan, stop), effort, solver)

    def _branch(self, threads: int) -> None:
        def decide(tree: CoverTree) -> Verdict:
            if is_skipped(Stage.COVER_BRANCHING):
                return UNDECIDED
            in_threads(lambda _: tree.explore(self._is_turn_over), threads)
            return Verdict(tree.choice, tree.refuted)

        if self._tree_proof is not None:
            self._tree_proof.advance(decide)

    def _ask_sat(self) -> None:
        if self._sat_proof is not None:
            self._sat_proof.advance(partial(_decide_by_sat, self._sat_proof))


def _decide_by_sat(proof: RadiusProof, tree: CoverTree) -> Verdict:
    def stop() -> bool:
        return proof.search.stop() or proof.is_outdated

    if tree.problem.routes.nnz > SIZES.sat_entries or not proof.run.trusts("CP-SAT"):
        return UNDECIDED
    try:
        from exact.center.sat import cover_by_sat

        return Verdict(*cover_by_sat(tree.problem, stop))
    except Exception as error:  # CP-SAT's import clashes with some releases of highspy, for one.
        proof.run.distrust("CP-SAT", f"it failed with {type(error).__name__}: {error}")
        return UNDECIDED

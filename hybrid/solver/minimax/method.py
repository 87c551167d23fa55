"""The hybrid method for minimax: find a good plan, then prove that no smaller radius can be covered.

The stages take turns in ever longer spells, so that whichever suits the problem soon gets enough time,
and a time limit finds both a good plan and a bound.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from exact.cover.problem import Choice
from exact.cover.tree import CoverTree
from heuristics.settings import Tabu
from hybrid.core.sizes import SIZES
from hybrid.model.instance import Plan
from hybrid.model.result import Start
from hybrid.solver.methods import Request
from hybrid.solver.minimax.nodes import ROUNDING
from hybrid.solver.minimax.proof import Challenge, raise_bound
from hybrid.solver.minimax.questions import OneLevel, Questions, exact_questions, relaxed_questions
from hybrid.solver.minimax.search import Walk
from hybrid.solver.minimax.total import lower_total
from hybrid.solver.reduction import has_one_level
from hybrid.solver.run import Run
from hybrid.solver.search import Found, Stop

FIRST_SPELL = 1.5  # Seconds. A solve that its first turns prove uses one thread and repeats exactly.
MOST_RESERVE = 2.0  # Seconds kept for the tie-break.


def solve_minimax(run: Run, request: Request) -> None:
    with run.stage("bound"), run.limited_to(run.seconds() + run.remaining() / 3):
        _first_bounds(run)
    if request.starts:
        from hybrid.solver.multistart import warm_start

        warm_start(run, request)
    stages = _Stages(run, request)
    # The tie-break comes shortly before the time limit, as a large input needs more than is left after it.
    stages.take_turns(run.time_limit - min(0.1 * run.time_limit, MOST_RESERVE))
    lower_total(run)
    settled = run.plan
    stages.take_turns(run.time_limit)
    if run.plan is not settled:
        lower_total(run)


def _first_bounds(run: Run) -> None:
    """A bound, and with one level a plan, at a cost that only grows in step with the input."""
    run.prove(0.0)
    one_level = has_one_level(run.instance)
    for questions in [OneLevel(run.instance)] if one_level else relaxed_questions(run.instance):
        choice, bound = questions.farthest_first(run.should_stop)
        if one_level:
            run.offer(questions.plan(choice))
        run.prove(bound)


def _decide_by_sat(challenge: Challenge, tree: CoverTree) -> tuple[Choice | None, bool]:
    if tree.problem.routes.nnz > SIZES.sat_entries or not challenge.run.trusts("CP-SAT"):
        return None, False
    try:
        from exact.cover.sat import cover_by_sat

        return cover_by_sat(tree.problem, lambda: challenge.walk.stop() or challenge.outdated)
    except Exception as error:  # Its import clashes with some releases of highspy, for one.
        challenge.run.distrust("CP-SAT", f"it failed with {type(error).__name__}: {error}")
        return None, False


class _Stages:
    """What each stage keeps between its turns."""

    def __init__(self, run: Run, request: Request) -> None:
        self.run, self.rng = run, np.random.default_rng(run.seed)
        self.settings = Tabu(trials=request.settings.trials, tenure=1)
        self.restarts, self.descents = request.starts is None, int(request.starts is not None)
        self.spell = min(FIRST_SPELL, max(run.time_limit / 8, 1e-3))
        self.deadline = self.end = run.time_limit
        self.one_level = has_one_level(run.instance)
        self.walks = [(self._walk(run.plan, self._turn_over), 0.0)]
        """Each thread's search, and when it began."""
        self.branching = self._challenge(self._turn_over, 0.5)
        self.bounding: Sequence[Questions] = (
            [self.branching.questions] if self.branching else relaxed_questions(run.instance)
        )
        self.sat: Challenge | None = None

    def take_turns(self, end: float) -> None:
        """Work until the solve should stop, or the clock reaches `end`."""
        self.end = end
        while not self.descents and not self._over():
            self._turn("heuristics", 1.0, partial(self._descend, 0))
            if not self.descents:
                self._bound_turn()
                self.spell *= 1.25
        self._turn("branching", 0.5 if self.one_level else 1.0, partial(self._branch, 1))
        if not self.restarts and not self.branching:
            # The starts keep no nodes, so the bound needs a walk of its own to gather some.
            self._turn("bound", math.inf, self.walks[0][0].descend)
            self._turn("bound", math.inf, self._raise_bound)
        elif not self._over():
            self._go_on(self.run.jobs)

    def _go_on(self, jobs: int) -> None:
        # CP-SAT cannot resume, so where it is the best prover and there are threads, it keeps one.
        beside = self.one_level and jobs > 1
        self.sat = self.sat or self._challenge(
            self._over if beside else self._turn_over, 16 if self.one_level else 1, "CP-SAT"
        )
        turns = partial(self._rounds, jobs - beside, not beside)
        self._together([turns, self._ask_sat] if beside else [turns])

    def _rounds(self, threads: int, with_sat: bool) -> None:
        while not self._over():
            self._bound_turn()
            if with_sat and self.sat:
                self._turn("or-tools", 2.0 if self.one_level else 0.25, self._ask_sat)
            if self.restarts:
                self._turn("heuristics", 1.0 if self.one_level else 0.5, partial(self._search, threads))
            self.spell *= 2
            self._turn("branching", 0.25 if self.one_level else 1.0, partial(self._branch, threads))

    def _turn(self, stage: str, share: float, work: Callable[[], None]) -> None:
        if not self._over():
            self.deadline = self.run.seconds() + share * self.spell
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

    def _together(self, tasks: Sequence[Callable[[], None]]) -> None:
        """Run the first task in this thread and the others beside it. A failure ends them all."""

        def guarded(task: Callable[[], None]) -> None:
            try:
                task()
            except BaseException:
                self.end = 0.0
                raise

        with ThreadPoolExecutor(len(tasks)) as pool:
            others = [pool.submit(guarded, task) for task in tasks[1:]]
            guarded(tasks[0])
            for other in others:
                other.result()

    def _walk(self, plan: Plan, stop: Stop) -> Walk:
        return Walk(self.run.instance, plan, self.settings, self.rng.spawn(1)[0], stop, self._report)

    def _report(self, found: Found) -> None:
        # A gain in the last digit is no gain, and would undo the tie-break.
        if found.value < self.run.value * (1 - ROUNDING):
            self.run.offer(found.plan, found.value)

    def _challenge(self, stop: Stop, effort: float, solver: str | None = None) -> Challenge | None:
        if (questions := exact_questions(self.run.instance)) is None:
            return None
        return Challenge(self.run, questions, self._walk(self.run.plan, stop), effort, solver)

    def _descend(self, thread: int) -> None:
        """Go on with a thread's tabu search. When it ends, a new and more patient one takes its place."""
        run, (walk, began) = self.run, self.walks[thread]
        walk.descend(effort=(1 + self.descents) ** (2 if self.one_level else 1))
        if not self._turn_over():
            with run.lock:
                self.descents += 1
                run.starts.append(Start(walk.best.value, run.seconds() - began))
                plan = run.instance.random_plan(self.rng)
            self.walks[thread] = self._walk(plan, self._turn_over), run.seconds()

    def _search(self, threads: int) -> None:
        def search(thread: int) -> None:
            while not self._turn_over():
                self._descend(thread)

        while len(self.walks) < threads:
            self.walks.append((self._walk(self.run.plan, self._turn_over), self.run.seconds()))
        self._together([partial(search, thread) for thread in range(threads)])

    def _branch(self, threads: int) -> None:
        def decide(tree: CoverTree) -> tuple[Choice | None, bool]:
            self._together([partial(tree.explore, self._turn_over)] * threads)
            return tree.choice, tree.refuted

        if self.branching:
            self.branching.advance(decide)

    def _ask_sat(self) -> None:
        if self.sat:
            self.sat.advance(partial(_decide_by_sat, self.sat))

    def _raise_bound(self) -> None:
        walks = [self.walks[0][0], *([self.branching.walk] if self.branching else [])]
        nodes = max((walk.subset.nodes for walk in walks), key=len)
        for place, questions in enumerate(self.bounding):
            now = self.run.seconds()
            share = (min(self.deadline, self.end) - now) / (len(self.bounding) - place)
            raise_bound(self.run, questions, nodes, now + share)

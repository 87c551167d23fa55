"""The hybrid method for minimax: find a good plan, then prove that no smaller radius can be covered.

The stages take turns in ever longer spells, so that whichever suits the problem soon gets enough time,
and a time limit finds both a good plan and a bound.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from exact.cover import Choice
from exact.cover_tree import CoverTree
from heuristics.settings import Tabu
from hybrid.model.instance import Plan
from hybrid.model.result import Start
from hybrid.model.times import Ints
from hybrid.solver.methods import Request
from hybrid.solver.minimax_nodes import MARGIN
from hybrid.solver.minimax_questions import OneLevel, Questions, exact_questions, relaxed_questions
from hybrid.solver.minimax_search import Walk, cover_rule
from hybrid.solver.minimax_total import lower_total
from hybrid.solver.run import Run
from hybrid.solver.search import Found

FIRST_SPELL = 1.0  # Seconds. A solve that ends within it uses one thread and repeats exactly.
BOUND_PRECISION = 1e-3


def solve_minimax(run: Run, request: Request) -> None:
    run.prove(0.0)
    if request.starts:
        from hybrid.solver.multistart import multistart

        multistart(run, request)
    stages = _Stages(run, request)
    # The tie-break comes once shortly before the time limit, as it could not come after it.
    for reserve in (min(0.1 * run.time_limit, 2.0), 0.0):
        stages.take_turns(reserve)
        lower_total(run)
        if run.should_stop():
            break


def _together(tasks: Sequence[Callable[[], None]]) -> None:
    with ThreadPoolExecutor(len(tasks)) as pool:
        others = [pool.submit(task) for task in tasks[1:]]
        tasks[0]()
        for other in others:
            other.result()


class _Stages:
    def __init__(self, run: Run, request: Request) -> None:
        self.run, self.rng, self.exact = run, np.random.default_rng(run.seed), exact_questions(run.instance)
        self.bounding: Sequence[Questions] = [self.exact] if self.exact else relaxed_questions(run.instance)
        self.settings = Tabu(trials=request.settings.trials, tenure=1)
        self.rule = cover_rule(self.settings, run.instance)
        self.spell, self.threads = min(FIRST_SPELL, max(run.time_limit / 8, 1e-3)), 1
        self.deadline = self.end = run.time_limit
        self.restarts, self.descents = request.starts is None, 0 if request.starts is None else 1
        self.walks = [self._walk(run.plan)]
        self.prover = self._walk(run.plan)
        """Gathers the nodes that decide the radius just below the incumbent."""
        self.tree: CoverTree | None = None
        self.challenged = run.value
        """The objective that the tree tries to beat."""

    def take_turns(self, reserve: float) -> None:
        """Work until the solve should stop, or only `reserve` seconds remain."""
        run = self.run
        self.end = run.time_limit - reserve
        while not run.should_stop() and run.seconds() < self.end:
            if not self.descents:
                with self._turn("heuristic", 1.0):
                    self._descend(0)
            if self.descents and self.exact:
                with self._turn("branching", 1.0):
                    self._challenge(self._branch)
            self.threads = run.jobs
            with self._turn("bound", 0.25):
                self._raise_bound()
            if self.restarts:
                with self._turn("heuristic", 0.5):
                    self._search(self.threads)
            if self.descents and self.exact:
                with self._turn("or-tools", 1.0 if isinstance(self.exact, OneLevel) else 0.25):
                    self._challenge(self._ask_mip)
            self.spell *= 2

    @contextmanager
    def _turn(self, stage: str, share: float) -> Iterator[None]:
        self.deadline = min(self.run.seconds() + share * self.spell, self.end)
        if self.run.should_stop():
            yield
        else:
            with self.run.stage(stage):
                yield

    def _stop(self) -> bool:
        return self.run.should_stop() or self.run.seconds() >= self.deadline

    def _walk(self, plan: Plan) -> Walk:
        def report(found: Found) -> None:
            if found.value < self.run.value:
                self.run.offer(found.plan, found.value)

        return Walk(self.run.instance, plan, self.rng.spawn(1)[0], self._stop, report)

    def _descend(self, thread: int) -> None:
        """Go on with a thread's tabu search. When it ends, a new and more patient one takes its place."""
        walk, began = self.walks[thread], time.perf_counter()
        walk.descend(replace(self.settings, iterations=self.rule.steps * (1 + self.descents) ** 2))
        if not self._stop():
            with self.run.lock:
                self.descents += 1
                self.run.starts.append(Start(walk.best.value, time.perf_counter() - began))
                self.walks[thread] = self._walk(self.run.instance.random_plan(self.rng))

    def _search(self, threads: int, *other_tasks: Callable[[], None]) -> None:
        def search(thread: int) -> None:
            while not self._stop():
                self._descend(thread)

        while len(self.walks) < threads and not self._stop():
            self.walks.append(self._walk(self.run.plan))
        _together([*other_tasks, *(partial(search, thread) for thread in range(threads))])

    def _challenge(self, decide: Callable[[CoverTree], tuple[Choice | None, bool]]) -> None:
        """Try to cover the radius just below the incumbent, adding the nodes that each cover misses."""
        run, prover = self.run, self.prover
        assert self.exact is not None
        while not self._stop():
            if run.value < self.challenged:
                self.tree, self.challenged = None, run.value
            radius = self.challenged * (1 - max(run.gap, MARGIN))
            if self.tree is None:
                if run.value < prover.best.value:
                    prover.move_to(run.plan)
                if prover.beat(radius, self.rule, self.settings.trials) or self._stop():
                    continue
                problem = self.exact.pose(prover.subset.nodes, radius, self.challenged, self._stop)
                if problem is None or self._stop():
                    return
                self.tree = CoverTree(problem)
            choice, refuted = decide(self.tree)
            if refuted:
                run.prove(radius if run.gap > MARGIN else self.challenged)
            if choice is None:
                return
            prover.move_to(self.exact.plan(choice))
            if not prover.add_missed(radius) and run.value == self.challenged:
                return  # Time or memory allows no more nodes.
            self.tree = None

    def _branch(self, tree: CoverTree) -> tuple[Choice | None, bool]:
        _together([partial(tree.explore, self._stop)] * self.threads)
        return tree.choice, tree.refuted

    def _ask_mip(self, tree: CoverTree) -> tuple[Choice | None, bool]:
        from exact.cover_mip import cover_by_mip

        if tree.choice is not None or tree.problem.routes.nnz > 500_000:
            return tree.choice, False
        return cover_by_mip(tree.problem, self.deadline - self.run.seconds(), self._stop)

    def _raise_bound(self) -> None:
        """Bisect for the largest radius that is soon refuted."""
        run = self.run
        nodes = (self.prover if len(self.prover.subset.nodes) else self.walks[0]).subset.nodes
        for questions in self.bounding:
            high = run.value
            while not self._stop() and high - (low := run.bound or 0.0) > BOUND_PRECISION * run.value:
                radius = (low + high) / 2
                if self._refuted(questions, nodes, radius):
                    run.prove(radius)
                else:
                    high = radius

    def _refuted(self, questions: Questions, nodes: Ints, radius: float) -> bool:
        run = self.run
        problem = questions.pose(nodes, radius, run.value, self._stop)
        if problem is None or self._stop():
            return False
        tree, until = CoverTree(problem), (2 * run.seconds() + self.deadline) / 3
        tree.explore(lambda: self._stop() or run.seconds() >= until)
        return tree.refuted

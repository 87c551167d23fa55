"""Runs a heuristic from many starts. Start k's outcome depends on the seed and k alone."""

import math
from dataclasses import dataclass, replace
from itertools import chain, count, islice, repeat
from typing import NamedTuple

import numpy as np

from heuristics.median.search import LevelSearch, rough_plan
from heuristics.parameters import Genetic, Parameters
from heuristics.search import Search, Solution
from heuristics.two_level.joint_search import JointSearch
from heuristics.two_level.search import TwoLevelSearch
from hybrid.core.compiling import work_clock
from hybrid.core.level_problem import LevelProblem, only_level
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES
from hybrid.core.tolerances import ROUNDING
from hybrid.errors import ClusterLostError
from hybrid.solver.cluster import run_tasks
from hybrid.solver.request import Request
from hybrid.solver.run import Run

WARM_STARTS = 10
TIE_BREAK_SECONDS = 0.2  # What the tie-break may take even after the time limit or Ctrl-C.
CLUSTER_MARGIN = 0.3  # Seconds for a worker's last plan to get back before the time limit.
ENOUGH_STARTS = 10  # Without `starts`, the search ends once it has made this many runs,
AGREEING_STARTS = 5  # and this many of them have reached its best value,
PATIENCE = 500  # or so many runs in a row have not improved on it.


@dataclass(frozen=True)
class Work:
    """What every start needs. A cluster's workers get it without the tally."""

    search: Search
    parameters: Parameters
    seed: int
    tally: "_Tally | None"


class Task(NamedTuple):
    number: int
    seconds: float
    initial: Plan | None


class Outcome(NamedTuple):
    number: int
    found: Solution
    seconds: float


def prepare_search(run: Run) -> Search:
    """The heuristics for the run's kind of problem. The run must hold a feasible plan."""
    instance, start = run.instance, run.plan
    if not instance.objective.adds_up and instance.opening:
        from heuristics.bisection import BisectionSearch

        return BisectionSearch(instance)
    if not instance.objective.adds_up:
        from heuristics.center.search import MinimaxSearch

        return MinimaxSearch(instance)
    if not instance.has_one_level:
        run.store_times()
        if instance.pairs <= SIZES.stored_pairs and not instance.opening:
            return JointSearch(run.instance, run.value, run.out_of_time)
        return TwoLevelSearch(run.instance, run.value)
    offer_rough_plan(run, level := only_level(instance))
    rng = np.random.default_rng(run.seed)
    return LevelSearch(level, Solution(run.plan, run.value), start, rng, run.out_of_time)


def offer_rough_plan(run: Run, level: LevelProblem) -> None:
    """A large problem then has a fair plan long before its cost lists."""
    known, rng = Solution(run.plan, run.value), np.random.default_rng(run.seed)
    if (plan := rough_plan(level, known, rng, run.out_of_time)) is not None:
        run.offer(plan)


def multistart(run: Run, request: Request, search: Search | None = None) -> None:
    """Make `request.starts` runs, or without that number go on until the runs agree or time is up."""
    search = search or prepare_search(run)
    tally = _Tally(run)
    work = Work(search, request.parameters, run.seed, None if request.scheduler else tally)
    numbers = islice(count(tally.first), request.starts)
    margin = CLUSTER_MARGIN if request.scheduler else 0.0
    initials = chain([request.initial], repeat(None))
    tasks = (Task(number, run.remaining() - margin, next(initials)) for number in numbers)
    with run.stage("heuristics"):
        outcomes = run_tasks(
            _start, work, tasks, jobs=run.jobs, scheduler=request.scheduler, stop=run.should_stop
        )
        try:
            for outcome in outcomes:
                tally.add(outcome)
                if request.starts is None and tally.has_converged:
                    break
        except ClusterLostError as error:
            run.warn(str(error))
        finally:
            outcomes.close()
            tally.close()
    if not (run.instance.objective.adds_up or run.instance.opening):
        break_ties(run)


def warm_start(run: Run, request: Request, search: Search | None = None) -> None:
    """Leave a good incumbent in the run, in at most a fifth of the time."""
    with run.limited_to(run.remaining() / 5):
        multistart(run, replace(request, starts=request.starts or WARM_STARTS), search)


def break_ties(run: Run) -> None:
    """Lower the total of a minimax plan, without raising its worst time."""
    from heuristics.center.tie_break import TieBreak

    def offer(plan: Plan) -> Solution:
        run.offer(plan, wins_ties=True)
        return Solution(run.plan, run.evaluation.total)

    def stop() -> bool:
        return run.out_of_time() and run.seconds() >= until

    if 0 < run.value < math.inf:
        until, rng = run.seconds() + TIE_BREAK_SECONDS, np.random.default_rng(run.seed)
        with run.stage("tie-break"):
            TieBreak(run.instance, run.value, rng, stop).lower_total(offer(run.plan), offer)


class _Tally:
    """Takes outcomes in the order of their numbers, so that ties fall the same way on any machine."""

    def __init__(self, run: Run) -> None:
        self.run, self.first, self.next = run, len(run.starts), 0
        self.early: dict[int, Outcome] = {}
        self.best: Solution | None = None
        self.agreeing = self.last_gain = 0
        self.closed = False

    def stop(self) -> bool:
        """Starts that are still running when the search ends must not go on after `solve` has returned."""
        return self.closed or self.run.should_stop()

    @property
    def has_converged(self) -> bool:
        agreed = self.next >= ENOUGH_STARTS and self.agreeing >= AGREEING_STARTS
        return agreed or self.next - self.last_gain >= PATIENCE

    def add(self, outcome: Outcome) -> None:
        self.run.report(outcome.found)
        self.early[outcome.number - self.first] = outcome
        while self.next in self.early:
            self._count(self.early.pop(self.next))
            self.next += 1

    def _count(self, outcome: Outcome) -> None:
        found = outcome.found
        self.run.add_start(found.value, outcome.seconds)
        if self.best is None or found.value < self.best.value * (1 - ROUNDING):
            self.best, self.agreeing, self.last_gain = found, 1, self.next
        elif math.isclose(found.value, self.best.value, rel_tol=ROUNDING):
            self.agreeing += 1

    def close(self) -> None:
        self.closed = True
        for number in sorted(self.early):
            self._count(self.early[number])
        if self.best is not None:
            self.run.offer(self.best.plan, self.best.value, wins_ties=True)


def _start(work: Work, task: Task) -> Outcome:
    began, tally = work_clock(), work.tally
    rng = np.random.default_rng(np.random.SeedSequence(work.seed, spawn_key=(task.number,)))
    plan = task.initial or work.search.instance.random_plan(rng)

    def stop() -> bool:
        return work_clock() - began > task.seconds if tally is None else tally.stop()

    def report(found: Solution) -> None:
        if tally is not None and not tally.closed:
            tally.run.report(found)

    if isinstance(work.parameters, Genetic):
        from heuristics.genetic import evolve

        found = evolve(work.search, plan, work.parameters, rng, stop, report)
    else:
        found = work.search.improve(plan, work.parameters, rng, stop, report)
    return Outcome(task.number, found, work_clock() - began)

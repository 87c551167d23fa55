"""Runs a heuristic from many starts. Start k's outcome depends on the seed and k alone."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from heuristics.parameters import Genetic, Parameters, Tabu
from heuristics.search import Search, Solution
from hybrid.core.compiling import work_clock
from hybrid.core.plan import Plan
from hybrid.core.tolerances import ROUNDING
from hybrid.errors import ClusterLostError
from hybrid.solver.cluster import run_tasks
from hybrid.solver.kinds import kind_of
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.searches import prepare_search
from hybrid.solver.stages import Stage, is_skipped

WARM_STARTS = 10
WARM_START_DIVISOR = 5  # A warm start may take the time that is left, divided by this.
CLUSTER_MARGIN = 0.3  # A worker ends so many seconds early, so that its last plan gets back in time.

# Without a number of starts, the search ends when enough starts have run and some agree on the best value.
ENOUGH_STARTS = 10
AGREEING_STARTS = 5
PATIENCE = 500  # The search also ends after so many starts in a row without a gain.


@dataclass(frozen=True)
class Work:
    """What every start needs. A cluster's workers get it without the tally, which cannot be sent."""

    search: Search
    parameters: Parameters
    seed: int
    tally: "_Tally | None"


class Task(NamedTuple):
    """One start. On a cluster it has `seconds` to run, as it cannot see the run's clock."""

    number: int
    seconds: float
    initial: Plan | None


class Outcome(NamedTuple):
    number: int
    found: Solution
    seconds: float


def multistart(run: Run, request: Request, search: Search | None = None) -> None:
    """Make `request.starts` starts, or without that number go on until they agree or time is up."""
    if search is None:
        search = prepare_search(run)
    tally = _Tally(run)
    work = Work(search, request.parameters, run.seed, None if request.scheduler else tally)
    tasks = _tasks(run, request, tally.first_number)
    jobs = min(run.jobs, request.starts or run.jobs)  # A lone start is then spared the threads.
    with run.stage("heuristics"):
        outcomes = run_tasks(
            _start, work, tasks, jobs=jobs, scheduler=request.scheduler, stop=run.should_stop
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
    tie_search = kind_of(run.instance).tie_search
    if tie_search is not None:
        tie_search.load()(run)


def warm_start(run: Run, request: Request, search: Search | None = None) -> None:
    """Leave a good incumbent in the run, and most of the time for a proof."""
    if is_skipped(Stage.WARM_START):
        return
    with run.limited_to(run.remaining() / WARM_START_DIVISOR):
        multistart(run, replace(request, starts=request.starts or WARM_STARTS), search)


def search_until_stopped(run: Run, request: Request, search: Search | None = None) -> None:
    """Spend the rest of the time on tabu search. Where no proof is in reach, it may buy a better plan."""
    while not run.should_stop():
        tabu = replace(request, starts=None, parameters=Tabu(), initial=run.plan, scheduler=None)
        multistart(run, tabu, search)


def _tasks(run: Run, request: Request, first_number: int) -> Iterator[Task]:
    """Only the first start gets the request's plan. The others draw their own."""
    margin = CLUSTER_MARGIN if request.scheduler else 0.0
    initial = request.initial
    for number in islice(count(first_number), request.starts):
        yield Task(number, run.remaining() - margin, initial)
        initial = None


class _Tally:
    """Counts outcomes in the order of their numbers, so that ties fall the same way on any machine."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.first_number = len(run.starts)
        """The numbers go on from any earlier multi-start, so that no random stream is used twice."""
        self.is_closed = False
        self._counted = 0
        self._waiting: dict[int, Outcome] = {}
        """These outcomes came before their turn. Each is under its place in this multi-start."""
        self._best: Solution | None = None
        self._agreeing = 0
        self._counted_at_last_gain = 0

    def stop(self) -> bool:
        """Starts that are still running when the search ends must not go on after `solve` has returned."""
        return self.is_closed or self.run.should_stop()

    @property
    def has_converged(self) -> bool:
        if self._counted >= ENOUGH_STARTS and self._agreeing >= AGREEING_STARTS:
            return True
        return self._counted - self._counted_at_last_gain >= PATIENCE

    def add(self, outcome: Outcome) -> None:
        self.run.report(outcome.found)
        self._waiting[outcome.number - self.first_number] = outcome
        while self._counted in self._waiting:
            self._count(self._waiting.pop(self._counted))
            self._counted += 1

    def _count(self, outcome: Outcome) -> None:
        found = outcome.found
        self.run.add_start(found.value, outcome.seconds)
        if self._best is None or found.value < self._best.value * (1 - ROUNDING):
            self._best = found
            self._agreeing = 1
            self._counted_at_last_gain = self._counted
        elif math.isclose(found.value, self._best.value, rel_tol=ROUNDING):
            self._agreeing += 1

    def close(self) -> None:
        """Make the earliest of the best starts the incumbent, whichever of them finished first."""
        self.is_closed = True
        for place in sorted(self._waiting):
            self._count(self._waiting[place])
        if self._best is not None:
            self.run.offer(self._best.plan, self._best.value, wins_ties=True)


def _start(work: Work, task: Task) -> Outcome:
    began = work_clock()
    tally = work.tally
    rng = np.random.default_rng(np.random.SeedSequence(work.seed, spawn_key=(task.number,)))
    plan = task.initial or work.search.instance.random_plan(rng)

    def stop() -> bool:
        if tally is None:
            return work_clock() - began > task.seconds
        return tally.stop()

    def report(found: Solution) -> None:
        if tally is not None and not tally.is_closed:
            tally.run.report(found)

    if isinstance(work.parameters, Genetic):
        from heuristics.genetic import evolve

        found = evolve(work.search, plan, work.parameters, rng, stop, report)
    else:
        found = work.search.improve(plan, work.parameters, rng, stop, report)
    return Outcome(task.number, found, work_clock() - began)

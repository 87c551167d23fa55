"""Runs a heuristic from many starts. Start k's outcome depends on the seed and k alone."""

import math
from dataclasses import dataclass, replace
from itertools import count, islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from heuristics.settings import Descent, Genetic
from hybrid.model.instance import Plan
from hybrid.model.result import Start
from hybrid.solver.cluster import ClusterLostError, run_tasks
from hybrid.solver.compiling import work_clock
from hybrid.solver.reduction import has_one_level
from hybrid.solver.run import Run
from hybrid.solver.search import Found, Search

if TYPE_CHECKING:
    from hybrid.solver.methods import Request

WARM_STARTS = 10
CLUSTER_MARGIN = 0.3  # Seconds for a worker's last plan to get back before the time limit.
ENOUGH_STARTS = 10  # Without `starts`, the search ends once it has made this many runs,
AGREEING_STARTS = 5  # and this many of them have reached its best value,
PATIENCE = 500  # or so many runs in a row have not improved on it.


@dataclass(frozen=True)
class Work:
    """What every start needs. A cluster's workers get it without the tally."""

    search: Search
    settings: Descent
    seed: int
    tally: "_Tally | None"


class Task(NamedTuple):
    number: int
    seconds: float
    initial: Plan | None


class Outcome(NamedTuple):
    number: int
    found: Found
    seconds: float


def prepare_search(run: Run) -> Search:
    """The heuristics for the run's kind of problem. The run must hold a feasible plan."""
    instance = run.instance
    if instance.objective == "minimax":
        from hybrid.solver.minimax.search import MinimaxSearch

        return MinimaxSearch(instance)
    if has_one_level(instance):
        from hybrid.solver.minisum.level_search import LevelSearch

        return LevelSearch(run)
    from hybrid.solver.minisum.two_level_search import TwoLevelSearch

    return TwoLevelSearch(instance, run.value)


def multistart(run: Run, request: "Request", search: Search | None = None) -> None:
    """Make `request.starts` runs, or without that number go on until the runs agree or time is up."""
    search = search or prepare_search(run)
    tally = _Tally(run)
    work = Work(search, request.settings, run.seed, None if request.scheduler else tally)
    numbers = islice(count(tally.first), request.starts)
    margin = CLUSTER_MARGIN if request.scheduler else 0.0
    tasks = (
        Task(number, run.remaining() - margin, None if number > tally.first else request.initial)
        for number in numbers
    )
    with run.stage("heuristics"):
        outcomes = run_tasks(
            _start, work, tasks, jobs=run.jobs, scheduler=request.scheduler, stop=run.should_stop
        )
        try:
            for outcome in outcomes:
                tally.add(outcome)
                if request.starts is None and tally.settled:
                    break
        except ClusterLostError as error:
            run.warnings.append(str(error))
        finally:
            outcomes.close()
            tally.close()
    if run.instance.objective == "minimax":
        from hybrid.solver.minimax.total import lower_total

        lower_total(run)


def warm_start(run: Run, request: "Request") -> None:
    """Leave a good incumbent in the run, in at most a fifth of the time."""
    deadline = run.seconds() + run.remaining() / 5
    with run.limited_to(deadline):
        multistart(run, replace(request, starts=request.starts or WARM_STARTS))


class _Tally:
    """Takes outcomes in the order of their numbers, so that ties fall the same way on any machine."""

    def __init__(self, run: Run) -> None:
        self.run, self.first, self.next = run, len(run.starts), 0
        self.early: dict[int, Outcome] = {}
        self.best: Found | None = None
        self.agreeing = self.last_gain = 0
        self.closed = False

    def stop(self) -> bool:
        """Starts that are still running when the search ends must not go on after `solve` has returned."""
        return self.closed or self.run.should_stop()

    @property
    def settled(self) -> bool:
        agreed = self.next >= ENOUGH_STARTS and self.agreeing >= AGREEING_STARTS
        return agreed or self.next - self.last_gain >= PATIENCE

    def add(self, outcome: Outcome) -> None:
        offer_found(self.run, outcome.found)
        self.early[outcome.number - self.first] = outcome
        while self.next in self.early:
            self._count(self.early.pop(self.next))
            self.next += 1

    def _count(self, outcome: Outcome) -> None:
        found = outcome.found
        self.run.starts.append(Start(found.value, outcome.seconds))
        if self.best is None or found.value < self.best.value * (1 - 1e-12):
            self.best, self.agreeing, self.last_gain = found, 1, self.next
        elif math.isclose(found.value, self.best.value, rel_tol=1e-12):
            self.agreeing += 1

    def close(self) -> None:
        self.closed = True
        for number in sorted(self.early):
            self._count(self.early[number])
        if self.best is not None:
            self.run.offer(self.best.plan, self.best.value, wins_ties=True)


def offer_found(run: Run, found: Found) -> None:
    if found.value < run.value * (1 - 1e-12):
        run.offer(found.plan, found.value)


def _start(work: Work, task: Task) -> Outcome:
    began, tally = work_clock(), work.tally
    rng = np.random.default_rng(np.random.SeedSequence(work.seed, spawn_key=(task.number,)))
    plan = task.initial or work.search.instance.random_plan(rng)

    def stop() -> bool:
        return work_clock() - began > task.seconds if tally is None else tally.stop()

    def report(found: Found) -> None:
        if tally is not None and not tally.closed:
            offer_found(tally.run, found)

    if isinstance(work.settings, Genetic):
        from hybrid.solver.genetic import evolve

        found = evolve(work.search, plan, work.settings, rng, stop, report)
    else:
        found = work.search.improve(plan, work.settings, rng, stop, report)
    return Outcome(task.number, found, work_clock() - began)

"""One time limit, shared out among a series of solves."""

from collections.abc import Callable
from typing import Any

from hybrid.core.plan import Plan
from hybrid.errors import NoPlanError
from hybrid.model.problem import Problem
from hybrid.model.result import Result
from hybrid.research.interruption import Interruption
from hybrid.solver.run import Progress, Run
from hybrid.solver.solve import solve


class TimeShares:
    """Gives each part of the work a share of the time left. Of `clock`, only the time and seed are used."""

    def __init__(self, clock: Run, jobs: int | None, progress: Callable[[Progress], None] | None) -> None:
        self.clock = clock
        self.jobs = jobs
        self.progress = progress
        self.interruption = Interruption()
        self.stage = ""
        self.deadline = clock.time_limit
        """When the present part of the work must end, on the clock."""
        self.cut_short = False
        """Whether any part has ended for lack of time."""
        self._shown = 0.0

    def allot(self, share: float) -> None:
        """Begin a part that may use a share of all the time that is left."""
        self.deadline = self.clock.seconds() + share * self.clock.remaining()

    def remaining(self) -> float:
        return max(0.0, self.deadline - self.clock.seconds())

    def spent(self) -> bool:
        """Polled often, so it also reports progress and passes on a Ctrl-C that a solve absorbed."""
        self.interruption.check()
        self._show()
        over = self.remaining() == 0
        self.cut_short |= over
        return over

    def _show(self, solving: Progress | None = None) -> None:
        if self.progress is not None and (now := self.clock.seconds()) >= self._shown + 0.1:
            self._shown = now
            values = (None, None) if solving is None else (solving.objective, solving.lower_bound)
            self.progress(Progress(self.stage, now, *values))

    def solve(self, problem: Problem, seconds: float, initial: Plan | None = None) -> Result | None:
        """None if no plan was found in time. After Ctrl-C it returns its best, and the next call raises."""
        self.interruption.check()
        start: Any = (
            initial
            if initial is None or initial.routing is not None
            else tuple(map(problem.ids, initial.by_level))
        )
        seed = self.clock.seed
        jobs = self.jobs
        try:
            result = solve(
                problem, time_limit=seconds, seed=seed, jobs=jobs, initial=start, progress=self._show
            )
        except NoPlanError as error:
            self.interruption.happened |= error.interrupted
            return None
        self.interruption.happened |= result.stopped == "interrupted"
        return result

"""What each further transfer point buys: the objective and its bound over a range of p.

The optimum cannot rise with p while every plan has room for one more transfer point. So a plan for a smaller
p is a start for a larger one, and a bound for a larger p holds for a smaller one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Literal, NamedTuple

from hybrid.core.instance import Instance, Plan
from hybrid.core.tolerances import TOLERANCE
from hybrid.errors import InfeasibleError, InternalError
from hybrid.model.network import Id
from hybrid.model.problem import Problem
from hybrid.model.result import Result
from hybrid.research.tradeoff.time_shares import TimeShares


class Step(NamedTuple):
    """The best plan found with p transfer points."""

    p: int
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    """It is unknown if no plan was found in time."""
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    saving: float | None = None
    """By how much the objective fell from the step before."""
    total_time: float | None = None
    worst_time: float | None = None
    facilities: tuple[Id, ...] = ()
    transfer_points: tuple[Id, ...] = ()
    mean_time: float | None = None


def plan_of(problem: Problem, found: Result | Step) -> Plan:
    positions = problem.network.site_positions
    return Plan(*map(positions, (found.facilities, found.transfer_points), ("facilities", "transfer points")))


class ObjectiveCurve:
    """Solves the problem for each p. It keeps each step as it ends, so that Ctrl-C loses none."""

    def __init__(self, problem: Problem, counts: Sequence[int]) -> None:
        replace(problem, p=max(counts, default=problem.p))  # Refuses too large a p before any work.
        self.problem = problem
        self.infeasible: InfeasibleError | None = None
        self._steps = {p: Step(p, "unknown") for p in counts}
        self._extendable: set[int] = set()

    def run(self, shares: TimeShares) -> None:
        """Equal shares of time at first. What the easy steps leave then goes to the unproved ones."""
        given = dict.fromkeys(self._steps, -1.0)
        for _ in range(2):
            waiting = [step.p for step in self.steps() if step.status in ("feasible", "unknown")]
            for done, p in enumerate(waiting):
                seconds = shares.remaining() / (len(waiting) - done)
                if seconds > 2 * given[p] and not (shares.spent() and done):
                    shares.stage, given[p] = f"p = {p}", seconds
                    self._solve(replace(self.problem, p=p), shares, seconds)
        shares.cut_short |= any(step.status in ("feasible", "unknown") for step in self.steps())

    def _solve(self, problem: Problem, shares: TimeShares, seconds: float) -> None:
        """It starts from the best plan with at most as many transfer points, so the curve does not rise."""
        old = self._steps[problem.p]
        known = [step for step in self._steps.values() if step.p <= problem.p and step.facilities]
        best = min(known, key=lambda step: step.objective or 0.0, default=None)
        start = None if best is None else problem.instance.completed(*plan_of(problem, best))
        if _has_room(problem.instance):
            self._extendable.add(problem.p)
        try:
            result = shares.solve(problem, seconds, start)
        except InfeasibleError as error:
            self.infeasible, self._steps[problem.p] = error, Step(problem.p, "infeasible")
            return
        if result is not None:
            self._steps[problem.p] = Step(
                problem.p,
                "feasible",  # `steps` decides from the bounds whether it is optimal.
                result.objective,
                max(result.lower_bound or 0.0, old.lower_bound or 0.0),
                total_time=result.total_time,
                worst_time=result.worst_time,
                facilities=result.facilities,
                transfer_points=result.transfer_points,
                mean_time=result.mean_time,
            )

    def steps(self) -> tuple[Step, ...]:
        steps = list(self._bounded())[::-1]
        for k, (before, step) in enumerate(pairwise(steps[:]), 1):
            if before.objective is not None and step.objective is not None:
                same = abs(before.objective - step.objective) <= TOLERANCE * before.objective
                steps[k] = step._replace(saving=0.0 if same else before.objective - step.objective)
        return tuple(steps)

    def _bounded(self) -> Iterator[Step]:
        """From the last step back. A bound holds for a smaller p too, if any smaller plan can be extended."""
        inherited = 0.0
        for step in reversed(self._steps.values()):
            if step.objective is None:
                yield step
                continue
            bound = max(step.lower_bound or 0.0, inherited)
            if bound > step.objective * (1 + TOLERANCE):
                raise InternalError(f"at p = {step.p}, a plan worth {step.objective!r} beats bound {bound!r}")
            inherited = bound if step.p in self._extendable else inherited
            gap = max(0.0, 1 - bound / step.objective) if step.objective else 0.0
            step = step._replace(lower_bound=min(bound, step.objective), gap=gap)
            yield step._replace(status="optimal") if gap <= TOLERANCE else step


def _has_room(instance: Instance) -> bool:
    """Whether every choice of facilities leaves enough candidates for the transfer points."""
    return instance.spare >= min(instance.new_q, len(instance.shared))

"""What each further site or sum buys: the objective and its bound over a range of p, of q or of budgets.

The optimum cannot rise with the budget. Nor can it with a count, while sites cost nothing and every plan has
room for one more. So a plan for a smaller value is a start for a larger one, and a bound for a larger value
then holds for a smaller one. Capacities change none of that, as a further site may stay empty.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from hybrid.core.instance import Instance
from hybrid.core.plan import Plan
from hybrid.core.tolerances import TOLERANCE
from hybrid.errors import InfeasibleError, InputError, InternalError
from hybrid.model.network import Id
from hybrid.model.problem import Problem
from hybrid.model.result import Result, Route
from hybrid.model.widened import Widened
from hybrid.report.text.money_words import amount
from hybrid.research.tradeoff.budgets import least_budget, with_ample_budget
from hybrid.research.tradeoff.time_shares import TimeShares
from hybrid.solver.stated_routes import with_routes_that_fit

Varied = Literal["p", "q", "budget"]


class _Step(NamedTuple):
    p: int | None
    """A count that is free is the plan's own, and None where there is no plan."""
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


class Step(Widened, _Step):
    """The best plan found with p transfer points and q facilities. An infinite time is None."""

    mean_time: float | None = None
    q: int | None = None
    covered_share: float | None = None
    """If the problem has a time standard."""
    most_covered_share: float | None = None
    """For coverage, the share that `lower_bound` stands for: no plan covers more."""
    least_max_time: float | None = None
    """If `max_time` cannot be met, the least that is known to be possible."""
    budget: float | None = None
    opening_cost: float | None = None
    saving_per_unit: float | None = None
    """Where the budget is varied, `saving` for each unit of money that it rose by."""
    least_budget: float | None = None
    """If the budget buys no plan at all, what the cheapest costs."""
    fault: str | None = None
    """With capacities, why no plan fits."""


def plan_of(problem: Problem, found: Result | Step) -> Plan:
    positions = problem.network.site_positions
    facilities = positions(found.facilities, "facilities")
    transfer_points = positions(found.transfer_points, "transfer points")
    return problem.instance.existing.with_sites(facilities, transfer_points)


class ObjectiveCurve:
    """Solves the problem for each value. It keeps each step as it ends, so that Ctrl-C loses none."""

    def __init__(self, problem: Problem, varied: Varied, values: Sequence[float]) -> None:
        self.problem = problem
        self.varied = varied
        self.infeasible: InfeasibleError | None = None
        p, q = (None if isinstance(count, str) else count for count in (problem.p, problem.q))
        unknown = Step(p, "unknown", q=q, budget=problem.budget)
        self._steps = {value: unknown._replace(**{varied: value}) for value in values}
        self._extendable: set[float] = set()
        self._routes: dict[float, Sequence[Route]] = {}
        if values:
            self._problem_with(max(values))  # Refuses too large a count before any work.

    def _problem_with(self, value: float) -> Problem | None:
        """None if the budget buys no plan, which settles the step."""
        change: dict[str, Any] = {self.varied: value}
        if self._steps[value].budget is None:
            return replace(self.problem, **change)
        try:
            return replace(self.problem, value_of_time=None, **change)
        except InputError as error:
            change.pop("budget", None)
            least = least_budget(with_ample_budget(self.problem, **change))  # Any other fault raises again.
            self._steps[value] = self._steps[value]._replace(status="infeasible", least_budget=least)
            self.infeasible = InfeasibleError(str(error))
            return None

    def _unsettled(self) -> list[float]:
        return [getattr(step, self.varied) for step in self.steps() if step.status in ("feasible", "unknown")]

    def run(self, shares: TimeShares) -> None:
        """Equal shares of time at first. What the easy steps leave then goes to the unproved ones."""
        given = dict.fromkeys(self._steps, -1.0)
        for _ in range(2):
            waiting = self._unsettled()
            for done, value in enumerate(waiting):
                seconds = shares.remaining() / (len(waiting) - done)
                if seconds > 2 * given[value] and not (shares.spent() and done):
                    shares.stage = f"{self.varied} = {amount(value)}"
                    given[value] = seconds
                    self._solve(value, shares, seconds)
        shares.cut_short |= bool(self._unsettled())

    def _start(self, problem: Problem, value: float) -> Plan | None:
        """From the best plan with at most as many sites, or as much money. It keeps its routes."""
        known = [other for other, step in self._steps.items() if other <= value and step.facilities]
        if not known:
            return None
        best = min(reversed(known), key=lambda other: self._steps[other].objective or 0.0)
        plan = plan_of(problem, self._steps[best])
        instance = problem.instance
        if self.varied != "budget":
            plan = _extended(instance, plan) if instance.opening is None else instance.nearest_allowed(plan)
        return with_routes_that_fit(problem, plan, self._routes.get(best, ()))

    def _solve(self, value: float, shares: TimeShares, seconds: float) -> None:
        if (problem := self._problem_with(value)) is None:
            return
        old = self._steps[value]
        start = self._start(problem, value)
        has_capacities = problem.instance.capacities is not None
        if _never_rises(problem.instance, self.varied):
            self._extendable.add(value)
        try:
            result = shares.solve(problem, seconds, start)
        except InfeasibleError as error:
            self.infeasible = error
            cause = {"fault": str(error)} if has_capacities else {"least_max_time": error.least_max_time}
            self._steps[value] = old._replace(status="infeasible", **cause)
            return
        if result is not None:
            self._routes[value] = result.routes if has_capacities else ()
            times = {name: getattr(result, name) for name in ("total_time", "worst_time", "mean_time")}
            self._steps[value] = old._replace(
                p=len(result.transfer_points),
                q=len(result.facilities),
                opening_cost=result.opening_cost,
                status="feasible",  # `steps` decides from the bounds whether it is optimal.
                objective=result.objective,
                lower_bound=max(result.lower_bound or 0.0, old.lower_bound or 0.0),
                facilities=result.facilities,
                transfer_points=result.transfer_points,
                covered_share=result.covered_share,
                **{name: time if time < math.inf else None for name, time in times.items()},
            )

    def steps(self) -> tuple[Step, ...]:
        steps = list(self._bounded())[::-1]
        for k, (before, step) in enumerate(pairwise(steps[:]), 1):
            if before.objective is not None and step.objective is not None:
                same = abs(before.objective - step.objective) <= TOLERANCE * before.objective
                saving = 0.0 if same else before.objective - step.objective
                more = (step.budget or 0.0) - (before.budget or 0.0)
                steps[k] = step._replace(saving=saving, saving_per_unit=saving / more if more else None)
        return tuple(steps)

    def _bounded(self) -> Iterator[Step]:
        """From the last step back. A bound holds for a smaller value too, if any plan can be extended."""
        inherited = 0.0
        demand = float(self.problem.instance.weights.sum())
        for value, step in reversed(self._steps.items()):
            if step.objective is None:
                yield step
                continue
            bound = max(step.lower_bound or 0.0, inherited)
            if bound > step.objective * (1 + TOLERANCE):
                plan = f"a plan worth {step.objective!r}"
                raise InternalError(f"at {self.varied} = {value}, {plan} beats bound {bound!r}")
            inherited = bound if value in self._extendable else inherited
            bound = min(bound, step.objective)
            gap = 1 - bound / step.objective if step.objective else 0.0
            most = None
            if self.problem.criterion.is_coverage:
                most = min(1.0, (step.covered_share or 0.0) + (step.objective - bound) / demand)
            status = "optimal" if gap <= TOLERANCE else step.status
            yield step._replace(status=status, lower_bound=bound, gap=gap, most_covered_share=most)


def _extended(instance: Instance, plan: Plan) -> Plan:
    """A further facility takes a transfer point's site only if there is no other."""
    unused = np.setdiff1d(instance.free_facilities, plan.sites)
    unused = unused[np.argsort(np.isin(unused, instance.allowed.shared), kind="stable")]
    return instance.completed(np.concatenate([plan.facilities, unused]), plan.transfer_points)


def _never_rises(instance: Instance, varied: Varied) -> bool:
    """Whether any plan for a smaller value gives one that is no worse here."""
    return varied == "budget" or (instance.opening is None and _has_room(instance, varied))


def _has_room(instance: Instance, varied: Varied) -> bool:
    """Whether every choice at the other level leaves enough candidates for the one that is varied."""
    if varied == "q":
        return len(instance.free_facilities) - instance.new_q >= min(
            instance.new_p, len(instance.allowed.shared)
        )
    return instance.allowed.spare >= min(instance.new_q, len(instance.allowed.shared))

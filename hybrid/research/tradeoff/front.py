"""The Pareto front: the known plans that none dominates on total and worst time, and bounds on the rest."""

import math
from dataclasses import replace
from typing import NamedTuple

from hybrid.core.plan import Plan
from hybrid.core.tolerances import TOLERANCE
from hybrid.errors import InternalError
from hybrid.model.network import Id
from hybrid.model.problem import Problem
from hybrid.model.widened import Widened
from hybrid.verify import broken_rules, covered_share, evaluate


class Member(NamedTuple):
    total: float
    worst: float
    plan: Plan
    covered_share: float | None


class _FrontPoint(NamedTuple):
    total_time: float
    worst_time: float
    """The worst weight × time, if the problem is `weighted`."""
    mean_time: float
    extra_total: float
    """The price of fairness: the total's excess over the front's least, as a fraction of that."""
    proved: bool
    """No plan is as good on both counts and better on one."""
    least_total: bool
    """No plan has a lower total. That is proved, too, when this is true."""
    least_worst: bool
    facilities: tuple[Id, ...]
    transfer_points: tuple[Id, ...]


class FrontPoint(Widened, _FrontPoint):
    """One compromise between total and worst time."""

    covered_share: float | None = None
    """If the problem has a time standard."""


def below(value: float, other: float) -> bool:
    """Less by more than the tolerance."""
    return value < other * (1 - TOLERANCE)


class Front:
    """`offer` keeps a plan unless it is dominated, and `prove` records a bound. A radius is a worst time."""

    def __init__(self, problem: Problem) -> None:
        self.minisum = replace(problem, objective="minisum", weighted=False)
        self.minimax = replace(problem, objective="minimax")
        self.members: list[Member] = []
        """By rising total and falling worst time."""
        self.bounds = {math.inf: 0.0, 0.0: math.inf}
        """Every plan whose worst time is `below` a key has a total of at least its value."""

    def offer(self, plan: Plan) -> Member:
        if faults := broken_rules(self.minimax, plan):
            raise InternalError(f"an engine gave an invalid plan: {'; '.join(faults)}")
        evaluation = evaluate(self.minimax, plan)
        total = evaluation.total if evaluation.objective < math.inf else math.inf  # It may break max_time.
        new = Member(total, evaluation.objective, plan, covered_share(self.minimax, evaluation))
        if new.total < math.inf and all(_better_on_one(new, old) for old in self.members):
            kept = [old for old in self.members if _better_on_one(old, new)]
            self.members = sorted([*kept, new], key=lambda member: member.total)
            self._cross_check()
        return new

    def prove(self, radius: float, total: float) -> None:
        self.bounds[radius] = max(total, self.bounds.get(radius, 0.0))
        self._cross_check()

    def _cross_check(self) -> None:
        for total, worst, *_ in self.members:
            bound = max(bound for radius, bound in self.bounds.items() if below(worst, radius))
            if below(total * (1 + TOLERANCE), bound):
                raise InternalError(f"a plan with total {total!r} and worst time {worst!r} beats a bound")

    def least_total_below(self, radius: float) -> float:
        """A bound on the total of any plan whose worst time is below the radius."""
        return max(bound for limit, bound in self.bounds.items() if not below(limit, radius))

    def best_below(self, radius: float) -> Member | None:
        return next((member for member in self.members if below(member.worst, radius)), None)

    @property
    def complete(self) -> bool:
        """Whether it is proved that no plan belongs before, between or after the members."""
        radii = [math.inf, *(member.worst for member in self.members)]
        totals = [*(member.total for member in self.members), math.inf]
        return not any(map(below, map(self.least_total_below, radii), totals))

    def points(self) -> tuple[FrontPoint, ...]:
        return tuple(map(self._point, self.members))

    def _point(self, member: Member) -> FrontPoint:
        total, worst, plan, share = member
        least = self.members[0].total
        fairer = self.least_total_below(worst)
        as_fair = max(bound for radius, bound in self.bounds.items() if below(worst, radius))
        return FrontPoint(
            total_time=total,
            worst_time=worst,
            mean_time=total / float(self.minisum.instance.weights.sum()),
            extra_total=total / least - 1 if least else 0.0,
            proved=not below(as_fair, total) and below(total, fairer),
            least_total=not below(self.bounds[math.inf], total),
            least_worst=fairer == math.inf,
            facilities=self.minisum.ids(plan.facilities),
            transfer_points=self.minisum.ids(plan.transfer_points),
            covered_share=share,
        )


def _better_on_one(member: Member, other: Member) -> bool:
    return below(member.total, other.total) or below(member.worst, other.worst)

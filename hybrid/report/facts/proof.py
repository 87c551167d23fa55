"""What may be claimed of a plan."""

from enum import Enum
from typing import NamedTuple

from hybrid.model.result import Result, Stopped
from hybrid.report.facts.money import adds_costs
from hybrid.report.facts.scope import Scope
from hybrid.settings.objectives import Criterion, criterion_of


class Claim(Enum):
    """The most that words may say. Only the JSON calls the one plan of a problem optimal."""

    EVALUATED = "evaluated"
    OPTIMAL = "optimal"
    BOUNDED = "bounded"
    UNPROVED = "unproved"


class Proof(NamedTuple):
    """A plan's objective, and what is proved about it."""

    claim: Claim
    criterion: Criterion
    adds_costs: bool
    """Whether the objective is the total time and the opening costs together."""
    objective: float
    lower_bound: float | None
    gap: float | None
    stopped: Stopped

    @property
    def is_settled(self) -> bool:
        """Whether no better plan exists."""
        return self.claim in (Claim.EVALUATED, Claim.OPTIMAL)


def proof_of(result: Result, scope: Scope) -> Proof:
    return Proof(
        claim=_claim(result, scope),
        criterion=criterion_of(result.criterion, result.weighted),
        adds_costs=adds_costs(result),
        objective=result.objective,
        lower_bound=result.lower_bound,
        gap=result.gap,
        stopped=result.stopped,
    )


def _claim(result: Result, scope: Scope) -> Claim:
    if scope.has_nothing_to_choose:
        return Claim.EVALUATED
    if result.status == "optimal":
        return Claim.OPTIMAL
    return Claim.UNPROVED if result.gap is None else Claim.BOUNDED

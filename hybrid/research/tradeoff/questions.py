"""Which questions a trade-off asks of a problem, and over what range. The rest are refused by name."""

from collections.abc import Sequence
from typing import Any

from hybrid.arguments import LARGEST, real_number, whole_number
from hybrid.errors import InputError
from hybrid.model.problem import Problem
from hybrid.research.tradeoff.budgets import default_budgets
from hybrid.research.tradeoff.steps import Varied
from hybrid.research.values import several
from hybrid.settings.search import Question

QUESTIONS: dict[Varied, Question] = {"p": "transfer-points", "q": "facilities", "budget": "budget"}


def prices_fairness(problem: Problem, question: Question) -> bool:
    has_costs = any(problem.money.has_cost)
    if question == "fairness" and problem.criterion.is_coverage:
        raise InputError(
            "fairness sets the total against the worst time, and does not support the coverage objective; "
            "with another objective, within (--within) gives each plan's share"
        )
    if question == "fairness" and has_costs:
        raise InputError(
            "fairness does not support opening costs, free counts or a budget; "
            "give the counts as numbers, and no costs"
        )
    if question == "fairness" and problem.instance.capacities is not None:
        raise InputError(
            "fairness does not support capacities, as minimax does not; ask about transfer-points, "
            "facilities or budget"
        )
    return question in ("both", "fairness") and _has_front(problem)


def _has_front(problem: Problem) -> bool:
    is_plain = not any(problem.money.has_cost) and problem.instance.capacities is None
    return is_plain and not problem.criterion.is_coverage


def varied_by(problem: Problem, question: Question, ranges: dict[Varied, Any]) -> Varied:
    """What the steps vary. A range that the question would not use is refused."""
    given = [name for name, values in ranges.items() if values is not None]
    if len(given) > 1:
        raise InputError(f"give a range of {given[0]} or a range of {given[1]}, not both")
    if question == "fairness" and given == ["p"]:
        raise InputError("fairness is priced at one p; a range of p belongs to the transfer-points question")
    if given and question not in ("both", own := QUESTIONS[given[0]]):
        raise InputError(f"a range of {given[0]} belongs to the {own} question")
    if asked := given or [name for name, own in QUESTIONS.items() if own == question]:
        return asked[0]
    if problem.budget is not None or (any(problem.money.any_count) and problem.criterion.takes_budget):
        return "budget"
    return "q" if not _has_front(problem) and problem.p == 0 else "p"


def range_of(problem: Problem, varied: Varied, given: Any) -> Sequence[float]:
    if varied == "budget":
        return _budgets(problem, given)
    facilities, transfer_points = problem.instance.existing.by_level
    least = len(transfer_points) if varied == "p" else max(1, len(facilities))
    if given is not None:
        return sorted({whole_number(f"each {varied}", count, least) for count in several(varied, given)})
    if (most := getattr(problem, varied)) == "any":
        raise InputError(
            f"{varied} is any, so give the counts to try: a range of {varied} (--{varied}-range)"
        )
    return range(least, most + 1)


def _budgets(problem: Problem, given: Any) -> list[float]:
    if not any(problem.money.has_cost):
        raise InputError(
            "the budget question needs opening costs: give facility_cost (--facility-cost) or "
            "transfer_cost (--transfer-cost)"
        )
    if not problem.criterion.takes_budget:
        raise InputError(
            "the budget question does not support the cost objective, which finds the least budget that "
            "would do; use minisum, minimax or coverage"
        )
    if given is None:
        return default_budgets(problem)
    return sorted({real_number("each budget", budget, 0, LARGEST) for budget in several("budget", given)})

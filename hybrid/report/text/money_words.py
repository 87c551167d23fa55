"""Phrases about opening costs and budgets."""

from collections.abc import Iterator

from hybrid.model.stated import Stated
from hybrid.report.facts.money import Spending, adds_costs, budget_left
from hybrid.report.text.numbers import in_full, rounded
from hybrid.report.text.phrases import Row
from hybrid.report.text.travel import Travel
from hybrid.report.text.wording import Wording
from hybrid.settings.objectives import MONEY_DIGITS, TOTAL_DIGITS


def amount(money: float) -> str:
    return rounded(money, MONEY_DIGITS)


def spending(terms: Stated, spent: float) -> str:
    """Return what is spent in a few words, for a title or a headline."""
    if terms.budget is None:
        return f"opening cost {amount(spent)}"
    return f"opening cost {amount(spent)} of {amount(terms.budget)}"


def spending_rows(words: Wording) -> Iterator[Row]:
    """Yield a result's rows about money, if it has costs."""
    facts = words.facts
    if facts.spending is None:
        return
    yield "Opening cost", _cost_by_level(facts.spending)
    total_time = facts.journeys.total
    yield from money_rows(
        facts.settings, facts.spending.total, total_time, words.objective.value, words.travel
    )


def _cost_by_level(spent: Spending) -> str:
    if not (spent.on_facilities and spent.on_transfer_points):
        return amount(spent.total)
    levels = f"facilities {amount(spent.on_facilities)}, transfer points {amount(spent.on_transfer_points)}"
    return f"{amount(spent.total)} ({levels})"


def money_rows(terms: Stated, spent: float, total: float, objective: str, travel: Travel) -> Iterator[Row]:
    """Yield what the opening cost is set against: the budget, or the total time that it is added to."""
    left = budget_left(terms.budget, spent)
    if left is not None:
        yield "Budget", f"{amount(terms.budget or 0.0)}, of which {amount(left)} is left"
    elif adds_costs(terms):
        journeys = f"total {travel.summed} {rounded(total, TOTAL_DIGITS)}"
        divisor = "" if terms.value_of_time is None else f" / {in_full(terms.value_of_time)}"
        yield "Objective", f"{objective} = {journeys} + opening cost {amount(spent)}{divisor}"
        yield "", cost_unit(terms, travel)


def cost_unit(terms: Stated, travel: Travel) -> str:
    """Return how money and time are compared, where they are added."""
    unit = f"weight x {travel.summed}"
    if terms.value_of_time is None:
        return f"With no budget, costs count in units of {unit}; --value-of-time converts money."
    return f"Each unit of {unit} is worth {in_full(terms.value_of_time)} in money."

"""The headings and claims that a trade-off's tables and plots share."""

from dataclasses import replace

from hybrid.report.facts.money import adds_costs
from hybrid.report.facts.scope import Scope, scope_of
from hybrid.report.text.phrases import capitalised
from hybrid.report.text.scope_words import held_fixed
from hybrid.report.text.travel import Travel, travel_words
from hybrid.research.tradeoff.answers import Answers
from hybrid.research.tradeoff.steps import Step
from hybrid.settings.objectives import Criterion, criterion_of

FURTHER = {"p": "transfer point", "q": "facility", "budget": "unit of budget"}


def travel(tradeoff: Answers) -> Travel:
    return travel_words(tradeoff.unit, tradeoff.straight_lines)


def criterion(tradeoff: Answers) -> Criterion:
    """Return the objective of the steps."""
    return criterion_of(tradeoff.criterion, tradeoff.weighted)


def steps_title(tradeoff: Answers) -> str:
    return f"What each further {FURTHER[tradeoff.varied]} buys"


def front_title(tradeoff: Answers) -> str:
    count = tradeoff.p if isinstance(tradeoff.p, str) else f"{tradeoff.p:,}"
    return f"What fairness costs at p = {count}"


def steps_add_costs(tradeoff: Answers) -> bool:
    """Whether the steps' objective includes the opening costs, which it never does under a budget."""
    return adds_costs(tradeoff) and tradeoff.varied != "budget"


def objective_heading(tradeoff: Answers) -> str:
    """Return what the steps' objective measures."""
    objective = criterion(tradeoff)
    if objective.is_coverage:
        return share_heading(tradeoff)
    if objective.is_worst:
        return worst_heading(tradeoff)
    if objective.is_money:
        return capitalised(objective.label)
    if steps_add_costs(tradeoff):
        return f"{capitalised(travel(tradeoff).summed)} + costs"
    return total_heading(tradeoff)


def total_heading(tradeoff: Answers) -> str:
    return f"Total {travel(tradeoff).summed}"


def mean_heading(tradeoff: Answers) -> str:
    return _in_unit(tradeoff, f"Mean {travel(tradeoff).one}")


def worst_heading(tradeoff: Answers) -> str:
    """Only a time that no weight multiplies is in the unit of time."""
    if tradeoff.weighted:
        return f"Worst weighted {travel(tradeoff).one}"
    return _in_unit(tradeoff, f"Worst {travel(tradeoff).one}")


def share_heading(tradeoff: Answers) -> str:
    return f"Demand within {travel(tradeoff).setting(tradeoff.within or 0.0)}"


def _in_unit(tradeoff: Answers, heading: str) -> str:
    return f"{heading} ({tradeoff.unit})" if tradeoff.unit else heading


def gain_measure(tradeoff: Answers) -> str:
    """Return what `saving_per_unit` counts."""
    if criterion(tradeoff).is_coverage:
        return "demand newly covered"
    return f"{objective_heading(tradeoff).lower()} saved"


def is_evaluated(tradeoff: Answers, step: Step) -> bool:
    """Whether a step has a plan that was the only one. An older file does not say what existed."""
    if step.objective is None or tradeoff.candidates is None:
        return False
    return _step_scope(tradeoff, step).has_nothing_to_choose


def front_is_evaluated(tradeoff: Answers) -> bool:
    """Whether the front's counts leave one plan only."""
    if not tradeoff.front or tradeoff.candidates is None:
        return False
    return _front_scope(tradeoff).has_nothing_to_choose


def steps_condition(tradeoff: Answers) -> str:
    """Return a sentence on what the steps' claims held fixed, or nothing if no step makes one."""
    chosen = [s for s in tradeoff.steps if s.objective is not None and not is_evaluated(tradeoff, s)]
    if not chosen:
        return ""
    return f"Optima and bounds are {_held(tradeoff, _step_scope(tradeoff, chosen[-1]), tradeoff.varied)}."


def front_condition(tradeoff: Answers) -> str:
    """Return a sentence on what the front's claims held fixed."""
    if not tradeoff.front:
        return ""
    if front_is_evaluated(tradeoff):
        return "These counts leave nothing to choose, so their one plan was evaluated."
    return f"The front is {_held(tradeoff, _front_scope(tradeoff), None)}."


def _held(tradeoff: Answers, scope: Scope, varied: str | None) -> str:
    words = held_fixed(scope, travel(tradeoff), varied)
    if tradeoff.candidates is None:
        return f"{words}, with any existing sites among them held fixed"
    return words


def _step_scope(tradeoff: Answers, step: Step) -> Scope:
    """A count that the steps vary is given in each of them, even if the problem leaves it free."""
    free_counts = tuple(count for count in tradeoff.free_counts if count != tradeoff.varied)
    terms = replace(tradeoff, free_counts=free_counts)
    return scope_of(terms, len(step.facilities), len(step.transfer_points), tradeoff.candidates)


def _front_scope(tradeoff: Answers) -> Scope:
    point = tradeoff.front[0]
    return scope_of(tradeoff, len(point.facilities), len(point.transfer_points), tradeoff.candidates)

"""The items of the Problem row. Each setting's declaration gives its phrase."""

import math
from collections.abc import Mapping
from typing import Any

from hybrid.model.stated import Stated
from hybrid.report.facts.capacities import has_capacities
from hybrid.report.text.escaping import printable
from hybrid.report.text.numbers import counted, in_full, rounded
from hybrid.report.text.travel import Travel, travel_words
from hybrid.settings.objectives import MONEY_DIGITS
from hybrid.settings.problem import BY_PLACE, SAVED, ProblemSetting


def problem_row(answer: Stated, q: int, p: int) -> str:
    """Return the objective, the counts, and every other setting that is set."""
    facilities = counted(q, "facility", "facilities")
    if "q" in answer.free_counts:
        facilities = "any number of facilities"
    transfer_points = counted(p, "transfer point")
    if "p" in answer.free_counts:
        transfer_points = "any number of transfer points"
    has_transfers = p > 0 or "p" in answer.free_counts
    sites = f"{facilities} and {transfer_points}" if has_transfers else facilities
    return ", ".join([answer.criterion, sites, *setting_phrases(answer, has_transfers)])


def setting_phrases(answer: Stated, has_transfers: bool) -> list[str]:
    """Return a phrase for each setting that is set and has an effect. α has one even at its default."""
    travel = travel_words(answer.unit, answer.straight_lines)
    phrases = []
    for setting in SAVED:
        value = getattr(answer, setting.attribute)
        is_set = value is not None and (value != setting.default or setting.name == "alpha")
        if is_set and setting.phrase and (has_transfers or not setting.needs_transfers):
            phrases.append(setting.phrase.format(_value(setting, value, travel), journey=travel.one))
        if setting.name == "alpha" and has_transfers and answer.fast_speed is not None:
            phrases.append(f"straight fast legs at {in_full(answer.fast_speed)} km/h")
    if has_capacities(answer) and not answer.split:
        phrases.append("one route for each node")
    return phrases


def _value(setting: ProblemSetting, value: Any, travel: Travel) -> str:
    if isinstance(value, Mapping):
        least = _number(setting, min(value.values(), default=0.0), is_given=False)
        most = _number(setting, max(value.values(), default=0.0), is_given=False)
        return f"{least} to {_with_unit(setting, most, travel)} by {BY_PLACE[setting.name].place}"
    if isinstance(value, int | float):
        return _with_unit(setting, _number(setting, value, is_given=True), travel)
    return printable(value)


def _number(setting: ProblemSetting, number: float, is_given: bool) -> str:
    """A time that the user typed keeps all its digits, and one from a table is rounded like any other."""
    if number == math.inf:
        return "unlimited"
    if setting.measure == "money":
        return rounded(number, MONEY_DIGITS)
    if setting.measure == "time" and not is_given:
        return rounded(number)
    return in_full(number)


def _with_unit(setting: ProblemSetting, number: str, travel: Travel) -> str:
    return travel.figure(number) if setting.measure == "time" else number

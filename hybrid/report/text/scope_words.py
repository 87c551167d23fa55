"""The words for what a proof held fixed. Every statement of optimality ends with them."""

from typing import NamedTuple

from hybrid.report.facts.scope import LevelChoice, Scope
from hybrid.report.text.numbers import counted, in_full
from hybrid.report.text.travel import Travel


class _Nouns(NamedTuple):
    singular: str
    plural: str


_FACILITY = _Nouns("facility", "facilities")
_TRANSFER_POINT = _Nouns("transfer point", "transfer points")


def held_fixed(scope: Scope, travel: Travel, varied: str | None = None) -> str:
    """Return the words that follow "proved optimal", or any bound.

    An example is "for 2 new transfer points among 17 candidate sites, with 1 existing facility held fixed".
    A trade-off passes the one of "p", "q" and "budget" that differs from row to row as `varied`.
    """
    parts = [f"for {_choice(scope, varied)}"]
    if varied == "budget":
        parts.append("within each budget")
    elif scope.budget is not None:
        parts.append(f"within a budget of {in_full(scope.budget)}")
    if scope.has_capacities:
        parts.append("within the capacities")
        if not scope.split:
            parts.append("on one route for each node")
    if scope.max_time is not None:
        parts.append(f"with no journey over {travel.setting(scope.max_time)}")
    if existing := _existing(scope):
        parts.append(f"with {existing} held fixed")
    return ", ".join(parts)


def why_no_choice(scope: Scope) -> str:
    """Return the words that follow "nothing to choose"."""
    if scope.chooses_sites:
        return "as the candidate sites allow only this plan"
    return "as all of its sites exist already"


def _choice(scope: Scope, varied: str | None) -> str:
    """Return how many sites of each level were to be chosen, and among how many."""
    facilities = _new_sites(scope.facilities, _FACILITY, varied == "q")
    transfer_points = _new_sites(scope.transfer_points, _TRANSFER_POINT, varied == "p")
    sites = " and ".join(level for level in (facilities, transfer_points) if level)
    if not sites:
        return "the routes alone"
    candidates = scope.candidates
    if candidates is None:
        return f"{sites} among the candidate sites"
    if not facilities:
        return f"{sites} among {counted(candidates.transfer_points, 'candidate site')}"
    among = f"among {counted(candidates.facilities, 'candidate site')}"
    if not transfer_points or candidates.facilities == candidates.shared == candidates.transfer_points:
        return f"{sites} {among}"
    return f"{facilities} {among} and {transfer_points} among {candidates.transfer_points:,}"


def _new_sites(level: LevelChoice, nouns: _Nouns, is_varied: bool) -> str:
    """Return nothing for a level at which no site may open."""
    new = "new " if level.existing else ""
    if is_varied:
        return f"each number of {nouns.plural}"
    if level.new is None:
        return f"any number of {new}{nouns.plural}"
    if level.new == 0:
        return ""
    return counted(level.new, new + nouns.singular, new + nouns.plural)


def _existing(scope: Scope) -> str:
    levels = ((scope.facilities, _FACILITY), (scope.transfer_points, _TRANSFER_POINT))
    return " and ".join(
        counted(level.existing, f"existing {nouns.singular}", f"existing {nouns.plural}")
        for level, nouns in levels
        if level.existing
    )

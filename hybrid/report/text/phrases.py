"""Phrases and layout that a result, a check and a trade-off all use."""

import re
from collections.abc import Iterable, Sequence

from hybrid.model.network import Id
from hybrid.report.text.escaping import isolated, printable
from hybrid.report.text.numbers import in_full
from hybrid.report.text.travel import Travel
from hybrid.report.text.travel import with_unit as with_unit
from hybrid.settings.objectives import Criterion

Row = tuple[str, str]  # A label, and the text beside it.

WIDTH = 100
LABEL_WIDTH = 19
STOPPED = {
    "proved": "the plan was proved optimal",
    "gap": "the wanted gap was proved",
    "time_limit": "the time limit was reached",
    "interrupted": "it was interrupted",
    "finished": "the method finished its work",
}


def goal(criterion: Criterion, with_costs: bool, travel: Travel) -> str:
    """Return what the objective measures. `with_costs` says that opening costs are added to the total."""
    if with_costs:
        return f"total of {travel.summed_in_full} and opening costs"
    return criterion.label.format(travel=travel.summed_in_full, journey=travel.one_in_full)


def lead(criterion: Criterion, with_costs: bool, travel: Travel, objective: str, mean: str) -> str:
    """Return a plan's first figure: the mean, which is least when the total is, or else the objective."""
    if criterion.is_total and not with_costs:
        return f"mean {travel.one_in_full} {mean}"
    name = "travel and opening costs" if with_costs else goal(criterion, with_costs, travel)
    return f"{name} {objective} (mean {travel.one} {mean})"


def coverage_lead(share: str, within: float, unit: str) -> str:
    """Return the first figure where coverage is the objective. `share` is from `covered_and_most`."""
    return f"{share} of demand within {with_unit(in_full(within), unit)}"


def bound_row(bound: str, measure: str, known: bool) -> Row:
    """The row says what is bounded, as that need not be the figure that leads the summary."""
    return "Lower bound", f"{bound} on the {measure}" if known else bound


def coverage_bound_row(most: str, known: bool) -> Row:
    """People read a lower bound on the uncovered demand as an upper bound on the share covered."""
    return "Upper bound", f"{most} on the share covered" if known else most


def named(ids: Sequence[Id], most: int, existing: Sequence[Id] = ()) -> str:
    """Return the first few ids, with those that exist already marked."""
    if not ids:
        return "none"
    old = set(existing)
    if len(old) == len(ids) > 1:
        return f"{first_of(ids[:most], len(ids))} (all existing)"
    names = [f"{site} (existing)" if site in old else site for site in ids[:most]]
    return first_of(names, len(ids))


def first_of(first: Sequence[Id], count: int) -> str:
    """Return the first few of `count` ids, and the number of the rest."""
    names = [isolated(printable(name)) for name in first]
    separator = "; " if any("," in name for name in names) else ", "
    rest = f" and {count - len(names):,} more" if count > len(names) else ""
    return separator.join(names) + rest


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, this leaves the later letters alone."""
    return text[:1].upper() + text[1:]


def under(label: str, texts: Iterable[str]) -> list[Row]:
    """Return a row for each text, of which only the first has the label."""
    return [("" if row else label, text) for row, text in enumerate(texts)]


def labelled_rows(rows: Iterable[Row]) -> str:
    """Lines break only between the items of a list, so that no name or number is split."""
    lines = []
    for label, text in rows:
        lines += wrapped(text, f"  {label}".ljust(LABEL_WIDTH), " " * LABEL_WIDTH)
    return "\n".join(lines)


def wrapped(text: str, start: str = "", indent: str = "") -> list[str]:
    """Return the lines of a text, which breaks only after a comma or a semicolon."""
    first, *items = re.split("(?<=[,;]) ", text)
    lines = [start + first]
    for item in items:
        if len(lines[-1]) + len(item) < WIDTH:
            lines[-1] += f" {item}"
        else:
            lines.append(indent + item)
    return lines

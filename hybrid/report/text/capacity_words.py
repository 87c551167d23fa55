"""Phrases about capacities, which the terminal, the map and the page share."""

import math
from collections.abc import Iterator

from hybrid.model.network import Id
from hybrid.model.route import Route
from hybrid.model.route_table import RouteTable
from hybrid.report.facts.capacities import extra_times, share_used
from hybrid.report.facts.capacity_costs import Rise, Uncapacitated
from hybrid.report.facts.sites import FACILITY, TRANSFER_POINT, Site
from hybrid.report.text.escaping import isolated
from hybrid.report.text.numbers import digits_apart, percent, rounded
from hybrid.report.text.phrases import Row, first_of, named
from hybrid.report.text.travel import with_unit
from hybrid.report.text.wording import Wording, nodes_and_demand
from hybrid.settings.objectives import TOTAL_DIGITS

MOST_FULL = 100


def load_and_capacity(used: float, capacity: float) -> tuple[str, str]:
    """The two figures read the same only if they are."""
    if capacity == math.inf:
        return rounded(used, TOTAL_DIGITS), "no limit"
    digits = digits_apart(TOTAL_DIGITS, used, capacity)
    return rounded(used, digits), rounded(capacity, digits)


def load_of_capacity(used: float, capacity: float) -> str:
    load, limit = load_and_capacity(used, capacity)
    return f"{load} ({limit})" if capacity == math.inf else f"{load} of {limit}"


def fill(site: Site) -> str:
    """Return how full a site is in one word, or nothing if it has no limit."""
    share = share_used(site)
    if share is None:
        return ""
    return "full" if site.full else percent(share)


def use(site: Site) -> str:
    assert site.used is not None and site.capacity is not None
    figures = load_of_capacity(site.used, site.capacity)
    return f"{figures} ({fill(site)})" if fill(site) else figures


def before_amount(site: Id) -> str:
    """An id that ends in a digit would run into the amount."""
    return f"{site}:" if str(site)[-1:].isdigit() else isolated(str(site))


def use_rows(words: Wording, most: int) -> Iterator[Row]:
    """Yield a row for each level that has a limit, fullest site first. Full ones are named beyond `most`."""
    for label, role in (("Facility use", FACILITY), ("Transfer use", TRANSFER_POINT)):
        level = [site for site in words.facts.sites if site.role == role]
        if any(map(fill, level)):
            level.sort(key=lambda site: (not site.full, -(share_used(site) or 0.0)))
            full = min(MOST_FULL, sum(bool(site.full) for site in level))
            uses = [f"{before_amount(words.site_name(site.id))} {use(site)}" for site in level]
            yield label, named(uses, max(most, full))


def full_sites(words: Wording, most: int) -> str:
    return named([words.site_name(site.id) for site in words.facts.sites if site.full], most)


def diversions(routes: RouteTable, unit: str, most: int) -> str:
    """Return who is diverted, and how much longer each takes."""
    if not routes:
        return "no one"
    first = [_diversion(route, extra, unit) for route, extra in with_extra_times(routes, most)]
    return f"{nodes_and_demand(routes)}: {first_of(first, len(routes))}"


def with_extra_times(routes: RouteTable, most: int) -> list[tuple[Route, float]]:
    """Return the first few routes, each with how much longer it takes than its node's fastest."""
    first = routes.only(slice(most))
    return list(zip(first, extra_times(first).tolist(), strict=True))


def _diversion(route: Route, extra: float, unit: str) -> str:
    part = "" if route.share in (None, 1) else f"{percent(route.share or 0.0)} of "
    return f"{part}{isolated(str(route.node))} +{with_unit(extra, unit)}"


def costs_in_time(words: Wording) -> Iterator[str]:
    """Yield the cost against the best plan without capacities, and then against the plan's own sites."""
    costs = words.facts.capacity_costs
    if costs.uncapacitated is not None:
        yield _against_uncapacitated(words, costs.uncapacitated)
    if costs.over_fastest_routes is not None:
        rise = _rise(words, costs.over_fastest_routes)
        yield f"{rise}, against everyone's {words.travel.least} route through these sites"


def _against_uncapacitated(words: Wording, uncapacitated: Uncapacitated) -> str:
    if uncapacitated.is_optimal:
        other = "the best plan without capacities"
    else:
        other = "the best plan found without capacities, which is not proved optimal"
    if uncapacitated.rise is None:
        return f"nothing, against {other}"
    doubt = "" if words.facts.proof.is_settled else "; a better plan with capacities may lose less"
    return f"{_rise(words, uncapacitated.rise)}, against {other}{doubt}"


def _rise(words: Wording, rise: Rise) -> str:
    share = "" if rise.share is None else f" ({percent(rise.share)})"
    if rise.of_mean:
        return f"+{words.travel.figure(rise.amount)}{share} on the mean {words.travel.one}"
    return f"+{rounded(rise.amount, TOTAL_DIGITS)}{share} on the {words.goal}"

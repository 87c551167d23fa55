"""Phrases about capacities, which the terminal, the map and the page share."""

import math
from collections.abc import Iterator, Mapping, Sequence

from hybrid.core.tolerances import TOLERANCE
from hybrid.model.network import Id
from hybrid.model.result import Result, Route, Site
from hybrid.report.facts.capacities import CapacityTerms, extra_time, has_capacities, share_used, time_lost
from hybrid.report.facts.coverage import total_demand
from hybrid.report.facts.money import adds_costs
from hybrid.report.text.numbers import TOTAL_DIGITS, digits_apart, in_full, percent, rounded
from hybrid.report.text.phrases import named, nodes_and_demand, result_goal, with_unit

DIVERTED = "Diverted from its fastest route"
MOST_FULL = 100


def load_and_capacity(used: float, capacity: float) -> tuple[str, str]:
    """They read the same only if they are."""
    if capacity == math.inf:
        return rounded(used, TOTAL_DIGITS), "no limit"
    digits = digits_apart(TOTAL_DIGITS, used, capacity)
    return rounded(used, digits), rounded(capacity, digits)


def load_of_capacity(used: float, capacity: float) -> str:
    return ("{} ({})" if capacity == math.inf else "{} of {}").format(*load_and_capacity(used, capacity))


def fill(site: Site) -> str:
    """In one word; none for a site without a limit."""
    share = share_used(site)
    return "" if share is None else "full" if site.full else percent(share)


def use(site: Site) -> str:
    assert site.used is not None and site.capacity is not None
    return load_of_capacity(site.used, site.capacity) + (f" ({fill(site)})" if fill(site) else "")


def before_amount(site: Id) -> str:
    """An id that ends in a digit would run into the amount."""
    return f"{site}:" if str(site)[-1:].isdigit() else str(site)


def use_rows(sites: Sequence[Site], most: int) -> Iterator[tuple[str, str]]:
    """For each level that has a limit, the fullest site first. Full ones are named even beyond `most`."""
    for label, role in (("Facility use", "facility"), ("Transfer use", "transfer point")):
        level = [site for site in sites if site.role == role]
        if any(map(fill, level)):
            level.sort(key=lambda site: (not site.full, -(share_used(site) or 0.0)))
            full = min(MOST_FULL, sum(bool(site.full) for site in level))
            yield label, named([f"{before_amount(site.id)} {use(site)}" for site in level], max(most, full))


def full_sites(sites: Sequence[Site], most: int) -> str:
    return named([site.id for site in sites if site.full], most)


def diversions(routes: Sequence[Route], unit: str, most: int) -> str:
    """Who is diverted, and how much longer each takes."""
    if not routes:
        return "no one"

    def diversion(route: Route) -> str:
        part = "" if route.share in (None, 1) else f"{percent(route.share or 0.0)} of "
        return f"{part}{route.node} +{with_unit(extra_time(route), unit)}"

    return f"{nodes_and_demand(routes)}: {named([diversion(route) for route in routes], most)}"


def costs_in_time(result: Result) -> list[str]:
    """Against the best plan without capacities, which may have other sites, and against these sites."""
    costs = [] if result.uncapacitated_objective is None else [_against_uncapacitated(result)]
    if lost := time_lost(result.diverted):
        rise = _rise_in_mean(result, result.total_time - lost)
        costs.append(f"{rise}, against everyone's fastest route through these sites")
    return costs


def _against_uncapacitated(result: Result) -> str:
    best, total = result.uncapacitated_objective, result.uncapacitated_total_time
    assert best is not None
    other = (
        "the best plan without capacities"
        if result.uncapacitated_optimal
        else "the best plan found without capacities, which is not proved optimal"
    )
    if result.objective <= best * (1 + TOLERANCE):
        return f"nothing, against {other}"
    if adds_costs(result) or total is None:
        amount = rounded(result.objective - best, TOTAL_DIGITS)
        rise = f"+{amount}{_relative(result.objective, best)} on the {result_goal(result)}"
    else:
        rise = _rise_in_mean(result, total)
    doubt = "" if result.status == "optimal" else "; a better plan with capacities may lose less"
    return f"{rise}, against {other}{doubt}"


def _rise_in_mean(result: Result, total: float) -> str:
    rise = with_unit((result.total_time - total) / total_demand(result), result.unit)
    return f"+{rise}{_relative(result.total_time, total)} on the mean time"


def _relative(value: float, base: float) -> str:
    return f" ({percent(value / base - 1)})" if base > 0 else ""


def capacity_settings(terms: CapacityTerms) -> list[str]:
    """As items of the Problem row."""
    if not has_capacities(terms):
        return []
    given = (
        ("facility capacity", terms.facility_capacity, "site"),
        ("transfer capacity", terms.transfer_capacity, "site"),
        ("load", terms.load, "node"),
    )
    items = [f"{name} {_setting(value, place)}" for name, value, place in given if value is not None]
    return [*items, "demand may split" if terms.split else "one route for each node"]


def _setting(value: float | Mapping[str, float], place: str) -> str:
    if not isinstance(value, Mapping):
        return "unlimited" if value == math.inf else in_full(value)
    least, most = min(value.values(), default=0.0), max(value.values(), default=0.0)
    return f"{_setting(least, place)} to {_setting(most, place)} by {place}"

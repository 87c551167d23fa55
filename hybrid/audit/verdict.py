"""What a check returns, and how it prints."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from hybrid.audit.certificate.judging import Method
from hybrid.core.tolerances import TOLERANCE
from hybrid.model.network import Id
from hybrid.model.result import Result, SiteRole, Stopped
from hybrid.model.stated import Stated
from hybrid.report.facts.money import adds_costs
from hybrid.report.files.saved import named_values, plain
from hybrid.report.text import money_words
from hybrid.report.text.capacity_words import before_amount, capacity_settings, load_of_capacity
from hybrid.report.text.escaping import printable
from hybrid.report.text.numbers import (
    TOTAL_DIGITS,
    covered_and_most,
    digits_apart,
    duration,
    objective_digits,
    percent,
    rounded,
    share_covered,
)
from hybrid.report.text.phrases import (
    STOPPED,
    bound_row,
    count_settings,
    coverage_bound_row,
    coverage_lead,
    goal,
    journey_settings,
    labelled_rows,
    lead,
    named,
    objective_unit,
    standard_settings,
    with_unit,
)
from hybrid.report.text.travel import travel_words
from hybrid.settings.objectives import criterion_of

Sites = tuple[Id, ...]
RoutingKind = Literal["fastest", "stated", "best", "found", "none", "unknown"]

MOST_IDS = 100
CONFIRMED = {
    "tree": "its recorded tree, in plain NumPy",
    "or-tools": "a plain model of its radius and nodes, solved in OR-Tools",
    "prices": "its prices, in plain NumPy",
}
ROUTINGS = {
    "stated": "the plan's own, with their loads and times recomputed",
    "best": "the plan states none, so it got the best through its sites, which are proved best",
    "found": "the plan states none, so it got the best found through its sites, which are not proved best",
    "none": "the plan states none, and it is proved that none through its sites fit",
    "unknown": "the plan states none, and none that fit were found in time, though some may exist",
}


class SiteUse(NamedTuple):
    """An open site's load, recomputed from the routes, and its capacity, which may be infinite."""

    id: Id
    role: SiteRole
    used: float
    capacity: float


@dataclass(frozen=True, repr=False, kw_only=True)
class Check(Stated):
    """A plan's cost, recomputed from the input, and how it compares with the best possible.

    It keeps the problem's settings as a `Result` does, and prints as a summary. `check` has an example.
    """

    status: Literal["optimal", "suboptimal", "unproved", "invalid"]
    """A plan is suboptimal if a better one was found, and unproved if neither was shown."""
    faults: tuple[str, ...] = ()
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    """(objective − lower_bound) / objective."""
    facilities: Sites
    transfer_points: Sites
    best_objective: float | None = None
    """The better plan's, or else this plan's."""
    improvement: float | None = None
    """(objective − best_objective) / objective."""
    facilities_to_close: Sites = ()
    facilities_to_open: Sites = ()
    transfer_points_to_close: Sites = ()
    transfer_points_to_open: Sites = ()
    certificate: Literal["optimal", "gap", "none", "unusable", "unfinished"] = "none"
    """What the solution's certificate proves alone (optimal or gap), or else why it falls short."""
    certificate_bound: float | None = None
    certificate_method: Method | None = None
    """How it was confirmed: by its recorded "tree", by a plain model in "or-tools", or by bare "prices"."""
    certificate_fault: str | None = None
    """Why it is unusable."""
    p: int
    q: int
    """Where a count is free, it is the plan's own."""
    alpha: float
    stopped: Stopped = "finished"
    """As in `Result`."""
    seconds: float = 0.0
    warnings: tuple[str, ...] = ()
    mean_time: float | None = None
    covered_share: float | None = None
    total_time: float | None = None
    opening_cost: float | None = None
    total_demand: float = 0.0
    inputs_changed: tuple[str, ...] = ()
    """The names of the files that a saved result was solved from, and that this input lacks unchanged."""
    routing: RoutingKind = "fastest"
    """The routes that were judged. With capacities they are the "stated" ones. A plan of sites alone gets the
    proved "best", or the best "found"; or else "none" fit, or that is "unknown"."""
    routing_bound: float | None = None
    """For a plan of sites alone, an objective that no routes through them beat."""
    site_use: tuple[SiteUse, ...] = ()
    best: Result | None = field(default=None, compare=False)
    """The outcome of the search for a better plan, if one was needed."""

    @property
    def valid(self) -> bool:
        """Whether the plan is shown to keep every rule and to serve all demand."""
        return self.objective is not None

    @property
    def optimal(self) -> bool:
        """Whether a bound proves that no plan is better."""
        return self.status == "optimal"

    def __repr__(self) -> str:
        faults = [("" if i else "Faults", printable(fault)) for i, fault in enumerate(self.faults)]
        plan = [
            ("Facilities", _sites(self.facilities, self.existing_facilities)),
            ("Transfer points", _sites(self.transfer_points, self.existing_transfer_points)),
        ]
        if self.criterion == "minisum" and self.objective is not None:
            apart = rounded(self.total_time or 0.0, TOTAL_DIGITS)
            total = apart if adds_costs(self) else _value(self, self.objective)
            plan.append((f"Total {travel_words(self.unit).summed}", total))
        if self.covered_share is not None and self.criterion != "coverage":
            plan.append(("Covered", _covered(self, self.covered_share)))
        plan += [*_money(self), *_capacities(self)]
        parts = (faults, plan, _better_plan(self), _proof(self), [("Problem", _problem(self))])
        return "\n\n".join([_headline(self), *(labelled_rows(rows) for rows in parts if rows)])

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON. Of `best` it has only the answer, and not the routes."""
        names = ["valid", "optimal", *(field.name for field in fields(self) if field.name != "best")]
        answer = ("status", "objective", "facilities", "transfer_points", "opening_cost")
        best = None if self.best is None else {name: getattr(self.best, name) for name in answer}
        return named_values(self, names) | {"best": plain(best)}

    def to_json(self) -> str:
        """Return what `--json` prints."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)


def _sites(sites: Sites, existing: Sites = ()) -> str:
    return named(sites, MOST_IDS, tuple(set(sites) & set(existing)))


def _value(check: Check, value: float, down: bool = False) -> str:
    """An objective or a bound, with enough digits to tell each of the check's from the others."""
    values = [check.objective, check.best_objective]
    values += [bound for bound in (check.lower_bound, check.certificate_bound) if not _proved(check, bound)]
    digits = digits_apart(objective_digits(check.criterion, check.weighted), *values)
    unit = objective_unit(check.criterion, check.weighted, check.unit)
    return with_unit(rounded(value, digits, down), unit)


def _money(check: Check) -> list[tuple[str, str]]:
    if (spent := check.opening_cost) is None or check.objective is None:
        return []
    objective = _value(check, check.objective)
    rows = money_words.money_rows(check, spent, check.total_time or 0.0, objective, travel_words(check.unit))
    return [("Opening cost", money_words.amount(spent)), *rows]


def _capacities(check: Check) -> Iterator[tuple[str, str]]:
    if check.routing in ROUTINGS and not (check.faults and check.routing == "unknown"):
        yield "Routes", ROUTINGS[check.routing]
    if check.routing == "found" and check.routing_bound is not None:
        yield "", f"no routes through them get below {_value(check, check.routing_bound, down=True)}"
    for label, role in (("Facility use", "facility"), ("Transfer use", "transfer point")):
        level = [site for site in check.site_use if site.role == role]
        if any(site.capacity < math.inf for site in level):
            yield label, named([_use(site) for site in level], MOST_IDS)


def _use(site: SiteUse) -> str:
    return f"{before_amount(site.id)} {load_of_capacity(site.used, site.capacity)}"


def _proved(check: Check, bound: float | None) -> bool:
    """Whether this bound proves the best known plan optimal."""
    return bound is not None and bound >= (check.best_objective or 0.0) * (1 - TOLERANCE)


def _bound(check: Check, bound: float | None) -> str:
    if bound is None:
        return "none proved"
    if _proved(check, bound):
        return _value(check, check.best_objective or 0.0)
    return _value(check, bound, down=True)


def _covered(check: Check, share: float) -> str:
    return coverage_lead(share_covered(share), check.within or 0.0, check.unit)


def _most_covered(check: Check, bound: float | None) -> str:
    """A bound on the uncovered demand, as a share that no plan passes."""
    best = (check.best if check.best and check.improvement else check).covered_share or 0.0
    most = None if bound is None else 1 - bound / check.total_demand
    return covered_and_most(best, most, _proved(check, bound))[1]


def _headline(check: Check) -> str:
    if check.objective is None:
        return "Invalid plan" if check.faults else "Undecided plan: no routes that fit were found in time"
    mean = "unknown" if check.mean_time is None else with_unit(check.mean_time, check.unit)
    objective = _value(check, check.objective)
    criterion = criterion_of(check.criterion, check.weighted)
    words = f"Valid plan: {lead(criterion, adds_costs(check), travel_words(check.unit), objective, mean)}"
    if check.criterion == "coverage":
        words = f"Valid plan: {_covered(check, check.covered_share or 0.0)}"
    if check.optimal:
        return f"{words}, proved optimal"
    if check.criterion == "coverage":
        if check.best and check.improvement:
            return (
                f"{words}, not optimal: another plan covers {share_covered(check.best.covered_share or 0.0)}"
            )
        return f"{words}, not proved optimal"
    if check.improvement and check.status == "unproved":
        better = percent(check.improvement)
        return f"{words}, not proved optimal: another plan is {better} better than the routes found for it"
    if check.improvement:
        return f"{words}, not optimal: another plan is {percent(check.improvement)} better"
    within = "" if check.gap is None else f", but within {percent(check.gap)} of it"
    return f"{words}, not proved optimal{within}"


def _better_plan(check: Check) -> list[tuple[str, str]]:
    if not check.improvement or check.best is None or check.objective is None:
        return []
    proved = "proved optimal" if check.best.status == "optimal" else "not proved optimal"
    best = _value(check, check.best.objective)
    mean = f"mean {travel_words(check.unit).one} {with_unit(check.best.mean_time, check.unit)}"
    less = rounded(check.objective - check.best.objective, objective_digits(check.criterion, check.weighted))
    less = with_unit(less, objective_unit(check.criterion, check.weighted, check.unit))
    if check.criterion == "minisum" and not adds_costs(check):
        better = f"{mean}; total {best}, which is {less} less"
    elif check.criterion == "coverage":
        better = f"{_covered(check, check.best.covered_share or 0.0)}, which is {less} more; {mean}"
    else:
        better = f"{best}, which is {less} less; {mean}"
    if check.best.opening_cost is not None and check.criterion != "cost":
        better += f"; {money_words.spending(check, check.best.opening_cost)}"
    changes = (
        ("Facilities", check.facilities_to_close, check.facilities_to_open),
        ("Transfer points", check.transfer_points_to_close, check.transfer_points_to_open),
    )
    if check.routing == "stated" and not any(old or new for _, old, new in changes):
        better += "; it has the same sites, with other routes"
    return [
        ("Better plan", f"{better}; {proved}"),
        *((role, _change(old, new)) for role, old, new in changes[: 1 + _has_two_levels(check)]),
    ]


def _has_two_levels(check: Check) -> bool:
    return check.p > 0 or "p" in check.free_counts


def _change(old: Sites, new: Sites) -> str:
    steps = [f"{verb} {_sites(sites)}" for verb, sites in (("close", old), ("open", new)) if sites]
    return "; ".join(steps) or "the same"


def _proof(check: Check) -> list[tuple[str, str]]:
    if check.objective is None:
        return []
    bound, gap = check.lower_bound, 0.0 if check.optimal else check.gap
    measure = goal(criterion_of(check.criterion, check.weighted), adds_costs(check), travel_words(check.unit))
    rows = [
        bound_row(_bound(check, bound), measure, bound is not None),
        ("Gap", "unknown" if gap is None else percent(gap)),
    ]
    if check.criterion == "coverage":
        rows = [coverage_bound_row(_most_covered(check, bound), bound is not None)]
    why = "" if check.stopped in ("proved", "finished") else f": {STOPPED[check.stopped]}"
    return [*rows, *_certificate(check), ("Stopped", f"after {duration(check.seconds)}{why}")]


def _certificate(check: Check) -> list[tuple[str, str]]:
    if check.certificate_bound is None or check.certificate_method is None:
        cause = check.certificate_fault or "there was no time to work through it"
        if check.certificate == "none":
            return [] if check.best or check.optimal else [("Certificate", "the solution has none")]
        return [("Certificate", f"not used: {printable(cause)}")]
    proves = "it alone proves the plan optimal, with no search"
    if check.certificate != "optimal" and check.objective:
        share, bound = (
            percent(1 - check.certificate_bound / check.objective),
            _bound(check, check.certificate_bound),
        )
        part = "it alone" if check.certificate == "gap" else "the part that there was time for"
        proves = f"{part} proves only a gap of {share} (bound {bound})"
        if check.criterion == "coverage":
            proves = f"{part} proves only that no plan passes {_most_covered(check, check.certificate_bound)}"
    return [("Certificate", proves), ("Confirmed by", CONFIRMED[check.certificate_method])]


def _problem(check: Check) -> str:
    def level(count: str, existing: Sites) -> str:
        return f"{count} ({len(existing):,} existing)" if existing else count

    counts = count_settings(check.p, check.q, check.free_counts)
    facilities = level(counts[0], check.existing_facilities)
    transfer_points = level(counts[1], check.existing_transfer_points)
    journey = journey_settings(check.alpha, check.transfer_delay, check.fast_speed, check.unit)
    sites = [f"{facilities} and {transfer_points}", *journey] if _has_two_levels(check) else [facilities]
    standards = standard_settings(check.max_time, check.within, travel_words(check.unit))
    limits = capacity_settings(check)
    return ", ".join([check.criterion, *sites, *standards, *money_words.money_settings(check), *limits])

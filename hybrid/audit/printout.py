"""A check as the terminal shows it."""

import math
from collections.abc import Iterator, Sequence

from hybrid.audit.findings import Findings, SiteUse
from hybrid.core.tolerances import TOLERANCE
from hybrid.model.network import Id
from hybrid.report.facts.money import adds_costs
from hybrid.report.facts.scope import scope_of
from hybrid.report.text import money_words, phrases
from hybrid.report.text.capacity_words import before_amount, load_of_capacity
from hybrid.report.text.escaping import printable
from hybrid.report.text.numbers import (
    covered_and_most,
    digits_apart,
    duration,
    percent,
    rounded,
    share_covered,
)
from hybrid.report.text.phrases import Row, named
from hybrid.report.text.scope_words import held_fixed, why_no_choice
from hybrid.report.text.setting_words import problem_row
from hybrid.report.text.travel import travel_words
from hybrid.settings.objectives import TOTAL_DIGITS, Unit, criterion_of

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


class Printout:
    """The words for one check."""

    def __init__(self, check: Findings) -> None:
        self.check = check
        self.criterion = criterion_of(check.criterion, check.weighted)
        self.travel = travel_words(check.unit, check.straight_lines)
        self.scope = scope_of(check, check.q, check.p, check.candidates)
        self.better = check.best if check.improvement else None

    def text(self) -> str:
        check = self.check
        sections = [
            phrases.under("Faults", map(printable, check.faults)),
            [*self._plan_rows(), *self._money_rows(), *self._capacity_rows()],
            list(self._better_plan_rows()),
            list(self._proof_rows()),
            [("Problem", problem_row(check, check.q, check.p))],
        ]
        blocks = [phrases.labelled_rows(rows) for rows in sections if rows]
        return "\n\n".join([self._opening(), *blocks])

    def _opening(self) -> str:
        """The headline, and under it what any claim in it held fixed."""
        check = self.check
        if check.objective is None:
            return "Invalid plan" if check.faults else "Undecided plan: no routes that fit were found in time"
        figure = self._figure(check.objective)
        if self.scope.has_nothing_to_choose:
            return f"Valid plan: {figure}, evaluated with nothing to choose\n{why_no_choice(self.scope)}"
        lines = [f"Valid plan: {figure}, {self._claim()}"]
        if check.lower_bound is not None or self.better is not None:
            lines += phrases.wrapped(held_fixed(self.scope, self.travel))
        return "\n".join(lines)

    def _figure(self, objective: float) -> str:
        check = self.check
        if self.criterion.is_coverage:
            return self._covered(check.covered_share)
        mean = "unknown" if check.mean_time is None else self.travel.figure(check.mean_time)
        return phrases.lead(self.criterion, adds_costs(check), self.travel, self._value(objective), mean)

    def _claim(self) -> str:
        check = self.check
        if check.optimal:
            return "proved optimal"
        if self.better is None:
            if check.gap is None or self.criterion.is_coverage:
                return "not proved optimal"
            return f"not proved optimal, but within {percent(check.gap)} of it"
        if self.criterion.is_coverage:
            return f"not optimal: another plan covers {share_covered(self.better.covered_share or 0.0)}"
        gain = percent(check.improvement or 0.0)
        if check.status == "unproved":
            return f"not proved optimal: another plan is {gain} better than the routes found for it"
        return f"not optimal: another plan is {gain} better"

    def _plan_rows(self) -> Iterator[Row]:
        check = self.check
        yield "Facilities", _sites(check.facilities, check.existing_facilities)
        yield "Transfer points", _sites(check.transfer_points, check.existing_transfer_points)
        if self.criterion.is_total and check.objective is not None:
            label = f"Total {self.travel.summed}"
            if adds_costs(check):
                yield label, rounded(check.total_time or 0.0, TOTAL_DIGITS)
            else:
                yield label, self._value(check.objective)
        if check.covered_share is not None and not self.criterion.is_coverage:
            yield "Covered", self._covered(check.covered_share)

    def _money_rows(self) -> Iterator[Row]:
        check = self.check
        if check.opening_cost is None or check.objective is None:
            return
        yield "Opening cost", money_words.amount(check.opening_cost)
        objective = self._value(check.objective)
        total = check.total_time or 0.0
        yield from money_words.money_rows(check, check.opening_cost, total, objective, self.travel)

    def _capacity_rows(self) -> Iterator[Row]:
        check = self.check
        was_never_routed = check.faults and check.routing == "unknown"
        if check.routing in ROUTINGS and not was_never_routed:
            yield "Routes", ROUTINGS[check.routing]
        if check.routing == "found" and check.routing_bound is not None:
            yield "", f"no routes through them get below {self._value(check.routing_bound, down=True)}"
        for label, role in (("Facility use", "facility"), ("Transfer use", "transfer point")):
            level = [site for site in check.site_use if site.role == role]
            if any(site.capacity < math.inf for site in level):
                yield label, named([_use(site) for site in level], MOST_IDS)

    def _better_plan_rows(self) -> Iterator[Row]:
        check = self.check
        if self.better is None:
            return
        parts = [self._gain()]
        if self.better.opening_cost is not None and not self.criterion.is_money:
            parts.append(money_words.spending(check, self.better.opening_cost))
        facilities = _change(check.facilities_to_close, check.facilities_to_open)
        transfer_points = _change(check.transfer_points_to_close, check.transfer_points_to_open)
        if check.routing == "stated" and not (facilities or transfer_points):
            parts.append("it has the same sites, with other routes")
        parts.append("proved optimal" if self.better.status == "optimal" else "not proved optimal")
        yield "Better plan", "; ".join(parts)
        yield "Facilities", facilities or "the same"
        if check.p > 0 or "p" in check.free_counts:
            yield "Transfer points", transfer_points or "the same"

    def _gain(self) -> str:
        """The better plan's figures, and by how much it is better."""
        better = self.better
        assert better is not None and self.check.objective is not None
        value = self._value(better.objective)
        mean = f"mean {self.travel.one} {self.travel.figure(better.mean_time)}"
        saving = self._with_unit(rounded(self.check.objective - better.objective, self.criterion.digits))
        if self.criterion.is_total and not adds_costs(self.check):
            return f"{mean}; total {value}, which is {saving} less"
        if self.criterion.is_coverage:
            return f"{self._covered(better.covered_share)}, which is {saving} more; {mean}"
        return f"{value}, which is {saving} less; {mean}"

    def _proof_rows(self) -> Iterator[Row]:
        check = self.check
        if check.objective is None:
            return
        if self.scope.has_nothing_to_choose:
            if check.certificate != "none":
                yield from self._certificate_rows()
            return
        bound = check.lower_bound
        if self.criterion.is_coverage:
            yield phrases.coverage_bound_row(self._most_covered(bound), bound is not None)
        else:
            goal = phrases.goal(self.criterion, adds_costs(check), self.travel)
            yield phrases.bound_row(self._bound(bound), goal, bound is not None)
            gap = 0.0 if check.optimal else check.gap
            yield "Gap", "unknown" if gap is None else percent(gap)
        yield from self._certificate_rows()
        reason = "" if check.stopped in ("proved", "finished") else f": {phrases.STOPPED[check.stopped]}"
        yield "Stopped", f"after {duration(check.seconds)}{reason}"

    def _certificate_rows(self) -> Iterator[Row]:
        check = self.check
        if check.certificate_bound is not None and check.certificate_method is not None:
            yield "Certificate", self._what_it_proves(check.certificate_bound)
            yield "Confirmed by", CONFIRMED[check.certificate_method]
        elif check.certificate != "none":
            cause = check.certificate_fault or "there was no time to work through it"
            yield "Certificate", f"not used: {printable(cause)}"
        elif check.best is None and not check.optimal:
            yield "Certificate", "the solution has none"

    def _what_it_proves(self, bound: float) -> str:
        check = self.check
        if check.certificate == "optimal" or not check.objective:
            if self.scope.has_nothing_to_choose:
                return "it alone confirms this value"
            return "it alone proves the plan optimal, with no search"
        subject = "it alone" if check.certificate == "gap" else "the part that there was time for"
        if self.criterion.is_coverage:
            return f"{subject} proves only that no plan passes {self._most_covered(bound)}"
        gap = percent(1 - bound / check.objective)
        return f"{subject} proves only a gap of {gap} (bound {self._bound(bound)})"

    def _value(self, value: float, down: bool = False) -> str:
        """An objective or a bound, with enough digits to tell each of the check's from the others."""
        check = self.check
        bounds = [bound for bound in (check.lower_bound, check.certificate_bound) if not self._proves(bound)]
        digits = digits_apart(self.criterion.digits, check.objective, check.best_objective, *bounds)
        return self._with_unit(rounded(value, digits, down))

    def _with_unit(self, number: str) -> str:
        """Only a time that no weight multiplies is in the unit of time."""
        return self.travel.figure(number) if self.criterion.unit is Unit.TIME else number

    def _proves(self, bound: float | None) -> bool:
        """Whether this bound proves the best known plan optimal."""
        return bound is not None and bound >= (self.check.best_objective or 0.0) * (1 - TOLERANCE)

    def _bound(self, bound: float | None) -> str:
        if bound is None:
            return "none proved"
        if self._proves(bound):
            return self._value(self.check.best_objective or 0.0)
        return self._value(bound, down=True)

    def _covered(self, share: float | None) -> str:
        return phrases.coverage_lead(share_covered(share or 0.0), self.check.within or 0.0, self.check.unit)

    def _most_covered(self, bound: float | None) -> str:
        """A bound on the uncovered demand, as a share that no plan passes."""
        best = (self.better or self.check).covered_share or 0.0
        most = None if bound is None else 1 - bound / self.check.total_demand
        return covered_and_most(best, most, self._proves(bound))[1]


def _sites(sites: Sequence[Id], existing: Sequence[Id] = ()) -> str:
    return named(sites, MOST_IDS, tuple(set(sites) & set(existing)))


def _use(site: SiteUse) -> str:
    return f"{before_amount(site.id)} {load_of_capacity(site.used, site.capacity)}"


def _change(closed: Sequence[Id], opened: Sequence[Id]) -> str:
    steps = [f"{verb} {_sites(sites)}" for verb, sites in (("close", closed), ("open", opened)) if sites]
    return "; ".join(steps)

"""The phrases for one result's facts, which the summary, the page and the map share."""

import re
from typing import NamedTuple

from hybrid.model.network import Id
from hybrid.model.route_table import RouteTable
from hybrid.report.facts.chosen import Facts, OpenSites
from hybrid.report.facts.proof import Claim
from hybrid.report.facts.routes import first_nodes, node_count, weight_of
from hybrid.report.text import phrases
from hybrid.report.text.escaping import isolated
from hybrid.report.text.numbers import counted, covered_and_most, percent, rounded, value_and_bound
from hybrid.report.text.scope_words import held_fixed, why_no_choice
from hybrid.report.text.travel import words_for
from hybrid.settings.objectives import TOTAL_DIGITS, Unit

# An id of this form was made up by a program, so the site is better known by its place.
CODE = re.compile(r"(node|way|relation|[nwrJ])?[/ ]?-?\d+")


class Bounded(NamedTuple):
    """A figure and its bound, with the digits that tell them apart."""

    value: str
    bound: str


class Wording:
    """Each phrase is worded here once, so that no two renderings can disagree."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.travel = words_for(facts.measure, facts.unit)

    @property
    def site_counts(self) -> str:
        facilities = counted(len(self.facts.facilities.ids), "facility", "facilities")
        if not self.facts.transfer_points.ids:
            return facilities
        return f"{facilities} and {counted(len(self.facts.transfer_points.ids), 'transfer point')}"

    @property
    def goal(self) -> str:
        """What the objective measures."""
        proof = self.facts.proof
        return phrases.goal(proof.criterion, proof.adds_costs, self.travel)

    @property
    def verdict(self) -> str:
        """How good the plan is proved to be, in a few words. Wherever they stand, `condition` must too."""
        proof = self.facts.proof
        if proof.claim is Claim.EVALUATED:
            return "evaluated"
        if proof.claim is Claim.OPTIMAL:
            return "proved optimal"
        if proof.gap is None:
            return "not proved optimal"
        if proof.criterion.is_coverage:
            return f"no plan covers more than {self.share.bound}"
        return f"within {percent(proof.gap)} of optimal"

    @property
    def condition(self) -> str:
        """What the verdict held fixed, or why there was nothing to choose. It is empty without a claim."""
        claim = self.facts.proof.claim
        if claim is Claim.EVALUATED:
            return why_no_choice(self.facts.scope)
        if claim is Claim.UNPROVED:
            return ""
        return held_fixed(self.facts.scope, self.travel)

    @property
    def objective(self) -> Bounded:
        proof = self.facts.proof
        digits = proof.criterion.digits
        value, bound = value_and_bound(proof.objective, proof.lower_bound, proof.is_settled, digits)
        if proof.criterion.unit is not Unit.TIME:
            return Bounded(value, bound)
        if proof.lower_bound is not None:
            bound = self.travel.figure(bound)
        return Bounded(self.travel.figure(value), bound)

    @property
    def gap(self) -> str:
        proof = self.facts.proof
        if proof.gap is None:
            return "unknown"
        if proof.is_settled:
            return percent(0)
        if proof.criterion.is_coverage:
            return f"{percent(proof.gap)} of the uncovered demand"
        return percent(proof.gap)

    @property
    def mean(self) -> str:
        """The mean journey of those who arrive."""
        assert self.facts.journeys.mean is not None
        return self.travel.figure(self.facts.journeys.mean)

    @property
    def worst(self) -> str:
        """The worst journey of those who arrive. As the objective, it has the digits of that."""
        if self.facts.proof.criterion.unit is Unit.TIME:
            return self.objective.value
        assert self.facts.journeys.worst is not None
        return self.travel.figure(self.facts.journeys.worst)

    @property
    def total(self) -> str:
        """The total of the journeys. As the objective, it has the digits of that."""
        proof = self.facts.proof
        if proof.criterion.is_total and not proof.adds_costs:
            return self.objective.value
        return rounded(self.facts.journeys.total, TOTAL_DIGITS)

    @property
    def share(self) -> Bounded:
        """The share that is covered, and the most that could be. Like the next three, it needs a standard."""
        coverage = self.facts.coverage
        assert coverage is not None
        return Bounded(*covered_and_most(coverage.share, coverage.most_share, self.facts.proof.is_settled))

    @property
    def standard(self) -> str:
        assert self.facts.coverage is not None
        return self.travel.setting(self.facts.coverage.within)

    @property
    def covered(self) -> str:
        assert self.facts.coverage is not None
        return phrases.coverage_lead(self.share.value, self.facts.coverage.within, self.facts.unit)

    @property
    def outside(self) -> str:
        """The name for the nodes that miss the standard."""
        return f"Not within {self.standard}"

    @property
    def diverted(self) -> str:
        """The name for a node that capacities keep from its best route."""
        return f"Diverted from its {self.travel.least} route"

    @property
    def without_transfer_points(self) -> str:
        """The name for everyone going straight to the nearest facility."""
        if self.facts.direct_may_not_fit:
            return "no transfer points and no capacities"
        return "no transfer points"

    @property
    def worst_mark(self) -> str:
        """The name for the node that sets the worst figure."""
        if self.facts.proof.criterion.is_weighted_worst:
            return f"Worst demand × {self.travel.one}"
        return f"Worst {self.travel.one}"

    def site_label(self, site: Id) -> str:
        """Return the shortest name for a site: its place if its id is a mere code, and otherwise the id."""
        name = str(site)
        return self.facts.site_places.get(name, name) if CODE.fullmatch(name) else name

    def site_name(self, site: Id) -> str:
        """Return a site's label, and its id too if that is not the same."""
        label = self.site_label(site)
        return label if label == str(site) else f"{isolated(label)} [{site}]"

    def site_names(self, sites: OpenSites, most: int) -> str:
        names = list(map(self.site_name, sites.ids))
        return phrases.named(names, most, list(map(self.site_name, sites.existing)))


def node_names(routes: RouteTable, most: int) -> str:
    return phrases.first_of(first_nodes(routes, most), node_count(routes))


def nodes_and_demand(routes: RouteTable) -> str:
    weight = rounded(weight_of(routes), TOTAL_DIGITS)
    return f"{counted(node_count(routes), 'node')} with a demand of {weight}"

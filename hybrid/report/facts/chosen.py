"""The facts of a result, chosen once. The text, the page and the map see a result only through them.

To add a fact, give it a plain record in a module of this package and a property here, and render that.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybrid.model.network import Id, Network
from hybrid.model.result import Result, Route, Site, SiteRole
from hybrid.model.stated import Stated
from hybrid.report.facts import capacities, coverage
from hybrid.report.facts.capacity_costs import CapacityCosts, capacity_costs_of
from hybrid.report.facts.coverage import Coverage, coverage_of, weight_of
from hybrid.report.facts.journeys import Journeys, Saving, Spread, journeys_of, saving_of, spread_of
from hybrid.report.facts.measure import Measure, measure_of
from hybrid.report.facts.money import Spending, spending_of
from hybrid.report.facts.onward import Onward, onward_legs
from hybrid.report.facts.places import Sample, candidate_samples, demand_sample
from hybrid.report.facts.proof import Proof, proof_of
from hybrid.report.facts.run import Reading, Solving, reading_of, solving_of
from hybrid.report.facts.scope import Scope, scope_of
from hybrid.report.facts.sites import site_loads


class OpenSites(NamedTuple):
    """The ids of one level's open sites, and of those among them that were given."""

    ids: tuple[Id, ...]
    existing: tuple[Id, ...]


class Spreads(NamedTuple):
    """The journeys of the plan, and those to the same facilities without transfer points."""

    planned: Spread
    direct: Spread


class Facts:
    """Each fact that needs the routes is worked out on first use, as a million of them take seconds."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self.settings: Stated = result
        self.network: Network | None = result.network
        self.name: str = result.network.name if result.network else ""
        self.unit: str = result.unit
        self.measure: Measure = measure_of(result.unit, result.straight_lines)
        self.warnings: tuple[str, ...] = result.warnings
        self.routes: Sequence[Route] = result.routes
        self.facilities = OpenSites(result.facilities, result.existing_facilities)
        self.transfer_points = OpenSites(result.transfer_points, result.existing_transfer_points)
        self.scope: Scope = scope_of(
            result, len(result.facilities), len(result.transfer_points), result.candidates
        )
        self.candidates: dict[SiteRole | None, Sample] = candidate_samples(self.scope)
        self.proof: Proof = proof_of(result, self.scope)
        self.spending: Spending | None = spending_of(result)
        self.solving: Solving = solving_of(result)
        # If facilities have capacities, direct trips may not fit, and are no plan to compare with.
        self.direct_may_not_fit: bool = capacities.limits_facilities(result)

    @cached_property
    def reading(self) -> Reading:
        return reading_of(self._result)

    @cached_property
    def demand_nodes(self) -> Sample:
        return demand_sample(self._result)

    @cached_property
    def total_demand(self) -> float:
        return weight_of(self.routes)

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """Each open site's load and catchment, facilities first."""
        return site_loads(self._result)

    @cached_property
    def onward(self) -> dict[Id, list[Onward]]:
        """The fast legs from each transfer point."""
        return onward_legs(self.routes)

    @cached_property
    def journeys(self) -> Journeys:
        return journeys_of(self._result)

    @cached_property
    def spreads(self) -> Spreads:
        rows = [(route.weight, route.time, route.direct_time) for route in self.routes if route.weight > 0]
        weights, planned, direct = np.array(rows).T
        return Spreads(spread_of(planned, weights), spread_of(direct, weights))

    @cached_property
    def saving(self) -> Saving | None:
        """None if the plan has no transfer point, or leaves some demand without a route."""
        if not self.transfer_points.ids or self.journeys.unreached:
            return None
        return saving_of(self._result, self.total_demand)

    @cached_property
    def relayed_share(self) -> float:
        """The share of the demand that goes by a transfer point."""
        relayed = (route for route in self.routes if route.transfer_point is not None)
        return weight_of(relayed) / self.total_demand

    @cached_property
    def coverage(self) -> Coverage | None:
        """None without a time standard."""
        return coverage_of(self._result)

    @cached_property
    def uncovered(self) -> tuple[Route, ...]:
        return coverage.uncovered(self._result)

    @cached_property
    def direct_share(self) -> float:
        """The share of the demand that the same facilities would cover without transfer points."""
        return coverage.covered_directly(self._result) / self.total_demand

    @cached_property
    def diverted(self) -> tuple[Route, ...]:
        return capacities.diverted(self._result)

    @cached_property
    def diverted_share(self) -> float:
        return weight_of(self.diverted) / self.total_demand

    @cached_property
    def capacity_costs(self) -> CapacityCosts:
        return capacity_costs_of(self._result, self.diverted, self.total_demand)

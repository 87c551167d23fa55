"""The facts of a result, chosen once. The text, the page and the map see a result only through them.

To add a fact, give it a plain record in a module of this package and a property here, and render that.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from hybrid.core.arrays import Ints
from hybrid.model.network import Id, Network
from hybrid.model.place_names import node_places
from hybrid.model.result import Result, Site, SiteRole
from hybrid.model.route_table import RouteTable
from hybrid.model.stated import Stated
from hybrid.report.facts import capacities, coverage
from hybrid.report.facts.bands import Band, bands_of
from hybrid.report.facts.capacity_costs import CapacityCosts, capacity_costs_of
from hybrid.report.facts.coverage import Coverage, coverage_of
from hybrid.report.facts.drives import drives_of
from hybrid.report.facts.forest import Forest
from hybrid.report.facts.journeys import (
    Journeys,
    Saving,
    Spread,
    journeys_of,
    journeys_of_some,
    saving_of,
    spread_of,
    worst_route_of,
)
from hybrid.report.facts.measure import Measure, measure_of
from hybrid.report.facts.money import Spending, spending_of
from hybrid.report.facts.onward import Onward, onward_legs
from hybrid.report.facts.places import Sample, candidate_samples, node_sample
from hybrid.report.facts.proof import Proof, proof_of
from hybrid.report.facts.routes import route_table, weight_of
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
    """Each fact that needs the routes is worked out on first use, as there may be millions of them."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self.settings: Stated = result
        self.network: Network | None = result.network
        self.name: str = result.network.name if result.network else ""
        self.unit: str = result.unit
        self.measure: Measure = measure_of(result.unit, result.straight_lines)
        self.warnings: tuple[str, ...] = result.warnings
        self.credits: tuple[str, ...] = result.credits
        self.site_places: Mapping[str, str] = result.site_places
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
    def routes(self) -> RouteTable:
        """Every route. Its sites are positions in `sites`."""
        return route_table(self._result)

    @cached_property
    def reading(self) -> Reading:
        return reading_of(self._result)

    @cached_property
    def demand_nodes(self) -> Sample:
        return node_sample(self.routes.only(self.routes.weight > 0))

    @cached_property
    def total_demand(self) -> float:
        return weight_of(self.routes)

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """Each open site's load and catchment, facilities first."""
        return site_loads(self._result, self.routes)

    @cached_property
    def site_columns(self) -> Ints:
        """The network's position of each of the routes' sites. It needs the network."""
        assert self.network is not None
        return self.network.site_positions(self.routes.site_ids, "sites")

    @cached_property
    def drives(self) -> Forest | None:
        """The roads that the first legs take. None unless the network has roads with coordinates."""
        if self.network is None:
            return None
        return drives_of(self.network, self.routes, self.site_columns)

    @cached_property
    def bands(self) -> list[Band]:
        return bands_of(self.routes, self.settings.within)

    @cached_property
    def worst_route(self) -> int | None:
        """The position of the worst route among those that arrive, by weight × time if that is the goal."""
        return worst_route_of(self.routes, self.proof.criterion.is_weighted_worst)

    @cached_property
    def worst_place(self) -> str | None:
        """Where the worst route begins, if the network names places."""
        if self.worst_route is None:
            return None
        places = self.node_places(self.routes.only(slice(self.worst_route, self.worst_route + 1)))
        return next(iter(places.values()), None)

    def node_places(self, routes: RouteTable) -> dict[str, str]:
        """Return where the nodes of some routes lie, by id as text, if the network names places."""
        return {} if self.network is None else node_places(self.network, routes.node)

    @cached_property
    def onward(self) -> dict[Id, list[Onward]]:
        """The fast legs from each transfer point."""
        return onward_legs(self.routes)

    @cached_property
    def journeys(self) -> Journeys:
        if self._result.worst_time < math.inf:
            return journeys_of(self._result)
        return journeys_of_some(self._result, self.routes, self.uncovered)

    @cached_property
    def spreads(self) -> Spreads:
        routes = self.routes.only(self.routes.weight > 0)
        return Spreads(spread_of(routes.time, routes.weight), spread_of(routes.direct_time, routes.weight))

    @cached_property
    def saving(self) -> Saving | None:
        """None if the plan has no transfer point, or leaves some demand without a route."""
        if not self.transfer_points.ids or self.journeys.unreached:
            return None
        return saving_of(self._result, self.total_demand)

    @cached_property
    def relayed_share(self) -> float:
        """The share of the demand that goes by a transfer point."""
        return weight_of(self.routes.only(self.routes.is_relayed)) / self.total_demand

    @cached_property
    def coverage(self) -> Coverage | None:
        """None without a time standard."""
        if self.settings.within is None:
            return None
        return coverage_of(self._result, self.total_demand)

    @cached_property
    def uncovered(self) -> RouteTable:
        return coverage.uncovered(self.routes, self.settings.within)

    @cached_property
    def direct_share(self) -> float:
        """The share of the demand that the same facilities would cover without transfer points."""
        return coverage.covered_directly(self.routes, self.settings.within) / self.total_demand

    @cached_property
    def diverted(self) -> RouteTable:
        return capacities.diverted(self.routes)

    @cached_property
    def diverted_share(self) -> float:
        return weight_of(self.diverted) / self.total_demand

    @cached_property
    def capacity_costs(self) -> CapacityCosts:
        return capacity_costs_of(self._result, self.diverted, self.total_demand)

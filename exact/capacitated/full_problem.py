"""A problem with capacities over the sites as the proofs number them, and the way back to plans."""

from typing import NamedTuple

import numpy as np

from exact.capacitated.route_lists import NO_SITE, Sites
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.instance import Instance
from hybrid.core.levels import ByLevel, Level
from hybrid.core.opening.rows import NO_ROWS, Rows
from hybrid.core.plan import DIRECT, Plan, Routing
from hybrid.core.routing.table import capacities_of
from hybrid.core.tolerances import OVERLOAD

NO_LIKING = 1e-30  # A site that is no candidate is liked this little, since a liking is divided by.
EVEN_LIKING = 0.3  # Every candidate is liked by about this share of the mean, beyond its own share.


class FullProblem(NamedTuple):
    """What all the subproblems of an instance share."""

    instance: Instance
    sites: Sites
    loads: Floats
    split: bool
    opening_cost: Floats
    rows: Rows
    """These are the opening rule's rows, with a column for each of the sites."""
    least_open: ByLevel[int]
    """This count and `most_open` include the sites that exist."""
    most_open: ByLevel[int]
    shared_places: Ints
    """Each column has the facility and the transfer point of one place, of which at most one opens."""

    @staticmethod
    def of(instance: Instance) -> "FullProblem":
        sites = Sites.of(instance)
        capacities = capacities_of(instance)
        facilities = sites.positions_at(Level.FACILITIES)
        transfer_points = sites.positions_at(Level.TRANSFER_POINTS)
        opening_cost = np.zeros(len(sites.position))
        rows = NO_ROWS
        if instance.opening is not None:
            facility_cost = instance.opening.cost[Level.FACILITIES, facilities]
            transfer_cost = instance.opening.cost[Level.TRANSFER_POINTS, transfer_points]
            opening_cost = np.append(facility_cost, transfer_cost)
            rows = instance.opening.rows_over(facilities, transfer_points)
        least_open = [len(instance.existing.at(level)) + int(instance.least_new[level]) for level in Level]
        _, as_facility, as_transfer_point = np.intersect1d(facilities, transfer_points, return_indices=True)
        return FullProblem(
            instance,
            sites,
            capacities.loads,
            capacities.split,
            opening_cost,
            rows,
            least_open=ByLevel(*least_open),
            most_open=ByLevel(int(instance.q), int(instance.p)),
            shared_places=np.array([as_facility, sites.facility_count + as_transfer_point]),
        )

    @property
    def needed_capacity(self) -> float:
        """The open facilities must hold this much, which is all the load less the tolerance."""
        return self.loads.sum() * (1 - OVERLOAD)

    def plan(self, is_open: Flags) -> Plan:
        """Return the plan, without routes, that opens these sites."""
        sites = self.sites
        return self.instance.existing.with_each_level(
            lambda level: sites.positions_at(level)[is_open[sites.span(level)]]
        )

    def is_open(self, plan: Plan) -> Flags:
        """Return which of the sites a plan opens."""
        return np.concatenate([np.isin(self.sites.positions_at(level), plan.at(level)) for level in Level])

    def liking(self, share: Floats) -> Floats:
        """Turn shares into how much a search should like each site, as levels × the network's sites."""
        liking = np.full((len(Level), self.instance.site_count), NO_LIKING)
        for level in Level:
            level_share = share[self.sites.span(level)]
            even_part = EVEN_LIKING * (level_share.sum() + 1) / (len(level_share) + 1)
            liking[level, self.sites.positions_at(level)] = level_share + even_part
        return liking

    def rounded(self, share: Floats) -> Plan:
        """Return an allowed plan near a fractional one."""
        facilities = self._likeliest(share, Level.FACILITIES)
        transfer_points = self._likeliest(share, Level.TRANSFER_POINTS)
        return self.instance.completed(facilities, transfer_points)

    def _likeliest(self, share: Floats, level: Level) -> Ints:
        """Return a level's positions by falling share. Where the count is free, only enough are returned."""
        level_share = share[self.sites.span(level)]
        order = np.argsort(-level_share, kind="stable")
        positions = self.sites.positions_at(level)[order]
        if self.least_open[level] == self.most_open[level]:
            return positions
        count = round(level_share.sum())
        if level == Level.FACILITIES:
            enough = 1 + int(np.searchsorted(self.sites.capacity[order].cumsum(), self.needed_capacity))
            count = max(count, enough)
        return positions[:count]

    def routed(self, plan: Plan, via: Ints, facility: Ints) -> Plan | None:
        """Give a plan one route for each node. Return None if one is a stand-in, or if they do not fit."""
        if (facility == NO_SITE).any():
            return None
        site_count = len(self.sites.position)
        facility_load = np.bincount(facility, self.loads, site_count)
        transfer_load = np.bincount(via + 1, self.loads, site_count + 1)[1:]  # The first bin has NO_SITE.
        if (facility_load + transfer_load > self.sites.capacity).any():
            return None
        position = np.append(self.sites.position, DIRECT)
        nodes = capacities_of(self.instance).nodes
        return plan.with_routing(Routing(nodes, position[via], position[facility], np.ones(len(nodes))))

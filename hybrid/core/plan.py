"""A plan: the sites that are open, and the routes where capacities make them a choice.

The engines derive each plan from another one, in the end from `Instance.existing`. So a part that is added to
the record passes through them once the methods here carry it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.levels import ByLevel, Level

DIRECT = -1  # This stands for the transfer point of a route that has none.


class Routing(NamedTuple):
    """Each array has an entry for each route that is used. Nodes and sites are positions in the network."""

    node: Ints
    transfer_point: Ints
    facility: Ints
    share: Floats
    """The route takes this share of its node's demand and load."""


@dataclass(frozen=True, eq=False, slots=True)
class Plan:
    """Sites are positions in the network, and include the existing ones."""

    facilities: Ints
    transfer_points: Ints
    routing: Routing | None = None
    """Where a plan states no routing, each node takes its fastest route."""

    @property
    def sites(self) -> Ints:
        """The open sites of both levels, with the facilities first."""
        return np.concatenate([self.facilities, self.transfer_points])

    @property
    def by_level(self) -> ByLevel[Ints]:
        """The open sites alone, for going through the levels beside other values."""
        return ByLevel(self.facilities, self.transfer_points)

    @property
    def open_count(self) -> int:
        return len(self.facilities) + len(self.transfer_points)

    def at(self, level: Level) -> Ints:
        """Return the open sites of one level."""
        return self.facilities if level == Level.FACILITIES else self.transfer_points

    def with_sites(self, facilities: Ints, transfer_points: Ints) -> "Plan":
        """Return this plan with other sites. It keeps its routing, which must then fit those sites."""
        return Plan(facilities, transfer_points, self.routing)

    def with_routing(self, routing: Routing | None) -> "Plan":
        return Plan(self.facilities, self.transfer_points, routing)

    def without_routing(self) -> "Plan":
        return self.with_routing(None)

    def with_level(self, level: Level, sites: Ints) -> "Plan":
        """Return this plan with other sites at one level."""
        if level == Level.FACILITIES:
            return self.with_sites(sites, self.transfer_points)
        return self.with_sites(self.facilities, sites)

    def with_each_level(self, sites_at: Callable[[Level], Ints]) -> "Plan":
        """Return this plan with the sites that a function gives for each level."""
        return self.with_sites(sites_at(Level.FACILITIES), sites_at(Level.TRANSFER_POINTS))

    def with_added(self, facilities: Ints, transfer_points: Ints) -> "Plan":
        """Return this plan with more sites after its own."""
        all_facilities = np.concatenate([self.facilities, facilities])
        all_transfer_points = np.concatenate([self.transfer_points, transfer_points])
        return self.with_sites(all_facilities, all_transfer_points)

    def copy(self) -> "Plan":
        """Return this plan with arrays of sites of its own, as a search goes on to change its arrays."""
        return self.with_sites(self.facilities.copy(), self.transfer_points.copy())

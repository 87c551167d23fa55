"""The fast legs that a plan's routes take. With capacities, several may leave one transfer point."""

from typing import NamedTuple

import numpy as np

from hybrid.model.network import Id
from hybrid.model.route_table import RouteTable
from hybrid.report.facts.capacities import loads_by_group


class Onward(NamedTuple):
    facility: Id | None
    weight: float
    load: float
    """In the capacities' unit, and 0 without them."""
    delay: float | None
    time: float | None

    @property
    def is_used(self) -> bool:
        """A node without demand has a route too, but sends nothing along it."""
        return self.weight > 0 or self.load > 0


def onward_legs(routes: RouteTable) -> dict[Id, list[Onward]]:
    """Return the fast legs from each transfer point, the busiest first."""
    relayed = routes.only(routes.is_relayed)
    pairs = relayed.transfer_point * (len(routes.site_ids) + 1) + relayed.facility
    _, first_routes, leg_of_route = np.unique(pairs, return_index=True, return_inverse=True)
    weights = np.bincount(leg_of_route, relayed.weight)
    loads = np.array(loads_by_group(relayed.load, leg_of_route, len(first_routes)))
    order = np.lexsort((first_routes, -loads, -weights))
    legs: dict[Id, list[Onward]] = {}
    for leg, route in zip(order.tolist(), relayed.only(first_routes[order]), strict=True):
        assert route.transfer_point is not None
        figures = Onward(route.facility, float(weights[leg]), float(loads[leg]), route.delay, route.fast_leg)
        legs.setdefault(route.transfer_point, []).append(figures)
    return legs


def used_legs(legs: dict[Id, list[Onward]], site: Id) -> list[Onward]:
    return [leg for leg in legs.get(site, ()) if leg.is_used]

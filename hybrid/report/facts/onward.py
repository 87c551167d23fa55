"""The fast legs that a plan's routes take. With capacities, several may leave one transfer point."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from hybrid.model.network import Id
from hybrid.model.result import Route
from hybrid.report.facts.capacities import load_of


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


def onward_legs(routes: Iterable[Route]) -> dict[Id, list[Onward]]:
    """Return the fast legs from each transfer point, the busiest first."""
    passing: dict[tuple[Id, Id | None], list[Route]] = defaultdict(list)
    for route in routes:
        if route.transfer_point is not None:
            passing[route.transfer_point, route.facility].append(route)
    legs: dict[Id, list[Onward]] = {}
    for (start, end), own in passing.items():
        weight = sum([route.weight for route in own], 0.0)
        last = own[-1]
        load = 0.0 if last.load is None else load_of(own)
        legs.setdefault(start, []).append(Onward(end, weight, load, last.delay, last.fast_leg))
    return {start: sorted(own, key=lambda leg: (-leg.weight, -leg.load)) for start, own in legs.items()}


def used_legs(legs: dict[Id, list[Onward]], site: Id) -> list[Onward]:
    return [leg for leg in legs.get(site, ()) if leg.is_used]

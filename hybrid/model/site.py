"""What an open site does in a plan."""

from typing import Literal, NamedTuple

from hybrid.model.network import Id
from hybrid.model.widened import Widened

SiteRole = Literal["facility", "transfer point"]


class _Site(NamedTuple):
    id: Id
    role: SiteRole
    existing: bool
    facility: Id | None
    nodes: int
    load: float
    direct_load: float
    mean_time: float | None
    worst_time: float | None


class Site(Widened, _Site):
    """An open site, and the demand nodes that use it.

    Attributes:
        id, role, existing: The site, its level, and whether it was given and not chosen.
        facility: Where a transfer point that is used sends its load, or the largest part of it.
        nodes, load: The number and the weight of the nodes with demand that pass it or end at it. A node
            that has only a load for the capacities is counted too.
        direct_load: The part of the load that comes here on its first leg.
        mean_time, worst_time: Of those nodes' whole journeys; None when there are none.
        opening_cost: 0 for a site that exists; None in a problem without costs. It is no part of the
            tuple, and nor are the rest, of which the next four are None without capacities.
        capacity, used: Its limit, which may be infinite, and the sum of its routes' `load`.
        full: Whether it is at its capacity or, without `split`, has no room for any other node.
        feeds: Every facility that it sends to, the busiest leg's first.
        place: Where it lies, by the nearest named place; None if the input names no places.

    Example:
        >>> Site("Suwa", "transfer point", False, "Ueda", 1, 5.0, 5.0, 16.0, 16.0).load
        5.0
    """

    opening_cost: float | None = None
    capacity: float | None = None
    used: float | None = None
    full: bool | None = None
    feeds: tuple[Id, ...] | None = None
    place: str | None = None

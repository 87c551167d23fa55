"""Routes as columns. Reports work on these, as a million `Route`s take seconds to build and to add up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.model.network import Id
from hybrid.model.route import Route

NO_SITE = -1
LEGS = ("first_leg", "delay", "fast_leg")
LOADING = ("share", "load", "fastest_time")


@dataclass(frozen=True, eq=False, repr=False)
class RouteTable(Sequence[Route]):
    """Each array has an entry for each route, and the meaning of `Route`'s attribute, with NaN for None."""

    node_ids: Sequence[Id]
    site_ids: Sequence[Id]
    node: Ints
    """A position in `node_ids`, which are in the network's order."""
    weight: Floats
    transfer_point: Ints
    """Like `facility`, it is a position in `site_ids`, or `NO_SITE`."""
    facility: Ints
    time: Floats
    direct_time: Floats
    first_leg: Floats
    delay: Floats
    fast_leg: Floats
    share: Floats
    load: Floats
    fastest_time: Floats

    @property
    def is_relayed(self) -> Flags:
        """Whether each route goes by a transfer point."""
        return self.transfer_point != NO_SITE

    @property
    def first_stop(self) -> Ints:
        """The site where each first leg ends."""
        return np.where(self.is_relayed, self.transfer_point, self.facility)

    @property
    def travels(self) -> Flags:
        """Whether each route carries anything. A node without weight may still bring a load."""
        return (self.weight > 0) | (self.load > 0)

    def only(self, chosen: Ints | Flags | slice) -> "RouteTable":
        """Return some of the routes, in the order in which they are chosen."""
        if isinstance(chosen, np.ndarray) and chosen.dtype == bool and chosen.all():
            return self
        columns = {field.name: getattr(self, field.name)[chosen] for field in fields(self)[2:]}
        return RouteTable(self.node_ids, self.site_ids, **columns)

    def with_sites_first(self, first: Sequence[Id]) -> "RouteTable":
        """Return the same routes, whose `site_ids` are these and then any others that a route passes."""
        order = {site: position for position, site in enumerate(first)}
        is_passed = np.zeros(len(self.site_ids) + 1, bool)  # The last entry stands for no site.
        is_passed[self.facility] = True
        is_passed[self.transfer_point] = True
        moved = np.full(len(is_passed), NO_SITE)
        for site in np.flatnonzero(is_passed[:-1]).tolist():
            moved[site] = order.setdefault(self.site_ids[site], len(order))
        return replace(
            self,
            site_ids=tuple(order),
            transfer_point=moved[self.transfer_point],
            facility=moved[self.facility],
        )

    def __len__(self) -> int:
        return len(self.node)

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return tuple(self.only(position))
        (route,) = self.only(np.array([position]))
        return route

    def __iter__(self) -> Iterator[Route]:
        """It skips the constructor of `Route`, which would take several times as long."""
        rows = zip(
            ids_at(self.node_ids, self.node),
            self.weight.tolist(),
            ids_at(self.site_ids, self.transfer_point),
            ids_at(self.site_ids, self.facility),
            self.time.tolist(),
            self.direct_time.tolist(),
            strict=True,
        )
        names = LEGS if np.isnan(self.share).all() else (*LEGS, *LOADING)
        columns = [getattr(self, name) for name in names]
        additions = zip(*(values_or_none(column, ~np.isnan(column)) for column in columns), strict=True)
        for row, added in zip(rows, additions, strict=True):
            route = tuple.__new__(Route, row)
            vars(route).update(zip(names, added, strict=True))
            yield route


def ids_at(ids: Sequence[Id], positions: Ints) -> list[Any]:
    """Return the id at each position, or None where that is negative."""
    return [ids[position] if position >= 0 else None for position in positions.tolist()]


def values_or_none(values: Floats, is_known: Flags) -> list[float | None]:
    objects: NDArray[np.object_] = values.astype(object)
    objects[~is_known] = None
    return objects.tolist()


def tabulated(routes: Sequence[Route]) -> RouteTable:
    """Return the table of any routes, such as those that were loaded from a file."""
    route_counts = [(node, len(list(own))) for node, own in groupby(route.node for route in routes)]
    transfer_points = [route.transfer_point for route in routes]
    facilities = [route.facility for route in routes]
    site_ids = tuple(site for site in dict.fromkeys(facilities + transfer_points) if site is not None)
    order: dict[Id | None, int] = {site: position for position, site in enumerate(site_ids)}
    order[None] = NO_SITE
    numbers = ("weight", "time", "direct_time", *LEGS, *LOADING)
    return RouteTable(
        node_ids=[node for node, _ in route_counts],
        site_ids=site_ids,
        node=np.arange(len(route_counts)).repeat([count for _, count in route_counts]),
        transfer_point=np.array([order[site] for site in transfer_points], np.int64),
        facility=np.array([order[site] for site in facilities], np.int64),
        **{name: np.array([getattr(route, name) for route in routes], float) for name in numbers},
    )

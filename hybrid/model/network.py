"""The places and the times between them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, Unpack

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.times import Times
from hybrid.errors import InputError, listed
from hybrid.model.geography import DemandGrid, NamedPlaces, RoadCourses
from hybrid.model.labels import plain_spelling
from hybrid.model.origin import Origin
from hybrid.settings.paths import names_a_file
from hybrid.settings.python_types import Id as Id

if TYPE_CHECKING:
    from pandas import DataFrame

    from hybrid.readers.read import Array, File, Ids, Options, Roads, SiteTables, Weights

Count = int | Literal["any"]


class Column(NamedTuple):
    """A column of an input table, and what it was used for.

    Attributes:
        source, name: The file, and the column's heading.
        role: Such as "weight", or "" if the column was left out.
        example: Its first cell that is not blank.

    Example:
        >>> Column("towns.csv", "calls", "weight", "120").role
        'weight'
    """

    source: str
    name: str
    role: str
    example: str


class LeftOut(NamedTuple):
    """A place that the input lists, but that is no demand node of the problem.

    Attributes:
        node, weight: Its id and its demand.
        reason: Such as "no route to any site".

    Example:
        >>> LeftOut("Isle", 40.0, "no route to any site").weight
        40.0
    """

    node: Id
    weight: float
    reason: str


class SiteColumn(NamedTuple):
    """A column of the tables that list the sites or the demand nodes, read because a problem names it."""

    values: Floats
    """In the order of `site_ids` or `demand_ids`, with NaN for a blank."""
    place: Callable[[int], str]
    """Where the value of the site at a position stands, for an error."""
    headings: tuple[tuple[str, str], ...]
    """The file and the name, for each table that has it."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Demand nodes, candidate sites and travel times. Make one with `read` or a `from_` constructor.

    Attributes:
        demand_ids, site_ids: The input's labels, or positions from 0.
        weights: Each node's demand.
        times: From each demand node to each site; `times.block()` is the array.
        site_times: From site to site, before α. It is `times` itself when nodes and sites are one set.
        own_fast_leg: Whether `site_times` came from a table or a speed of its own.
        facility_candidates, transfer_candidates: The sites that may open; None for all.
        existing_facilities, existing_transfer_points: The sites that stay open.
        demand_coordinates, site_coordinates: (x, y) rows for maps, with NaN where a place has none.
        geographic: Whether those are (longitude, latitude).
        name, unit, default_p: The file's name, the unit of time and the file's own p, where known.
        notes, warnings: How the input was read, and what deserves a look.
        columns: Every column of the input tables with its role, but for a matrix's columns of times.
        demand_left_out: The places whose demand is not part of the problem.
        roads: For maps, the straight pieces of a road network, each as two (x, y) rows.
        fast_speed: In km/h, if `site_times` are minutes in a straight line. `own_fast_leg` is then true.
        fast_proportion: Those times as a share of the first leg's, if that follows the same straight lines.
        default_facility_cost: The column of a warehouse file's own opening costs.
        default_capacity, default_load: The columns of a benchmark file's own capacities and loads.
        default_q: The number of medians in a capacitated p-median file, whose capacities always apply.
        straight_lines: Whether `times` come from the distances between points.
        credits: Whom a map or a report of this data must credit.
        named_places: The `names` and `coordinates` of the towns and villages that the input knows.
        demand_grid: The `width` and `height` of a cell, if the demand nodes are the cells of a raster.

    Example:
        >>> Network.from_matrix([[1, 2], [3, 4], [5, 6]])
        Network(3 demand nodes, 2 sites)
    """

    demand_ids: Sequence[Id]
    site_ids: Sequence[Id]
    weights: Floats
    times: Times
    site_times: Times | None
    own_fast_leg: bool = False
    facility_candidates: tuple[Id, ...] | None = None
    transfer_candidates: tuple[Id, ...] | None = None
    existing_facilities: tuple[Id, ...] = ()
    existing_transfer_points: tuple[Id, ...] = ()
    demand_coordinates: Floats | None = None
    site_coordinates: Floats | None = None
    geographic: bool = False
    name: str = ""
    unit: str = ""
    default_p: int | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    columns: tuple[Column, ...] = ()
    demand_left_out: tuple[LeftOut, ...] = ()
    roads: Floats | None = None
    fast_speed: float | None = None
    fast_proportion: float | None = None
    site_tables: SiteTables | None = None
    """Internal: the tables that list the places, for `site_column` and `node_column`."""
    default_facility_cost: str | None = None
    default_capacity: str | None = None
    default_load: str | None = None
    default_q: int | None = None
    straight_lines: bool = False
    credits: tuple[str, ...] = ()
    named_places: NamedPlaces | None = None
    demand_grid: DemandGrid | None = None
    road_courses: RoadCourses | None = None
    """Internal: what a map needs to draw a drive along the roads, if the junctions have coordinates."""
    origin: Origin = field(default=Origin(), init=False)
    """Internal: what it was read from. A copy by `dataclasses.replace` has none, as it may differ."""

    def __repr__(self) -> str:
        return f"Network({len(self.demand_ids):,} demand nodes, {len(self.site_ids):,} sites)"

    @cached_property
    def _site_position(self) -> dict[str, int]:
        return _by_spelling(self.site_ids)

    def site_positions(self, ids: Iterable[Id], role: str) -> Ints:
        """The positions of distinct, known sites. `role` names them in an error, as in "facilities"."""
        return _positions(ids, role, "site", self.site_ids, self._site_position)

    def node_positions(self, ids: Iterable[Id], role: str) -> Ints:
        """Internal: the same for demand nodes."""
        return _positions(ids, role, "demand node", self.demand_ids, _by_spelling(self.demand_ids))

    @property
    def own_q(self) -> Count | None:
        """Internal: the q of a benchmark file whose own problem has no transfer points."""
        return "any" if self.default_facility_cost is not None else self.default_q

    def counts(self, p: Count | None, q: Count | None, has_facilities: bool) -> tuple[Count, Count | None]:
        """Internal: p and q, where a benchmark file's own problem stands in for those that are not given."""
        if self.own_q is not None:
            return 0 if p is None else p, self.own_q if q is None else q
        if (p := self.default_p if p is None else p) is None:
            raise InputError("give the number of transfer points with -p; -p 0 chooses facilities only")
        if p == 0 and q is None and not has_facilities and not self.existing_facilities:
            return p, self.default_p
        return p, q

    def site_column(self, name: str, is_time: bool) -> SiteColumn:
        """Internal: a column of the sites' tables. If it `is_time`, it gets the network's unit."""
        from hybrid.readers.read import site_column

        return site_column(self, name, is_time)

    def node_column(self, name: str) -> SiteColumn:
        """Internal: a column of the demand nodes' table, in the order of `demand_ids`."""
        from hybrid.readers.read import node_column

        return node_column(self, name)

    def using(self, columns: Mapping[str, SiteColumn], replaced: Iterable[str] = ()) -> Network:
        """Internal: the same network, whose `columns`, `notes` and `warnings` give these columns a role."""
        if self.site_tables is None:
            return self
        from hybrid.readers.read import using

        return using(self, columns, replaced).read_from(self.origin)

    def read_from(self, origin: Origin) -> Network:
        """Internal: gives a network that was just made its origin."""
        object.__setattr__(self, "origin", origin)
        return self

    def outlines(self, layer: File | DataFrame) -> list[Floats]:
        """Return a GIS layer's lines, and the rings of its polygons, in this network's coordinates.

        Args:
            layer: A file that the geo extra reads, or a GeoDataFrame.

        Raises:
            InputError: The layer cannot be read, or the geo extra is not installed.
        """
        from hybrid.readers.read import outlines

        return outlines(layer, self.geographic)

    @staticmethod
    def from_matrix(
        times: Array,
        *,
        weights: Weights = None,
        ids: Ids = None,
        site_ids: Ids = None,
        **options: Unpack[Options],
    ) -> Network:
        """Return the network of a table of times. `options` and errors are those of `read`.

        Args:
            times: From demand nodes (rows) to sites (columns), with infinity for an unreachable pair.
            weights: In the rows' order, or by id. The default is 1 each.
            ids, site_ids: Of an array's rows and columns. A square's columns default to its rows.

        Example:
            >>> Network.from_matrix([[0, 4], [5, 0]], ids=["A", "B"], weights={"A": 3, "B": 1}).site_ids
            ('A', 'B')
        """
        from hybrid.readers.read import from_matrix

        return from_matrix(times, weights, ids, site_ids, options)

    @staticmethod
    def from_points(
        xy: Array,
        *,
        weights: Weights = None,
        ids: Ids = None,
        geographic: bool = False,
        **options: Unpack[Options],
    ) -> Network:
        """Return the network of straight lines between points. `options` and errors are those of `read`.

        Args:
            xy: (x, y) rows, or a DataFrame with named columns.
            weights, ids: In the rows' order. Weights may also be by id, and default to 1 each.
            geographic: Whether the rows are (longitude, latitude), which give kilometres.

        Example:
            >>> Network.from_points([[0, 0]], sites=[[3, 4], [0, 2]]).times.block()
            array([[5., 2.]])
        """
        from hybrid.readers.read import from_points

        return from_points(xy, weights, ids, geographic, options)

    @staticmethod
    def from_edges(
        edges: Roads, *, weights: Weights = None, ids: Ids = None, **options: Unpack[Options]
    ) -> Network:
        """Return the network of shortest paths on roads. `options` and errors are those of `read`.

        Args:
            edges: (origin, destination, time) triples, a DataFrame, or a SciPy or NetworkX graph.
            weights: In the nodes' order, or by id. The default is 1 each.
            ids: Names a sparse graph's nodes, or puts the triples' nodes in order.

        Example:
            >>> Network.from_edges([("A", "B", 4), ("B", "C", 3)], directed=True).times.block()[0]
            array([0., 4., 7.])
        """
        from hybrid.readers.read import from_edges

        return from_edges(edges, weights, ids, options)


def _by_spelling(ids: Sequence[Id]) -> dict[str, int]:
    """Each place's position, by its id and by the id's plain spelling."""
    own = {str(place): position for position, place in enumerate(ids)}
    return {plain_spelling(name): own[name] for name in own if not name.isascii()} | own


def _positions(
    ids: Iterable[Id], role: str, noun: str, every: Sequence[Id], known: Mapping[str, int]
) -> Ints:
    if isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
        raise InputError(f"{role} must be a list of {noun} ids, not {ids!r}")
    names = [name if name in known else plain_spelling(name) for name in map(str, ids)]
    if unknown := [name for name in names if name not in known]:
        remedy = f"ids are {listed(every, 4)}"
        if role in ("facilities", "transfer points") and names_a_file(unknown[0]):
            remedy = f"give a file of sites as --existing-{role.replace(' ', '-')}"
        raise InputError(f"{role}: no {noun} has the id {listed(unknown)}; {remedy}")
    places = [known[name] for name in names]
    if len(set(places)) < len(places):
        repeated = [str(every[place]) for place, count in Counter(places).items() if count > 1]
        raise InputError(f"{role}: {listed(repeated)} is given more than once")
    return np.array(places, np.int64)

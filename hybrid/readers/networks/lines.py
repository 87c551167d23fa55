"""Roads that are drawn as lines: their lengths, their junctions, and their pieces for the map."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError
from hybrid.model.geography import Bends
from hybrid.readers.checks import require_coordinates
from hybrid.readers.networks.bends import Stretches, bends_of
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.directions import find_directions, open_directions
from hybrid.readers.roles.links import Links, link_times, read_links, time_column
from hybrid.readers.tables.systems import geo_library
from hybrid.readers.tables.table import Table


class Vertices(NamedTuple):
    """The vertices of all lines, in order."""

    points: Floats
    row: Ints
    part: Ints
    """Equal for the vertices of one unbroken line."""
    steps: Floats
    """The distance from the vertex before, or 0 where a line starts. In km if the points are degrees."""

    @property
    def pieces(self) -> Floats:
        later = np.flatnonzero(self.part[1:] == self.part[:-1]) + 1
        return np.stack([self.points[later - 1], self.points[later]], axis=1)


def vertices(table: Table) -> Vertices:
    from hybrid.model.points import straight_distances

    shapely = geo_library("shapely", table.source)
    parts, rows = shapely.get_parts(table.paths, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    if not len(points):
        raise InputError(f"{table.source} has only empty lines")
    require_coordinates(points, table.geographic, lambda vertex: table.place(rows[part[vertex]]))
    steps = straight_distances(points[:-1], points[1:], table.geographic) * (part[1:] == part[:-1])
    return Vertices(points, rows[part], part, np.append(0.0, steps))


class DrawnLinks(NamedTuple):
    links: Links
    junctions: Floats
    """Their coordinates."""
    spans: Ints
    """For each link, the positions of its first and last vertices, or -1 twice if it has no line."""


def row_spans(drawn: Vertices, row_count: int) -> Ints:
    """The `spans` of links that are each a whole row."""
    rows = np.arange(row_count)
    first = np.searchsorted(drawn.row, rows)
    last = np.searchsorted(drawn.row, rows, "right") - 1
    return np.where((first <= last)[:, None], np.column_stack([first, last]), -1)


def link_bends(edges: DrawnLinks, points: Floats, directed: bool | None) -> Bends:
    """`points` are those that the spans refer to. `directed` is what the format says, if it does."""
    links = edges.links
    first, last = edges.spans.T
    tails = edges.junctions[links.origins]
    is_reversed = np.hypot(*(points[first] - tails).T) > np.hypot(*(points[last] - tails).T)
    first, last = np.where(is_reversed, edges.spans.T[::-1], edges.spans.T)
    stated = links.columns.reading.options.get("directed")
    times = links.at_pace(links.times)
    times_back = times if links.times_back is None else links.at_pace(links.times_back)
    if (ways := open_directions(links.columns)) is not None:
        rows = slice(None) if links.rows is None else links.rows
        times = np.where(ways[0][rows], times, np.inf)
        times_back = np.where(ways[1][rows], times_back, np.inf)
    elif links.times_back is None and (directed if stated is None else stated):
        times_back = np.full(len(times), np.inf)
    return bends_of(Stretches(links.origins, links.destinations, first, last, times, times_back), points)


def line_links(columns: Columns, drawn: Vertices) -> DrawnLinks:
    table = columns.table
    lengths = np.bincount(drawn.row, drawn.steps, len(table.cells)).astype(float)
    lengths[np.bincount(drawn.row, minlength=len(lengths)) == 0] = np.nan
    measured = lengths, "km" if table.geographic else columns.reading.unit()
    if columns.has("origin", "destination"):
        # A table with a column of WKT is a list of edges first, whose only number is its time.
        listed = "roads" in columns.uses.values() and len(_numbers_beside_ends(columns)) == 1
        links = read_links(columns, None if listed else measured)
        edges = DrawnLinks(links, _line_ends(links, drawn), row_spans(drawn, len(table.cells)))
    else:
        edges = _split_at_junctions(columns, drawn, measured)
    if "time" not in columns.chosen:
        columns.reading.notes.append(f"{table.source}: lengths were measured along the lines")
    return edges


def _numbers_beside_ends(columns: Columns) -> list[int]:
    taken = {*columns.matches("origin"), *columns.matches("destination"), *columns.matches("oneway")}
    return [column for column in columns.spare(numeric=True) if column not in taken]


def _line_ends(links: Links, drawn: Vertices) -> Floats:
    """A junction lies at the end that most of its lines share, as some may be drawn backwards."""
    rows, first = np.unique(drawn.row, return_index=True)
    ends = np.append(first, np.append(first[1:], len(drawn.row)) - 1)
    points, place = _distinct(drawn.points[ends])
    junction = np.append(links.origins[rows], links.destinations[rows])
    votes = np.append(junction * len(points) + place, junction * len(points) + np.roll(place, len(rows)))
    options, vote = np.unique(votes, return_inverse=True)
    order = np.argsort(np.bincount(vote, np.repeat([1.0, 0.99], len(junction))))
    located = np.full((len(links.ids), 2), np.nan)
    located[options[order] // len(points)] = points[
        options[order] % len(points)
    ]  # The last, and best, stays.
    return located


def _distinct(points: Floats) -> tuple[Floats, Ints]:
    """The points that differ within seven decimals, in order; and each point's position among them."""
    rounded = points.round(7)
    _, first, position = np.unique(rounded[:, 0] + 1j * rounded[:, 1], return_index=True, return_inverse=True)
    return points[np.sort(first)], np.argsort(np.argsort(first))[position]


def _split_at_junctions(columns: Columns, drawn: Vertices, lengths: tuple[Floats, str]) -> DrawnLinks:
    """Junctions are the lines' ends and shared vertices. A line's time is divided by length."""
    table = columns.table
    if len(absent := np.flatnonzero(np.isnan(lengths[0]))):
        raise InputError(f"{table.place(absent[0])} has no line, so nothing says where its road runs")
    place = _distinct(drawn.points)[1]
    breaks = drawn.part[1:] != drawn.part[:-1]
    cuts = np.flatnonzero((np.bincount(place)[place] > 1) | np.append(True, breaks) | np.append(breaks, True))
    points, junction = _distinct(drawn.points[cuts])
    edge = np.flatnonzero(drawn.part[cuts[1:]] == drawn.part[cuts[:-1]])
    rows = drawn.row[cuts[edge]]
    stretch = np.add.reduceat(np.append(drawn.steps[1:], 0.0), cuts)[edge]
    find_directions(columns)
    times, unit, back = link_times(columns, time_column(columns, optional=True), lengths)
    share = np.divide(stretch, lengths[0][rows], out=np.ones(len(rows)), where=lengths[0][rows] > 0)

    def shared(whole: Floats) -> Floats:
        return whole[rows] * np.where(np.isfinite(whole[rows]) & ~np.isin(whole[rows], stand_ins), share, 1)

    stand_ins = columns.reading.stand_ins
    ids = tuple(f"J{number + 1}" for number in range(len(points)))
    columns.reading.notes.append(
        f"{table.source}: lines meet where they share a vertex, at junctions J1 to {ids[-1]}"
    )
    links = Links(columns, ids, junction[edge], junction[edge + 1], shared(times), unit, rows=rows)
    links = replace(links, times_back=None if back is None else shared(back))
    return DrawnLinks(links, points, np.column_stack([cuts[edge], cuts[edge + 1]]))

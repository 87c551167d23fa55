"""Road networks, from a table of edges, from triples or from a SciPy sparse graph."""

from collections.abc import Hashable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.core.arrays import Flags, Floats
from hybrid.errors import InputError, listed
from hybrid.model.labels import id_text
from hybrid.model.network import Id, Network
from hybrid.readers.checks import float_copy, likely_unit, require_graph_fits, require_times
from hybrid.readers.ids import checked_ids, first_spellings, picked, positions, spelt_as
from hybrid.readers.networks.stand_ins import close_stand_ins, warn_of_stand_in
from hybrid.readers.networks.two_way import Edges, marked_two_way, two_way_edges
from hybrid.readers.options import Ids, Reading
from hybrid.readers.roles.directions import ROLES, open_directions
from hybrid.readers.roles.flags import is_flag
from hybrid.readers.roles.id_doubts import warn_of_junction_ids
from hybrid.readers.roles.link_doubts import warn_of_edge_columns
from hybrid.readers.roles.links import Links
from hybrid.readers.roles.speeds import minutes_per_length

if TYPE_CHECKING:
    from hybrid.model.roads import RoadTimes


def road_times(network: Network) -> "RoadTimes":
    """The site-to-site times of a road network that is still being read."""
    from hybrid.model.roads import RoadTimes

    assert isinstance(network.site_times, RoadTimes)
    return network.site_times


def read_edges(links: Links, directed: bool | None = None) -> Network:
    """`directed` is what the format says of all its edges, if it does."""
    columns = links.columns
    source = columns.table.source
    reading = columns.reading
    stated = reading.options.get("directed")
    known = (
        directed is not None
        or stated is False
        or not columns.chosen.keys().isdisjoint((*ROLES, "reverse_time"))
    )
    by_row = (
        links.times if links.rows is None else np.bincount(links.rows, links.times, len(columns.table.cells))
    )
    links.pace = minutes_per_length(columns, links.times, links.unit)
    warn_of_edge_columns(columns, by_row.astype(float), links.unit, directions_known=known)
    warn_of_junction_ids(links)
    ways = _ways(links, directed)
    reading.notes.append(f"{source}: read as edges, with {columns.summary() or 'no columns'}")
    columns.account()
    edges, two_way = _arcs(links, ways)
    if two_way is None and stated is None and (directed is not None or links.rows is not None):
        two_way = np.full(len(edges[2]), not directed)
    unit = links.unit if links.pace is None else "min"
    return road_network(source, edges, two_way, links.ids, reading, unit)


def _ways(links: Links, directed: bool | None) -> tuple[Flags, Flags] | None:
    """Whether each link is open forwards and backwards. The user or the format may overrule that."""
    columns = links.columns
    stated = columns.reading.options.get("directed")
    if stated is None and directed is None:
        ways = open_directions(columns)
        return ways if ways is None or links.rows is None else (ways[0][links.rows], ways[1][links.rows])
    for column in [columns.chosen.pop(role) for role in ROLES if role in columns.chosen]:
        if stated is None and not directed and is_flag(columns, column):
            columns.warn(
                f"the graph is undirected, so {columns.names([column])} was left out; give a directed graph, "
                "or confirm with --undirected"
            )
    return None


def _arcs(links: Links, ways: tuple[Flags, Flags] | None) -> tuple[Edges, Flags | None]:
    """The edges as the columns direct them, and those that also run backwards, if the columns say."""
    tails = links.origins
    heads = links.destinations
    times = links.at_pace(_checked(links, links.times))
    if links.times_back is not None:
        times = np.append(times, links.at_pace(_checked(links, links.times_back)))
        usable = np.isfinite(times) if ways is None else np.isfinite(times) & np.append(*ways)
        edges = np.append(tails, heads)[usable], np.append(heads, tails)[usable], times[usable]
        return edges, np.zeros(usable.sum(), bool)
    if ways is None:
        return (tails, heads, times), None
    forward, backward = ways
    edges = (
        np.where(forward, tails, heads),
        np.where(forward, heads, tails),
        np.where(forward | backward, times, np.inf),
    )
    two_way = forward & backward
    if links.rows is None:
        return edges, marked_two_way(links, edges, two_way)
    return edges, two_way


def _checked(links: Links, times: Floats) -> Floats:
    """With infinity for a blank time, and for one that stands for no route."""
    table = links.columns.table
    reading = links.columns.reading
    close_stand_ins(times, table.source, reading)
    warn_of_stand_in(times, table.source, reading)
    if len(blank := np.flatnonzero(np.isnan(times))):
        times[blank] = np.inf
        line = table.lines[blank[0] if links.rows is None else links.rows[blank[0]]]
        reading.warnings.append(
            f"{table.source}: {len(blank):,} of {len(times):,} edges have a blank or NaN time, and count as "
            f"unreachable (the first is at {table.line_word} {line})"
        )
    return times


def listed_edges(edges: Any, given_ids: Ids, reading: Reading) -> Network:
    """(origin, destination, time) triples. Whole-number labels stay numbers, in rising order."""
    try:
        origins, destinations, lengths = zip(*edges, strict=True)
    except (TypeError, ValueError):
        raise InputError("edges must be one or more (origin, destination, time) triples") from None
    labels = origins + destinations
    if not all(isinstance(label, Hashable) and label is not None and label == label for label in labels):
        raise InputError("every edge needs an id at each end, which is text or a whole number")
    ids: Sequence[Id]
    if given_ids is not None:
        ids = checked_ids(given_ids, None, "ids")
    elif all(isinstance(label, Real) and float(label).is_integer() for label in set(labels)):
        ids = tuple(sorted(map(int, set(labels))))
    else:
        ids = tuple(dict.fromkeys(first_spellings(map(id_text, labels)).values()))
    if (ends := positions(spelt_as(map(id_text, labels), ids), ids)).min() < 0:
        raise InputError(f"edges join nodes that are not in ids: {listed(set(picked(labels, ends < 0)))}")
    tails, heads = ends.reshape(2, -1)
    times = float_copy(lengths, "the edges' times")
    close_stand_ins(times, "edges", reading)
    require_times(times, lambda e: f"edges: the time from {ids[tails[e]]!r} to {ids[heads[e]]!r}")
    ids = range(len(ids)) if ids == tuple(range(len(ids))) else ids
    return road_network("edges", (tails, heads, times), None, ids, reading)


def sparse_edges(graph: Any, ids: Ids, reading: Reading) -> Network:
    """Each stored entry is an arc, as in scipy.sparse.csgraph. One triangle stands for two-way edges."""
    if len(graph.shape) != 2 or graph.shape[0] != graph.shape[1] or not graph.shape[0]:
        raise InputError(f"a sparse graph must be square, but has the shape {graph.shape}")
    require_graph_fits("graph", graph.shape[0], graph.nnz)
    names = checked_ids(ids, graph.shape[0], "ids")
    entries = graph.tocoo()  # Not by way of tocsr(), which adds parallel edges up.
    tails = entries.row.astype(np.int64)
    heads = entries.col.astype(np.int64)
    times = float_copy(entries.data, "the graph's times")
    close_stand_ins(times, "graph", reading)
    require_times(times, lambda e: f"graph: the time from {names[tails[e]]!r} to {names[heads[e]]!r}")
    if getattr(graph, "blocksize", (1, 1)) != (1, 1) and not times[tails != heads].all():
        reading.warnings.append(
            "graph: the zeros in its blocks count as edges that take no time; if they are padding, "
            "convert it with tocsr() and call eliminate_zeros()"
        )
    directed = reading.options.get("directed")
    if directed is None:
        directed = bool((tails < heads).any() and (tails > heads).any())
    return road_network("graph", (tails, heads, times), np.full(len(times), not directed), names, reading)


def road_network(
    source: str, edges: Edges, two_way: np.ndarray | None, ids: Sequence[Id], reading: Reading, unit: str = ""
) -> Network:
    """`two_way` marks the edges that also run backwards. None leaves that to the options."""
    from hybrid.model.roads import RoadTimes, road_graph  # scipy.sparse is slow to import.

    tails, heads, times = edges
    two_way = two_way_edges(source, edges, ids, reading) if two_way is None else two_way
    require_graph_fits(source, len(ids), len(times))
    factor, unit = reading.conversion(source, unit or reading.unit(), lambda: likely_unit(times, 40))
    graph = road_graph(
        np.concatenate([tails, heads[two_way]]),
        np.concatenate([heads, tails[two_way]]),
        np.concatenate([times, times[two_way]]) * factor,
        len(ids),
    )
    ways = "two-way edges" if two_way.all() else f"edges, {(~two_way).sum():,} of them one-way"
    reading.notes.append(f"{source}: {len(ids):,} nodes and {len(times):,} {ways}; times are shortest paths")
    reading.kind = "roads"
    roads = RoadTimes(graph, np.arange(len(ids)), np.arange(len(ids)))
    return Network(ids, ids, np.ones(len(ids)), roads, roads, unit=unit)

"""Road networks, from a table of edges, from triples or from a SciPy sparse graph."""

from collections.abc import Hashable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError, listed
from hybrid.model.network import Id, Network
from hybrid.readers.checks import float_copy, require_graph_fits, require_times
from hybrid.readers.ids import checked_ids, first_spellings, id_text, picked, positions, spelt_as
from hybrid.readers.networks.gaps import close_stand_ins, warn_of_stand_in
from hybrid.readers.options import Ids, Reading
from hybrid.readers.roles.links import Links

Edges = tuple[Ints, Ints, Floats]  # Tails, heads and checked times.


def read_edges(links: Links) -> Network:
    columns, times = links.columns, links.times
    table, reading = columns.table, columns.reading
    close_stand_ins(times, table.source, reading)
    warn_of_stand_in(times, table.source, reading)
    if len(blank := np.flatnonzero(np.isnan(times))):
        times[blank] = np.inf
        reading.warnings.append(
            f"{table.source}: {len(blank):,} of {len(times):,} edges have a blank or NaN time, and count as "
            f"unreachable (the first is at {table.line_word} {table.lines[blank[0]]})"
        )
    one_way = columns.flags("oneway") if reading.options.get("directed") is None else None
    reading.notes.append(f"{table.source}: read as edges, with {columns.summary()}")
    edges, two_way = (links.origins, links.destinations, times), None if one_way is None else ~one_way
    return road_network(table.source, edges, two_way, links.ids, reading, links.unit)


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
    tails, heads = entries.row.astype(np.int64), entries.col.astype(np.int64)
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
    two_way = _two_way_edges(source, edges, ids, reading) if two_way is None else two_way
    require_graph_fits(source, len(ids), len(times))
    factor, unit = reading.conversion(source, unit)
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


def _two_way_edges(source: str, edges: Edges, ids: Sequence[Id], reading: Reading) -> np.ndarray:
    """All, unless the user says otherwise. Two directions that differ get a warning or an error."""
    tails, heads, times = edges
    if (directed := reading.options.get("directed")) is not None:
        return np.full(len(times), not directed)
    order = np.lexsort((times, tails * len(ids) + heads))
    arcs, first = np.unique((tails * len(ids) + heads)[order], return_index=True)
    tails, heads, fastest = tails[order[first]], heads[order[first]], times[order[first]]
    back = np.minimum(np.searchsorted(arcs, heads * len(ids) + tails), len(arcs) - 1)
    paired = (arcs[back] == heads * len(ids) + tails) & (tails != heads)
    unequal = paired & (fastest[back] != fastest)
    lopsided = unequal if unequal.any() else ~paired & (tails != heads)
    if paired.any() and lopsided.any():
        arc = int(lopsided.argmax())
        way_back = f"the way back takes {fastest[back[arc]]:g}" if paired[arc] else "has no way back"
        example = f"{ids[tails[arc]]!r} to {ids[heads[arc]]!r} takes {fastest[arc]:g} and {way_back}"
        if 2 * paired.sum() > len(arcs):
            raise InputError(
                f"{source} lists most edges in both directions, but {example}; say whether edges are "
                "one-way (--directed, or directed=True) or two-way (--undirected, or directed=False)"
            )
        reading.warnings.append(
            f"{source}: every edge was read as two-way at its fastest time, though some are listed in both "
            f"directions and {example}; --directed makes them one-way"
        )
    return np.ones(len(times), bool)

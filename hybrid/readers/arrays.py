"""Networks from arrays, lists and SciPy sparse graphs."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from hybrid.errors import InputError, listed
from hybrid.model.network import Id, Network
from hybrid.readers.build import matrix_network, point_network, road_network
from hybrid.readers.checks import (
    first_spellings,
    float_copy,
    id_text,
    picked,
    positions,
    require_coordinates,
    require_distinct,
    require_times,
    require_weights,
    spelt_as,
)
from hybrid.readers.edges import two_way_edges
from hybrid.readers.gaps import close_stand_ins
from hybrid.readers.limits import MOST_EDGES, MOST_PLACES, require_at_most, require_matrix_fits
from hybrid.readers.options import Reading
from hybrid.readers.sheets import counts_from_zero


def array_matrix(times: Any, ids: Any, site_ids: Any, reading: Reading, source: str = "times") -> Network:
    if len(shape := getattr(times, "shape", ())) == 2:
        require_matrix_fits(source, *shape)
    matrix = float_copy(times, source)
    if matrix.ndim != 2:
        raise InputError(f"{source} must have rows and columns, but has the shape {matrix.shape}")
    if reading.options.transpose:
        matrix = matrix.T.copy()
    close_stand_ins(matrix, source, reading)
    rows = _ids(ids, len(matrix), "ids")
    one_set = site_ids is None and matrix.shape[0] == matrix.shape[1]
    columns = rows if one_set else _ids(site_ids, matrix.shape[1], "site_ids")
    return matrix_network(source, matrix, rows, columns, reading)


def array_points(xy: Any, ids: Any, geographic: bool, reading: Reading, source: str = "points") -> Network:
    points = float_copy(xy, source)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points):
        raise InputError(f"{source} must have a row of two coordinates each, not the shape {points.shape}")
    names = _ids(ids, len(points), f"the ids of {source}")
    require_coordinates(points, geographic, lambda row: f"{source}: {names[row]!r}")
    return point_network(source, points, names, reading, "great-circle" if geographic else "euclidean")


def listed_edges(edges: Any, given_ids: Any, reading: Reading) -> Network:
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
        ids = _ids(given_ids, None, "ids")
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
    two_way = two_way_edges("edges", (tails, heads, times), ids, reading)
    return road_network("edges", (tails, heads, times), two_way, ids, reading)


def sparse_edges(graph: Any, ids: Any, reading: Reading) -> Network:
    """Each stored entry is an arc, as in scipy.sparse.csgraph. One triangle stands for two-way edges."""
    if len(graph.shape) != 2 or graph.shape[0] != graph.shape[1] or not graph.shape[0]:
        raise InputError(f"a sparse graph must be square, but has the shape {graph.shape}")
    require_at_most("graph", graph.shape[0], MOST_PLACES, "nodes")
    require_at_most("graph", graph.nnz, MOST_EDGES, "edges")
    names, entries = _ids(ids, graph.shape[0], "ids"), graph.tocoo()  # tocsr() would add parallel edges up.
    tails, heads = entries.row.astype(np.int64), entries.col.astype(np.int64)
    times = float_copy(entries.data, "the graph's times")
    close_stand_ins(times, "graph", reading)
    require_times(times, lambda e: f"graph: the time from {names[tails[e]]!r} to {names[heads[e]]!r}")
    if getattr(graph, "blocksize", (1, 1)) != (1, 1) and not times[tails != heads].all():
        reading.warnings.append(
            "graph: the zeros in its blocks count as edges that take no time; if they are padding, "
            "convert it with tocsr() and call eliminate_zeros()"
        )
    directed = reading.options.directed
    if directed is None:
        directed = bool((tails < heads).any() and (tails > heads).any())
    return road_network("graph", (tails, heads, times), np.full(len(times), not directed), names, reading)


def is_labelled(values: Any) -> bool:
    """Whether it is a mapping or a pandas Series. A Series' default index is no labels."""
    series = hasattr(values, "iloc") and values.ndim == 1
    return isinstance(values, Mapping) or (series and not counts_from_zero(values.index))


def with_weights(network: Network, weights: Any) -> Network:
    """A sequence is in the nodes' order. A mapping or a pandas Series is joined by id."""
    if weights is None:
        return network
    ids = network.demand_ids
    if is_labelled(weights):
        names = spelt_as((id_text(name) for name, _ in weights.items()), ids)
        require_distinct(names, "weights")
        values = float_copy([value for _, value in weights.items()], "weights")
        order, unknown = positions(ids, names), positions(names, ids) < 0
        if unknown.any() or order.min() < 0:
            raise InputError(
                f"weights do not match by id; unknown ids: {listed(picked(names, unknown)) or 'none'}; "
                f"nodes with no weight: {listed(picked(ids, order < 0)) or 'none'}"
            )
        values = values[order]
    else:
        values = float_copy(weights, "weights")
    if values.shape != (len(ids),):
        raise InputError(f"{len(ids):,} demand nodes need one weight each, not the shape {values.shape}")
    require_weights(values, lambda node: f"the weight of node {ids[node]!r}")
    return replace(network, weights=values)


def _ids(given: Any, count: int | None, name: str) -> Sequence[Id]:
    if given is None:
        return range(count or 0)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list, not {given!r}")
    ids = tuple(map(id_text, given))
    if count not in (None, len(ids)):
        raise InputError(f"{name} must have {count:,} entries, not {len(ids):,}")
    require_distinct(ids, name)
    return ids

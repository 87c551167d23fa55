"""`read` and Network's constructors: reads the main source, then joins the other tables to it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.model.labels import is_labelled
from hybrid.model.network import Column, Network
from hybrid.readers.idle import warn_of_idle_options
from hybrid.readers.ids import first_spellings
from hybrid.readers.networks import demand, joins
from hybrid.readers.networks.flights import with_flights
from hybrid.readers.networks.junctions import with_graph_kept, with_nodes
from hybrid.readers.networks.leaving_out import without_unreachable
from hybrid.readers.networks.matrix import array_matrix
from hybrid.readers.networks.points import array_points
from hybrid.readers.networks.roads import listed_edges, sparse_edges
from hybrid.readers.networks.site_columns import SiteTables, columns_called, node_column, site_column, using
from hybrid.readers.networks.sites import with_sites
from hybrid.readers.networks.source import read_source
from hybrid.readers.networks.unknown_places import without_unknown
from hybrid.readers.options import (
    NODE_VALUE,
    SITE_VALUE,
    Array,
    File,
    Format,
    Ids,
    Options,
    Reading,
    Roads,
    Weights,
    advice,
)
from hybrid.readers.origin import origin_of
from hybrid.readers.roles.opening import side_columns
from hybrid.readers.roles.site_tables import keep_table
from hybrid.readers.tables.graphs import is_networkx
from hybrid.readers.tables.layers import Layer
from hybrid.readers.tables.shapes import rings_and_lines
from hybrid.readers.tables.sheets import is_frame
from hybrid.readers.tables.sources import is_path, opened

__all__ = [
    "SiteTables",
    "from_edges",
    "from_matrix",
    "from_points",
    "node_column",
    "outlines",
    "read",
    "site_column",
    "using",
]


def read(source: "File | Roads", **options: Unpack[Options]) -> Network:
    """Return the network in a file or a table. Its `notes` and `warnings` say how it was read.

    The format and the usual column names are recognised. The options are the command's input flags.

    Args:
        source: A path, an open file, a DataFrame or GeoDataFrame, an array, or a SciPy or NetworkX graph.
            An OpenStreetMap file gives roads, and "FILE#amenity=hospital" the places with that tag.
        format: "points", "edges" (roads), "pairs" (trips), "matrix", or a benchmark's: "orlib",
            "warehouses", "pmedcap", "sjc" or "tsplib".
        columns: Roles and column names, as a dict or as "id=code,weight=people". The main roles are id,
            lat, lon, x, y, weight, origin, destination and time.
        ignore, keep: Columns to leave out, and columns of a matrix that are places whatever they look like.
            In a matrix, these and the other names of columns may name rows too.
        site_columns, node_columns: Columns that a `Problem` will name, as values of the sites and as the
            load, so that no guess gives them another role.
        demand, sites, fast_times: Further tables, joined by id: the weights, the candidate sites, and
            the fast leg's site-to-site times. `sites` may be a list of tables, and `demand` a GeoTIFF.
        road_speeds: The km/h of each class of road, as a table or a dict.
        fast_speed: In km/h, for a fast leg in a straight line. The first leg must be in minutes.
        nodes: The coordinates of a road network's junctions. Demand and sites then join the nearest.
        access_speed, snap_limit: The km/h of that last stretch, and the km beyond which a place is left out.
        scrap_limit: The km of road below which no place joins an unconnected part of OpenStreetMap's roads.
        candidates, facility_candidates, transfer_candidates: The sites that may open: ids, a table, or a
            list of both. A table with coordinates may bring sites of its own.
        existing_facilities, existing_transfer_points: The sites that stay open, given in the same way.
        directed: Whether edges and pairs hold one way only.
        transpose: Whether the rows, or the origins, are the sites. False confirms that they are not.
        places: Whether equal ids of demand nodes and sites are the "same" places or "separate" ones.
        unreachable: One or more times that stand for no route, such as 9999, or "none".
        drop_unreachable, drop_unmatched: Whether to leave out demand with no route to any site, and places
            that only one of two tables lists.
        drop_missing: One or more codes for an unknown value, such as -999 or "blank". A place is left out if
            it has one as its weight or coordinates, or in `site_columns` or `node_columns`.
        sum_demand: Whether to add up the rows of one demand node, such as one for each product.
        zero_points: Whether to "keep" or "drop" points at 0, 0 that are far from the rest.
        speed: In km/h, to turn distances into minutes.
        unit: Of the input's values: "km", "m", "mi", "ft", "h", "min" or "s".
        to_minutes: Whether to turn seconds, hours or roads' lengths with speeds into minutes.
        coordinate_unit: Of x and y beside roads or a table of times, for `fast_speed`.
        crs: The coordinate system of x and y, such as "EPSG:27700".
        metric: Between x, y points: "euclidean", "manhattan" or "chebyshev".
        rounding: Of distances between points: "floor", "nearest", "ceil" or "none".
        sheet, header_row: The sheet or layer, and the header's line or lines ("2-3"), if not detected.
        encoding, decimal: The code page and the decimal mark, if not detected.

    Raises:
        InputError: The input is bad, too large or ambiguous. The message names the place and the remedy.

    Example:
        >>> from io import StringIO
        >>> network = read(StringIO("town,x,y,calls\\nA,0,0,5\\nB,3,4,2"), columns="weight=calls")
        >>> network.site_ids, network.weights, network.times.block()[0]
        (('A', 'B'), array([5., 2.]), array([0., 5.]))
    """
    name = Path(source).stem if is_path(source) else ""
    label = "DataFrame" if is_frame(source) else "input"
    return _built(
        lambda reading: replace(read_source(source, label, reading), name=name), None, options, source
    )


def from_matrix(times: Array, weights: Weights, ids: Ids, site_ids: Ids, options: Options) -> Network:
    if is_frame(times):
        return _from_frame(times, "matrix", weights, ids is not None or site_ids is not None, options)
    if hasattr(times, "tocsr"):
        raise InputError("a sparse graph holds roads: use Network.from_edges, or pass a dense array")
    return _built(lambda reading: array_matrix(times, ids, site_ids, reading), weights, options)


def from_points(xy: Any, weights: Weights, ids: Ids, geographic: bool, options: Options) -> Network:
    if is_frame(xy) and any(isinstance(name, str) for name in xy.columns):
        network = _from_frame(xy, "points", weights, ids is not None, options)
        if geographic and not network.geographic:
            raise InputError('name a DataFrame\'s degrees with columns={"lon": NAME, "lat": NAME}')
        return network
    return _built(lambda reading: array_points(xy, ids, geographic, reading), weights, options)


def from_edges(edges: Any, weights: Weights, ids: Ids, options: Options) -> Network:
    if is_frame(edges):
        return _from_frame(edges, "edges", weights, ids is not None, options)
    if is_networkx(edges):
        if ids is not None:
            raise InputError("a graph's ids are its own nodes, so ids cannot be given with it")
        return _built(lambda reading: read_source(edges, "graph", reading), weights, options)
    build = sparse_edges if hasattr(edges, "tocsr") else listed_edges
    return _built(lambda reading: build(edges, ids, reading), weights, options)


def outlines(layer: Any, geographic: bool) -> list[Floats]:
    reading = Reading({}, geographic=geographic)
    if not isinstance(content := opened(layer, "background", reading, "background"), Layer):
        raise InputError(f"{content.source} is not a GIS layer")
    if content.others:
        source = content.table.source
        raise InputError(
            f"{source} has several layers; name the one to draw, as in {source}#{content.others[0]}"
        )
    return (
        []
        if content.shapes is None
        else rings_and_lines(content.shapes, content.system, content.table.source, reading)
    )


def _from_frame(frame: Any, kind: Format, weights: Weights, has_ids: bool, options: Options) -> Network:
    if has_ids:
        raise InputError("a DataFrame's ids are its own labels, so ids cannot be given with it")
    if options.get("format") not in (None, kind):
        raise InputError(f"this constructor reads the format {kind}; use read for {options['format']}")
    options["format"] = kind
    return _built(lambda reading: read_source(frame, "DataFrame", reading), weights, options)


@np.errstate(all="ignore")  # Cells may be infinite or NaN until they are checked.
def _built(
    main: Callable[[Reading], Network], weights: Weights, options: Options, source: object = None
) -> Network:
    reading = Reading(options)
    reading.weights_given = weights is not None or reading.options.get("demand") is not None
    if weights is not None and reading.options.get("demand") is not None:
        reading.warnings.append("weights and demand are both given; any weights in demand replace the others")
    try:
        network = _with_other_tables(demand.with_weights(main(reading), weights), reading)
        if reading.options.get("drop_unreachable"):
            network = without_unreachable(network, reading)
        warn_of_idle_options(reading)
        reading.require_columns_used()
        _warn_of_lookalikes(network, reading)
        _warn_of_equal_weights(network, reading)
        network = _finished(network, reading)
        for name in reading.site_columns:
            columns_called(network, name)
        for name in reading.node_columns:
            columns_called(network, name, of_nodes=True)
        return network.read_from(origin_of(source, options))
    except MemoryError:
        raise InputError("the input is too large for this machine's memory") from None


def _with_other_tables(network: Network, reading: Reading) -> Network:
    options = reading.options
    if (nodes := options.get("nodes")) is not None:
        network, ids = with_nodes(network, columns := side_columns(nodes, "nodes", reading))
        if not reading.weights_given and (weights := columns.matches("weight")):
            columns.doubt(weights, "every weight is 1; if <names> is the demand, give it as --demand too")
        keep_table(columns, ids, sites=True, nodes=True)
        columns.account()
    if is_labelled(given := options.get("demand")):
        network = demand.with_weights(network, given)
    elif given is not None:
        network = demand.with_demand(network, given, reading)
    network = without_unknown(with_sites(network, reading), reading)
    if options.get("fast_times") is not None:
        network = joins.with_fast_times(network, _fast_network(reading), reading)
    if (speed := options.get("fast_speed")) is not None:
        network = with_flights(network, speed, reading)
    return network


def _fast_network(reading: Reading) -> Network:
    """Of the options, only those on how a table is written apply to the fast leg's."""
    written = ("encoding", "decimal", "unreachable", "ignore", "keep")
    shared: Any = {name: reading.options.get(name) for name in written} | {"places": "same"}
    own = Reading(shared, reading.notes, reading.warnings, columns=reading.columns, fast_leg=True)
    own.found_names = reading.found_names
    own.credits = reading.credits
    own.ignored = reading.ignored
    own.kept = reading.kept
    own.header_rows = {} if (lines := reading.header_lines("fast_times")) is None else {"": lines}
    fast = read_source(reading.options["fast_times"], "fast_times", own, links_as="pairs")
    reading.applied |= own.applied.intersection(written)
    return fast


def _warn_of_lookalikes(network: Network, reading: Reading) -> None:
    """Ids that each have a row of their own are separate places, even if they look the same."""
    for ids in (network.demand_ids, network.site_ids):
        plain = isinstance(ids, range) or "".join(map(str, ids)).isascii()
        spellings = {} if plain else first_spellings(map(str, ids))
        if twin := next((name for name, first in spellings.items() if name != first), None):
            reading.warnings.append(
                f"{spellings[twin]!a} and {twin!a} look the same, but are listed as two places; "
                "if they are one, keep one of them"
            )


def _warn_of_equal_weights(network: Network, reading: Reading) -> None:
    """A column that is kept for the load may have been meant as the demand too."""
    is_settled = "weight" in reading.column_names or network.default_load is not None
    if reading.node_columns and not is_settled and np.isin(network.weights, (0, 1)).all():
        name = reading.node_columns[0]
        if any(column.role == NODE_VALUE for column in reading.columns):
            reading.warnings.append(
                f"every weight is 1, as {name!r} is only the load; if it is the demand too, give "
                f"{advice('--columns', f'weight={name}')}, and otherwise --columns weight=none"
            )


def _accounted(reading: Reading) -> tuple[Column, ...]:
    """One file may serve as several tables. A column is left out only if none of them uses it."""
    tables = {SITE_VALUE: reading.site_tables, NODE_VALUE: reading.node_tables}
    listing = {(role, kept.table.source) for role, own in tables.items() for kept in own}
    columns = [
        column._replace(role="")
        if column.role in tables and (column.role, column.source) not in listing
        else column
        for column in reading.columns
    ]
    used = {column[:2] for column in columns if column.role}
    return tuple(column for column in dict.fromkeys(columns) if column.role or column[:2] not in used)


def _finished(network: Network, reading: Reading) -> Network:
    """Small inputs become a matrix here, so that solves need not compute their times again."""
    network = with_graph_kept(network)
    times = network.times.fastest_form()
    site_times = network.site_times
    if site_times is not None:
        site_times = times if site_times is network.times else site_times.fastest_form()
    notes = tuple(dict.fromkeys(reading.notes))
    warnings = tuple(dict.fromkeys(reading.warnings))
    network = replace(network, columns=_accounted(reading), demand_left_out=tuple(reading.left_out))
    if reading.site_tables or reading.node_tables:
        kept = SiteTables(tuple(reading.site_tables), reading.options.get("decimal"), tuple(reading.doubts))
        network = replace(network, site_tables=kept._replace(of_nodes=tuple(reading.node_tables)))
    network = replace(network, credits=tuple(dict.fromkeys(reading.credits)))
    return replace(network, times=times, site_times=site_times, notes=notes, warnings=warnings)

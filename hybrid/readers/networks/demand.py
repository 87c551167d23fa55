"""Gives a network its demand: weights in order or by id, or a table of places."""

from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.arrays import Flags
from hybrid.errors import InputError, listed
from hybrid.model.labels import id_text, is_labelled
from hybrid.model.network import Network
from hybrid.readers import checks
from hybrid.readers.ids import picked, positions, require_distinct, spelt_as
from hybrid.readers.networks import joins, leaving_out, snapping
from hybrid.readers.networks.cells import with_cell_demand
from hybrid.readers.options import Reading
from hybrid.readers.roles import places
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.coordinates import Located, coordinates, require_located
from hybrid.readers.roles.opening import table_columns
from hybrid.readers.roles.site_tables import keep_table
from hybrid.readers.roles.sums import sum_rows
from hybrid.readers.tables.raster import Raster
from hybrid.readers.tables.sources import as_table, opened


def with_weights(network: Network, weights: Any) -> Network:
    """A sequence is in the nodes' order. A mapping or a pandas Series is joined by id."""
    if weights is None:
        return network
    ids = network.demand_ids
    if is_labelled(weights):
        names = spelt_as((id_text(name) for name, _ in weights.items()), ids)
        require_distinct(names, "weights")
        values = checks.float_copy([value for _, value in weights.items()], "weights")
        if set(names) != set(map(str, ids)):
            raise joins.mismatch("weights", names, ids, "demand nodes", network)
        values = values[positions(ids, names)]
    else:
        values = checks.float_copy(weights, "weights")
    if values.shape != (len(ids),):
        raise InputError(f"{len(ids):,} demand nodes need one weight each, not the shape {values.shape}")
    checks.require_weights(values, lambda node: f"the weight of node {ids[node]!r}")
    return replace(network, weights=values)


def with_demand(network: Network, given: Any, reading: Reading) -> Network:
    content = opened(given, "demand", reading, "demand")
    if isinstance(content, Raster):
        return with_cell_demand(network, content, reading)
    columns = table_columns(as_table(content, reading, "demand"), reading, beside=True)
    may_lie_off_roads = reading.junctions is not None and columns.coordinate_roles()
    sum_rows(columns, None if may_lie_off_roads else network.demand_ids)
    located = None if reading.kind == "points" else coordinates(columns, blanks=True)
    if located is not None and snapping.lies_off_roads(columns, located, network):
        network = _off_roads(network, columns, located)
    else:
        network = _by_id(network, columns, located)
    columns.account()
    return network


def _by_id(network: Network, columns: Columns, located: Located | None) -> Network:
    """On roads, the junctions that the table leaves out have no demand. Elsewhere it lists every node."""
    reading = columns.reading
    source = columns.table.source
    nodes = network.demand_ids
    ids = places.joined_ids(columns, nodes, is_demand=True)
    known = positions(ids, nodes) >= 0
    row = positions(nodes, ids)
    _require_match(network, columns, ids, known, row >= 0, located is not None)
    marks = places.marked_sites(columns, ids)
    column = places.demand_column(columns, located is not None or bool(marks))
    if not known.all():
        # Their weights may be blank or withheld, which is no fault in rows that are not used.
        amounts = np.ones(len(ids)) if column is None else columns.values(column, None)
        leaving_out.record(ids, amounts, ~known, "no travel times", reading)
        columns.table = columns.table.rows(known)
        row = positions(nodes, picked(ids, known))
        marks = joins.marks_among(marks, picked(ids, known))
    if reading.kind != "roads":
        leaving_out.record(nodes, np.zeros(len(nodes)), row < 0, f"not in {source}", reading)
    weights = np.ones(len(ids)) if column is None else columns.weights(column)
    reading.notes.append(f"{source}: demand at {known.sum():,} nodes, with {columns.summary()}")
    # Without site-to-site times, nodes and sites are separate places.
    keep_table(columns, picked(ids, known), sites=network.site_times is not None, nodes=True)
    network = joins.with_marks(
        joins.with_coordinates(network, "demand", ids, located, source, reading), marks
    )
    if column is not None or (row.min() < 0 and reading.kind == "roads"):
        network = replace(network, weights=weights[row])
    return leaving_out.only_demand(network, row >= 0)


def _require_match(
    network: Network, columns: Columns, ids: tuple[str, ...], known: Flags, listed_nodes: Flags, located: bool
) -> None:
    """A table that covers every node may cover more. Any other difference may be a misspelt id."""
    reading = columns.reading
    source = columns.table.source
    if known.any() and reading.options.get("drop_unmatched"):
        return
    if listed_nodes.all() and not known.all():
        columns.warn(
            f"{np.count_nonzero(~known):,} of its {len(ids):,} places have no travel times, and were left "
            f"out: {listed(picked(ids, ~known))}; --drop-unmatched confirms that"
        )
    elif not known.all() or not (listed_nodes.all() or reading.kind == "roads"):
        remedy = joins.match_remedy(reading, bool(known.any()), located)
        raise joins.mismatch(source, ids, network.demand_ids, "demand nodes", network, remedy)


def _off_roads(network: Network, columns: Columns, located: Located) -> Network:
    reading = columns.reading
    source = columns.table.source
    require_located(columns, located)
    ids = places.place_ids(columns, is_demand=True)
    checks.require_at_most(source, len(ids), checks.MOST_PLACES, "places")
    if places.marked_sites(columns, ids) and reading.options.get("sites") is None:
        raise InputError(f"{source} marks sites, but its places are not junctions; give it as --sites too")
    column = places.demand_column(columns, True)
    weights = np.ones(len(ids)) if column is None else columns.weights(column)
    reading.notes.append(f"{source}: demand at {len(ids):,} places, with {columns.summary()}")
    reading.node_tables.clear()  # Earlier tables list the junctions.
    keep_table(columns, ids, nodes=True)
    dropped = leaving_out.misplaced(ids, located, columns, weights)
    ids = picked(ids, ~dropped)
    points = located[0][~dropped]
    weights = weights[~dropped]
    found = snapping.snapped(network, ids, (points, located[1]), source, reading)
    leaving_out.record(ids, weights, ~found.near, "too far from the roads", reading)
    return snapping.with_snapped_demand(network, ids, points, weights, found)

"""Travel times with one pair of places a row. Unlike roads, these trips do not chain."""

from dataclasses import replace

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.readers.checks import require_matrix_fits
from hybrid.readers.networks.gaps import fill_gaps, is_half_table
from hybrid.readers.networks.matrix import matrix_network
from hybrid.readers.roles.links import Links


def read_pairs(links: Links) -> Network:
    """Origins are the demand nodes and destinations the sites. A row may repeat its origin's weight."""
    columns = links.columns
    source, reading = columns.table.source, columns.reading
    weight = columns.find("weight")
    weights = None if weight is None else columns.weights(weight)
    if reading.options.get("transpose") or (weights is not None and _weighs_destinations(links, weights)):
        links = replace(links, origins=links.destinations, destinations=links.origins)
        columns.chosen |= {"origin": columns.chosen["destination"], "destination": columns.chosen["origin"]}
    (rows, row), (sites, site) = _places(links.origins), _places(links.destinations)
    if _is_one_set(links, len(rows), len(sites)) and weights is None:
        rows = sites = np.arange(len(links.ids))
        row, site = links.origins, links.destinations
    require_matrix_fits(source, len(rows), len(sites))
    matrix = np.full((len(rows), len(sites)), np.nan)
    matrix[row, site] = links.times
    _require_agreement(links, matrix[row, site], row * len(sites) + site)
    row_ids, site_ids = (tuple(links.ids[place] for place in side.tolist()) for side in (rows, sites))
    reading.notes.append(
        f"{source}: read as pairs from {len(rows):,} demand nodes to {len(sites):,} sites, "
        f"with {columns.summary()}"
    )
    fill_gaps(matrix, row_ids, site_ids, source, reading)
    network = matrix_network(source, matrix, row_ids, site_ids, reading, links.unit)
    return network if weights is None else replace(network, weights=_node_weights(links, row, weights))


def _places(ends: Ints) -> tuple[Ints, Ints]:
    """The places that occur, and each row's position among them, without sorting the rows."""
    occurs = np.bincount(ends) > 0
    return np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[ends]


def _is_one_set(links: Links, origins: int, destinations: int) -> bool:
    """Whether places that only arrive or only leave belong to both sides, as in half a table."""
    size, directed = len(links.ids), links.columns.reading.options.get("directed")
    if origins + destinations == size or directed:
        return False
    if directed is False:
        return min(origins, destinations) >= size - 1 or max(origins, destinations) < size
    apart = links.origins != links.destinations
    if not is_half_table(int(apart.sum()), 0, size):
        return False
    low, high = np.sort([links.origins[apart], links.destinations[apart]], axis=0)
    return len(np.unique(low * size + high)) == len(low)


def _require_agreement(links: Links, stored: Floats, pairs: Ints) -> None:
    """A pair may be repeated, but not with another time."""
    differs = (stored != links.times) & ~(np.isnan(stored) & np.isnan(links.times))
    if differs.any():
        table, row = links.columns.table, int(differs.argmax())
        last = int(np.flatnonzero(pairs == pairs[row])[-1])
        raise InputError(
            f"{table.place(row)}: the pair from {links.ids[links.origins[row]]!r} to "
            f"{links.ids[links.destinations[row]]!r} takes {links.times[row]:g}, but has a duplicate at "
            f"{table.line_word} {table.lines[last]} that takes {links.times[last]:g}"
        )


def _by_place(ends: Ints, weights: Floats) -> Floats:
    values = np.zeros(ends.max() + 1)
    values[ends] = weights
    return values


def _weighs_destinations(links: Links, weights: Floats) -> bool:
    """Whether each destination, and not each origin, has one weight: then the trips start at the sites."""
    origins, destinations = (
        np.array_equal(_by_place(ends, weights)[ends], weights)
        for ends in (links.origins, links.destinations)
    )
    columns = links.columns
    if origins or not destinations or "origin" in columns.named:
        return False
    names = {role: columns.table.names[column] for role, column in columns.chosen.items()}
    columns.reading.warnings.append(
        f"{columns.table.source}: {names['weight']!r} goes with {names['destination']!r}, so those were "
        f"taken as the demand nodes and {names['origin']!r} as the sites; --columns origin=NAME settles it"
    )
    return True


def _node_weights(links: Links, row: Ints, weights: Floats) -> Floats:
    by_node = _by_place(row, weights)
    if len(wrong := np.flatnonzero(by_node[row] != weights)):
        first = int(wrong[0])
        raise InputError(
            f"{links.columns.table.place(first)}: the origin {links.ids[links.origins[first]]!r} has the "
            f"weight {weights[first]:g} here and {by_node[row[first]]:g} later. Origins are the demand "
            "nodes: check --columns origin=NAME,weight=NAME, or give weight=none"
        )
    return by_node

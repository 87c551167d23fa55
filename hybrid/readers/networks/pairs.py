"""Travel times with one pair of places a row. Unlike roads, these trips do not chain."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.readers.checks import require_matrix_fits
from hybrid.readers.networks.matrix import filled_network
from hybrid.readers.networks.numbering import is_half_table, is_numbered
from hybrid.readers.roles.columns import SAMPLE_ROWS
from hybrid.readers.roles.link_doubts import by_place, is_constant_for, warn_of_pair_columns
from hybrid.readers.roles.links import Links
from hybrid.readers.roles.sides import warn_of_sides
from hybrid.readers.roles.site_tables import keep_table
from hybrid.readers.roles.sums import sum_pairs


def read_pairs(links: Links) -> Network:
    """Origins are the demand nodes and destinations the sites. A row may repeat its origin's weight."""
    columns = links.columns
    source = columns.table.source
    reading = columns.reading
    _without_road_roles(links)
    columns.reserve_node_values()
    weight = columns.find("weight")
    weights = None if weight is None else columns.weights(weight)
    if weights is not None and reading.options.get("sum_demand"):
        weights = sum_pairs(columns, links.origins * len(links.ids) + links.destinations)
    if reading.options.get("transpose") or (weights is not None and _weighs_destinations(links, weights)):
        links = replace(links, origins=links.destinations, destinations=links.origins)
        columns.chosen |= {"origin": columns.chosen["destination"], "destination": columns.chosen["origin"]}
    (rows, row) = _places(links.origins)
    (sites, site) = _places(links.destinations)
    separate = _named_apart(links)
    if not separate and _is_one_set(links, len(rows), len(sites)) and weights is None:
        rows = sites = np.arange(len(links.ids))
        row = links.origins
        site = links.destinations
    require_matrix_fits(source, len(rows), len(sites))
    matrix = np.full((len(rows), len(sites)), np.nan)
    matrix[row, site] = links.times
    _require_agreement(links, matrix[row, site], row * len(sites) + site)
    row_ids, site_ids = (tuple(links.ids[place] for place in side.tolist()) for side in (rows, sites))
    reading.notes.append(
        f"{source}: read as pairs from {len(rows):,} demand nodes to {len(sites):,} sites, "
        f"with {columns.summary()}"
    )
    warn_of_pair_columns(links)
    if weights is None:
        headings = [columns.table.names[columns.chosen[end]] for end in ("origin", "destination")]
        warn_of_sides(columns, "origins", headings, row_ids, site_ids)
    columns.account()
    network = filled_network(source, matrix, (row_ids, site_ids), reading, links.unit, separate)
    network = network if weights is None else replace(network, weights=_node_weights(links, row, weights))
    _keep_origins(links)
    return network


def _keep_origins(links: Links) -> None:
    """Each origin's first row lists a demand node, in the columns that its other rows repeat."""
    columns = links.columns
    table = links.columns.table
    origins, row = _places(links.origins)
    first = np.empty(len(origins), np.int64)
    first[row[::-1]] = np.arange(len(row))[::-1]
    faults = {}
    for column in {*columns.spare(), *columns.named.values(), *columns.ignored, *columns.uses}:
        cells = table.cells[:, column]
        if (differs := cells != cells[first][row]).any():
            at = int(differs.argmax())
            faults[column] = (
                f"{table.place(at)}: {table.names[column]!r} is {cells[at]!r} for the origin "
                f"{links.ids[links.origins[at]]!r}, but {cells[first[row[at]]]!r} at {table.line_word} "
                f"{table.lines[first[row[at]]]}; a demand node has one value"
            )
    columns.table = table.rows(first)
    columns.read_weights = None if columns.read_weights is None else columns.read_weights[first]
    keep_table(columns, [links.ids[origin] for origin in origins.tolist()], nodes=True, faults=faults)


def _without_road_roles(links: Links) -> None:
    columns = links.columns
    if links.rows is not None:
        raise InputError(f"{columns.table.source} has no origins and destinations, which pairs need")
    for role in ("reverse_time", "twoway", "direction"):
        if role in columns.named:
            raise InputError(f"{columns.table.source} is read as pairs, but {role} is for --format edges")
        columns.chosen.pop(role, None)


def _named_apart(links: Links) -> bool:
    """Whether the user says that equal ids are different places, or the table gives them different names."""
    columns = links.columns
    if places := columns.reading.options.get("places"):
        return places == "separate"
    rows = slice(SAMPLE_ROWS)
    names = dict[int, dict[int, str]]()
    for column in filter(columns.holds_text, columns.spare()):
        cells = columns.table.cells[rows, column].tolist()
        halves = [cell.split(" - ") for cell in cells]  # As in ArcGIS's "Zone 1 - Site 2".
        parts = list(zip(*halves, strict=True)) if {len(half) for half in halves} == {2} else [cells, cells]
        for side, ends in enumerate((links.origins[rows].tolist(), links.destinations[rows].tolist())):
            if _names_each_place(ends, parts[side]):
                names.setdefault(side, dict(zip(ends, parts[side], strict=True)))
    shared = len(names) == 2 and names[0].keys() & names[1].keys()
    if not shared or not set(names[0].values()).isdisjoint(names[1].values()) or not is_numbered(links.ids):
        return False
    columns.reading.notes.append(f"{columns.table.source}: origins and destinations have names of their own")
    return True


def _names_each_place(ends: Sequence[int], cells: Sequence[str]) -> bool:
    """Whether places recur, each always with the same cell, which no other place has."""
    pairings = set(zip(ends, cells, strict=True))
    return len(pairings) == len(set(ends)) == len(set(cells)) < len(ends)


def _places(ends: Ints) -> tuple[Ints, Ints]:
    """The places that occur, and each row's position among them, without sorting the rows."""
    occurs = np.bincount(ends) > 0
    return np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[ends]


def _is_one_set(links: Links, origins: int, destinations: int) -> bool:
    """Whether places that only arrive or only leave belong to both sides, as in half a table."""
    size = len(links.ids)
    directed = links.columns.reading.options.get("directed")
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
        table = links.columns.table
        row = int(differs.argmax())
        last = int(np.flatnonzero(pairs == pairs[row])[-1])
        raise InputError(
            f"{table.place(row)}: the pair from {links.ids[links.origins[row]]!r} to "
            f"{links.ids[links.destinations[row]]!r} takes {links.times[row]:g}, but has a duplicate at "
            f"{table.line_word} {table.lines[last]} that takes {links.times[last]:g}"
        )


def _weighs_destinations(links: Links, weights: Floats) -> bool:
    """Whether each destination, and not each origin, has one weight: then the trips start at the sites."""
    origins, destinations = (is_constant_for(ends, weights) for ends in (links.origins, links.destinations))
    columns = links.columns
    if (
        origins
        or not destinations
        or "origin" in columns.named
        or columns.reading.options.get("transpose") is False
    ):
        return False
    names = {role: columns.table.names[column] for role, column in columns.chosen.items()}
    columns.reading.warnings.append(
        f"{columns.table.source}: {names['weight']!r} goes with {names['destination']!r}, so those were "
        f"taken as the demand nodes and {names['origin']!r} as the sites; --transpose confirms that"
    )
    return True


def _node_weights(links: Links, row: Ints, weights: Floats) -> Floats:
    by_node = by_place(row, weights)
    if len(wrong := np.flatnonzero(by_node[row] != weights)):
        first = int(wrong[0])
        raise InputError(
            f"{links.columns.table.place(first)}: the origin {links.ids[links.origins[first]]!r} has the "
            f"weight {weights[first]:g} here and {by_node[row[first]]:g} later. Origins are the demand "
            "nodes: check --columns origin=NAME,weight=NAME, or give weight=none; --transpose makes them the "
            "sites, and --sum-demand adds up the rows of a pair"
        )
    return by_node

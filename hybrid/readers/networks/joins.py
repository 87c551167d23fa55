"""Joins weights, sites, candidates and the fast leg's times to a network, always by id."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.times import MatrixTimes
from hybrid.errors import InputError, listed
from hybrid.model.network import Id, Network
from hybrid.readers import checks
from hybrid.readers.ids import id_text, picked, positions, require_distinct, respelt, spelt_as
from hybrid.readers.options import KILOMETRES_IN, Reading
from hybrid.readers.roles import places
from hybrid.readers.roles.columns import side_columns
from hybrid.readers.tables.sheets import counts_from_zero, is_frame
from hybrid.readers.tables.sources import is_path

MIXED = "must both have lat and lon, or x and y; if x and y are degrees, give --columns lon=x,lat=y"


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
        values = checks.float_copy([value for _, value in weights.items()], "weights")
        _require_match("weights", names, ids, "demand nodes", network, complete=True)
        values = values[positions(ids, names)]
    else:
        values = checks.float_copy(weights, "weights")
    if values.shape != (len(ids),):
        raise InputError(f"{len(ids):,} demand nodes need one weight each, not the shape {values.shape}")
    checks.require_weights(values, lambda node: f"the weight of node {ids[node]!r}")
    return replace(network, weights=values)


def with_demand(network: Network, given: Any, reading: Reading) -> Network:
    """On roads, the junctions that the table leaves out have no demand. Elsewhere it lists every node."""
    columns = side_columns(given, "demand", reading)
    source, nodes = columns.table.source, network.demand_ids
    ids = places.joined_ids(columns, nodes)
    row = positions(nodes, ids)
    _require_match(source, ids, nodes, "demand nodes", network, complete=reading.kind != "roads")
    located = None if reading.kind == "points" else columns.coordinates(blanks=True)
    marks = places.marked_sites(columns, ids)
    column = places.demand_column(columns, located is not None or bool(marks))
    weights = np.ones(len(ids)) if column is None else columns.weights(column)
    reading.notes.append(f"{source}: demand at {len(ids):,} nodes, with {columns.summary()}")
    network = with_marks(_with_coordinates(network, "demand", ids, located, source), marks)
    if row.min() >= 0:
        return network if column is None else replace(network, weights=weights[row])
    kept, drawn = np.flatnonzero(row >= 0), network.demand_coordinates
    network = replace(network, demand_ids=picked(nodes, row >= 0), weights=weights[row[kept]])
    drawn = None if drawn is None else drawn[kept]
    return replace(network, times=network.times.take(kept), demand_coordinates=drawn)


def with_sites(network: Network, given: Any, reading: Reading) -> Network:
    """Points get the table's own points as their sites. Otherwise it picks among the network's sites."""
    on_plane = reading.kind == "points"
    if on_plane and isinstance(given, np.ndarray | list | tuple):
        points, numbered = checks.checked_points(given, None, network.geographic, "sites")
        return _at_points(network, numbered, (points, network.geographic), "sites")
    columns = side_columns(given, "sites", reading)
    source = columns.table.source
    located = columns.coordinates(blanks=not on_plane)
    ids: Sequence[Id]
    if on_plane and located:
        network = _at_points(network, ids := places.place_ids(columns), located, source)
    else:
        ids = places.joined_ids(columns, network.site_ids)
        _require_match(source, ids, network.site_ids, "sites", network, complete=False)
        network = _among_sites(_with_coordinates(network, "site", ids, located, source), ids, source, reading)
    network = with_marks(network, places.marked_sites(columns, ids))
    reading.notes.append(f"{source}: {len(ids):,} sites, with {columns.summary()}")
    return network


def _at_points(network: Network, ids: Sequence[Id], located: tuple[Floats, bool], source: str) -> Network:
    points, geographic = located
    checks.require_at_most(source, len(ids), checks.MOST_PLACES, "sites")
    if geographic != network.geographic or (moved := network.times.with_sites_at(points)) is None:
        raise InputError(f"{source} and the demand points {MIXED}")
    marked = network.existing_facilities or network.existing_transfer_points
    if marked or network.facility_candidates is not None or network.transfer_candidates is not None:
        raise InputError(f"{source} gives the sites, so mark candidates and existing sites there")
    times, site_times = moved
    return replace(network, site_ids=ids, times=times, site_times=site_times, site_coordinates=points.copy())


def _among_sites(network: Network, ids: Sequence[Id], source: str, reading: Reading) -> Network:
    """Sites that the table leaves out stay in the network, and can still be named as existing."""
    left_out = positions(network.site_ids, ids) < 0
    if not left_out.any():
        return network
    if network.site_times is None:
        names = listed(picked(network.site_ids, left_out))
        reading.warnings.append(f"{source} does not list {names}, so these are not candidates")
    return with_marks(
        network, {level: ids for level in places.BOTH_LEVELS if getattr(network, level) is None}
    )


def _require_match(
    source: str, ids: Sequence[Id], known: Sequence[Id], things: str, network: Network, *, complete: bool
) -> None:
    unknown, missing = picked(ids, positions(ids, known) < 0), picked(known, positions(known, ids) < 0)
    if not unknown and not (complete and missing):
        return
    faults = [f"ids that are not {things} of the input: {listed(unknown)}"] if unknown else []
    faults += [f"{things} that it does not list: {listed(missing)}"] if missing else []
    other_side = network.site_ids if known is network.demand_ids else network.demand_ids
    if len(unknown) == len(ids) and positions(ids, other_side).min() >= 0:
        faults.append("they match the other side of the table of times, which --transpose would swap")
    elif {str(name).lstrip("0") for name in unknown} & {str(name).lstrip("0") for name in missing}:
        faults.append("some differ only in leading zeros, which spreadsheets drop")
    raise InputError(f"{source} does not match by id; {'; '.join(faults)}")


def _with_coordinates(
    network: Network, side: str, ids: Sequence[Id], located: tuple[Floats, bool] | None, source: str
) -> Network:
    """For the map only. `side` is "demand" or "site"; places that are both share their coordinates."""
    if located is None:
        return network
    points, geographic = located
    drawn = network.demand_coordinates is not None or network.site_coordinates is not None
    if drawn and geographic != network.geographic:
        raise InputError(f"{source} and the other table with coordinates {MIXED}")
    changes: dict[str, Any] = {"geographic": geographic}
    # Without site-to-site times, nodes and sites are separate places even where their ids are equal.
    for each in (side,) if network.site_times is None else ("demand", "site"):
        row = positions(getattr(network, f"{each}_ids"), ids)
        new, old = np.where(row[:, None] < 0, np.nan, points[row]), getattr(network, f"{each}_coordinates")
        changes[f"{each}_coordinates"] = new if old is None else np.where(np.isnan(new), old, new)
    return replace(network, **changes)


def with_fast_times(network: Network, fast: Network, reading: Reading) -> Network:
    """`fast` has the fast leg's times. It may leave sites out or have other places too, but not both."""
    sites = network.site_ids
    checks.require_matrix_fits("fast_times", len(sites), len(sites))
    rows, columns = _fast_positions(fast.demand_ids, sites), _fast_positions(fast.site_ids, sites)
    matrix = np.full((len(sites), len(sites)), np.inf)
    matrix[np.ix_(rows >= 0, columns >= 0)] = fast.times.block(rows[rows >= 0], columns[columns >= 0])
    if rows.min() < 0 or columns.min() < 0:
        np.fill_diagonal(matrix, 0)
        absent = listed(picked(sites, (rows < 0) & (columns < 0)))
        reading.warnings.append(
            f"fast_times leads from {(rows >= 0).sum():,} to {(columns >= 0).sum():,} of the {len(sites):,} "
            f"sites; other fast legs count as unreachable{f' (it never names {absent})' if absent else ''}"
        )
    if (unit := fast.unit) and unit in KILOMETRES_IN:
        factor, unit = reading.conversion("fast_times", unit)
        matrix *= factor
    if unit and network.unit and unit != network.unit:
        reading.warnings.append(f"fast_times is in {unit}, but the other times are in {network.unit}")
    return replace(network, site_times=MatrixTimes(matrix), own_fast_leg=True)


def _fast_positions(ids: Sequence[Id], sites: Sequence[Id]) -> Ints:
    """Where each site stands on one side of the fast table. An unlabelled side is in the sites' order."""
    if isinstance(ids, range):
        if len(ids) != len(sites):
            raise InputError(
                f"fast_times has no ids, so it needs a row and a column for each of the {len(sites):,} "
                f"sites, not {len(ids):,}"
            )
        return np.arange(len(sites))
    found = positions(sites, ids := respelt(ids, sites))
    if found.min() < 0 and (unknown := picked(ids, positions(ids, sites) < 0)):
        raise InputError(
            f"fast_times does not match by id; ids that are not sites: {listed(unknown)}; "
            f"sites that it does not list: {listed(picked(sites, found < 0))}"
        )
    return found


def with_marks(network: Network, marks: dict[str, Any]) -> Network:
    """Sets fields such as `existing_facilities`, with the ids as the network spells them."""
    for field, ids in marks.items():
        sites = network.site_positions(ids, field.replace("_", " "))
        marks[field] = tuple(network.site_ids[site] for site in sites)
    return replace(network, **marks) if marks else network


def with_site_lists(network: Network, reading: Reading) -> Network:
    """Applies options such as `candidates`, which replace what a table's columns marked."""
    marks: dict[str, Any] = {}
    for fields in places.ROLE_FIELDS.values():
        option = "candidates" if fields == places.BOTH_LEVELS else fields[0]
        if (given := reading.options.get(option)) is not None:
            marks |= dict.fromkeys(fields, _id_list(given, option, network, reading))
    return with_marks(network, marks)


def _id_list(given: Any, option: str, network: Network, reading: Reading) -> list[str]:
    if not is_path(given) and not is_frame(given):
        network.site_positions(given, option)
        return list(map(id_text, given))
    known = set(map(str, network.site_ids))
    if isinstance(given, str):
        names = [name.strip() for name in given.split(",") if name.strip()]
        for ids in ([given], names):
            if known.issuperset(spelt_as(ids, known)):
                return ids
        if not os.path.isfile(given.partition("#")[0]):
            if len(names) == 1:
                raise InputError(f"{option}: {given!r} is neither a file nor the id of a site")
            return names
    columns = side_columns(given, option, reading)
    table = columns.table
    ids = list(spelt_as(table.labels(columns.joining(known)), known))
    if not table.header and ids[0] not in known and len(ids) > 1 and not ids[0].isdigit():
        reading.warnings.append(f"{table.place(0)}: {ids[0]!r} is no site's id, and was taken as a heading")
        ids = ids[1:]
    reading.notes.append(f"{table.source}: {len(ids):,} {option.replace('_', ' ')}")
    return ids

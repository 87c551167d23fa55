"""Joins the demand, sites and fast-leg tables to a network, always by id."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.times import MatrixTimes
from hybrid.errors import InputError, listed
from hybrid.model.network import Id, Network
from hybrid.readers.arrays import array_points
from hybrid.readers.checks import picked, positions, require_distinct, respelt
from hybrid.readers.columns import Columns
from hybrid.readers.detect import read_source
from hybrid.readers.limits import MOST_PLACES, require_at_most, require_matrix_fits
from hybrid.readers.marks import BOTH_LEVELS, marked_sites, with_marks
from hybrid.readers.names import has_role
from hybrid.readers.options import KILOMETRES_IN, Options, Reading
from hybrid.readers.points import place_ids
from hybrid.readers.sources import side_columns

IF_DEGREES = "if x and y are degrees, give --columns lon=x,lat=y"


def with_demand(network: Network, reading: Reading) -> Network:
    """On roads, the junctions that the table leaves out have no demand. Elsewhere it lists every node."""
    columns = side_columns(reading.options.demand, "demand", reading)
    source, nodes = columns.table.source, network.demand_ids
    ids = _joined_ids(columns, nodes)
    row = positions(nodes, ids)
    _require_match(source, ids, nodes, "demand nodes", network, complete=reading.kind != "roads")
    located = None if reading.kind == "points" else columns.coordinates(blanks=True)
    marks = marked_sites(columns, ids)
    if (column := _weight_column(columns, located is not None or bool(marks))) is not None:
        network = replace(network, weights=np.where(row < 0, 0.0, columns.weights(column)[row]))
    elif row.min() < 0:
        network = replace(network, weights=(row >= 0).astype(float))
    reading.notes.append(f"{source}: demand at {len(ids):,} nodes, with {columns.summary()}")
    network = with_marks(_with_coordinates(network, "demand", ids, located, source), marks)
    if row.min() >= 0:
        return network
    kept, drawn = np.flatnonzero(row >= 0), network.demand_coordinates
    return replace(
        network,
        demand_ids=picked(nodes, row >= 0),
        weights=network.weights[kept],
        times=network.times.take(kept),
        demand_coordinates=None if drawn is None else drawn[kept],
    )


def _weight_column(columns: Columns, useful_without: bool) -> int | None:
    reading = columns.reading
    if columns.declined("weight") or ("weight" in reading.used_roles and "weight" not in columns.named):
        return None
    others = [column for column in columns.spare(numeric=True) if not has_role(columns.table.names[column])]
    if useful_without and not others:
        return columns.find("weight")
    return columns.find("weight") if columns.table.width == 1 else columns.need("weight", others)


def with_sites(network: Network, reading: Reading) -> Network:
    """Points get the table's own points as their sites. Otherwise it picks among the network's sites."""
    given, on_plane = reading.options.sites, reading.kind == "points"
    if on_plane and isinstance(given, np.ndarray | list | tuple):
        points = array_points(given, None, network.geographic, Reading(Options()), "sites")
        assert points.site_coordinates is not None
        return _at_points(network, points.site_ids, (points.site_coordinates, network.geographic), "sites")
    columns = side_columns(given, "sites", reading)
    source = columns.table.source
    located = columns.coordinates(blanks=not on_plane)
    ids: Sequence[Id]
    if on_plane and located:
        network = _at_points(network, ids := place_ids(columns), located, source)
    else:
        ids = _joined_ids(columns, network.site_ids)
        _require_match(source, ids, network.site_ids, "sites", network, complete=False)
        network = _among_sites(_with_coordinates(network, "site", ids, located, source), ids, source, reading)
    network = with_marks(network, marked_sites(columns, ids))
    reading.notes.append(f"{source}: {len(ids):,} sites, with {columns.summary()}")
    return network


def _at_points(network: Network, ids: Sequence[Id], located: tuple[Floats, bool], source: str) -> Network:
    from hybrid.model.points import PointTimes

    plane, (points, geographic) = network.times, located
    assert isinstance(plane, PointTimes)
    require_at_most(source, len(ids), MOST_PLACES, "sites")
    if geographic != network.geographic or plane.origins.shape[1] != 2:
        raise InputError(
            f"{source} and the demand points must both have latitude and longitude, or x and y; {IF_DEGREES}"
        )
    marked = network.existing_facilities or network.existing_transfer_points
    if marked or network.facility_candidates is not None or network.transfer_candidates is not None:
        raise InputError(f"{source} gives the sites, so mark candidates and existing sites there")
    times, site_times = replace(plane, sites=points), replace(plane, origins=points, sites=points)
    return replace(network, site_ids=ids, times=times, site_times=site_times, site_coordinates=points.copy())


def _among_sites(network: Network, ids: Sequence[Id], source: str, reading: Reading) -> Network:
    """Sites that the table leaves out stay in the network, and can still be named as existing."""
    left_out = positions(network.site_ids, ids) < 0
    if not left_out.any():
        return network
    if network.site_times is None:
        names = listed(picked(network.site_ids, left_out))
        reading.warnings.append(f"{source} does not list {names}, so these are not candidates")
    return with_marks(network, {level: ids for level in BOTH_LEVELS if getattr(network, level) is None})


def _joined_ids(columns: Columns, known: Sequence[Id]) -> tuple[str, ...]:
    table = columns.table
    column = columns.joining(set(map(str, known)))
    ids = respelt(table.labels(column), known)
    require_distinct(ids, f"{table.source}, column {table.names[column]!r}")
    return ids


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
        raise InputError(
            f"{source}: all coordinates must be latitude and longitude, or all x and y; {IF_DEGREES}"
        )
    changes: dict[str, Any] = {"geographic": geographic}
    # Without site-to-site times, nodes and sites are separate places even where their ids are equal.
    for each in (side,) if network.site_times is None else ("demand", "site"):
        row = positions(getattr(network, f"{each}_ids"), ids)
        new, old = np.where(row[:, None] < 0, np.nan, points[row]), getattr(network, f"{each}_coordinates")
        changes[f"{each}_coordinates"] = new if old is None else np.where(np.isnan(new), old, new)
    return replace(network, **changes)


def with_fast_times(network: Network, reading: Reading) -> Network:
    """The table may leave sites out, or hold more places than the sites, but not both."""
    options = reading.options
    settings = Options(encoding=options.encoding, decimal=options.decimal, unreachable=options.unreachable)
    own = Reading(settings, reading.notes, reading.warnings)
    fast = read_source(options.fast_times, "fast_times", own, links_as="pairs")
    sites = network.site_ids
    require_matrix_fits("fast_times", len(sites), len(sites))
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
    if fast.unit and fast.unit in KILOMETRES_IN:
        factor, unit = reading.conversion("fast_times", fast.unit)
        matrix *= factor
    else:
        unit = fast.unit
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

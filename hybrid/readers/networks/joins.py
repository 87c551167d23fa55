"""What joins a further table to a network by id: coordinates, marks and the fast leg."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.arrays import Ints
from hybrid.core.times import MatrixTimes
from hybrid.errors import InputError, listed
from hybrid.model.network import Id, Network
from hybrid.readers import checks
from hybrid.readers.ids import picked, positions, respelt
from hybrid.readers.options import KILOMETRES_IN, Reading
from hybrid.readers.roles.coordinates import MIXED, Located, stray_zeros


def mismatch(
    source: str, ids: Sequence[Id], known: Sequence[Id], things: str, network: Network, remedy: str = ""
) -> InputError:
    """`remedy` is said if the ids show no other cause."""
    unknown = picked(ids, positions(ids, known) < 0)
    missing = picked(known, positions(known, ids) < 0)
    faults = [f"ids that are not {things} of the input: {listed(unknown)}"] if unknown else []
    faults += [f"{things} that it does not list: {listed(missing)}"] if missing else []
    other_side = network.site_ids if known is network.demand_ids else network.demand_ids
    if len(unknown) == len(ids) and positions(ids, other_side).min() >= 0:
        remedy = "they match the other side of the table of times, which --transpose would swap"
    elif {str(name).lstrip("0") for name in unknown} & {str(name).lstrip("0") for name in missing}:
        remedy = "some differ only in leading zeros, which spreadsheets drop"
    return InputError(f"{source} does not match by id; {'; '.join(filter(None, [*faults, remedy]))}")


def match_remedy(reading: Reading, some_match: bool, located: bool) -> str:
    if reading.kind == "roads" and located and reading.junctions is None:
        return (
            "to join its places to the nearest junctions, give the junctions' coordinates with --nodes FILE"
        )
    return "if that is no mistake, --drop-unmatched leaves them out" if some_match else ""


def with_coordinates(
    network: Network, side: str, ids: Sequence[Id], located: Located | None, source: str, reading: Reading
) -> Network:
    """For the map only. `side` is "demand" or "site"; places that are both share their coordinates."""
    if located is None:
        return network
    points, geographic = located
    drawn = network.demand_coordinates is not None or network.site_coordinates is not None
    if reading.junctions is not None and geographic != network.geographic:
        reading.notes.append(f"{source}: the map uses the junctions' coordinates, which are of another kind")
        return network
    if drawn and geographic != network.geographic:
        raise InputError(f"{source} and the other table with coordinates {MIXED}")
    if reading.options.get("zero_points") != "keep" and (zeros := stray_zeros(*located)).any():
        reading.notes.append(f"{source}: the map does not show {listed(picked(ids, zeros))} at 0, 0")
        points = np.where(zeros[:, None], np.nan, points)
    reading.geographic = geographic
    changes: dict[str, Any] = {"geographic": geographic}
    # Without site-to-site times, nodes and sites are separate places even where their ids are equal.
    for each in (side,) if network.site_times is None or reading.snapped else ("demand", "site"):
        row = positions(getattr(network, f"{each}_ids"), ids)
        new = np.where(row[:, None] < 0, np.nan, points[row])
        old = getattr(network, f"{each}_coordinates")
        changes[f"{each}_coordinates"] = new if old is None else np.where(np.isnan(new), old, new)
    return replace(network, **changes)


def with_fast_times(network: Network, fast: Network, reading: Reading) -> Network:
    """`fast` has the fast leg's times. It may leave sites out or have other places too, but not both."""
    sites = network.site_ids
    checks.require_matrix_fits("fast_times", len(sites), len(sites))
    rows = _fast_positions(fast.demand_ids, sites)
    columns = _fast_positions(fast.site_ids, sites)
    matrix = np.full((len(sites), len(sites)), np.inf)
    matrix[np.ix_(rows >= 0, columns >= 0)] = fast.times.block(rows[rows >= 0], columns[columns >= 0])
    if rows.min() < 0 or columns.min() < 0:
        np.fill_diagonal(matrix, 0)
        absent = listed(picked(sites, (rows < 0) & (columns < 0)))
        reading.warnings.append(
            f"fast_times leads from {(rows >= 0).sum():,} to {(columns >= 0).sum():,} of the {len(sites):,} "
            f"sites; other fast legs count as unreachable{f' (it never names {absent})' if absent else ''}"
        )
    if (unit := fast.unit) and (unit in KILOMETRES_IN or reading.options.get("to_minutes")):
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


def marks_among(marks: dict[str, Any], ids: Sequence[Id]) -> dict[str, Any]:
    """The marks of these sites only."""
    kept = set(map(str, ids)) if marks else ()
    return {field: [site for site in marked if str(site) in kept] for field, marked in marks.items()}

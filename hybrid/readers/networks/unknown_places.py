"""Leaves out the places for which a table has a code such as -999 in place of a value that is needed."""

from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.errors import InputError, listed
from hybrid.model.network import Network
from hybrid.readers.ids import picked, positions, spelt_as
from hybrid.readers.networks import leaving_out
from hybrid.readers.options import Reading
from hybrid.readers.roles.places import BOTH_LEVELS
from hybrid.readers.roles.site_tables import SiteTable
from hybrid.readers.tables.unknown import unknown_cells


def without_unknown(network: Network, reading: Reading) -> Network:
    """Such a demand node goes. Such a site stays in the network, but is no candidate."""
    if not reading.missing_codes:
        return network
    for name in reading.site_columns:
        network = _without_sites(network, name, reading)
    nodes = [
        node for name in reading.node_columns for node in _blank_codes(reading.node_tables, name, reading)[0]
    ]
    if weighing := [kept for kept in reading.node_tables if kept.weights is not None]:
        assert weighing[-1].weights is not None
        nodes += map(str, picked(weighing[-1].ids, np.isnan(weighing[-1].weights[1])))
    return _without_nodes(network, nodes, reading)


def _blank_codes(tables: list[SiteTable], name: str, reading: Reading) -> tuple[list[str], list[str]]:
    """Empties a named column's cells that hold a code, so that none is read as a value.

    Returns the ids of those rows, and of the rows that have a value.
    """
    unknown_ids: list[str] = []
    known_ids: list[str] = []
    for position, kept in enumerate(tables):
        column = kept.column(name)
        if column is None or column in kept.taken:
            continue
        cells = kept.table.cells.copy()
        unknown = unknown_cells(cells[:, column], reading)
        cells[unknown, column] = ""
        tables[position] = kept._replace(table=replace(kept.table, cells=cells))
        unknown_ids += map(str, picked(kept.ids, unknown))
        known_ids += map(str, picked(kept.ids, cells[:, column] != ""))
    return unknown_ids, known_ids


def _without_sites(network: Network, name: str, reading: Reading) -> Network:
    """A column with no value for any candidate of a level is not about that level: helipads have no beds."""
    unknown, known = (
        set(spelt_as(ids, network.site_ids)) for ids in _blank_codes(reading.site_tables, name, reading)
    )
    changes: dict[str, Any] = {}
    dropped: set[str] = set()
    for level in BOTH_LEVELS:
        candidates = network.site_ids if getattr(network, level) is None else getattr(network, level)
        gone = unknown.intersection(map(str, candidates))
        if gone and not known.isdisjoint(map(str, candidates)):
            changes[level] = tuple(site for site in candidates if str(site) not in gone)
            dropped |= gone
    if dropped:
        reading.warnings.append(
            f"left out the candidate sites whose {name!r} is unknown: {listed(sorted(dropped))}"
        )
    return replace(network, **changes)


def _without_nodes(network: Network, ids: list[str], reading: Reading) -> Network:
    unknown = positions(network.demand_ids, spelt_as(ids, network.demand_ids)) >= 0
    if unknown.all():
        raise InputError("every demand node has an unknown value, so --drop-missing would leave none")
    if unknown.any():
        leaving_out.record(network.demand_ids, network.weights, unknown, "an unknown value", reading)
        names = listed(picked(network.demand_ids, unknown))
        reading.warnings.append(f"left out the demand nodes with an unknown value: {names}")
    return leaving_out.only_demand(network, ~unknown)

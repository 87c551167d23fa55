"""Leaves out the places for which a table has a code such as -999 in place of a value that is needed."""

from collections.abc import Iterable
from dataclasses import replace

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
    """Such a demand node goes. Such a site stays in the network, but is no candidate at either level."""
    if not reading.missing_codes:
        return network
    sites = _blank_codes(reading.site_tables, reading.site_columns, reading)
    nodes = _blank_codes(reading.node_tables, reading.node_columns, reading)
    if weighing := [kept for kept in reading.node_tables if kept.weights is not None]:
        assert weighing[-1].weights is not None
        nodes += map(str, picked(weighing[-1].ids, np.isnan(weighing[-1].weights[1])))
    return _without_nodes(_without_sites(network, sites, reading), nodes, reading)


def _blank_codes(tables: list[SiteTable], names: Iterable[str], reading: Reading) -> list[str]:
    """Empties the named columns' cells that hold a code, so that none is read as a value. Gives their ids."""
    ids: list[str] = []
    for name in names:
        for position, kept in enumerate(tables):
            column = kept.column(name)
            if column is None or column in kept.taken:
                continue
            if (unknown := unknown_cells(kept.table.cells[:, column], reading)).any():
                cells = kept.table.cells.copy()
                cells[unknown, column] = ""
                tables[position] = kept._replace(table=replace(kept.table, cells=cells))
                ids += map(str, picked(kept.ids, unknown))
    return ids


def _without_sites(network: Network, ids: list[str], reading: Reading) -> Network:
    unknown = set(spelt_as(ids, network.site_ids))
    dropped: dict[str, None] = {}
    for level in BOTH_LEVELS:
        candidates = network.site_ids if getattr(network, level) is None else getattr(network, level)
        if gone := [str(site) for site in candidates if str(site) in unknown]:
            dropped |= dict.fromkeys(gone)
            kept = {level: tuple(site for site in candidates if str(site) not in unknown)}
            network = replace(network, **kept)  # type: ignore[arg-type]
    if dropped:
        reading.warnings.append(f"left out the candidate sites with an unknown value: {listed(dropped)}")
    return network


def _without_nodes(network: Network, ids: list[str], reading: Reading) -> Network:
    unknown = positions(network.demand_ids, spelt_as(ids, network.demand_ids)) >= 0
    if unknown.all():
        raise InputError("every demand node has an unknown value, so --drop-missing would leave none")
    if unknown.any():
        leaving_out.record(network.demand_ids, network.weights, unknown, "an unknown value", reading)
        names = listed(picked(network.demand_ids, unknown))
        reading.warnings.append(f"left out the demand nodes with an unknown value: {names}")
    return leaving_out.only_demand(network, ~unknown)

"""Candidates and existing sites, from a table's columns or from lists of ids."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hybrid.errors import InputError
from hybrid.model.network import Id, Network
from hybrid.readers.checks import id_text, picked, spelt_as
from hybrid.readers.columns import NO, YES, Columns
from hybrid.readers.names import key
from hybrid.readers.numbers import is_blank
from hybrid.readers.options import Reading
from hybrid.readers.sheets import is_frame
from hybrid.readers.sources import is_path, side_columns

# The fields of Network that a column's role fills, and that an option fills.
BOTH_LEVELS = ("facility_candidates", "transfer_candidates")
ROLE_FIELDS = {
    "candidate": BOTH_LEVELS,
    "facility_candidate": ("facility_candidates",),
    "transfer_candidate": ("transfer_candidates",),
    "existing_facility": ("existing_facilities",),
    "existing_transfer_point": ("existing_transfer_points",),
}
OPTION_FIELDS = {"candidates": BOTH_LEVELS} | {
    fields[0]: fields for fields in ROLE_FIELDS.values() if len(fields) == 1
}
LEVELS = {
    "facility": "existing_facilities",
    "transfer": "existing_transfer_points",
    "transferpoint": "existing_transfer_points",
}


def marked_sites(columns: Columns, ids: Sequence[Id]) -> dict[str, Any]:
    """The fields of Network that the table's yes/no columns give. `ids` has an entry a row."""
    marks: dict[str, Any] = _existing_by_level(columns, ids)
    for role, fields in ROLE_FIELDS.items():
        if (flags := columns.flags(role)) is not None:
            marks |= dict.fromkeys(fields, picked(ids, flags))
    return marks


def _existing_by_level(columns: Columns, ids: Sequence[Id]) -> dict[str, tuple[Id, ...]]:
    if (column := columns.find("existing")) is None:
        return {}
    table, marks = columns.table, {}
    cells = table.cells[:, column].tolist()
    for row, cell in enumerate(cells):
        if not is_blank(cell) and cell.lower() not in NO and key(cell) not in LEVELS:
            name = table.names[column]
            fix = f"give --columns existing_facility={name} or existing_transfer_point={name}"
            raise InputError(
                f"{table.place(row)}: {cell!r} in {name!r} does not say at which level the site exists; "
                f"write 'facility' or 'transfer', or {fix if cell.lower() in YES else 'leave it blank'}"
            )
    for field in set(LEVELS.values()):
        marks[field] = picked(ids, [LEVELS.get(key(cell)) == field for cell in cells])
    return marks


def with_marks(network: Network, marks: dict[str, Any]) -> Network:
    """Sets the fields, to the network's own ids."""
    for field, ids in marks.items():
        sites = network.site_positions(ids, field.replace("_", " "))
        marks[field] = tuple(network.site_ids[site] for site in sites)
    return replace(network, **marks) if marks else network


def with_site_lists(network: Network, reading: Reading) -> Network:
    """The options' lists replace what columns gave."""
    marks: dict[str, Any] = {}
    for option, fields in OPTION_FIELDS.items():
        if (given := getattr(reading.options, option)) is not None:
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
        if not os.path.isfile(given.partition("#")[0]) and len(names) == 1:
            raise InputError(f"{option}: {given!r} is neither a file nor the id of a site")
        if not os.path.isfile(given.partition("#")[0]):
            return names
    columns = side_columns(given, option, reading)
    table = columns.table
    ids = list(spelt_as(table.labels(columns.joining(known)), known))
    if not table.header and ids[0] not in known and len(ids) > 1 and not ids[0].isdigit():
        reading.warnings.append(f"{table.place(0)}: {ids[0]!r} is no site's id, and was taken as a heading")
        ids = ids[1:]
    reading.notes.append(f"{table.source}: {len(ids):,} {option.replace('_', ' ')}")
    return ids

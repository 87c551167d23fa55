"""Keeps the tables that list the sites or the demand nodes, as a problem may name their columns later."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.model.network import Id
from hybrid.readers.names import has_role
from hybrid.readers.options import RESERVED, SITE_VALUE
from hybrid.readers.roles.columns import Columns, named_column
from hybrid.readers.tables.numbers import EVIDENCE_ROWS
from hybrid.readers.tables.table import Table

TIMES = "times to a site"
SAMPLE_TIMES = 10  # At each end of a matrix, to show its decimal mark.


class SiteTable(NamedTuple):
    table: Table
    ids: Sequence[Id]
    """Of each row. Values are found by id, so it does not matter which places were dropped or moved."""
    taken: Mapping[int, str]
    """The columns that have a role which the user did not give them."""
    numbers: Sequence[int]
    """Each column's position in the source, from 0."""
    weights: tuple[int, Floats] | None = None
    """The column of weights and its numbers, which are far smaller to keep than its text."""
    faults: Mapping[int, str] = {}
    """Why a column cannot be named."""

    def column(self, name: str) -> int | None:
        if (
            name not in self.table.header
            and not self.table.is_flipped
            and re.fullmatch(r"#[1-9]\d{0,8}", name)
        ):
            return self.numbers.index(number) if (number := int(name[1:]) - 1) in self.numbers else None
        return named_column(self.table, name)


def keep_table(
    columns: Columns,
    ids: Sequence[Id],
    times: Sequence[int] = (),
    *,
    sites: bool = False,
    nodes: bool = False,
    faults: Mapping[int, str] = {},
) -> None:
    """Call it once the roles are settled. `times` are a matrix's columns of times.

    `sites` and `nodes` say what the table's places are.
    """
    kept = _kept(columns, ids, times)._replace(faults={**columns.faults, **faults})
    if sites:
        columns.reading.site_tables.append(kept)
    if nodes:
        columns.reading.node_tables.append(kept)


def _kept(columns: Columns, ids: Sequence[Id], times: Sequence[int]) -> SiteTable:
    table = columns.table
    taken = dict.fromkeys(times, TIMES)
    taken |= {column: use for column, use in columns.uses.items() if use not in RESERVED}
    taken |= {column: role for role, column in columns.chosen.items() if role not in columns.named}
    free = [column for column in range(table.width) if column not in taken]
    numbers = sorted(set(range(table.width)).difference(times[SAMPLE_TIMES:-SAMPLE_TIMES]))
    weights = None
    if "weight" in columns.chosen and columns.read_weights is not None:
        weights = numbers.index(columns.chosen["weight"]), columns.read_weights
    if not free:
        table = table.rows(np.arange(0))
        ids = () if weights is None else ids
    if times:  # A matrix is too large to keep as text.
        header = tuple(table.names[column] for column in numbers)
        table = replace(
            table, header=header, subheader=(), cells=table.cells[:, numbers], widths=None, added=0
        )
        taken = {new: taken[old] for new, old in enumerate(numbers) if old in taken}
    elif len(table.cells) > EVIDENCE_ROWS:
        cells = table.cells.copy()
        cells[EVIDENCE_ROWS:, list(taken)] = ""  # The first rows stay, as they may show the decimal mark.
        table = replace(table, cells=cells)
    return SiteTable(table, ids, taken, numbers, weights)


def require_weight_settled(columns: Columns) -> None:
    """A site value's column is not the weight by its name alone, but nor may the demand vanish unnoticed."""
    if columns.has("weight") or columns.declined("weight"):
        return
    for column, use in columns.uses.items():
        if use == SITE_VALUE and has_role(columns.table.names[column], "weight"):
            raise InputError(
                f"{columns.table.source}: {columns.names([column])} is named as a value of the sites, but "
                f"has a usual name for the demand; give {columns.option(weight=column)} if it is both, and "
                "otherwise name the demand's column there, or give --columns weight=none"
            )

"""Starts on a table's columns, with those that are computed from others."""

from typing import Any

from hybrid.readers.options import Reading
from hybrid.readers.roles.codes import join_named
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.coordinates import find_geometry
from hybrid.readers.roles.flags import choose_values
from hybrid.readers.tables.sources import as_table, opened
from hybrid.readers.tables.table import Table


def table_columns(table: Table, reading: Reading, *, beside: bool = False) -> Columns:
    columns = Columns(table, reading, beside=beside)
    join_named(columns)
    choose_values(columns)
    find_geometry(columns)
    return columns


def side_columns(source: Any, option: str, reading: Reading, name: str = "") -> Columns:
    """The table of places that an option such as "demand" gives. `name` stands for one that is no file."""
    return table_columns(
        as_table(opened(source, name or option, reading, option), reading, option), reading, beside=True
    )

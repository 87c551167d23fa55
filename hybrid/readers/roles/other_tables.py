"""The places that the other inputs name, which help to tell a matrix's places from its values.

The matrix is read before those inputs are, so they get an early look here that leaves no notes or warnings.
"""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from hybrid.errors import InputError
from hybrid.model.labels import id_text, is_labelled
from hybrid.readers.names import folded
from hybrid.readers.options import SITE_LISTS, Reading
from hybrid.readers.origin import can_be_read_again
from hybrid.readers.roles.columns import Columns
from hybrid.readers.tables.sheets import is_frame
from hybrid.readers.tables.sources import as_table, is_path, opened

PLACE_OPTIONS = ("demand", "sites", "nodes", *SITE_LISTS)


def named_elsewhere(columns: Columns, options: Sequence[str] = PLACE_OPTIONS) -> set[int]:
    """The columns whose headings are among the ids that these options give."""
    reading = columns.reading
    headings = list(map(folded, columns.table.header))
    named: set[str] = set()
    for option in options:
        if option not in reading.previews:
            reading.previews[option] = _previews(reading.options.get(option), option, columns)
        for table in reading.previews[option]:
            # A table's ids are in the column that has most of the headings.
            named |= max((cells.intersection(headings) for cells in table), key=len, default=set())
    return {column for column, heading in enumerate(headings) if heading and heading in named}


def _previews(given: Any, option: str, columns: Columns) -> list[list[set[str]]]:
    """For each table or list of ids in an option's value, the cells of each of its columns."""
    if is_frame(given) or (is_path(given) and can_be_read_again(os.fspath(given))):
        return [_table_cells(given, option, columns)]
    if is_labelled(given):
        return [[_folded(name for name, _ in given.items())]]
    if option in SITE_LISTS and isinstance(given, str):
        return [[_folded([given, *given.split(",")])]]
    if option != "demand" and isinstance(given, list | tuple):
        return [table for item in given for table in _previews(item, option, columns)]
    return []  # An open file or a pipe can be read only once.


def _table_cells(given: Any, option: str, columns: Columns) -> list[set[str]]:
    """A table with a fault gives nothing, as its proper reading will report that."""
    scratch = Reading(columns.reading.options.copy())
    with suppress(InputError):
        table = as_table(opened(given, option, scratch, option), scratch, option)
        # The matrix's own file may serve as a table of places too, and it lists every row.
        if table.source != columns.table.source:
            return [_folded(set(cells)) for cells in table.cells.T.tolist()]
    return []


def _folded(names: Iterable[Any]) -> set[str]:
    return {folded(id_text(name)) for name in names}

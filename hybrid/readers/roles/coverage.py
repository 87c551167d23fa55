"""Tables that say yes or no for each demand node and site, in place of a time."""

from dataclasses import replace

import numpy as np

from hybrid.readers.meanings import names_values
from hybrid.readers.names import has_role
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.flags import MARKS, NO, YES
from hybrid.readers.roles.outsiders import EDGE
from hybrid.readers.tables.numbers import is_blank, is_numeric

SAMPLE_ROWS = 30
AS_TIMES = dict.fromkeys(YES, "1") | dict.fromkeys(NO, "inf")
HOW_TO_COVER = "--objective coverage --within 1 counts the demand that is covered"


def read_coverage(columns: Columns) -> None:
    """Where yes and no are all that could be times, makes them 1 and no route."""
    table = columns.table
    if table.paths is not None or (columns.coordinate_roles() and not _is_matrix(columns)):
        return
    others = {*columns.spare(), *columns.kept} - {0, *columns.matches("weight"), *columns.matches("oneway")}
    if "time" in columns.named:
        others = {columns.named["time"]}
    marks = []
    for column in sorted(others):
        cells = [cell for cell in table.cells[:SAMPLE_ROWS, column].tolist() if not is_blank(cell)]
        said = [cell for cell in cells if cell.lower() in AS_TIMES and not is_numeric(cell)]
        if 2 * len(said) >= len(cells) > 0:
            marks.append(column)
        elif cells and columns.holds_times(column) and not _is_beside(columns, column):
            return
    if not marks or (len(marks) < len(others) / 2 and not columns.has("origin", "destination")):
        return
    times = table.cells.copy()
    times[:, marks] = np.frompyfunc(_as_time, 1, 1)(times[:, marks])
    for row in {*range(len(times))[:EDGE], *range(len(times))[-EDGE:]}:
        if has_role(times[row, 0], *MARKS):  # Such a row says yes or no about the sites themselves.
            times[row] = table.cells[row]
    columns.replace_cells(replace(table, cells=times))
    columns.reading.notes.append(f"{table.source}: yes is a time of 1 and no is no route; {HOW_TO_COVER}")


def _is_matrix(columns: Columns) -> bool:
    return columns.reading.options.get("format") == "matrix"


def _is_beside(columns: Columns, column: int) -> bool:
    """Whether a column of numbers is known to be no times."""
    is_named = names_values(columns.table.names[column]) and column not in columns.matches("time")
    return is_named or column in columns.matches("destination")


def _as_time(cell: str) -> str:
    """A 0 or 1 stays, as it may be in a row of demands or costs."""
    return cell if cell[:1].isdigit() else AS_TIMES.get(cell.lower(), cell)

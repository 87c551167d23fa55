"""Columns of travel times, whose cells are numbers, sums of money or durations."""

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.readers.options import Reading
from hybrid.readers.tables.money import has_money, sums_of_money
from hybrid.readers.tables.notations import is_duration, is_short_clock, minutes
from hybrid.readers.tables.numbers import is_blank, is_numeric, numbers, rough_numbers
from hybrid.readers.tables.table import Cells, Table

SAMPLE_CELLS = 300


def _first_cells(cells: Cells) -> Cells:
    return cells[: 1 + SAMPLE_CELLS // cells[:1].size].ravel()[: 10 * SAMPLE_CELLS]


def holds_durations(cells: Cells) -> bool:
    """By the majority of the first cells that are not blank, 0 or -1, which may stand for no route."""
    first = _first_cells(cells).tolist()
    sample = [cell for cell in set(first) if not is_blank(cell) and cell not in ("0", "-1", "inf")]
    return 2 * sum(not is_numeric(cell) and is_duration(cell) for cell in sample) > len(sample)


def travel_times(
    table: Table, columns: range, reading: Reading, unit: str = "", *, routes: bool = True
) -> tuple[Floats, str]:
    """Adjacent columns with NaN for blanks, and their unit. `unit` is the one that their heading names.

    Only the times of `routes` can stand for no route.
    """
    cells = table.cells[:, columns.start : columns.stop]
    if has_money(_first_cells(cells)):
        # A spreadsheet's accounting format writes 0 as a currency and a dash.
        return sums_of_money(table, columns, reading, dash="0"), reading.unit(unit)
    if not holds_durations(cells):
        return numbers(table, columns, reading), reading.unit(unit)
    table.require_column(columns[-1])
    texts = cells.ravel().tolist()
    distinct = dict.fromkeys(texts)
    scale = _short_clock_scale(table.source, next(filter(is_short_clock, distinct), ""), reading)
    known = {}
    for cell in distinct:
        if (value := minutes(cell)) is not None:
            known[cell] = value / scale if is_short_clock(cell) else value
        elif (value := _no_duration(cell, reading)) is not None:
            known[cell] = value
        else:
            row, column = divmod(texts.index(cell), len(columns))
            remedy = (
                f"; if it means no route, give --unreachable {cell}" if routes and is_numeric(cell) else ""
            )
            raise InputError(
                f"{table.place(row)}, {table.heading(columns[column])}: {cell[:40]!r} is not a "
                f"duration such as 00:12:00 or 720s, as other cells are{remedy}"
            )
    if routes and not any(map(is_short_clock, distinct)) and reading.options.get("unit") not in (None, "min"):
        reading.warnings.append(
            f"{table.source}: its durations state their own unit, so --unit changes nothing"
        )
    reading.applied.add("unit")
    reading.notes.append(f"{table.source}: durations were read as minutes")
    return np.fromiter(map(known.__getitem__, texts), np.float64, len(texts)).reshape(cells.shape), "min"


def _no_duration(cell: str, reading: Reading) -> float | None:
    """The value of a cell that needs no unit, or None."""
    if is_blank(cell):
        return np.nan
    value = float(rough_numbers(np.array([cell], object))[0])
    return value if value in (0, np.inf, *reading.stand_ins) else None


def _short_clock_scale(source: str, example: str, reading: Reading) -> float:
    """What a value like 12:30 must be divided by, once it is read as hours and minutes."""
    unit = reading.options.get("unit")
    if example and unit not in ("h", "min"):
        reading.warnings.append(
            f"{source}: times such as {example} were read as hours and minutes; give --unit min if they are "
            "minutes and seconds, or --unit h to confirm"
        )
    return 60 if unit == "min" else 1

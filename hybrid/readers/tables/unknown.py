"""Codes that stand for an unknown value, such as -999."""

import re

import numpy as np

from hybrid.core.arrays import Flags
from hybrid.readers.names import folded
from hybrid.readers.options import Reading, advice
from hybrid.readers.tables.numbers import is_blank, rough_numbers
from hybrid.readers.tables.table import Cells

BLANK = "blank"  # As a code, this word stands for an empty cell and for every spelling of "none".
NEAR = 10  # Coordinates within this of the others are never far from them, however close those lie.
NINES = re.compile(r"9{4,}")


def unknown_cells(cells: Cells, reading: Reading) -> Flags:
    """Which cells of a column hold one of the user's codes."""
    if not reading.missing_codes:
        return np.zeros(len(cells), bool)
    reading.applied.add("drop_missing")
    codes = set(map(folded, reading.missing_codes))
    spelt = {
        cell for cell in set(cells.tolist()) if folded(cell) in codes or (BLANK in codes and is_blank(cell))
    }
    numbers = rough_numbers(np.array(reading.missing_codes, object))
    return np.array([cell in spelt for cell in cells.tolist()]) | np.isin(rough_numbers(cells), numbers)


def unknown_places(cells: Cells, reading: Reading) -> Flags:
    """Which rows of two columns of coordinates hold one of the user's codes.

    A code such as -1 or 0 may be a true coordinate, so one number alone counts only far from the others.
    """
    if not reading.missing_codes:
        return np.zeros(len(cells), bool)
    coded = np.column_stack([unknown_cells(column, reading) for column in cells.T])
    values = rough_numbers(cells)
    known = values[~coded.any(axis=1) & np.isfinite(values).all(axis=1)]
    if not len(known):
        return np.asarray(coded.any(axis=1))
    margin = max(np.ptp(known, axis=0).max(), NEAR)
    is_near = (values >= known.min(axis=0) - margin) & (values <= known.max(axis=0) + margin)
    return coded.all(axis=1) | (coded & ~is_near).any(axis=1)


def unknown_advice(cells: Cells, reading: Reading) -> str:
    """The end of an error about cells that are no amounts, or "" if they are unlike codes."""
    return codes_advice(cells[~(rough_numbers(cells) >= 0)].tolist(), reading)


def codes_advice(odd: list[str], reading: Reading) -> str:
    """The end of an error about these cells, or "" if they are unlike codes."""
    codes = list(dict.fromkeys(BLANK if is_blank(cell) else cell for cell in odd))
    if not 0 < len(codes) <= 3 or any("," in code or len(code) > 40 for code in codes):
        return ""
    option = advice("--drop-missing", ",".join(dict.fromkeys([*reading.missing_codes, *codes])))
    return f"; if that stands for an unknown value, {option} leaves such places out"


def warn_of_nines(cells: Cells, values: np.ndarray, where: str, reading: Reading) -> None:
    """Surveys write 99999 for an unknown count, which would then outweigh every real one."""
    top = int(values.argmax())
    if (
        NINES.fullmatch(cells[top])
        and values[top] > 10 * values.max(initial=0, where=values < values[top]) > 0
    ):
        reading.warnings.append(
            f"{where}: {cells[top]} is far above the other weights; if it stands for an unknown value, "
            f"--drop-missing {cells[top]} leaves such places out"
        )

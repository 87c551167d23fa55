"""Pairs with no route: blanks, missing rows, and stand-in values such as 9999."""

import re
from collections.abc import Sequence

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError, listed
from hybrid.model.network import Id
from hybrid.readers.checks import LARGEST
from hybrid.readers.ids import picked, positions
from hybrid.readers.options import Reading

STAND_IN = re.compile(r"9{3,}(\.9+)?|10{4,}|32767|65535|2147483647|4294967295")


def close_stand_ins(times: Floats, source: str, reading: Reading) -> None:
    """Makes the times that the user calls unreachable infinite."""
    if (value := reading.options.get("unreachable")) is not None:
        closed = times == value
        times[closed] = np.inf
        reading.notes.append(f"{source}: {closed.sum():,} times of {value:g} are unreachable")


def warn_of_stand_in(times: Floats, source: str, reading: Reading) -> None:
    """A round number far above all other times is probably not a time."""
    top = times.max(initial=0.0, where=times < np.inf)
    text = repr(float(top)).removesuffix(".0")
    if top > LARGEST:
        raise InputError(
            f"{source}: the time {text} is too large; if it means no route, give --unreachable {text}"
        )
    if (STAND_IN.fullmatch(text) or top > 1e15) and 0 < 3 * times.max(initial=0.0, where=times < top) < top:
        reading.warnings.append(
            f"{source}: {np.count_nonzero(times == top):,} times are {text}, far above all others, and "
            f"count as real times; if {text} means no route, give --unreachable {text}"
        )


def fill_gaps(
    matrix: Floats, rows: Sequence[Id], columns: Sequence[Id], source: str, reading: Reading
) -> None:
    """Replaces every NaN: by 0 from a place to itself, by the way back if that is meant, or by infinity."""
    close_stand_ins(matrix, source, reading)
    warn_of_stand_in(matrix, source, reading)
    _warn_of_stray_ids(source, rows, columns, reading)
    if not np.isnan(matrix.min(initial=0.0)):
        return
    own_rows = positions(columns, rows)
    one_set = len(rows) == len(columns) and own_rows.min() >= 0
    own = own_rows[own_rows >= 0], np.flatnonzero(own_rows >= 0)
    # Rows and columns that are numbered separately share ids by chance: a time between equal ids shows it.
    if one_set or not (isinstance(rows, range) or (matrix[own] > 0).any()):
        matrix[own] = np.nan_to_num(matrix[own], nan=0.0, posinf=np.inf, neginf=-np.inf)
    if one_set and not reading.options.get("directed"):
        _mirror(matrix, own_rows, source, reading)
    if count := np.count_nonzero(gaps := np.isnan(matrix)):
        row, column = divmod(int(gaps.argmax()), len(columns))
        matrix[gaps] = np.inf
        reading.warnings.append(
            f"{source}: {count:,} of {matrix.size:,} pairs are blank, NaN or missing, and count as "
            f"unreachable (the first is from {rows[row]!r} to {columns[column]!r})"
        )


def is_half_table(given: int, both_ways: int, size: int) -> bool:
    """Whether every two places have a time in exactly one direction, as on a mileage chart."""
    return size > 2 and not both_ways and given == size * (size - 1) // 2


def _mirror(matrix: Floats, own_rows: np.ndarray, source: str, reading: Reading) -> None:
    order, size = np.argsort(own_rows), len(matrix)
    if reading.options.get("directed") is None:
        known = ~np.isnan(matrix)[:, order]
        if not is_half_table(known.sum() - size, (known & known.T).sum() - size, size):
            return
        reading.warnings.append(
            f"{source} gives each pair in one direction only, so the way back was given the same time; "
            "--directed makes it unreachable"
        )
    np.copyto(matrix, matrix[np.ix_(own_rows, order)].T, where=np.isnan(matrix))


def _warn_of_stray_ids(source: str, rows: Sequence[Id], columns: Sequence[Id], reading: Reading) -> None:
    """If most sites are rows too, the others are probably misspelt, or the file lost its last rows."""
    stray = positions(columns, rows) < 0
    if 0 < 2 * stray.sum() <= len(columns) and len(rows) <= len(columns) and not isinstance(rows, range):
        reading.warnings.append(
            f"{source}: demand nodes and sites were read as two sets, as their ids do not all match. "
            f"Only sites: {listed(picked(columns, stray))}; "
            f"only demand nodes: {listed(picked(rows, positions(rows, columns) < 0)) or 'none'}"
        )

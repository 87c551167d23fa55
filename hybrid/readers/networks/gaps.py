"""Pairs with no time: blanks and missing rows."""

from collections.abc import Sequence

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import listed
from hybrid.model.network import Id
from hybrid.readers.ids import picked, positions
from hybrid.readers.networks.numbering import is_half_table, own_pairs
from hybrid.readers.networks.stand_ins import (
    close_stand_ins,
    close_uncovered,
    warn_of_stand_in,
    warn_of_zeros,
)
from hybrid.readers.options import Reading


def fill_gaps(
    matrix: Floats, rows: Sequence[Id], columns: Sequence[Id], source: str, reading: Reading, separate: bool
) -> None:
    """Replaces every NaN: by 0 from a place to itself, by the way back if that is meant, or by infinity.

    With `separate`, a row and a column are different places even if their ids are equal.
    """
    own = own_pairs(rows, () if separate else columns)
    one_set = len(rows) == len(columns) == len(own[0])
    # Rows and columns that are numbered separately share ids by chance: a time between equal ids shows it.
    by_chance = isinstance(rows, range) or (matrix[own] > 0).any()
    if by_chance and not one_set and reading.options.get("places") != "same":
        own = own_pairs((), ())
    close_stand_ins(matrix, source, reading, own)
    is_coverage = close_uncovered(matrix, own if one_set else None, source, reading)
    warn_of_stand_in(matrix, source, reading)
    if not separate:
        _warn_of_stray_ids(source, rows, columns, reading)
    if not is_coverage:
        warn_of_zeros(matrix, own, (rows, columns), source, reading)
    if reading.options.get("directed") is False and one_set:
        _warn_of_two_times(matrix, own[0], source, reading)
    if not np.isnan(matrix.min(initial=0.0)):
        return
    matrix[own] = np.nan_to_num(matrix[own], nan=0.0, posinf=np.inf, neginf=-np.inf)
    if one_set and not reading.options.get("directed"):
        _mirror(matrix, own[0], source, reading)
    if count := np.count_nonzero(gaps := np.isnan(matrix)):
        row, column = divmod(int(gaps.argmax()), len(columns))
        matrix[gaps] = np.inf
        reading.warnings.append(
            f"{source}: {count:,} of {matrix.size:,} pairs are blank, NaN or missing, and count as "
            f"unreachable (the first is from {rows[row]!r} to {columns[column]!r})"
        )


def _warn_of_two_times(matrix: Floats, own_rows: np.ndarray, source: str, reading: Reading) -> None:
    """--undirected only fills gaps, so it cannot make a table symmetric."""
    reading.applied.add("directed")
    square = matrix[own_rows]
    if count := np.count_nonzero(square < square.T):
        reading.warnings.append(
            f"{source}: {count:,} pairs have another time for the way back, and keep both despite "
            "--undirected"
        )


def _mirror(matrix: Floats, own_rows: np.ndarray, source: str, reading: Reading) -> None:
    order = np.argsort(own_rows)
    size = len(matrix)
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
    if reading.options.get("places"):
        return
    if 0 < 2 * stray.sum() <= len(columns) and len(rows) <= len(columns) and not isinstance(rows, range):
        reading.warnings.append(
            f"{source}: demand nodes and sites were read as two sets, as their ids do not all match. "
            f"Only sites: {listed(picked(columns, stray))}; "
            f"only demand nodes: {listed(picked(rows, positions(rows, columns) < 0)) or 'none'}"
        )

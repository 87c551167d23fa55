"""Whether demand node 3 and site 3 are one place, when both sides are numbered from 0 or 1."""

from collections.abc import Sequence

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.model.network import Id
from hybrid.readers.ids import positions
from hybrid.readers.options import Reading

SAMPLE_PLACES = 300


def own_pairs(rows: Sequence[Id], columns: Sequence[Id]) -> tuple[Ints, Ints]:
    """The row and the column of each id that is on both sides."""
    own_rows = positions(columns, rows)
    return own_rows[own_rows >= 0], np.flatnonzero(own_rows >= 0)


def is_half_table(given: int, both_ways: int, size: int) -> bool:
    """Whether every two places have a time in exactly one direction, as on a mileage chart."""
    return size > 2 and not both_ways and given == size * (size - 1) // 2


def are_separate(
    matrix: Floats, rows: Sequence[Id], columns: Sequence[Id], source: str, reading: Reading
) -> bool:
    """`matrix` has NaN for missing pairs. Warns if one of them will become 0 on a guess."""
    if places := reading.options.get("places"):
        return places == "separate"
    if not (is_numbered(rows) and is_numbered(columns)):
        return False
    own = own_pairs(rows, columns)
    diagonal = matrix[own]
    one_set = len(own[0]) == len(rows) == len(columns)
    given = diagonal[~np.isnan(diagonal)]
    if (len(given) and not given.any()) or _is_symmetric(
        matrix[np.ix_(*(side[:SAMPLE_PLACES] for side in own))]
    ):
        return False
    if not one_set and given.any():
        return False  # A time between equal ids already keeps them apart.
    # A trip within one zone is its shortest, or else a constant that stands in for none.
    longer = sum(
        time > np.nanmin(matrix[row]) for row, time in zip(own[0], diagonal, strict=True) if time > 0
    )
    if 2 * longer >= len(given) > 0 and (len(set(given.tolist())) > 1 or len(given) < len(diagonal)):
        reading.notes.append(
            f"{source}: demand nodes and sites with equal numbers were read as separate places"
        )
        return True
    if len(given) < len(diagonal):
        example = rows[own[0][np.isnan(diagonal).argmax()]]
        reading.warnings.append(
            f"{source} numbers both its origins and its destinations, and has no time from {example} to "
            f"{example}, which was taken as 0; if they are different places, give --places separate, and "
            "otherwise --places same"
        )
    return False


def is_numbered(ids: Sequence[Id]) -> bool:
    """Whether the ids count from 0 or 1, with few gaps. Codes that two lists share do not do so by chance."""
    if isinstance(ids, range) or not all(str(name).isdecimal() and len(str(name)) < 10 for name in ids):
        return False
    return max(map(int, ids)) <= 2 * len(ids)


def _is_symmetric(square: Floats) -> bool:
    """Whether the ways there and back agree, as they do only between the same places."""
    known = np.isfinite(square) & ~np.eye(len(square), dtype=bool)
    there = square[known & known.T]
    back = square.T[known & known.T]
    if not len(there):
        return is_half_table(int(known.sum()), 0, len(square))
    differences = np.abs(there - back) / np.maximum(there + back, 1e-300)
    return bool(differences.max() <= 0.03 or (len(there) >= 40 and np.median(differences) <= 0.07))

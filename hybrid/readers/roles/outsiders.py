"""The first or last columns of a matrix that its structure sets apart, whatever their names and sizes.

A place is known by turning up again: on the matrix's other side, among the values beside the times, or in
the table of sites. Where all the columns do so but for a few at one end, those may hold demands, costs or
totals. A matrix's rows come here too, as the columns of a flipped table.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.readers.names import folded
from hybrid.readers.roles.columns import SAMPLE_ROWS, Columns
from hybrid.readers.roles.other_tables import named_elsewhere
from hybrid.readers.tables.numbers import rough_numbers

EDGE = 4  # Columns that are no places stand within this many of either end.
COMPARED = 16  # How many columns at each end are compared.
FEWEST_PAIRED = 3  # Fewer places on both sides make no pattern.
FEWEST_ZEROS = 5  # Fewer zeros may lie in a line by chance, unless every row has one.
# These two are breaches of the triangle inequality, as shares of the mean time.
SLACK = 0.2  # One more place may breach it by this much more than the others do.
DISORDER = 0.6  # Times that breach it by more are unlike distances.
LEAST_SPREAD = 0.3  # A place's times vary by at least this share of what the others' do.


def end_splits(order: Sequence[int]) -> Iterator[tuple[Sequence[int], Sequence[int]]]:
    """Each way to part a few items at one end from the rest, with the fewest first."""
    for count in range(1, min(EDGE, len(order) // 2) + 1):
        yield order[:count], order[count:]
        yield order[-count:], order[:-count]


def outsiders(columns: Columns, times: Sequence[int]) -> dict[int, str]:
    """Those of the columns of times that stand apart, each with the reason as a warning gives it."""
    found: dict[int, str] = {}
    for lacking, reason in (
        (columns.detached, "an empty line parts it from the others"),
        (columns.undescribed, "only the others have a value beside the times"),
        (_unlisted(columns, times), "the table of sites lists only the others"),
    ):
        found |= dict.fromkeys(_odd_end(columns, times, lacking), reason)
    return found | _not_on_other_side(columns, times)


def _odd_end(columns: Columns, times: Sequence[int], lacking: set[int]) -> list[int]:
    """The columns that lack something, if they are a few at one end and not named as the others are."""
    for ends, rest in end_splits(times):
        if lacking.issuperset(ends) and lacking.isdisjoint(rest):
            return [end for end in ends if not _continues_series(columns, end, rest)]
    return []


def _unlisted(columns: Columns, times: Sequence[int]) -> set[int]:
    """A site that is not listed cannot open, so the doubt matters only while the demand is missing."""
    reading = columns.reading
    if not columns.describes_demand or reading.weights_given or "weight" in reading.applied:
        return set()
    return set(times) - named_elsewhere(columns, ["sites"])


def _not_on_other_side(columns: Columns, times: Sequence[int]) -> dict[int, str]:
    compared = [*times[:COMPARED], *times[COMPARED:][-COMPARED:]]
    other_side = "column" if columns.table.is_flipped else "row"
    for own_rows, reason in (
        (_rows_by_name(columns, compared), f"only the others have a {other_side} of the same name"),
        (_rows_by_zero(columns, compared), "only the others have a time of 0 to a place of their own"),
    ):
        odd = _odd_end(columns, compared, set(compared).difference(own_rows))
        if odd and len(own_rows) >= FEWEST_PAIRED:
            odd = [end for end in odd if not _has_own_zero(columns, end, own_rows)]
            return {end: reason for end in odd if not _fits_distances(columns, end, own_rows)}
    return {}


def _rows_by_name(columns: Columns, compared: Sequence[int]) -> dict[int, int]:
    """For each column that has one, the row with its name."""
    table = columns.table
    if "id" not in columns.chosen or not table.header:
        return {}
    rows = {folded(label): row for row, label in enumerate(table.cells[:, columns.chosen["id"]].tolist())}
    headings = {column: folded(table.header[column]) for column in compared}
    return {column: rows[heading] for column, heading in headings.items() if heading and heading in rows}


def _rows_by_zero(columns: Columns, compared: Sequence[int]) -> dict[int, int]:
    """For each column that has one, the row in which it crosses a diagonal of zeros."""
    cells = columns.table.cells
    if len(cells) > SAMPLE_ROWS:
        return {}
    values = rough_numbers(cells[:, compared])
    zeros = values == 0
    if zeros.sum() > 2 * len(compared):
        return {}  # So many zeros stand for something else, such as no route.
    own_rows: dict[int, int] = {}
    last = -1
    for column, own_zeros in zip(compared, zeros.T, strict=True):
        if own_zeros[last + 1 :].any():
            last += 1 + int(own_zeros[last + 1 :].argmax())
            own_rows[column] = last
    return own_rows if len(own_rows) >= FEWEST_ZEROS or len(own_rows) == len(cells) else {}


def _continues_series(columns: Columns, column: int, rest: Sequence[int]) -> bool:
    """Whether it is named as the others are, as Zone 9 is beside Zone 8, and H beside G."""
    header = columns.table.header
    if not header or not header[column]:
        return False
    name = header[column]
    if len(name) == 1 and name.isalpha():
        return any(len(header[other]) == 1 and abs(ord(header[other]) - ord(name)) <= EDGE for other in rest)
    pattern = re.sub(r"\d+", "#", name)
    return pattern != name and any(re.sub(r"\d+", "#", header[other]) == pattern for other in rest)


def _has_own_zero(columns: Columns, column: int, own_rows: dict[int, int]) -> bool:
    """Whether it is no time away from a row that is no other column's, as a misspelt place is."""
    zeros = np.flatnonzero(columns.values(column, None) == 0)
    return len(zeros) == 1 and zeros[0] not in own_rows.values()


def _fits_distances(columns: Columns, column: int, own_rows: dict[int, int]) -> bool:
    """Whether its values could be one more place's times to places whose times to each other are known."""
    cells = columns.table.cells[list(own_rows.values())]
    between = rough_numbers(cells[:, list(own_rows)])
    between = np.fmax(between, between.T)
    own = rough_numbers(cells[:, column])
    known = np.isfinite(own) & np.isfinite(between).all(axis=0)
    if known.sum() < FEWEST_PAIRED:
        return False
    between = between[np.ix_(known, known)]
    usual = max(_breach(times, between) for times in between)
    varies = np.ptp(own[known]) >= LEAST_SPREAD * np.ptp(between, axis=0).min()
    return bool(varies and usual < DISORDER and _breach(own[known], between) <= usual + SLACK)


def _breach(times: Floats, between: Floats) -> float:
    """By how much one place's times to the others break the triangle inequality, in mean times."""
    too_different = np.abs(times[:, None] - times) - between
    too_short = between - times[:, None] - times
    return float(np.maximum(too_different, too_short).max() / between.mean())

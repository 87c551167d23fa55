"""Whether a table with unknown headings holds links or points, going by its cells."""

from itertools import pairwise

import numpy as np

from hybrid.readers.checks import fit_degrees
from hybrid.readers.names import key
from hybrid.readers.roles.columns import SAMPLE_ROWS, Columns
from hybrid.readers.roles.flags import is_flag

MOST_COLUMNS = 16


def other_format(columns: Columns, *, surely: bool) -> str:
    """What the table looks like other than a matrix, with the options to read it so; or "".

    With `surely`, it must be more than a matrix could show by chance.
    """
    table = columns.table
    if table.width > MOST_COLUMNS or len(table.cells) < 3:
        return ""
    usable = [column for column in range(table.width) if column not in columns.ignored]
    # A column that counts the rows shares its numbers with the ends by chance.
    for origin, destination in sorted(pairwise(usable[:5]), key=lambda ends: columns.counts_rows(ends[0])):
        times = [c for c in usable if c > destination and columns.holds_times(c) and _varies(columns, c)]
        times.sort(key=lambda column: is_flag(columns, column))
        if times and (kind := _link_kind(columns, origin, destination, surely)):
            roles = columns.option(origin=origin, destination=destination, time=times[0])
            ends = columns.names([origin, destination])
            rows = set(map(tuple, table.cells[:SAMPLE_ROWS, [origin, destination]].tolist()))
            both_ways = 4 * sum(row[::-1] in rows for row in rows) >= len(rows)
            directed = " --directed" * (kind == "edges" and both_ways and not is_flag(columns, times[-1]))
            return f"it looks like {kind} between {ends}: if so, give --format {kind} {roles}{directed}"
    numeric = [column for column in usable if not columns.holds_text(column) and _varies(columns, column)]
    for pair in pairwise(numeric if not surely or len(numeric) <= 4 else ()):
        if (axes := _axes(columns, *pair)) or (table.counted and not columns.counts_rows(pair[0])):
            axes = axes or {"x": pair[0], "y": pair[1]}
            weight = {"weight": numeric[-1]} if numeric[-1] > pair[1] else {}
            roles = columns.option(**axes, **weight)
            order = " (check which is the latitude)" if "lat" in axes else ""
            return (
                f"it looks like points at {columns.names(pair)}: if so, give --format points {roles}{order}"
            )
    return ""


def _varies(columns: Columns, column: int) -> bool:
    return len(set(columns.table.cells[:SAMPLE_ROWS, column].tolist())) > 1


def _link_kind(columns: Columns, first: int, second: int, surely: bool) -> str:
    """Edges name the same places at both ends. Pairs have every combination of two sets."""
    rows = [(a, b) for a, b in columns.table.cells[:SAMPLE_ROWS, [first, second]].tolist()]
    origins, destinations = (set(ends) for ends in zip(*rows, strict=True))
    places = origins | destinations
    text = columns.holds_text(first) and columns.holds_text(second)
    durations = columns.holds_durations(first)
    if (
        "" in places
        or durations
        or not (text or "".join(places).isdecimal())
        or len(set(rows)) < 0.9 * len(rows)
    ):
        return ""
    possible = len(origins) * len(destinations) - len(origins & destinations)
    if min(len(origins), len(destinations)) > 1 and possible <= 1.1 * len(rows):
        return "pairs" if len(rows) > 4 or not surely else ""
    if 2 * len(origins & destinations) < len(places) or 100 * sum(a == b for a, b in rows) > len(rows):
        return ""
    numbered = text or max(map(len, places)) > 5 or max(map(int, places)) <= len(places)
    return "edges" if not surely or (numbered and len(rows) > 3) else ""


def _axes(columns: Columns, first: int, second: int) -> dict[str, int]:
    """Coordinates are fine-grained, and each keeps to a narrow range of its own, unlike times."""
    points = np.column_stack([columns.values(first), columns.values(second)])
    if not np.isfinite(points).all():
        return {}
    least = points.min(axis=0)
    most = points.max(axis=0)
    narrow = (most - least < np.abs(points).mean(axis=0) / 2).all() and most.min() < least.max()
    fine = 2 * np.count_nonzero(points % 1) > points.size or np.abs(points).min() > 10_000
    if not fine or not (narrow or len(np.unique(points[points < 0])) > 2):
        return {}
    names = [key(columns.table.names[column]) for column in (first, second)]
    north_first = any(word in names[0] for word in ("lat", "north", "nord")) or names[0][-1:] == "y"
    if not fit_degrees(points) and not fit_degrees(points[:, ::-1]):
        return {"x": second, "y": first} if north_first else {"x": first, "y": second}
    east_first = any(word in names[0] for word in ("lon", "lng", "east", "ost")) or names[0][-1:] == "x"
    if not fit_degrees(points[:, ::-1]) or (east_first and fit_degrees(points)):
        return {"lon": first, "lat": second}
    return {"lat": first, "lon": second}

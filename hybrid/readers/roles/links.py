"""Tables with an origin, a destination and a time in each row: road edges, or pairs from a router."""

from dataclasses import dataclass

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError
from hybrid.readers.checks import require_times
from hybrid.readers.names import TIERS, key, unit_of
from hybrid.readers.roles.columns import Columns
from hybrid.readers.tables.numbers import column_numbers
from hybrid.readers.tables.table import coded

EDGE_ENDS = {"u", "tail", "node1", "fromnode", "fromnodeid", "startnode"}
NEARLY_ALL = 0.8


@dataclass
class Links:
    columns: Columns
    ids: tuple[str, ...]
    """Every place, in order of appearance."""
    origins: Ints
    destinations: Ints
    times: Floats
    """NaN where a cell is blank."""
    unit: str


def read_links(columns: Columns) -> Links:
    table = columns.table
    if not table.header and table.width == 3:
        for role in ("origin", "destination", "time"):
            columns.need(role, columns.spare()[:1])
    for role in ("origin", "destination", "oneway"):
        columns.find(role)
    time = _time_column(columns)
    unnamed = [column for column in columns.spare() if column not in columns.matches("weight")]
    if len(unnamed) == 2 and not columns.chosen.keys() & {"origin", "destination"}:
        unnamed = [columns.need("origin", unnamed[:1]), columns.need("destination", unnamed[1:])]
    origins, destinations = (table.labels(columns.need(role, unnamed)) for role in ("origin", "destination"))
    if columns.chosen["origin"] == columns.chosen["destination"]:
        raise InputError(f"{table.source}: the origin and the destination must be different columns")
    labels = origins * 2
    labels[0::2], labels[1::2] = _without_point(origins, destinations), _without_point(destinations, origins)
    ids, ends = coded(labels)
    times = column_numbers(table, time, columns.reading)
    require_times(
        np.where(np.isnan(times) | (times == columns.reading.options.get("unreachable")), 0.0, times),
        lambda row: f"{table.place(row)}: the time from {ids[ends[2 * row]]!r} to {ids[ends[2 * row + 1]]!r}",
    )
    return Links(columns, ids, ends[0::2], ends[1::2], times, unit_of(table.names[time]))


def _without_point(labels: list[str], others: list[str]) -> list[str]:
    """pandas may write one column of whole-number ids as floats, which would split each place in two."""
    floats = others[0].isdigit() and all(label.endswith(".0") and label[:-2].isdigit() for label in labels)
    return [label[:-2] for label in labels] if floats else labels


def _time_column(columns: Columns) -> int:
    """With --speed, a column of distances comes first. A lone `weight` is the time, as in graphs."""
    table, reading = columns.table, columns.reading
    if "time" in columns.chosen or "time" in columns.named:
        return columns.need("time", [])
    distances = [column for column in columns.spare() if TIERS["time"][1].fullmatch(key(table.names[column]))]
    if reading.options.get("speed") and len(distances) == 1:
        return columns.choose("time", distances[0])
    others = columns.spare(numeric=True)
    return columns.need("time", [c for c in others if c not in columns.matches("weight")] or others)


def link_format(links: Links) -> str:
    """Pairs if the rows (nearly) fill a table of times, and edges if the column names say so."""
    table, size = links.columns.table, len(links.ids)
    if "oneway" in links.columns.chosen or key(table.names[links.columns.chosen["origin"]]) in EDGE_ENDS:
        return "edges"
    origins, destinations = (
        np.bincount(ends, minlength=size) > 0 for ends in (links.origins, links.destinations)
    )
    shared, sides = (origins & destinations).sum(), (origins.sum(), destinations.sum())
    given = np.count_nonzero(links.origins != links.destinations)
    possible = sides[0] * sides[1] - shared
    # On roads, some destinations are origins too. If none is, the rows are pairs.
    apart = not shared and given >= 20
    if apart or (min(sides) > 1 and shared in (0, min(sides)) and given >= NEARLY_ALL * possible):
        return "pairs"
    raise InputError(
        f"{table.source} has {len(links.times):,} rows that join {size:,} places. Are they roads, which a "
        "trip may chain (--format edges), or the only trips that are possible (--format pairs)?"
    )

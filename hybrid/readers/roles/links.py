"""Tables with an origin, a destination and a time in each row: road edges, or pairs from a router."""

from dataclasses import dataclass

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError
from hybrid.readers.checks import Place, require_times
from hybrid.readers.names import is_distance, key, mentions, unit_of
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.directions import find_directions, reverse_column
from hybrid.readers.roles.osm import apply_osmnx_conventions
from hybrid.readers.roles.sides import likely_ends
from hybrid.readers.roles.speeds import usual_speed_columns, wants_lengths
from hybrid.readers.tables.money import holds_money
from hybrid.readers.tables.table import coded
from hybrid.readers.tables.times import travel_times

TIME_OF_DAY = r"dep|depart\w*|arr|arriv\w*|start|end|open\w*|clos\w*|date|clock|abfahrt|ankunft"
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
    times_back: Floats | None = None
    """From each destination to its origin, if the table has such a column."""
    rows: Ints | None = None
    """The table's row of each link, where a row may give several."""
    pace: Floats | None = None
    """Each row's minutes for a unit of length, once `read_edges` has found that the roads have speeds."""

    def at_pace(self, lengths: Floats) -> Floats:
        """Each link's minutes for its length, or that length itself if the roads have no speeds."""
        if self.pace is None:
            return lengths
        own = self.pace if self.rows is None else self.pace[self.rows]
        return np.where(np.isinf(own), np.inf, lengths * own)


def read_links(columns: Columns, lengths: tuple[Floats, str] | None = None) -> Links:
    """`lengths` and their unit stand in for a column of times, if the table names none."""
    apply_osmnx_conventions(columns)
    table = columns.table
    if not table.header and table.width == 3:
        for role in ("origin", "destination", "time"):
            columns.need(role, columns.spare()[:1])
    for role in ("origin", "destination"):
        columns.find(role)
    find_directions(columns)
    time = time_column(columns, optional=lengths is not None)
    unnamed = [column for column in columns.spare() if column not in columns.matches("weight")]
    unnamed = [column for column in unnamed if column not in usual_speed_columns(columns)]
    unnamed = likely_ends(columns) or unnamed
    if len(unnamed) == 2 and not columns.chosen.keys() & {"origin", "destination"}:
        unnamed = [columns.need("origin", unnamed[:1]), columns.need("destination", unnamed[1:])]
    origins, destinations = (table.labels(columns.need(role, unnamed)) for role in ("origin", "destination"))
    if columns.chosen["origin"] == columns.chosen["destination"]:
        raise InputError(f"{table.source}: the origin and the destination must be different columns")
    labels = origins * 2
    labels[0::2] = _without_point(origins, destinations)
    labels[1::2] = _without_point(destinations, origins)
    ids, ends = coded(labels)
    times = link_times(
        columns, time, lengths, lambda row: f" from {labels[2 * row]!r} to {labels[2 * row + 1]!r}"
    )
    return Links(columns, ids, ends[0::2], ends[1::2], *times)


def link_times(
    columns: Columns, time: int | None, lengths: tuple[Floats, str] | None, ends: Place = lambda row: ""
) -> tuple[Floats, str, Floats | None]:
    """The times, their unit and the times back. `ends` names a row's places in an error."""
    table = columns.table
    reading = columns.reading
    if time is None:
        assert lengths is not None
        return *lengths, None
    name = table.names[time]
    times, unit = travel_times(table, range(time, time + 1), reading, table.units.get(name) or unit_of(name))
    times = times.ravel()
    if (back := reverse_column(columns, time)) is not None:
        times_back = travel_times(table, range(back, back + 1), reading)[0].ravel()
        # As in pgRouting, a negative time closes that direction.
        return np.where(times < 0, np.inf, times), unit, np.where(times_back < 0, np.inf, times_back)
    real = np.where(np.isnan(times) | np.isin(times, reading.stand_ins), 0.0, times)
    require_times(real, lambda row: f"{table.place(row)}: the time{ends(row)}")
    return times, unit, None


def _without_point(labels: list[str], others: list[str]) -> list[str]:
    """pandas may write one column of whole-number ids as floats, which would split each place in two."""
    floats = others[0].isdigit() and all(label.endswith(".0") and label[:-2].isdigit() for label in labels)
    return [label[:-2] for label in labels] if floats else labels


def time_column(columns: Columns, *, optional: bool) -> int | None:
    """Durations come first, or with speeds distances. A lone `weight` is the time, as in graphs."""
    names = columns.table.names
    if "time" in columns.chosen or "time" in columns.named:
        return columns.need("time", [])
    distances = [column for column in columns.spare() if is_distance(names[column])]
    if wants_lengths(columns):
        if len(distances) == 1:
            return columns.choose("time", distances[0])
        if optional and not distances:
            return None
    elif set(columns.matches("time")) <= set(distances) and (durations := _duration_columns(columns)):
        if len(durations) > 1:
            raise columns.unsettled("time", durations)
        return columns.choose("time", durations[0])
    if optional:
        return columns.find("time")
    others = columns.spare(numeric=True) or [
        c for c in columns.spare() if holds_money(columns.table.cells[:30, c])
    ]
    if len(times := [column for column in others if column not in columns.matches("weight")] or others) > 1:
        times = [column for column in times if not mentions(names[column], "rank")] or times
    if len(times) > 1 and not columns.has("time"):
        raise columns.unsettled("time", times, _negative_remedy(columns, times))
    return columns.need("time", times)


def _negative_remedy(columns: Columns, times: list[int]) -> str:
    """Said with the question which column is the time, as the answer would only lead to this error."""
    found = {value for column in times for value in columns.values(column).tolist() if value < 0}
    if len(found) != 1 or columns.reading.stand_ins:
        return ""
    return f"; if {min(found):g} means no route, give --unreachable {min(found):g} too"


def _duration_columns(columns: Columns) -> list[int]:
    names = columns.table.names
    return [c for c in columns.spare() if columns.holds_durations(c) and not mentions(names[c], TIME_OF_DAY)]


def link_format(links: Links) -> str:
    """Pairs if the rows (nearly) fill a table of times, and edges if the columns say so."""
    if are_pairs(links):
        return "pairs"
    if _named_as_edges(links) or links.columns.chosen.keys() & {"twoway", "direction", "reverse_time"}:
        return "edges"
    raise InputError(
        f"{links.columns.table.source} has {len(links.times):,} rows that join {len(links.ids):,} places. "
        "Are they roads, which a trip may chain (--format edges), or the only trips that are possible "
        "(--format pairs)?"
    )


def _named_as_edges(links: Links) -> bool:
    columns = links.columns
    stated = "oneway" in columns.chosen or columns.named.keys() & {"twoway", "direction", "reverse_time"}
    return bool(stated) or key(columns.table.names[columns.chosen["origin"]]) in EDGE_ENDS


def are_pairs(links: Links) -> bool:
    if _named_as_edges(links):
        return False
    origins, destinations = (
        np.bincount(ends, minlength=len(links.ids)) > 0 for ends in (links.origins, links.destinations)
    )
    shared = (origins & destinations).sum()
    sides = (origins.sum(), destinations.sum())
    given = np.count_nonzero(links.origins != links.destinations)
    possible = sides[0] * sides[1] - shared
    # On roads, some destinations are origins too. If none is, the rows are pairs.
    apart = not shared and given >= 20
    return bool(apart or (min(sides) > 1 and shared in (0, min(sides)) and given >= NEARLY_ALL * possible))

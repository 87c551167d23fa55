"""Warns of columns that edges or pairs leave unused, though they could change the answer."""

import re

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.readers.names import has_role, is_distance, is_label, key, mentions, unit_of
from hybrid.readers.options import KILOMETRES_IN
from hybrid.readers.roles.columns import SAMPLE_ROWS, Columns
from hybrid.readers.roles.directions import BACKWARD, BOTH, CODES, FORWARD
from hybrid.readers.roles.flags import YES, distinct_words
from hybrid.readers.roles.links import TIME_OF_DAY, Links

COORDINATE = r"lat|latitude|lon|long|lng|longitude|x|y|z|easting|northing"
ROAD_FLAG = (
    r"(is)?(bridge|tunnel|reversed|roundabout|lit|paved|toll|key|layer|level|lanes|access|(link)?type)"
    r"|(water|rail|aerial|aero|cycle|foot|bus)way|barrier|manmade|sidewalk|zorder"  # OpenStreetMap's keys.
)
ROAD_FEATURE = (
    r"\w*speed|kph|k?mph|kmh|lanes?|capacity|width|grade|slope|bearing|class|type|ref|shape|rank"
    r"|highway|fclass|surface|modes?|service|junction|street"
)
WAY_WORDS = r"dir|direction\w*|oneway|way|flow"
TIME_WORDS = r"\w*time|\w*zeit|duration|dauer|temps|tiempo|cost|mins?|minutes|secs?|seconds|hours"
BACK_WORDS = r"rev\w*|back\w*|return|ba|tf|opposite|r[uü]e?ck\w*"
BOTH_WORDS = r"two|both|bi|bidir\w*|2"


def warn_of_edge_columns(columns: Columns, times: Floats, unit: str, *, directions_known: bool) -> None:
    """`times` has an entry for each row."""
    names = columns.table.names
    for column in columns.spare():
        if has_role(name := names[column], "origin", "destination") or re.fullmatch(ROAD_FLAG, key(name)):
            continue
        if _may_be_direction(columns, column):
            if not directions_known:
                _warn_of_direction(columns, column)
        elif _describes(name, f"{COORDINATE}|{ROAD_FEATURE}"):
            continue
        elif len(found := distinct_words(columns, column)) == 2 and _are_codes(found, len(times)):
            if not directions_known:
                _warn_of_two_kinds(columns, column, sorted(found))
        elif _may_be_time(columns, column, times, unit, back=not directions_known):
            _warn_of_time(columns, column, back=not directions_known)
        elif _is_length(name) and columns.reading.options.get("unreachable") is None:
            _warn_of_zero_times(columns, column, times)


def _describes(name: str, pattern: str) -> bool:
    """Whether the name is of a label or matches, and has no word for a time or a direction."""
    return (is_label(name) or mentions(name, pattern)) and not mentions(name, f"{TIME_WORDS}|{WAY_WORDS}")


def _warn_of_zero_times(columns: Columns, length: int, times: Floats) -> None:
    """A short road's time may be rounded to 0, but not that of a road of the usual length."""
    if (times == 0).any() and np.isfinite(lengths := columns.values(length, None)).any():
        rows = np.flatnonzero((times == 0) & (lengths > 0) & (lengths >= np.nanmedian(lengths)))
        if len(rows):
            columns.reading.warnings.append(
                f"{columns.table.place(rows[0])}: the time is 0, though {columns.names([length])} is not; "
                "if 0 means no route, give --unreachable 0; otherwise give --unreachable none"
            )


def _may_be_direction(columns: Columns, column: int) -> bool:
    if not distinct_words(columns, column) <= CODES:
        return False
    found = distinct_words(columns, column, None)
    return found <= CODES and bool(found & (YES | FORWARD | BACKWARD) or (found & BOTH and len(found) > 1))


def _warn_of_direction(columns: Columns, column: int) -> None:
    choices = [f"if yes means one-way, give {columns.option(oneway=column)}"]
    if distinct_words(columns, column) & (FORWARD | BACKWARD | BOTH):
        choices = [f"if it gives the direction, give {columns.option(oneway=column)}"]
    else:
        both = f"if yes means two-way, give {columns.option(twoway=column)}"
        choices.insert(0 if mentions(columns.table.names[column], BOTH_WORDS) else 1, both)
    columns.warn(
        f"{columns.names([column])} was left out, though it may say which way roads run; "
        f"{'; '.join(choices)}; otherwise give {columns.listing('--ignore', [column])}"
    )


def _are_codes(found: set[str], rows: int) -> bool:
    return rows > 3 and all(len(word) == 1 or word.isalpha() for word in found)


def _warn_of_two_kinds(columns: Columns, column: int, kinds: list[str]) -> None:
    first, second = (columns.option(oneway=f"{columns.reference(column)}:{kind}") for kind in kinds)
    columns.warn(
        f"{columns.names([column])} was left out, though it sorts the roads into two kinds; if one of them "
        f"is one-way, give {first} or {second}; otherwise give {columns.listing('--ignore', [column])}"
    )


def _may_be_time(columns: Columns, column: int, times: Floats, unit: str, back: bool = False) -> bool:
    """A distance is no rival to a time, but a time is to a distance, and so is a column of unknown name."""
    name = columns.table.names[column]
    if not columns.holds_times(column) or mentions(name, TIME_OF_DAY):
        return False
    values = columns.values(column)
    times = times[:SAMPLE_ROWS]
    known = np.isfinite(values) & np.isfinite(times)
    if not known.any() or _in_proportion(values, times) or columns.counts_rows(column):
        return False
    if back and (mentions(name, BACK_WORDS) or np.mean(values == times) >= 0.2 or _closes(values)):
        return True
    if "time" in columns.named or (columns.reading.options.get("speed") and not mentions(name, TIME_WORDS)):
        return back and not _is_length(name) and _of_one_size(values[known], times[known])
    chosen = columns.table.names[columns.chosen["time"]] if "time" in columns.chosen else "length"
    if _is_length(name) and not mentions(name, "cost"):
        return _is_length(chosen) and unit in KILOMETRES_IN and not is_distance(name)
    return len(set(values[known].tolist())) > 1


def _is_length(name: str) -> bool:
    return (
        is_distance(name) or unit_of(name) in KILOMETRES_IN.keys() - {""} or mentions(name, r"dist\w*|len\w*")
    )


def _in_proportion(values: Floats, times: Floats) -> bool:
    """Whether they are the same but for their unit, and so lead to the same plan."""
    usable = np.isfinite(times) & (times > 0)
    ratios = values[usable] / times[usable]
    return bool(len(ratios) and ratios.min() > 0 and np.ptp(ratios) <= 0.01 * ratios.min())


def _closes(values: Floats) -> bool:
    """Whether one negative value stands among positive ones, as for a closed direction."""
    return len(set(values[values < 0].tolist())) == 1 and bool((values > 0).any())


def _of_one_size(values: Floats, times: Floats) -> bool:
    return bool(np.ptp(values) and np.median(times) / 4 <= np.median(values) <= 4 * np.median(times))


def _warn_of_time(columns: Columns, column: int, back: bool = False) -> None:
    time = columns.chosen.get("time")
    name = columns.table.names[column]
    used = "the lines' lengths" if time is None else columns.names([time])
    choices = [f"if it is the time, give {columns.option(time=column)}"]
    if columns.reading.fast_leg and time is not None:
        choices = [f"if it is the time, give {columns.listing('--ignore', [time])}"]
    elif back and time is not None:
        way_back = f"if it is the time of the way back, give {columns.option(reverse_time=column)}"
        rival = "time" not in columns.named and mentions(name, TIME_WORDS) and _is_length(used.strip("'"))
        choices.insert(1 if rival and not mentions(name, f"{BACK_WORDS}|cost") else 0, way_back)
    columns.warn(
        f"the times are {used}, and {name!r} was left out; {'; '.join(choices)}; "
        f"otherwise give {columns.listing('--ignore', [column])}"
    )


def warn_of_pair_columns(links: Links) -> None:
    columns = links.columns
    names = columns.table.names
    reading = columns.reading
    weighted = (
        reading.weights_given
        or reading.fast_leg
        or "weight" in reading.column_names
        or "weight" in columns.chosen
    )
    for column in columns.spare():
        if _describes(names[column], f"{COORDINATE}|rank") or not columns.holds_times(column):
            continue
        if columns.holds_codes(column):
            continue
        values = columns.values(column, None)
        if len(set(values[:SAMPLE_ROWS].tolist())) == 1 and not np.ptp(values):
            continue
        if is_constant_for(links.origins, values):
            if not weighted:
                columns.doubt(
                    [column],
                    "every weight is 1, though <names> has one value for each origin; if it is the demand, "
                    f"give {columns.option(weight=column)}, and otherwise <ignore>",
                )
        elif is_constant_for(links.destinations, values):
            demand = "" if weighted else f"if it is their demand, give {columns.option(weight=column)}; "
            columns.warn(
                f"{names[column]!r} has one value for each destination, and was left out; {demand}"
                "if it is their opening cost or capacity, put it in a table of --sites and name it with "
                "--facility-cost or --facility-capacity; "
                f"otherwise give {columns.listing('--ignore', [column])}"
            )
        elif not _ranks(links.origins, values) and _may_be_time(columns, column, links.times, links.unit):
            _warn_of_time(columns, column)


def by_place(ends: Ints, values: Floats) -> Floats:
    """Each place's last value."""
    last = np.zeros(ends.max() + 1)
    last[ends] = values
    return last


def is_constant_for(ends: Ints, values: Floats) -> bool:
    return np.array_equal(by_place(ends, values)[ends], values, equal_nan=True)


def _ranks(origins: Ints, values: Floats) -> bool:
    """Whether each origin's rows are numbered from 1."""
    counts = np.bincount(origins)
    return not (values % 1).any() and np.array_equal(np.bincount(origins, values), counts * (counts + 1) / 2)

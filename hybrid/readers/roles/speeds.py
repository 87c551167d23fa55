"""Speeds that differ by road: the table of --road-speeds, and a column of speeds beside the lengths."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError, listed
from hybrid.model.labels import is_labelled
from hybrid.readers.checks import float_copy, likely_unit
from hybrid.readers.ids import require_distinct
from hybrid.readers.names import folded, is_distance, key, mentions, words
from hybrid.readers.options import KILOMETRES_IN, Reading
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.speed_limits import MPH, UNITS, speed_limit
from hybrid.readers.tables.numbers import column_numbers, is_blank, is_numeric
from hybrid.readers.tables.sources import as_table, opened

SPEED_UNIT = "kmh|kph|kmph|kmperh(our)?|mph"
USUAL_SPEED = re.compile(rf"(average|avg|mean|travel|driving)?speed(in)?({SPEED_UNIT})?|{SPEED_UNIT}")
KMH_IN = {
    r"km|kph": 1.0,
    r"mph|\bmi(les)? (per )?h": MPH,
    r"\b(mps|m ?s|m per s\w*)\b": 3.6,
    r"\b(knots|kn|kts)\b": UNITS["knots"],
}
"""The keys match the words of a column's name."""
USUAL_CLASSES = ("highway", "fclass", "roadclass", "class", "roadtype", "type", "category")


def class_speeds(reading: Reading) -> dict[str, float]:
    """The km/h that --road-speeds gives to each class of road. A speed of 0 closes the class."""
    given: Any = reading.options.get("road_speeds")
    if given is None:
        return {}
    reading.applied.add("road_speeds")
    if is_labelled(given):
        source = "road_speeds"
        names = [folded(str(name)) for name, _ in given.items()]
        speeds = float_copy([speed for _, speed in given.items()], source)
    else:
        source, names, speeds = _listed_speeds(given, reading)
    require_distinct(names, source, "classes")
    if len(wrong := np.flatnonzero(~((speeds >= 0) & (speeds < np.inf)))):
        raise InputError(
            f"{source}: the speed of {names[wrong[0]]!r} must be a number of km/h, or 0 to close it"
        )
    return dict(zip(names, speeds.tolist(), strict=True))


def _listed_speeds(given: Any, reading: Reading) -> tuple[str, list[str], Floats]:
    table = as_table(opened(given, "road_speeds", reading, "road_speeds"), reading, "road_speeds")
    columns = Columns(table, reading, beside=True)
    texts = [column for column in columns.spare() if columns.holds_text(column)]
    road_class = _usual_class(columns, columns.spare())
    road_class = next(iter(texts), 0) if road_class is None else road_class
    others = [column for column in columns.spare() if column != road_class]
    numbers = [column for column in others if column not in texts]
    found = [column for column in others if _has_usual_name(columns, column)] or numbers or others
    if len(found) != 1:
        raise InputError(
            f"{table.source} needs a column of classes and one of km/h, as in highway,speed, but has "
            f"{listed(table.names)}"
        )
    columns.choose("road_class", road_class)
    columns.choose("speed", found[0])
    columns.account()
    speeds = _speeds(columns, found[0], _named_factor(table.names[found[0]]) or 1.0)
    return table.source, list(map(folded, table.labels(road_class))), speeds


def _has_usual_name(columns: Columns, column: int) -> bool:
    return bool(USUAL_SPEED.fullmatch(key(columns.table.names[column])))


def _usual_class(columns: Columns, among: list[int]) -> int | None:
    keys = {key(columns.table.names[column]): column for column in among}
    return next((keys[name] for name in USUAL_CLASSES if name in keys), None)


def _speeds(columns: Columns, column: int, factor: float) -> Floats:
    """In km/h, with NaN for none. `factor` is for plain numbers, as "30 mph" names its own unit."""
    table = columns.table
    cells = table.cells[:, column].tolist()
    worded = {cell: speed_limit(cell) for cell in set(cells) if not is_blank(cell) and not is_numeric(cell)}
    if not worded:
        return column_numbers(table, column, columns.reading) * factor
    rows = [row for row, cell in enumerate(cells) if cell in worded]
    numbers = table.cells.copy()
    numbers[rows, column] = ""
    speeds = column_numbers(replace(table, cells=numbers), column, columns.reading) * factor
    speeds[rows] = [worded[cells[row]] or np.nan for row in rows]
    return speeds


def _named_factor(name: str) -> float | None:
    """The km/h in one of the unit that a column's name gives, if it gives one."""
    return next((factor for unit, factor in KMH_IN.items() if re.search(unit, " ".join(words(name)))), None)


def wants_lengths(columns: Columns) -> bool:
    """Whether the user gave speeds, so that the roads' lengths count and not their durations."""
    options = columns.reading.options
    return bool(options.get("speed") or options.get("road_speeds") is not None or "speed" in columns.named)


def usual_speed_columns(columns: Columns) -> list[int]:
    if columns.declined("speed"):
        return []
    return [column for column in columns.spare() if _has_usual_name(columns, column)]


def minutes_per_length(columns: Columns, lengths: Floats, unit: str) -> Floats | None:
    """For each row, what turns its length in `unit` into minutes. None if the roads have no speeds."""
    reading = columns.reading
    source = columns.table.source
    is_asked = "speed" in columns.named or reading.options.get("road_speeds") is not None
    if is_asked and unit not in KILOMETRES_IN:
        raise InputError(f"{source} has times ({unit}) and not lengths, so speeds do not apply")
    column = columns.named.get("speed") if is_asked else _unnamed_speeds(columns, unit)
    if column is None and not is_asked:
        return None
    speeds = np.full(len(columns.table.cells), np.nan)
    if column is not None:
        speeds = _speeds(columns, columns.choose("speed", column), _speed_factor(columns, column, unit))
        reading.notes.append(f"{source}: lengths became minutes at the speeds in {columns.names([column])}")
    speeds = _with_common_speed(columns, _with_class_speeds(columns, speeds))
    if len(wrong := np.flatnonzero((speeds < 0) | np.isinf(speeds))):
        raise InputError(f"{columns.table.place(wrong[0])}: {speeds[wrong[0]]:g} is no speed")
    if closed := np.count_nonzero(speeds == 0):
        columns.warn(f"a speed of 0 closes {closed:,} of its {len(speeds):,} roads")
    if not unit:
        looks = ", but they look like metres" if likely_unit(lengths, 40) == "m" else ""
        columns.warn(f"its lengths name no unit, and were taken as km{looks}; give --unit km, m, mi or ft")
    reading.applied.add("speed")
    reading.length_unit = unit or "km"
    return 60 * KILOMETRES_IN[unit] / speeds


def _unnamed_speeds(columns: Columns, unit: str) -> int | None:
    """The only column with a usual name, if the options need minutes and it gives every road a speed.

    Otherwise lengths stay lengths, as a standard such as --within may be meant in their unit.
    """
    options = columns.reading.options
    time = columns.chosen.get("time")
    name = "length" if time is None else columns.table.names[time]
    has_lengths = unit in KILOMETRES_IN and (unit or (is_distance(name) and not mentions(name, "cost")))
    found = usual_speed_columns(columns)
    if not has_lengths or not found or options.get("speed"):
        return None
    needs_minutes = options.get("to_minutes") or options.get("fast_speed")
    if needs_minutes and len(found) == 1 and (_speeds(columns, found[0], 1.0) >= 0).all():
        return found[0]
    columns.warn(
        f"the times are lengths, and {columns.names(found)} was left out; for minutes at those speeds, give "
        f"{columns.option(speed=found[0])}, and otherwise {columns.option(speed='none')}"
    )
    return None


def _speed_factor(columns: Columns, column: int, length_unit: str) -> float:
    """The km/h in one unit of a column. Beside miles or feet, a column that names no unit has mph."""
    name = columns.table.names[column]
    if (factor := _named_factor(name)) is not None:
        return factor
    if length_unit not in ("mi", "ft"):
        return 1.0
    columns.warn(
        f"{name!r} names no unit, and was taken as mph, as the lengths are in {length_unit}; call it "
        "speed_mph or speed_kmh to settle that"
    )
    return MPH


def _with_class_speeds(columns: Columns, speeds: Floats) -> Floats:
    """Fills in what --road-speeds gives."""
    if not (by_class := class_speeds(columns.reading)):
        return speeds
    column = columns.named.get("road_class", _usual_class(columns, columns.spare()))
    if column is None:
        raise columns.unsettled("road_class", [], ", as --road-speeds needs it")
    cells = columns.table.cells[:, columns.choose("road_class", column)].tolist()
    known = {cell: by_class.get(folded(cell), np.nan) for cell in set(cells)}
    own = np.array([known[cell] for cell in cells])
    columns.reading.notes.append(
        f"{columns.table.source}: --road-speeds gave speeds by the classes in {columns.names([column])}"
    )
    return np.where(np.isnan(speeds) | (own == 0), own, speeds)


def _with_common_speed(columns: Columns, speeds: Floats) -> Floats:
    """--speed is for the roads that have no other."""
    if not len(blank := np.flatnonzero(np.isnan(speeds))):
        return speeds
    table = columns.table
    if (speed := columns.reading.options.get("speed")) is None:
        column = columns.chosen.get("road_class")
        of_class = "" if column is None else f" of the class {table.cells[blank[0], column]!r}"
        raise InputError(
            f"{table.place(blank[0])}: the road{of_class} has no speed ({len(blank):,} in all have none); "
            "give those one with --speed KM/H, or by class with --road-speeds FILE"
        )
    columns.reading.notes.append(
        f"{table.source}: {len(blank):,} roads with no other speed take {speed:g} km/h"
    )
    return np.where(np.isnan(speeds), speed, speeds)

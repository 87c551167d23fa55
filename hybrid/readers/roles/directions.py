"""The columns that say which way a road runs."""

import numpy as np

from hybrid.core.arrays import Flags
from hybrid.errors import InputError
from hybrid.readers.names import words
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.flags import NO, YES, distinct_words, flags, lower_cells

# As OpenStreetMap, Geofabrik and ArcGIS write them.
FORWARD = {"ft", "forward", "forwards"}
BACKWARD = {"-1", "-1.0", "tf", "reverse", "backward", "backwards"}
BOTH = {"b", "both", "reversible", "alternating"}
CODES = YES | NO | FORWARD | BACKWARD | BOTH
ROLES = ("oneway", "twoway", "direction")
REVERSE = ("reverse", "rev", "r", "back", "backward", "return")
MIRRORED = {"ft": "tf", "ab": "ba"}  # ArcGIS and TransCAD name the two directions so.


def find_directions(columns: Columns) -> None:
    """Gives one column the role of saying the direction: the one that the user named, if any."""
    if len(named := [role for role in ROLES if role in columns.named]) > 1:
        raise InputError(f"columns: give only one of {' and '.join(named)}")
    for role in named or ROLES:
        if columns.find(role) is not None:
            return


def reverse_column(columns: Columns, time: int) -> int | None:
    """The times back: the column that the user named, or one called after the times, as in reverse_cost."""
    undirected = columns.reading.options.get("directed") is False
    if undirected and "reverse_time" in columns.named:
        raise InputError("reverse_time gives each direction its own time, so --undirected cannot apply")
    if "reverse_time" in columns.named or columns.declined("reverse_time"):
        return columns.find("reverse_time")
    if undirected or not columns.keys:
        return None
    own = columns.keys[time]
    names = {name for word in REVERSE for name in (word + own, own + word)}
    names.add("".join(MIRRORED.get(part, part) for part in words(columns.table.names[time])))
    found = [column for column in columns.spare() if columns.keys[column] in names - {own}]
    return columns.choose("reverse_time", found[0]) if found and columns.holds_times(found[0]) else None


def open_directions(columns: Columns) -> tuple[Flags, Flags] | None:
    """Whether each row is open forwards, and backwards. None if no column says."""
    if "twoway" in columns.chosen and (both := flags(columns, "twoway")) is not None:
        return np.ones(len(both), bool), both
    if (role := next((role for role in ROLES if role in columns.chosen), None)) is None:
        return None
    column = columns.chosen[role]
    fault = "is no direction: write yes, no or -1, or F, T or B"
    cells = lower_cells(columns, role, column, CODES, fault)
    found = distinct_words(columns, column, None)
    forward = YES | FORWARD
    backward = set(BACKWARD)
    if role == "direction" or "b" in found:
        forward = forward - {"t"} | {"f"}
        backward = backward | {"t"}
    elif "oneway" not in columns.named and set(columns.table.cells[:, column].tolist()) == {"F", "T"}:
        columns.warn(
            f"F and T in {columns.names([column])} were read as false and true; if they are the two one-way "
            f"directions, give {columns.option(direction=column)}, and otherwise "
            f"{columns.option(oneway=column)}"
        )
    closed = (cells == "n") & bool(found & {"ft", "tf"})
    return ~np.isin(cells, list(backward)) & ~closed, ~np.isin(cells, list(forward)) & ~closed

"""Checks of ids, times, weights and coordinates, shared by every format."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError, listed
from hybrid.model.network import Id, plain_spelling
from hybrid.readers.names import folded

Place = Callable[[int], str]
"""Says where the value at a flat position came from, as in "roads.csv, line 7"."""

LARGEST = 1e100  # Products and squares of values up to here cannot overflow.


def float_copy(values: Any, name: str) -> Floats:
    """A writable, C-ordered copy, which later changes to `values` cannot reach."""
    if hasattr(values, "filled"):  # A masked array, whose masked values must not be used.
        values = np.ma.filled(values.astype(float), np.nan)
    if getattr(getattr(values, "dtype", None), "kind", "f") in "cmMV":
        raise InputError(f"{name} must be real numbers, not {values.dtype}")
    try:
        return np.array(values, np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of numbers, with rows of one length: {error}") from None


def require_times(times: Floats, place: Place) -> None:
    """One pass when all is well: a NaN makes the minimum NaN."""
    if not times.min(initial=0.0) >= 0:
        wrong = np.flatnonzero(~(times >= 0))
        value = times.flat[wrong[0]]
        fault = "is NaN; use inf for an unreachable pair" if np.isnan(value) else f"is negative ({value:g})"
        others = f"; {len(wrong) - 1:,} more are negative or NaN" if len(wrong) > 1 else ""
        raise InputError(f"{place(int(wrong[0]))} {fault}{others}")


def require_weights(weights: Floats, place: Place) -> None:
    if len(wrong := np.flatnonzero(~((weights >= 0) & (weights <= LARGEST)))):
        value = weights[wrong[0]]
        fault = "is blank or NaN; write 0 for no demand" if np.isnan(value) else f"is {value:g}"
        raise InputError(f"{place(int(wrong[0]))} {fault} (a weight is a finite number of at least 0)")


def require_coordinates(points: Floats, geographic: bool, place: Place, *, blanks: bool = False) -> None:
    """`place` takes a row. Geographic rows are (longitude, latitude)."""
    usable = (np.abs(points) <= LARGEST) | (blanks & np.isnan(points))
    if len(wrong := np.flatnonzero(~usable.all(axis=1))):
        raise InputError(f"{place(int(wrong[0]))} has a blank, NaN or infinite coordinate")
    if not geographic:
        return
    lon, lat = points.T
    if len(wrong := np.flatnonzero((np.abs(lat) > 90) | (lon < -180) | (lon > 360))):
        row = int(wrong[0])
        swapped = not (np.abs(lon) > 90).any() and not (np.abs(lat) > 360).any()
        cause = (
            "latitude and longitude look swapped; exchange them, or give --columns lat=NAME,lon=NAME"
            if swapped
            else "these are not degrees; read projected coordinates as x and y (--columns x=NAME,y=NAME)"
        )
        raise InputError(f"{place(row)} has latitude {lat[row]:g} and longitude {lon[row]:g}: {cause}")


def require_distinct(ids: Sequence[Id], source: str, things: str = "ids") -> None:
    if not isinstance(ids, range) and len(set(map(str, ids))) < len(ids):
        repeated = [name for name, count in Counter(map(str, ids)).items() if count > 1]
        raise InputError(f"{source}: duplicate {things}: {listed(repeated)}")


def id_text(label: Any) -> str:
    """A label as text. Spreadsheets and pandas turn whole numbers into floats, so 7.0 is "7"."""
    if isinstance(label, float | np.floating) and label.is_integer():
        return str(int(label))
    return str(label).strip()


def positions(ids: Iterable[Id], among: Iterable[Id]) -> Ints:
    """Where each id stands among the others, or -1."""
    position = {str(name): index for index, name in enumerate(among)}
    return np.array([position.get(str(name), -1) for name in ids], np.int64)


def spelt_as(ids: Iterable[Id], known: Iterable[Id]) -> tuple[str, ...]:
    """Each id as the known id that looks the same, if there is one."""
    names, exact = tuple(map(str, ids)), dict.fromkeys(map(str, known))
    if all(name in exact for name in names):
        return names
    spelling = {plain_spelling(name): name for name in exact}
    return tuple(name if name in exact else spelling.get(plain_spelling(name), name) for name in names)


def first_spellings(names: Iterable[str]) -> dict[str, str]:
    """For each name, the first of them that looks the same."""
    first: dict[str, str] = {}
    return {name: first.setdefault(plain_spelling(name), name) for name in dict.fromkeys(names)}


def respelt(ids: Sequence[Id], known: Sequence[Id]) -> tuple[str, ...]:
    """Ids in the known spelling, where they differ from just one known id, by case, width or a final ".0"."""

    def loose(name: str) -> str:
        return re.sub(r"^(\d+)\.0$", r"\1", folded(name))

    names, exact = spelt_as(ids, known), set(map(str, known))
    if exact.issuperset(names):
        return names
    spelling: dict[str, str] = {}
    for name in exact.difference(names):
        spelling[loose(name)] = "" if loose(name) in spelling else name
    return tuple(name if name in exact else spelling.get(loose(name)) or name for name in names)


def picked(ids: Sequence[Id], chosen: Any) -> tuple[Id, ...]:
    """The ids at which a mask is true."""
    return tuple(ids[index] for index in np.flatnonzero(chosen).tolist())

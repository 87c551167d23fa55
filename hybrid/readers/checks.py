"""Size limits, which are checked before memory is taken, and checks of times, weights and coordinates."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from hybrid.arguments import LARGEST
from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.model.network import Id
from hybrid.readers.ids import checked_ids
from hybrid.readers.options import Ids

MOST_PLACES = 2_000_000
MOST_EDGES = 20_000_000
MOST_PAIRS = 20_000 * 20_000  # 3.2 GB as a matrix.
MOST_CELLS = 50_000_000  # Each is held as text, in about 100 bytes, while its table is read.
MOST_FILE_BYTES = 1_000_000_000
MOST_RASTER_CELLS = 2_000_000_000  # These take time and no memory, as only cells with demand are kept.
MOST_BLOCK_BYTES = 250_000_000  # A raster's block is unpacked whole.
Place = Callable[[int], str]
"""Says where the value at a flat position came from, as in "roads.csv, line 7"."""


def require_at_most(source: str, count: int, most: int, things: str) -> None:
    if count > most:
        raise InputError(f"{source}: {count:,} {things} is more than the limit of {most:,}")


def require_unpacked_fits(source: str, size: int) -> None:
    require_at_most(source, size, MOST_FILE_BYTES, "unpacked bytes")


def require_graph_fits(source: str, nodes: int, edges: int) -> None:
    require_at_most(source, nodes, MOST_PLACES, "nodes")
    require_at_most(source, edges, MOST_EDGES, "edges")


def require_matrix_fits(source: str, rows: int, columns: int) -> None:
    require_at_most(source, max(rows, columns), MOST_PLACES, "places")
    if rows * columns > MOST_PAIRS:
        raise InputError(
            f"{source}: a table of {rows:,} × {columns:,} times needs {rows * columns * 8 / 1e9:,.1f} GB "
            f"and is over the limit of {MOST_PAIRS:,} pairs; use fewer sites, or give points or "
            "road edges (--format edges), which need no such table"
        )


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
    """Refuses negative and NaN times. One pass finds both, as a NaN makes the minimum NaN."""
    if not times.min(initial=0.0) >= 0:
        wrong = np.flatnonzero(~(times >= 0))
        value = times.flat[wrong[0]]
        fault = "is NaN; use inf for an unreachable pair" if np.isnan(value) else f"is negative ({value:g})"
        others = f"; {len(wrong) - 1:,} more are negative or NaN" if len(wrong) > 1 else ""
        alike = np.isfinite(value) and (times.flat[wrong] == value).all()
        remedy = f"; if {value:g} means no route, give --unreachable {value:g}" if alike else ""
        raise InputError(f"{place(int(wrong[0]))} {fault}{others}{remedy}")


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


def fit_degrees(points: Floats) -> bool:
    """Whether every (x, y) row that is not blank could be a longitude and a latitude."""
    x, y = points.T
    return not ((x < -180) | (x > 360) | (np.abs(y) > 90)).any()


def look_like_degrees(points: Floats) -> bool:
    """They fit, and are unlike an invented plane, which has whole numbers or starts at the origin."""
    points = points[np.isfinite(points).all(axis=1) & points.any(axis=1)]
    if not len(points) or not fit_degrees(points) or 2 * np.count_nonzero(points % 1) < points.size:
        return False
    least = points.min(axis=0)
    spread = np.ptp(points, axis=0)
    return bool(np.abs(points).max() > 4 and not ((least >= 0) & (least <= spread / 3)).all())


def checked_points(xy: Any, ids: Ids, geographic: bool, source: str) -> tuple[Floats, Sequence[Id]]:
    points = float_copy(xy, source)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points):
        raise InputError(f"{source} must have a row of two coordinates each, not the shape {points.shape}")
    names = checked_ids(ids, len(points), f"the ids of {source}")
    require_coordinates(points, geographic, lambda row: f"{source}: {names[row]!r}")
    return points, names


def likely_unit(distances: Floats, most_km: float) -> str:
    """Metres if the usual distance would be more than `most_km` as kilometres."""
    known = distances[np.isfinite(distances) & (distances > 0)]
    return "m" if len(known) and np.median(known) > most_km else "km"

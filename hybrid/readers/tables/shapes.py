"""Geometry as part of a table: points and zones give coordinates, and lines are roads."""

from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.readers.checks import fit_degrees
from hybrid.readers.names import has_role
from hybrid.readers.options import Reading
from hybrid.readers.tables.sheets import refusing
from hybrid.readers.tables.systems import converted, geo_library
from hybrid.readers.tables.table import Table, cell_text

# Shapely's type ids.
NO_SHAPE = -1
POINTS = (0, 4)
LINES = (1, 2, 5)
ZONES = (3, 6)
FAR_WIDTHS = 3  # A centroid is far from its zone beyond this many sides of a square with the zone's area.
HALF_EQUATOR = 20_000_000  # In metres. A projected shape that the 180th meridian parts is wider than this.


def with_coordinates(table: Table, points: Floats, geographic: bool, reading: Reading) -> Table:
    """Adds the points as columns. Attributes that repeat them are dropped, unless the user names them."""
    axes = ("lon", "lat") if geographic else ("x", "y")
    named = set(reading.column_names.values()) - set(axes)
    repeats = np.array(
        [has_role(name, "lon", "lat", "x", "y") and name not in named for name in table.header]
    )
    if repeats.any():
        header = np.array(table.header, object)
        dropped = (*table.dropped, *(name for name in header[repeats] if name not in axes))
        table = replace(
            table, header=tuple(header[~repeats]), cells=table.cells[:, ~repeats], dropped=dropped
        )
    return table.with_columns(point_columns(points, geographic))


def point_columns(points: Floats, geographic: bool) -> dict[str, list[str]]:
    axes = ("lon", "lat") if geographic else ("x", "y")
    return {axis: list(map(cell_text, values)) for axis, values in zip(axes, points.T.tolist(), strict=True)}


def with_shapes(table: Table, shapes: Any, system: Any, reading: Reading) -> Table:
    """`shapes` has a Shapely geometry or None for each row. `system` is what the source says, or None."""
    if (lines := road_lines(table, shapes, system, reading)) is not None:
        return lines
    return with_coordinates(table, *centres(table, shapes, system, reading), reading)


def road_lines(table: Table, shapes: Any, system: Any, reading: Reading) -> Table | None:
    """The table with the shapes as its paths, or None if they are not lines."""
    shapely = geo_library("shapely", table.source)
    kinds = shapely.get_type_id(shapes)
    if not (is_line := np.isin(kinds, LINES)).any():
        return None
    if len(odd := np.flatnonzero(~is_line & (kinds != NO_SHAPE))):
        raise InputError(f"{table.place(odd[0])} is a {shapes[odd[0]].geom_type}, in a layer of lines")
    points, geographic = converted(shapely.get_coordinates(shapes), system, table.source, reading)
    paths = shapely.set_coordinates(shapely.force_2d(shapes), points)
    return replace(table, paths=paths, geographic=geographic)


def centres(table: Table, shapes: Any, system: Any, reading: Reading) -> tuple[Floats, bool]:
    """Each shape's point, or NaN for a row without one; and whether the points are degrees."""
    source = table.source
    shapely = geo_library("shapely", source)
    if zones := np.isin(shapely.get_type_id(shapes), ZONES).sum():
        reading.notes.append(f"{source}: {zones:,} polygons stand at their centroids")
    centroids = _centroids(shapes, source)
    _note_moved_points(shapes, centroids, source, reading)
    points, geographic = converted(centroids, system, source, reading)
    bounds = shapely.bounds(shapes)
    widths = bounds[:, 2] - bounds[:, 0]
    if not fit_degrees(bounds.reshape(-1, 2).round(3)):
        wide = geographic & (widths > HALF_EQUATOR)
    else:
        # In an unknown system, only a shape that reaches both edges of the map shows that it has degrees.
        wide = widths > (180 if geographic else 358)
    for row in np.flatnonzero(wide):
        shape = shapely.transform(shapes[row], lambda xy: converted(xy, system, source, reading)[0])
        if (joined := _joined_across_seam(shape, source)) is not None:
            lon, lat = _centroids(np.array([joined]), source)[0]
            points[row] = (lon - 360 if geographic and lon > 180 else lon), lat
    _warn_of_scattered_zones(table, np.where(wide, None, shapes), centroids, reading)
    return points, geographic


def _note_moved_points(shapes: Any, points: Floats, source: str, reading: Reading) -> None:
    shapely = geo_library("shapely", source)
    gaps = shapely.distance(shapely.centroid(shapes), shapely.points(points))
    if moved := np.count_nonzero(gaps > 0):
        reading.notes.append(
            f"{source}: {moved:,} of those stand at another point on them, as they do not hold their "
            "centroids or had to be mended"
        )


def _warn_of_scattered_zones(table: Table, shapes: Any, centroids: Floats, reading: Reading) -> None:
    """A country with land overseas has its centroid far from all of its parts."""
    shapely = geo_library("shapely", table.source)
    rows = np.flatnonzero(
        np.isin(shapely.get_type_id(shapes), ZONES) & (shapely.get_num_geometries(shapes) > 1)
    )
    gaps = shapely.distance(shapes[rows], shapely.points(centroids[rows]))
    scattered = rows[gaps > FAR_WIDTHS * np.sqrt(shapely.area(shapes[rows]))]
    if len(scattered):
        others = f", as do {len(scattered) - 1:,} more" if len(scattered) > 1 else ""
        reading.warnings.append(
            f"{table.place(scattered[0])} stands at its centroid, far from all of its parts{others}; to put "
            "it elsewhere, split it into its parts or give it as a point"
        )


def _joined_across_seam(shape: Any, source: str) -> Any:
    """The shape in one piece, if its longitudes lie at both ends of their range. Otherwise None.

    In the plane, such a shape would have its centroid on the other side of the Earth.
    """
    shapely = geo_library("shapely", source)
    longitudes = np.sort(shapely.get_coordinates(shape)[:, 0])
    gaps = np.diff(longitudes)
    if gaps.max() <= 180:
        return None
    last_before_gap = longitudes[gaps.argmax()]
    return shapely.transform(shape, lambda xy: xy + (xy[:, :1] <= last_before_gap) * [360, 0])


def _centroids(shapes: Any, source: str) -> Floats:
    """A zone in one piece that does not hold its centroid, as a ring does not, gets another point on it.

    The loops of an outline that crosses itself have areas of opposite sign, which throw its centroid far off.
    An invalid zone is therefore mended first, and treated as one piece.
    """
    shapely = geo_library("shapely", source)
    with refusing(lambda: f"{source} has a broken geometry"):
        centroids = shapely.centroid(shapes)
        is_zone = np.isin(shapely.get_type_id(shapes), ZONES)
        invalid = is_zone & ~shapely.is_valid(shapes)
        mended = shapes.copy()
        mended[invalid] = shapely.make_valid(shapes[invalid])
        centroids[invalid] = shapely.centroid(mended[invalid])
        is_one_piece = invalid | (is_zone & (shapely.get_num_geometries(shapes) == 1))
        outside = is_one_piece & ~shapely.intersects(mended, centroids)
        centroids[outside] = shapely.point_on_surface(mended[outside])
    points = np.full((len(shapes), 2), np.nan)
    found, rows = shapely.get_coordinates(centroids, return_index=True)
    points[rows] = found
    return points


def rings_and_lines(shapes: Any, system: Any, source: str, reading: Reading) -> list[Floats]:
    """The vertices of each line and of each polygon's rings."""
    shapely = geo_library("shapely", source)
    parts = shapely.get_parts(shapely.get_parts(shapes))  # A collection may hold shapes of several parts.
    lines = np.append(parts[np.isin(shapely.get_type_id(parts), LINES)], shapely.get_rings(parts))
    points, line = shapely.get_coordinates(lines, return_index=True)
    if not len(points):
        return []
    return np.split(converted(points, system, source, reading)[0], np.flatnonzero(np.diff(line)) + 1)

"""The user's own boundaries for a map: read, and checked against the places."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np

from hybrid.arguments import PathLike
from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.report.files.writing import expanded
from hybrid.report.map.lines import Box, Lines, joined, within
from hybrid.report.text.numbers import rounded


class GeoFrame(Protocol):
    """A GeoDataFrame, without the import of GeoPandas."""

    crs: Any


# A file, GeoJSON as a mapping, a GeoDataFrame, or what `read_background` made of one.
Background: TypeAlias = PathLike | Mapping[str, Any] | GeoFrame | Lines

MOST_BYTES = 200_000_000  # Parsed JSON takes about ten times its size in memory.
# How many lists lie around each line in a geometry's coordinates.
DEPTHS = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}


def read_background(background: Background, network: Network | None) -> Lines:
    """The lines, and the outlines of the polygons. Points are passed over.

    Raises:
        InputError: They cannot be read, or cannot be drawn on this network's map.
    """
    if isinstance(background, Lines):
        return background
    source = "background"
    if isinstance(background, str | os.PathLike):
        source = f"background {background}"
    places = None if network is None else network.demand_coordinates
    if network is None or places is None or not len(places := places[np.isfinite(places).all(axis=1)]):
        raise InputError(f"{source} needs a real map, but the demand nodes have no coordinates")
    try:
        parts = _read_parts(background, network, source)
    except RecursionError:
        raise InputError(f"{source} is nested too deeply to be GeoJSON") from None
    if not parts:
        raise InputError(f"{source} has no polygons or lines")
    lines = _in_degrees(joined(parts), source) if network.geographic else joined(parts)
    _require_near(lines, places, network.geographic, source)
    return lines


def _read_parts(background: Any, network: Network, source: str) -> list[Floats]:
    """GeoJSON in the places' own coordinates needs no library. All else is read through the geo extra."""
    if not isinstance(background, str | os.PathLike):
        return (
            network.outlines(background) if hasattr(background, "crs") else list(_parts(background, source))
        )
    file = expanded(background)
    if ("#" in str(file) and not file.exists()) or (document := _read_geojson(file, source)) is None:
        return network.outlines(background)
    parts = list(_parts(document, source))
    projected = network.geographic and "crs" in document and any(np.abs(part).max() > 361 for part in parts)
    return network.outlines(background) if projected else parts


def _read_geojson(file: Path, source: str) -> Any:
    """None for a file that is not text."""
    try:
        if file.stat().st_size > MOST_BYTES:
            raise InputError(f"{source} is larger than {MOST_BYTES // 10**6} MB; simplify its shapes")
        content = file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the {source}: {error.strerror}") from error
    try:
        # Only numbers and keywords are used, so names in an old encoding do no harm.
        return json.loads(content.decode(json.detect_encoding(content), errors="replace"))
    except ValueError as error:
        if b"\0" in content[:1000] and content.lstrip(b"\xff\xfe\0 ")[:1] != b"{":
            return None
        raise InputError(f"{source} is not GeoJSON, or is cut short: {error}") from None


def _parts(shape: Any, place: str) -> Iterator[Floats]:
    match shape:
        case {"features": [*features]}:
            for number, feature in enumerate(features, 1):
                yield from _parts(feature, f"{place}, feature {number:,}")
        case {"geometries": [*geometries]}:
            for geometry in geometries:
                yield from _parts(geometry, place)
        case {"geometry": None} | {"type": "Point" | "MultiPoint"}:
            pass
        case {"geometry": geometry}:
            yield from _parts(geometry, place)
        case {"type": str(kind), "coordinates": coordinates} if kind in DEPTHS:
            yield from _nested(coordinates, DEPTHS[kind], "Polygon" in kind, f"{place}: the {kind}")
        case _:
            raise InputError(f"{place} is not a GeoJSON feature collection, feature or geometry")


def _nested(coordinates: Any, depth: int, closed: bool, place: str) -> Iterator[Floats]:
    if not isinstance(coordinates, list | tuple):
        raise InputError(f"{place} needs lists of [x, y] positions")
    if depth:
        for inner in coordinates:
            yield from _nested(inner, depth - 1, closed, place)
    elif coordinates:
        points = _positions(coordinates, place)
        yield np.vstack([points, points[0]]) if closed else points


def _positions(coordinates: Any, place: str) -> Floats:
    try:
        points = np.array([position[:2] for position in coordinates], float)
    except (TypeError, ValueError, KeyError, OverflowError):
        points = np.empty(0)
    if points.shape[1:] != (2,) or len(points) < 2 or not np.isfinite(points).all():
        raise InputError(f"{place} needs lists of two or more [x, y] positions, in finite numbers")
    return points


def _in_degrees(lines: Lines, source: str) -> Lines:
    """A line that was not cut at the 180th meridian runs on past it, and not back across the map."""
    if (np.abs(lines.points) > (360.01, 90.01)).any():
        raise InputError(
            f"{source} covers {_extent(lines.points)}, which are not longitudes and latitudes as the "
            "places' are; export it in WGS 84 (EPSG:4326)"
        )
    steps = np.diff(lines.points[:, 0], prepend=0)
    turns = np.cumsum(np.sign(steps) * ((np.abs(steps) > 270) & (np.abs(steps) != 360)))
    turns -= turns[lines.first][lines.first.cumsum() - 1]
    return Lines(lines.points - np.outer(turns, (360, 0)), lines.first)


def _require_near(lines: Lines, places: Floats, geographic: bool, source: str) -> None:
    """Shapes that miss the map altogether are nearly always in another coordinate system."""
    low = places.min(axis=0)
    high = places.max(axis=0)
    margin = (high - low).max() or 1.0
    near: Box = (low - margin, high + margin)
    if not len(within(lines, near, geographic).points):
        order = "longitude before latitude" if geographic else "the same x and y as the places"
        raise InputError(
            f"{source} is off the map: it covers {_extent(lines.points)}, and the demand nodes cover "
            f"{_extent(places)}; it must have {order}"
        )


def _extent(points: Floats) -> str:
    x, y = (f"{rounded(values.min())} to {rounded(values.max())}" for values in points.T)
    return f"{x} by {y}"

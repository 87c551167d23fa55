"""GeoJSON as a table: each feature's properties, and its geometry. Points need no library."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.readers.checks import fit_degrees
from hybrid.readers.names import folded, has_role
from hybrid.readers.options import Reading
from hybrid.readers.tables import systems
from hybrid.readers.tables.layers import Layer
from hybrid.readers.tables.shapes import with_coordinates
from hybrid.readers.tables.sheets import refusing
from hybrid.readers.tables.systems import converted, geo_library
from hybrid.readers.tables.table import Table, record_table

WGS_84 = re.compile(r"CRS:?84|\D(4326|4979)$")
# Without pyproj, these codes pass for degrees if the coordinates fit. Nearly all of them are datums.
LIKELY_DEGREES = re.compile(r"CRS:?(83|27)|\D(4[0-9]{3}|631[89]|666[78]|6697|670[56]|784[34])$")
# Web Mercator would distort distances. The manual promises a plane for all systems but these.
NEVER_A_PLANE = re.compile(r"\D(3857|900913|102100|4[0-9]{3})$")


def geojson_layer(document: dict[str, Any], source: str, reading: Reading) -> Layer:
    features = document["features"]
    if not isinstance(features, list) or not features:
        raise InputError(f"{source} is not a GeoJSON FeatureCollection with at least one feature")
    geometries = [_geometry(feature, f"{source}, feature {n}") for n, feature in enumerate(features, 1)]
    table = record_table(source, list(map(_record, features)), "feature")
    positions = list(map(_point, geometries))
    if None not in positions:
        with refusing(lambda: f"{source} has a coordinate that is no number"):
            points = np.array(positions, float)
        return Layer(_with_points(table, points, _system(document, points, source, reading), reading))
    shape = geo_library("shapely.geometry", f"{source} has lines or polygons, so it").shape
    shapes: list[Any] = []
    with refusing(lambda: f"{table.place(len(shapes))} has a broken geometry"):
        for geometry in geometries:
            shapes.append(shape(geometry))
    vertices = geo_library("shapely", source).get_coordinates(shapes)
    return Layer(table, np.array(shapes, object), _system(document, vertices, source, reading))


def _system(document: dict[str, Any], points: Floats, source: str, reading: Reading) -> str | None:
    """The system that the document names, or else degrees. None leaves it to --crs."""
    match document.get("crs"):
        case {"properties": {"name": str(name)}} if name and not WGS_84.search(name):
            return name
        case {"type": "EPSG", "properties": {"code": int(code) | str(code)}} if str(code) != "4326":
            return f"EPSG:{code}"
        case {"properties": {"href": _}} if reading.options.get("crs"):
            return None
        case {"properties": {"href": _}}:
            reading.warnings.append(
                f"{source} links to its coordinate system, and links are not followed, so WGS 84 was "
                "assumed; --crs EPSG:4326 confirms that, and --crs with another code gives the system"
            )
    if reading.options.get("crs") and not fit_degrees(points):
        return None
    if (np.isfinite(points) & (np.abs(points) > 1000)).all(axis=1).any():
        raise InputError(
            f"{source} has coordinates that are not degrees, and names no projected system; "
            "give it, as in --crs EPSG:27700"
        )
    return "degrees"


def _with_points(table: Table, points: Floats, name: str | None, reading: Reading) -> Table:
    """Projected points are a plane, unless that would distort them or the other tables have a system."""
    source = table.source
    if name is None or name == "degrees":
        return with_coordinates(table, *converted(points, name, source, reading), reading)
    system = _known_system(name, source)
    if system is None and LIKELY_DEGREES.search(name) and fit_degrees(points):
        reading.warnings.append(f"{source}: {name} was taken as WGS 84, as only the geo extra can convert it")
        return with_coordinates(table, points, True, reading)
    joins_a_system = system is not None and (reading.geographic or reading.plane_system is not None)
    if NEVER_A_PLANE.search(name) or joins_a_system or (system is not None and system.is_geographic):
        return with_coordinates(table, *converted(points, name, source, reading), reading)
    table = with_coordinates(table, points, False, reading)
    chosen = {folded(reading.column_names.get(role, "")) for role in ("lon", "lat", "x", "y")}
    if not chosen.isdisjoint(map(folded, table.header)) or reading.options.get("crs"):
        return table
    reading.notes.append(f"{source}: coordinates in {name} were taken as x and y")
    if fit_degrees(points):
        reading.warn(
            (source, "degrees"),
            f"{source}: {name} is not known as a system in degrees, so it was read as a plane, but its "
            "coordinates all fit degrees; give --columns lon=x,lat=y if they are, or --columns x=x,y=y "
            "if not",
        )
    if system is None:
        return table
    reading.plane_system = system
    return replace(table, units=dict.fromkeys("xy", systems.length_unit(system)))


def _known_system(name: str, source: str) -> Any:
    """A pyproj.CRS, or None without pyproj. PROJ would match mere words to any system with a similar name."""
    systems.require_self_contained(name, source)
    if re.search(r"[:\[=]", name):
        with suppress(InputError):
            system = systems.reference_system(name, source)
            return system if system.is_geographic or system.is_projected else None
    return None


def _geometry(feature: Any, place: str) -> dict[str, Any]:
    match feature:
        case {"geometry": {"type": str()} as geometry} if geometry["type"] != "Point" or _point(geometry):
            return geometry
    raise InputError(f"{place} has no point coordinates")


def _point(geometry: dict[str, Any]) -> tuple[Any, Any] | None:
    match geometry:
        case {"type": "Point", "coordinates": [x, y, *_]} | {
            "type": "MultiPoint",
            "coordinates": [[x, y, *_]],
        }:
            return x, y
    return None


def _record(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
    # Exporters number the features in "id", so an id among the properties comes first.
    own = "id" in feature and not any(has_role(name, "id") and "id" in name.lower() for name in properties)
    return {"id": feature["id"], **properties} if own else properties

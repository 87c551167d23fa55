"""GeoJSON as a table: each feature's properties, and its geometry. Points need no library."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from hybrid.errors import InputError
from hybrid.readers.checks import fit_degrees
from hybrid.readers.names import folded, has_role
from hybrid.readers.options import Reading
from hybrid.readers.tables.layers import Layer
from hybrid.readers.tables.shapes import converted, geo_library, reference_system, with_coordinates
from hybrid.readers.tables.sheets import refusing
from hybrid.readers.tables.table import Table, record_table

# Common reference systems in degrees: WGS 84, ETRS89, and the datums of America, Japan, Italy and Australia.
DEGREES = re.compile(r"CRS:?(84|83|27)|\D(4[0-9]{3}|631[89]|666[78]|6697|670[56]|784[34])$")
WEB_MERCATOR = re.compile(r"\D(3857|900913|102100)$")


def geojson_layer(document: dict[str, Any], source: str, reading: Reading) -> Layer:
    features = document["features"]
    if not isinstance(features, list) or not features:
        raise InputError(f"{source} is not a GeoJSON FeatureCollection with at least one feature")
    match document.get("crs"):
        case {"properties": {"name": str(system)}} if system and not DEGREES.search(system):
            pass
        case _:
            system = "degrees"
    geometries = [_geometry(feature, f"{source}, feature {n}") for n, feature in enumerate(features, 1)]
    table = record_table(source, list(map(_record, features)), "feature")
    if None not in (points := list(map(_point, geometries))):
        with refusing(lambda: f"{source} has a coordinate that is no number"):
            return Layer(_with_points(table, np.array(points, float), system, reading))
    shape = geo_library("shapely.geometry", f"{source} has lines or polygons, so it").shape
    shapes: list[Any] = []
    with refusing(lambda: f"{table.place(len(shapes))} has a broken geometry"):
        for geometry in geometries:
            shapes.append(shape(geometry))
    return Layer(table, np.array(shapes, object), system)


def _with_points(table: Table, points: np.ndarray, system: str, reading: Reading) -> Table:
    """Projected points are a plane, unless that would distort them or the other tables have degrees."""
    source = table.source
    if system == "degrees":
        return with_coordinates(table, points, True, reading)
    if WEB_MERCATOR.search(system) or (reading.geographic and _is_projected(system, source)):
        return with_coordinates(table, *converted(points, system, source, reading), reading)
    table = with_coordinates(table, points, False, reading)
    chosen = {folded(reading.column_names.get(role, "")) for role in ("lon", "lat", "x", "y")}
    if chosen.isdisjoint(map(folded, table.header)) and not reading.options.get("crs"):
        reading.notes.append(f"{source}: coordinates in {system} were taken as x and y")
        if fit_degrees(points):
            reading.warn(
                (source, "degrees"),
                f"{source}: {system} is not a known system, so it was read as a plane, but its coordinates "
                "all fit degrees; give --columns lon=x,lat=y if they are, or --columns x=x,y=y if not",
            )
    return table


def _is_projected(system: str, source: str) -> bool:
    with suppress(InputError):
        return bool(reference_system(system, source).is_projected)
    return False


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

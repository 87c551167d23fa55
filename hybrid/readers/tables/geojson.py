"""GeoJSON points as a table: each feature's properties, and its coordinates."""

import json
import re
from typing import Any

import numpy as np

from hybrid.errors import InputError
from hybrid.readers.checks import MOST_CELLS, require_at_most
from hybrid.readers.names import folded, has_role
from hybrid.readers.options import Reading
from hybrid.readers.tables.table import Table, cell_text

# Common reference systems in degrees: WGS 84, ETRS89, and the datums of America, Japan, Italy and Australia.
DEGREES = re.compile(r"CRS:?(84|83|27)|\D(4[0-9]{3}|631[89]|666[78]|6697|670[56]|784[34])$")


def looks_like_json(text: str) -> bool:
    return re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text) is not None


def geojson_table(text: str, source: str, reading: Reading) -> Table:
    try:
        document = json.loads(text, parse_int=str)  # Long ids keep every digit.
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: broken or truncated JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(f"{source} is nested too deeply to be GeoJSON") from None
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list) or not features:
        raise InputError(f"{source} is not a GeoJSON FeatureCollection with at least one feature")
    match document.get("crs"):
        case {"properties": {"name": str(system)}} if system and not DEGREES.search(system):
            axes = ("x", "y")
        case _:
            axes = ("lon", "lat")
    records = [_record(feature, axes, f"{source}, feature {n}") for n, feature in enumerate(features, 1)]
    names = dict.fromkeys(name for record in records for name in record)
    # Coordinates come from the geometry, so properties that repeat them are dropped unless named.
    named = reading.column_names.values()
    header = [
        name for name in names if name in axes or name in named or not has_role(name, "lon", "lat", "x", "y")
    ]
    chosen = {folded(reading.column_names.get(role, "")) for role in ("lon", "lat", "x", "y")}
    if axes == ("x", "y") and chosen.isdisjoint(map(folded, header)):
        reading.notes.append(f"{source}: coordinates in {system} were taken as x and y")
        if all(map(_fits_degrees, records)):
            reading.warnings.append(
                f"{source}: {system} is not a known system, so it was read as a plane, but its coordinates "
                "all fit degrees; give --columns lon=x,lat=y if they are, or --columns x=x,y=y if not"
            )
    require_at_most(source, len(records) * len(header), MOST_CELLS, "cells")
    cells = np.array([[cell_text(record.get(name)) for name in header] for record in records], object)
    return Table(source, tuple(header), cells, np.arange(1, len(records) + 1), "feature")


def _fits_degrees(record: dict[str, Any]) -> bool:
    try:
        return -180 <= float(record["x"]) <= 360 and abs(float(record["y"])) <= 90
    except (TypeError, ValueError):
        return False


def _record(feature: Any, axes: tuple[str, str], place: str) -> dict[str, Any]:
    match feature:
        case {"geometry": {"type": "Point", "coordinates": [x, y, *_]}}:
            pass
        case {"geometry": {"type": "MultiPoint", "coordinates": [[x, y, *_]]}}:
            pass
        case {"geometry": {"type": str(kind)}} if kind != "Point":
            raise InputError(f"{place} is a {kind}, but only points can be read; export the centroids")
        case _:
            raise InputError(f"{place} has no point coordinates")
    properties = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
    # Exporters number the features in "id", so an id among the properties comes first.
    own = "id" in feature and not any(has_role(name, "id") and "id" in name.lower() for name in properties)
    return {**({"id": feature["id"]} if own else {}), **properties, axes[0]: x, axes[1]: y}

"""Coordinate systems, by way of pyproj."""

import json
import re
from importlib import import_module
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.readers.options import Reading
from hybrid.readers.tables.sheets import refusing

# PROJ strings, WKT and PROJJSON name files in these ways. An escape in JSON could hide any of them.
FILE_PARAMETER = re.compile(
    r'(init|grids|file|model)\s*=|PROJ4_GRIDS|PARAMETERFILE|GEOIDMODEL|"value"\s*:\s*"|\\u', re.I
)
PATH_SEPARATOR = re.compile(r"\\|(?<! )/|/(?! )")  # The slash in "WGS 84 / UTM zone 32N" is none.
UNITS = {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "ft"}


def geo_library(name: str, source: str) -> Any:
    """A module of the geo extra."""
    try:
        return import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise InputError(
            f"{source} needs {package}, which comes with the geo extra; "
            "in transferloc's source folder, run: pip install '.[geo]'"
        ) from None


def require_self_contained(definition: Any, source: str) -> None:
    """PROJ opens the paths and addresses that a system names. It seeks a bare name in its own data."""
    if isinstance(definition, dict):
        members = {name: value for name, value in definition.items() if name != "$schema"}
        definition = json.dumps(members, ensure_ascii=False)
    text = str(definition)
    if FILE_PARAMETER.search(text) and PATH_SEPARATOR.search(text):
        raise InputError(
            f"{source}: its coordinate system refers to another file or an address, which is not opened; "
            "save it in a system that has an EPSG code"
        )


def reference_system(given: Any, source: str) -> Any:
    """A pyproj.CRS, from a code, WKT or PROJJSON."""
    pyproj = geo_library("pyproj", f"the coordinate system of {source}")
    with refusing(lambda: f"{source}: its coordinate system is not known; give one as in --crs EPSG:27700"):
        return pyproj.CRS.from_user_input(given)


def length_unit(system: Any) -> str:
    """The unit of a projected pyproj.CRS, or "" for one that has no name here."""
    return UNITS.get(system.axis_info[0].unit_name, "")


def converted(points: Floats, system: Any, source: str, reading: Reading) -> tuple[Floats, bool]:
    """The points in degrees if their system is known, and whether it is.

    `system` is what the source says, or None. --crs stands in for one that is absent or cannot be used.
    Projected points stay a plane where the input that they join is one.
    """
    stated = reading.options.get("crs")
    if system is None and stated is None:
        return points, False
    if system is None or system is stated:
        system = stated
        reading.applied.add("crs")
    elif not hasattr(system, "to_wkt"):  # A pyproj.CRS comes from the user's own program.
        require_self_contained(system, source)
    if str(system).lower() in ("degrees", "4326", "epsg:4326", "ogc:crs84"):
        return points, True
    try:
        known = reference_system(system, source)
    except InputError:
        if stated is None or system is stated:
            raise
        return converted(points, None, source, reading)
    if known.is_engineering or known.name.lower().startswith("undefined"):
        return (points, False) if system is stated else converted(points, None, source, reading)
    if known.is_geocentric:
        raise InputError(f"{source}: {known.name} needs three coordinates; save it in a system that has two")
    if not known.is_geographic:
        if reading.geographic is False:
            return _transformed(points, known, reading.plane_system or known, source), False
        reading.system = known
        reading.notes.append(f"{source}: coordinates in {known.name} became latitude and longitude")
    return _transformed(points, known, reference_system("EPSG:4326", source), source), True


def _transformed(points: Floats, system: Any, target: Any, source: str) -> Floats:
    """(x, y) rows from one pyproj.CRS in another. Longitude is x."""
    if system is target:
        return points
    with refusing(lambda: f"{source}: {system.name} cannot be turned into {target.name}"):
        transformer = geo_library("pyproj", source).Transformer.from_crs(system, target, always_xy=True)
        return np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))

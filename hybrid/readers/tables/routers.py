"""JSON other than GeoJSON: the matrices of OSRM, Valhalla and Google, bare arrays, and lists of records."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.readers import checks
from hybrid.readers.options import Reading
from hybrid.readers.tables.sheets import refusing
from hybrid.readers.tables.table import Table, record_table


class Matrix(NamedTuple):
    """Times with NaN for no route, and the (longitude, latitude) of its rows and columns where known."""

    source: str
    times: Floats
    unit: str = ""
    origins: Floats | None = None
    destinations: Floats | None = None


def looks_like_json(text: str) -> bool:
    return re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text) is not None


def json_document(text: str, source: str) -> Any:
    checks.require_at_most(source, max(text.count(","), text.count("[")), checks.MOST_CELLS, "values")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: broken or truncated JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError(f"{source} is nested too deeply, or has a number that is too long") from None


def json_content(document: Any, source: str, reading: Reading) -> Matrix | Table:
    with refusing(lambda: f"{source} is not a whole matrix of times"):
        if (found := _router_matrix(document, source)) is not None:
            reading.notes.append(f"{source}: {found[0]}")
            return found[1]
    match document:
        case [dict(), *_] if all(isinstance(record, dict) for record in document):
            return record_table(source, document, "record")
        case {"error": fault} | {"error_message": fault} | {"code": _, "message": fault}:
            raise InputError(f"{source} holds a router's error, and no times: {str(fault)[:200]!r}")
    raise InputError(
        f"{source} is neither a GeoJSON FeatureCollection, a matrix from OSRM, Valhalla or Google, "
        "nor a list of rows or records"
    )


def _router_matrix(document: Any, source: str) -> tuple[str, Matrix] | None:
    """What was read, and the matrix."""
    match document:
        case {"durations": list(rows)}:
            return "OSRM's durations, in seconds", _located(source, rows, "s", document, "destinations")
        case {"distances": list(rows)}:
            return "OSRM's distances, in metres", _located(source, rows, "m", document, "destinations")
        case {"sources_to_targets": {"durations": list(rows)}}:
            return "Valhalla's times, in seconds", _located(source, rows, "s", document, "targets")
        case {"sources_to_targets": [list(), *_] as rows}:
            cells = [(e["from_index"], e["to_index"], e.get("time")) for row in rows for e in row]
            times = _placed(source, cells)
            return "Valhalla's times, in seconds", _located(source, times, "s", document, "targets")
        case {"rows": [{"elements": _}, *_] as rows}:
            times = np.array([list(map(_legacy_seconds, row["elements"])) for row in rows], float)
            return "Google's durations, in seconds", Matrix(source, times, "s")
        case [dict(), *_] if any("originIndex" in e or "destinationIndex" in e for e in document):
            # An index of 0 is left out of the response.
            cells = [(e.get("originIndex", 0), e.get("destinationIndex", 0), _seconds(e)) for e in document]
            return "Google's durations, in seconds", Matrix(source, _placed(source, cells), "s")
        case [list(), *_]:
            return "rows of times", Matrix(source, np.array(document, float))
    return None


def _seconds(element: dict[str, Any]) -> float | None:
    found = element.get("condition", "ROUTE_EXISTS") == "ROUTE_EXISTS" and "duration" in element
    return float(str(element["duration"]).removesuffix("s")) if found else None


def _legacy_seconds(element: dict[str, Any]) -> float | None:
    return (element.get("duration_in_traffic") or element.get("duration") or {}).get("value")


def _placed(source: str, cells: Iterable[tuple[int, int, float | None]]) -> Floats:
    rows, columns, times = np.array(cells, float).T
    if (ends := np.append(rows, columns)).min() < 0 or (ends % 1).any():
        raise InputError(f"{source}: an index is not a whole number of at least 0")
    checks.require_matrix_fits(source, *(shape := (int(rows.max()) + 1, int(columns.max()) + 1)))
    matrix = np.full(shape, np.nan)
    matrix[rows.astype(int), columns.astype(int)] = times
    return matrix


def _located(source: str, rows: Any, unit: str, document: dict[str, Any], targets: str) -> Matrix:
    times = np.array(rows, float)
    height, width = times.shape
    sides = _locations(document.get("sources"), height), _locations(document.get(targets), width)
    return Matrix(source, times, unit, *sides)


def _locations(places: Any, count: int) -> Floats | None:
    """They serve the map only, so a list that cannot be understood is passed over."""
    with suppress(TypeError, KeyError, ValueError, IndexError, AttributeError):
        places = places[0] if isinstance(places[0], list) else places
        points = np.array([place.get("location") or [place["lon"], place["lat"]] for place in places], float)
        return points if points.shape == (count, 2) and checks.fit_degrees(points) else None
    return None

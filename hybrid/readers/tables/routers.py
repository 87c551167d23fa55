"""JSON other than GeoJSON: routers' matrices, bare arrays, and lists of records.

Every router writes null, or leaves the value out, where there is no route. A request that failed says nothing
about the route, so an answer that holds an error is refused.
"""

import json
import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError, listed
from hybrid.readers import checks
from hybrid.readers.names import unit_of
from hybrid.readers.options import Reading
from hybrid.readers.tables.sheets import refusing
from hybrid.readers.tables.table import Table, record_table

Element = dict[str, Any]
"""What a router says about one pair of places."""
UNIT_WORDS = {"s": "seconds", "m": "metres", "km": "kilometres", "mi": "miles"}
# The values that Google's two APIs can give, with their units. The first that an answer has is read.
ROUTES_FIELDS = {"duration": "s", "staticDuration": "s", "distanceMeters": "m"}
DISTANCE_MATRIX_FIELDS = {"duration": "s", "distance": "m"}
# Google's client libraries write a condition as its number.
ROUTE_EXISTS = ("ROUTE_EXISTS", 1)
ROUTE_NOT_FOUND = ("ROUTE_NOT_FOUND", 2)


class Matrix(NamedTuple):
    """Times with NaN for no route, and the (longitude, latitude) of its rows and columns where known."""

    source: str
    times: Floats
    unit: str = ""
    origins: Floats | None = None
    destinations: Floats | None = None


class Answer(NamedTuple):
    """The rows of values that a router gave."""

    router: str
    rows: Any
    unit: str


def looks_like_json(text: str) -> bool:
    """JSON below a comment or a code fence counts too, so that its error names that line."""
    return re.match(r'((//|```).*\n)?\s*(\{\s*["}]|\[\s*[\[{\]])', text) is not None


def json_document(text: str, source: str) -> Any:
    checks.require_at_most(source, max(text.count(","), text.count("[")), checks.MOST_CELLS, "values")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: broken or truncated JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError(f"{source} is nested too deeply, or has a number that is too long") from None


def json_content(document: Any, source: str, reading: Reading) -> Matrix | Table:
    _require_success(document, source)
    with refusing(lambda: f"{source} is not a whole matrix of times"):
        answer = _answer(document, source)
        if answer is not None:
            return _matrix(answer, document, source, reading)
        if _is_list_of(document, list):
            reading.notes.append(f"{source}: rows of times")
            return Matrix(source, np.array(document, float))
    if _is_list_of(document, dict):
        return record_table(source, document, "record")
    if "message" in document:
        raise _router_error(source, "; ".join(dict.fromkeys([str(document["message"]), *_hints(document)])))
    raise InputError(
        f"{source} is neither a GeoJSON FeatureCollection, a list of rows or records, nor a matrix of times "
        "or distances from OSRM, Valhalla, Google, GraphHopper or OpenRouteService"
    )


def _hints(document: Any, key: str = "message") -> list[str]:
    """What GraphHopper's hints say under a key. Its error's own message may only be "Bad Request"."""
    hints = document.get("hints")
    if not _is_list_of(hints, dict):
        return []
    values = [hint[key] for hint in hints if hint.get(key)]
    return [str(item) for value in values for item in (value if isinstance(value, list) else [value])]


def _is_list_of(document: Any, kind: type) -> bool:
    return isinstance(document, list) and bool(document) and all(isinstance(item, kind) for item in document)


def _require_success(document: Any, source: str) -> None:
    match document:
        case list():
            # Google streams its elements, so an error can follow some that are sound.
            for item in document:
                if isinstance(item, dict) and item.keys() == {"error"}:
                    _require_success(item, source)
        case {"error": {"message": fault}} | {"error": fault} | {"error_message": fault} if fault:
            raise _router_error(source, fault)
        case {"code": str(code)} if code.lower() != "ok":
            raise _router_error(source, f"{code}: {document.get('message', 'no message')}")
        case {"status": str(status), "rows": _} if status != "OK":
            raise _router_error(source, status)
        case {"status": "waiting" | "processing" as status}:
            raise _router_error(source, f"the job is still {status}")


def _router_error(place: str, fault: Any) -> InputError:
    return InputError(f"{place} holds a router's error, {str(fault)[:200]!r}; request the times again")


def _answer(document: Any, source: str) -> Answer | None:
    """Times come before distances, where an answer has both."""
    match document:
        case {"solution": dict(solution)}:  # GraphHopper wraps the result of a batch job.
            return _answer(solution, source)
        case {"times": list(rows)}:
            return Answer("GraphHopper", rows, "s")
        case {"durations": list(rows)}:
            return Answer(_table_router(document), rows, "s")
        case {"distances": list(rows)}:
            return Answer(_table_router(document), rows, _distance_unit(document, source))
        case {"sources_to_targets": {"durations": list(rows)}}:
            return Answer("Valhalla", rows, "s")
        case {"sources_to_targets": [list(), *_] as rows}:
            cells = [(cell["from_index"], cell["to_index"], cell["time"]) for row in rows for cell in row]
            return Answer("Valhalla", _placed(source, cells), "s")
        case {"rows": [{"elements": _}, *_] as rows}:
            return _google_distance_matrix([row["elements"] for row in rows], source)
        case [dict(), *_] if any(map(_is_routes_element, document)):
            return _google_routes(list(map(_in_camel_case, document)), source)
    return None


def _table_router(document: dict[str, Any]) -> str:
    """Three routers use the same keys for their tables, and differ in what they add."""
    match document:
        case {"metadata": {"query": _}} | {"info": {"query": _}}:
            return "OpenRouteService"
        case {"info": _}:
            return "GraphHopper"
    return "OSRM"


def _distance_unit(document: dict[str, Any], source: str) -> str:
    """OpenRouteService repeats the unit that was requested. All other distances are in metres."""
    match document:
        case {"metadata": {"query": {"units": str(name)}}} | {"info": {"query": {"units": str(name)}}}:
            if unit_of(name) not in UNIT_WORDS:
                raise InputError(f"{source}: the unit {name[:40]!r} is not m, km or mi")
            return unit_of(name)
    return "m"


def _google_distance_matrix(rows: list[list[Element]], source: str) -> Answer:
    for origin, row in enumerate(rows):
        for destination, element in enumerate(row):
            if element.get("status", "OK") not in ("OK", "ZERO_RESULTS"):
                raise _router_error(_pair(source, origin, destination), element["status"])
    field = _first_field(DISTANCE_MATRIX_FIELDS, [element for row in rows for element in row], source)

    def value(element: Element) -> float | None:
        return (element.get("duration_in_traffic") or element.get(field) or {}).get("value")

    return Answer("Google", [list(map(value, row)) for row in rows], DISTANCE_MATRIX_FIELDS[field])


def _is_routes_element(element: Element) -> bool:
    in_snake_case = "origin_index" in element and "condition" in element
    return in_snake_case or "originIndex" in element or "destinationIndex" in element


def _in_camel_case(element: Element) -> Element:
    """Google's Python client writes origin_index where the service writes originIndex."""
    return {re.sub("_(.)", lambda found: found[1].upper(), name): value for name, value in element.items()}


def _google_routes(elements: list[Element], source: str) -> Answer:
    """The service leaves out any index, distance or status code that is 0."""
    pairs = [(element.get("originIndex", 0), element.get("destinationIndex", 0)) for element in elements]
    for pair, element in zip(pairs, elements, strict=True):
        status = element.get("status") or {}
        if status.get("code"):
            raise _router_error(_pair(source, *pair), status.get("message") or f"code {status['code']}")
    field = _first_field(ROUTES_FIELDS, elements, source)
    cells = [(*pair, _routes_value(element, field)) for pair, element in zip(pairs, elements, strict=True)]
    return Answer("Google", _placed(source, cells), ROUTES_FIELDS[field])


def _routes_value(element: Element, field: str) -> float | None:
    if element.get("condition") in ROUTE_NOT_FOUND:
        return None
    match element.get(field):
        case None if field == "distanceMeters" and element.get("condition") in ROUTE_EXISTS:
            return 0.0
        case None:
            return None
        case dict(duration):  # The client for Node.js writes a duration in two parts.
            return float(duration.get("seconds", 0)) + duration.get("nanos", 0) / 1e9
        case value:
            return float(str(value).removesuffix("s"))


def _first_field(fields: dict[str, str], elements: list[Element], source: str) -> str:
    for field in fields:
        if any(element.get(field) is not None for element in elements):
            return field
    raise InputError(f"{source} has no route with a {' or '.join(fields)}; request one of those fields")


def _pair(source: str, origin: float, destination: float) -> str:
    return f"{source}: the pair from {origin:g} to {destination:g}"


def _placed(source: str, cells: list[tuple[int, int, float | None]]) -> Floats:
    """The matrix of (row, column, time) cells. A pair may be repeated, but not with another time."""
    rows, columns, times = np.array(cells, float).T
    indices = np.append(rows, columns)
    if indices.min() < 0 or (indices % 1).any():
        raise InputError(f"{source}: an index is not a whole number of at least 0")
    shape = int(rows.max()) + 1, int(columns.max()) + 1
    checks.require_matrix_fits(source, *shape)
    positions = rows.astype(int), columns.astype(int)
    matrix = np.full(shape, np.nan)
    matrix[positions] = times
    differs = ~np.isclose(matrix[positions], times, rtol=0, atol=0, equal_nan=True)
    if differs.any():
        cell = differs.argmax()
        raise InputError(
            f"{_pair(source, rows[cell], columns[cell])} is repeated with another time; if several answers "
            "were joined, each counts its places from 0, so add each batch's offset to its indices"
        )
    return matrix


def _matrix(answer: Answer, document: Any, source: str, reading: Reading) -> Matrix:
    times = np.array(answer.rows, float)
    height, width = times.shape
    values = "durations" if answer.unit == "s" else "distances"
    reading.notes.append(f"{source}: {answer.router}'s {values}, in {UNIT_WORDS[answer.unit]}")
    if not isinstance(document, dict):
        return Matrix(source, times, answer.unit)
    if estimates := document.get("fallback_speed_cells"):
        reading.warnings.append(
            f"{source}: OSRM found no route for {len(estimates):,} of the pairs, and estimated them along "
            "straight lines; to make them unreachable, request the table without fallback_speed"
        )
    _warn_of_lost_points(document, source, reading)
    origins = _locations(document.get("sources"), height)
    destinations = _locations(document.get("destinations") or document.get("targets"), width)
    return Matrix(source, times, answer.unit, origins, destinations)


def _warn_of_lost_points(document: dict[str, Any], source: str, reading: Reading) -> None:
    """With fail_fast=false, GraphHopper writes null for a point that it cannot find, as for no route."""
    solution = document["solution"] if isinstance(document.get("solution"), dict) else document
    for key, side in (("invalid_from_points", "origins"), ("invalid_to_points", "destinations")):
        if lost := _hints(solution, key):
            reading.warnings.append(
                f"{source}: GraphHopper found no road near the {side} {listed(lost)}, which count as "
                "unreachable; if their coordinates are wrong, request the times again"
            )


def _locations(places: Any, count: int) -> Floats | None:
    """The locations serve the map only, so a list that cannot be understood is passed over."""
    with suppress(TypeError, KeyError, ValueError, IndexError, AttributeError):
        places = places[0] if isinstance(places[0], list) else places
        points = np.array([place.get("location") or [place["lon"], place["lat"]] for place in places], float)
        return points if points.shape == (count, 2) and checks.fit_degrees(points) else None
    return None

"""A plan as GeoJSON: points for demand nodes and sites, and lines for the legs between them."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.model.network import Id
from hybrid.model.result import Result
from hybrid.report.facts.records import fast_leg_records, first_leg_records, route_records, site_record
from hybrid.report.files.saved import FORMAT_VERSION, plain

Point = list[float]


def has_coordinates(result: Result) -> bool:
    network = result.network
    return network is not None and not (network.demand_coordinates is network.site_coordinates is None)


def feature_collection(result: Result) -> dict[str, Any]:
    """Only real coordinates are written: a GIS would take the map's made-up layout for real places."""
    network = result.network
    if network is None or not has_coordinates(result):
        raise InputError("GeoJSON needs coordinates, and this result has none; a demand file can give them")
    nodes = _points(network.demand_ids, network.demand_coordinates, network.geographic)
    sites = _points(network.site_ids, network.site_coordinates, network.geographic)
    features = list(_features(result, nodes, sites, network.geographic))
    return {"type": "FeatureCollection", "format_version": FORMAT_VERSION, "features": features}


def within_180(points: Floats) -> Floats:
    """(longitude, latitude) rows with longitudes from −180 to 180. The input may count them up to 360."""
    lon, lat = points.T
    return np.column_stack([np.where(np.abs(lon) > 180, ((lon + 180) % 360 - 180).round(12), lon), lat])


def _points(ids: Sequence[Id], coordinates: Floats | None, geographic: bool) -> dict[Id | None, Point]:
    if coordinates is None:
        return {}
    pairs = zip(ids, (within_180(coordinates) if geographic else coordinates).tolist(), strict=True)
    return {place: point for place, point in pairs if all(map(math.isfinite, point))}


def _features(
    result: Result, nodes: dict[Id | None, Point], sites: dict[Id | None, Point], geographic: bool
) -> Iterator[dict[str, Any]]:
    """In drawing order, so that sites lie on top. A place without coordinates has a null geometry."""
    open_sites = result.sites
    for starts, legs in ((nodes, first_leg_records(result)), (sites, fast_leg_records(result))):
        for leg in legs:
            if line := _line(starts.get(leg["id"]), sites.get(leg["to"]), geographic):
                yield _feature(line, leg)
    for record in route_records(result):
        node = record.pop("node")
        yield _feature(_point(nodes.get(node)), {"kind": "demand", "id": node} | record)
    for site in open_sites:
        properties = plain(site_record(site))
        yield _feature(_point(sites.get(site.id)), {"kind": properties.pop("role")} | properties)


def _feature(geometry: dict[str, Any] | None, properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _point(point: Point | None) -> dict[str, Any] | None:
    return None if point is None else {"type": "Point", "coordinates": point}


def _line(start: Point | None, end: Point | None, geographic: bool) -> dict[str, Any] | None:
    if start is None or end is None or start == end:
        return None
    if not geographic or abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    # RFC 7946 cuts a line at the 180th meridian; whole, it would be drawn the long way round the world.
    edge = math.copysign(180, start[0])
    span = 360 - abs(end[0] - start[0])
    latitude = start[1] + (end[1] - start[1]) * (abs(edge - start[0]) / span if span else 0)
    return {"type": "MultiLineString", "coordinates": [[start, [edge, latitude]], [[-edge, latitude], end]]}

"""A plan as GeoJSON: points for demand nodes and sites, and lines for the legs between them."""

import json
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError
from hybrid.model.route_table import NO_SITE
from hybrid.report.facts.chosen import Facts
from hybrid.report.facts.forest import NO_VERTEX, Forest
from hybrid.report.facts.records import (
    Columns,
    IdColumn,
    Record,
    fast_leg_records,
    first_leg_columns,
    route_columns,
    site_records,
)
from hybrid.report.files.cells import Cells, Piece, batches, json_rows
from hybrid.report.files.geometries import line_geometries, point_geometries
from hybrid.report.files.saved import FORMAT_VERSION, plain

MOST_PATH_POINTS = 1_000_000  # Past this, the first legs do not each repeat the roads that they share.


class _Places(NamedTuple):
    """The coordinates of the demand nodes and of the open sites, with NaN where there are none."""

    nodes: Floats
    sites: Floats
    geographic: bool


def has_coordinates(facts: Facts) -> bool:
    network = facts.network
    return network is not None and not (network.demand_coordinates is network.site_coordinates is None)


def feature_collection(facts: Facts) -> dict[str, Any]:
    return json.loads("".join(collection_texts(facts)))


def collection_texts(facts: Facts) -> Iterator[str]:
    """Yield the file piece by piece. The features are in drawing order, so that sites lie on top."""
    places = _places(facts)
    members: dict[str, Any] = {"type": "FeatureCollection", "format_version": FORMAT_VERSION}
    if facts.credits:
        members["credits"] = facts.credits
    yield json.dumps(members, ensure_ascii=False).removesuffix("}") + ', "features": ['
    parts = (_first_legs, _fast_legs, _demand, _sites)
    features = filter(None, chain.from_iterable(part(facts, places) for part in parts))
    yield next(features).removeprefix(",")
    yield from features
    yield "\n]}\n"


def _places(facts: Facts) -> _Places:
    """Only real coordinates are written: a GIS would take the map's made-up layout for real places."""
    network = facts.network
    if network is None or not has_coordinates(facts):
        raise InputError("GeoJSON needs coordinates, and this result has none; a demand file can give them")
    nodes = network.demand_coordinates
    if nodes is None:
        nodes = np.full((len(network.demand_ids), 2), np.nan)
    sites = np.full((len(facts.site_columns), 2), np.nan)
    if network.site_coordinates is not None:
        sites = network.site_coordinates[facts.site_columns]
    return _Places(nodes, sites, network.geographic)


def _first_legs(facts: Facts, places: _Places) -> Iterator[str]:
    routes = facts.routes
    drives = facts.drives
    if drives is None:
        stops = np.where(routes.travels, routes.first_stop, NO_SITE)
        drives = Forest(places.sites, np.full(len(places.sites), NO_VERTEX), stops)
    is_shared = drives.carried(np.ones(len(routes)))[~drives.is_root].sum() > MOST_PATH_POINTS
    is_last = drives.is_root | is_shared
    driving = np.flatnonzero(drives.start != NO_VERTEX)
    for batch in batches(len(driving)):
        own = routes.only(driving[batch])
        vertices, lengths = drives.paths(drives.start[driving[batch]], is_last)
        points = _with_first_points(places.nodes[own.node], drives.points[vertices], lengths)
        is_drawn, lines = line_geometries(points, lengths + 1, places.geographic)
        yield _features(lines, "first leg", first_leg_columns(facts, own.only(is_drawn)))
    if is_shared:
        yield from _shared_drives(facts, drives, places.geographic)


def _shared_drives(facts: Facts, drives: Forest, geographic: bool) -> Iterator[str]:
    """Yield each stretch of road once. It ends where more demand joins it."""
    count = len(drives.parent)
    feeders = np.bincount(drives.parent[~drives.is_root], minlength=count)
    entries = np.bincount(drives.start[drives.start != NO_VERTEX], minlength=count)
    is_last = drives.is_root | (feeders > 1) | (entries > 0)
    firsts = np.flatnonzero(is_last & ~drives.is_root)
    loads = drives.carried(facts.routes.weight)
    sites = drives.root
    for batch in batches(len(firsts)):
        own = firsts[batch]
        vertices, lengths = drives.paths(drives.parent[own], is_last)
        points = _with_first_points(drives.points[own], drives.points[vertices], lengths)
        is_drawn, lines = line_geometries(points, lengths + 1, geographic)
        own = own[is_drawn]
        yield _features(
            lines, "drive", {"to": IdColumn(facts.routes.site_ids, sites[own]), "load": loads[own]}
        )


def _with_first_points(firsts: Floats, points: Floats, lengths: Ints) -> Floats:
    """Return the points of some lines, with one more in front of each."""
    return np.insert(points, lengths.cumsum() - lengths, firsts, axis=0)


def _fast_legs(facts: Facts, places: _Places) -> Iterator[str]:
    legs = list(fast_leg_records(facts))
    order = {site: position for position, site in enumerate(facts.routes.site_ids)}
    ends = [order[leg[end]] for leg in legs for end in ("id", "to")]
    is_drawn, lines = line_geometries(places.sites[ends], np.full(len(legs), 2), places.geographic)
    yield from map(_feature, lines, (legs[leg] for leg in np.flatnonzero(is_drawn)))


def _demand(facts: Facts, places: _Places) -> Iterator[str]:
    for batch in batches(len(facts.routes)):
        routes = facts.routes.only(batch)
        columns = route_columns(facts, routes)
        points = point_geometries(places.nodes[routes.node], places.geographic)
        yield _features(points, "demand", {"id": columns.pop("node")} | columns)


def _sites(facts: Facts, places: _Places) -> Iterator[str]:
    points = point_geometries(places.sites, places.geographic)
    for point, record in zip(points, site_records(facts), strict=False):
        properties = plain(record)
        yield _feature(point, {"kind": properties.pop("role")} | properties)


def _features(geometries: Cells, kind: str, columns: Columns) -> str:
    """Like `_feature`, it puts a comma and a new line before each."""
    start = ',\n{"type": "Feature", "geometry": '
    before: list[Piece] = [start, geometries, f', "properties": {{"kind": "{kind}", ']
    return json_rows(columns, before, "}}", ascii_only=False)


def _feature(geometry: str, properties: Record) -> str:
    members = json.dumps(properties, allow_nan=False, ensure_ascii=False)
    return f',\n{{"type": "Feature", "geometry": {geometry}, "properties": {members}}}'

"""The data that the report's scripts draw its map from."""

import math
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.model.points import EARTH_RADIUS_KM
from hybrid.model.route_table import NO_SITE, ids_at
from hybrid.report.facts.capacities import extra_times
from hybrid.report.map.colours import COLOURS
from hybrid.report.map.positions import near_longitude
from hybrid.report.map.scene import Scene
from hybrid.report.page.layers import OnPage, base_layers, drives_layer, surface_layer
from hybrid.report.text.capacity_words import use
from hybrid.report.text.money_words import amount
from hybrid.report.text.phrases import capitalised
from hybrid.report.text.wording import Wording

MOST_SITES = 10_000
MOST_TOWNS = 20_000
MOST_ID_LETTERS = 1_000_000  # Of all nodes together.


def map_data(words: Wording, scene: Scene) -> dict[str, Any]:
    """Columns for map.js. The map's longer side is 1, its centre is the origin, and y points down."""
    facts = words.facts
    low, high = scene.bounds
    stretch = np.array([1.0, -scene.aspect])
    size = np.abs((high - low) * stretch)

    def on_page(points: Floats) -> Floats:
        return (points - (low + high) / 2) * stretch / size.max()

    shown = scene.drawn_nodes
    stops = _on_map(scene.first_stop)
    km_in_a_degree = math.radians(EARTH_RADIUS_KM) / scene.aspect
    return {
        "size": (size / size.max()).tolist(),
        "km": size.max() * km_in_a_degree if scene.geographic else None,
        "unit": facts.unit,
        "words": {"journey": capitalised(words.travel.one_in_full), "least": words.travel.least},
        "outside": None if facts.coverage is None else words.outside,
        "colours": COLOURS,
        "base": base_layers(scene, on_page),
        "surface": None if scene.surface is None else surface_layer(scene, scene.surface, stops, on_page),
        "drives": None if scene.drives is None else drives_layer(scene.drives, on_page),
        "nodes": _nodes(scene, shown, on_page),
        "sites": _sites(words, scene, on_page),
        "towns": _towns(scene, on_page),
        "fastLegs": _fast_legs(scene),
        "capacities": _capacities(scene, shown) if facts.scope.has_capacities else None,
    }


def _on_map(sites: Ints) -> Ints:
    return np.where(sites < MOST_SITES, sites, NO_SITE)


def _placed(points: Floats) -> dict[str, list[float]]:
    x, y = points.round(7).T.tolist()
    return {"x": x, "y": y}


def _nodes(scene: Scene, shown: Ints, on_page: OnPage) -> dict[str, Any]:
    routes = scene.facts.routes.only(shown)
    letters = MOST_ID_LETTERS // max(1, len(shown))
    return _placed(on_page(scene.nodes[shown])) | {
        "id": [str(node)[:letters] for node in ids_at(routes.node_ids, routes.node)],
        "weight": _shorts(routes.weight),
        "time": _shorts(routes.time),
        "direct": _shorts(routes.direct_time),
        "first": _shorts(np.where(routes.is_relayed, routes.first_leg, np.nan)),
        "uncovered": np.flatnonzero(scene.uncovered[shown]).tolist(),
        "stop": _on_map(routes.first_stop).tolist(),
        "start": None if scene.drives is None else scene.drives.forest.start[shown].tolist(),
        "diameter": scene.node_diameters(shown).round(1).tolist(),
    }


def _sites(words: Wording, scene: Scene, on_page: OnPage) -> dict[str, Any]:
    sites = scene.sites[:MOST_SITES]
    return _placed(on_page(scene.site_positions[:MOST_SITES])) | {
        "id": [words.site_name(site.id) for site in sites],
        "label": [words.site_label(site.id) for site in sites],
        "facilities": len(words.facts.facilities.ids),
        "existing": [site.existing for site in sites],
        "load": [site.load for site in sites],
        "cost": [amount(site.opening_cost) if site.opening_cost else None for site in sites],
        "nodes": [site.nodes for site in sites],
        "diameter": scene.site_diameter,
    }


def _towns(scene: Scene, on_page: OnPage) -> dict[str, Any]:
    """The named places within the map's frame, which a reader can search for."""
    network = scene.facts.network
    if network is None or network.named_places is None or scene.derived:
        return {"x": [], "y": [], "id": []}
    names, points = network.named_places
    if scene.geographic:
        points = near_longitude(points, scene.bounds)
    low, high = scene.bounds
    shown = np.flatnonzero(((low <= points) & (points <= high)).all(axis=1))[:MOST_TOWNS]
    return _placed(on_page(points[shown])) | {"id": [names[town] for town in shown]}


def _fast_legs(scene: Scene) -> list[dict[str, Any]]:
    legs = scene.fast_legs
    widths = scene.fast_widths.round(2).tolist()
    return [
        {"from": start, "to": end, "used": leg.is_used, "width": width}
        | {"weight": _short(leg.weight), "delay": _short(leg.delay), "time": _short(leg.time)}
        for (start, end), leg, width in zip(legs.ends.tolist(), legs.figures, widths, strict=True)
        if start < MOST_SITES
    ]


def _capacities(scene: Scene, shown: Ints) -> dict[str, Any]:
    """Further columns for the routes that are drawn, and for the sites."""
    routes = scene.facts.routes.only(shown)
    sites = scene.sites[:MOST_SITES]
    return {
        "end": _on_map(routes.facility).tolist(),
        "share": _shorts(routes.share),
        "load": _shorts(routes.load),
        "extra": _shorts(extra_times(routes)),
        "use": [use(site) for site in sites],
        "full": [site.full for site in sites],
    }


def _shorts(values: Floats) -> list[float | None]:
    return list(map(_short, values.tolist()))


def _short(value: float | None) -> float | None:
    """Only the digits that the tooltip shows, which keeps the page small."""
    if value is None or not math.isfinite(value):
        return None
    return round(value) if 1000 <= value < 1e13 else float(f"{value:.4g}")

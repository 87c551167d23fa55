"""The data that the report's scripts draw its map from."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.model.points import EARTH_RADIUS_KM
from hybrid.model.route import Route
from hybrid.report.facts.capacities import extra_time
from hybrid.report.map.base_map import BaseMap
from hybrid.report.map.land import COAST_ERROR, LAKES_ERROR
from hybrid.report.map.lines import Lines, as_text
from hybrid.report.map.scene import COLOURS, Scene
from hybrid.report.text.capacity_words import use
from hybrid.report.text.money_words import amount
from hybrid.report.text.phrases import capitalised
from hybrid.report.text.wording import Wording

FINE_STEP = 2e-5  # Roads and boundaries are rounded to this share of the map's longer side.
LEAST_ERRORS_ACROSS = 30  # The land is gone once the view is only this many times as wide as its error.


def map_data(words: Wording, scene: Scene) -> dict[str, Any]:
    """Columns for map.js. The map's longer side is 1, its centre is the origin, and y points down."""
    facts = words.facts
    low, high = scene.bounds
    stretch = np.array([1.0, -scene.aspect])
    size = np.abs((high - low) * stretch)

    def on_page(points: Floats) -> Floats:
        return (points - (low + high) / 2) * stretch / size.max()

    def placed(points: Floats) -> dict[str, list[float]]:
        x, y = on_page(points).round(7).T.tolist()
        return {"x": x, "y": y}

    shown = scene.drawn_nodes
    legs = scene.fast_legs
    routes = [facts.routes[node] for node in shown.tolist()]
    km_in_a_degree = math.radians(EARTH_RADIUS_KM) / scene.aspect
    return {
        "size": (size / size.max()).tolist(),
        "km": size.max() * km_in_a_degree if scene.geographic else None,
        "unit": facts.unit,
        "words": {"journey": capitalised(words.travel.one_in_full), "least": words.travel.least},
        "outside": None if facts.coverage is None else words.outside,
        "colours": COLOURS,
        "base": [] if scene.base is None else _base_layers(scene.base, on_page),
        "nodes": placed(scene.nodes[shown])
        | {
            "id": [str(route.node) for route in routes],
            "weight": [_short(route.weight) for route in routes],
            "time": [_short(route.time) for route in routes],
            "direct": [_short(route.direct_time) for route in routes],
            "first": [None if route.transfer_point is None else _short(route.first_leg) for route in routes],
            "uncovered": np.flatnonzero(scene.uncovered[shown]).tolist(),
            "stop": scene.first_stop[shown].tolist(),
            "diameter": scene.node_diameters(shown).round(1).tolist(),
        },
        "sites": placed(scene.site_positions)
        | {
            "id": [str(site.id) for site in scene.sites],
            "facilities": len(facts.facilities.ids),
            "existing": [site.existing for site in scene.sites],
            "load": [site.load for site in scene.sites],
            "cost": [amount(site.opening_cost) if site.opening_cost else None for site in scene.sites],
            "nodes": [site.nodes for site in scene.sites],
            "diameter": scene.site_diameter,
        },
        "fastLegs": [
            {"from": start, "to": end, "used": leg.is_used, "width": width}
            | {"weight": _short(leg.weight), "delay": _short(leg.delay), "time": _short(leg.time)}
            for (start, end), leg, width in zip(
                legs.ends.tolist(), legs.figures, scene.fast_widths.round(2).tolist(), strict=True
            )
        ],
        "capacities": _capacities(scene, routes) if facts.scope.has_capacities else None,
    }


def _capacities(scene: Scene, routes: list[Route]) -> dict[str, Any]:
    """Further columns for the routes that are drawn, and for the sites."""
    order = {site.id: position for position, site in enumerate(scene.sites)}
    return {
        "end": [-1 if route.facility is None else order[route.facility] for route in routes],
        "share": [_short(route.share) for route in routes],
        "load": [_short(route.load) for route in routes],
        "extra": [_short(extra_time(route)) for route in routes],
        "use": [use(site) for site in scene.sites],
        "full": [site.full for site in scene.sites],
    }


def _short(value: float | None) -> float | None:
    """Only the digits that the tooltip shows, which keeps the page small."""
    if value is None or not math.isfinite(value):
        return None
    return round(value) if 1000 <= value < 1e13 else float(f"{value:.4g}")


def _base_layers(base: BaseMap, on_page: Callable[[Floats], Floats]) -> list[dict[str, Any]]:
    """For base.js, from the bottom up. A layer's points are whole numbers of its `step`."""

    def layer(lines: Lines, step: float, stroke: str, fill: str = "", width: float = 1.0) -> dict[str, Any]:
        text = as_text(Lines(on_page(lines.points) / step, lines.first))
        return {
            "text": text,
            "step": step,
            "stroke": COLOURS[stroke],
            "fill": COLOURS.get(fill),
            "width": width,
        }

    def fading(error: float) -> dict[str, float]:
        return {"mostZoom": max(4.0, base.span / error / LEAST_ERRORS_ACROSS)}

    layers = []
    if (land := base.land) is not None:
        step = land.cell / base.span / 2
        coast = fading(max(land.cell, COAST_ERROR))
        layers = [
            layer(base.sea, step, "sea", "sea") | coast,
            layer(land.coast, step, "coast", "land", 0.7) | coast,
            layer(land.lakes, step, "coast", "sea", 0.7) | fading(max(land.cell, LAKES_ERROR)),
            layer(land.borders, step, "borders") | coast,
        ]
    roads = layer(base.roads, FINE_STEP, "roads", width=max(0.35, base.road_width * 4 / 3))
    return [*layers, roads, layer(base.boundaries, FINE_STEP, "boundaries")]

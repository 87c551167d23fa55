"""The HTML report: one file that needs no network. The template escapes every value."""

import base64
import hashlib
import math
from functools import partial
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from hybrid.core.arrays import Floats
from hybrid.model.points import EARTH_RADIUS_KM
from hybrid.model.result import Result
from hybrid.report import numbers, summary
from hybrid.report.comparison import compare
from hybrid.report.saved import FORMAT_VERSION
from hybrid.report.scene import COLOURS, Scene, scene_of


def page(result: Result) -> str:
    """A result that was loaded without its network gets a page without a map."""
    return render(result, None if result.network is None else scene_of(result))


def render(result: Result, scene: Scene | None) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    environment.filters.update(
        exact=numbers.exact,
        percent=numbers.percent,
        counted=numbers.counted,
        amount=partial(numbers.rounded, grouped=True),
        time=partial(summary.with_unit, result, grouped=True),
    )
    script = _asset("map.js")
    demand = sum(route.weight for route in result.routes)
    relayed = sum(route.weight for route in result.routes if route.transfer_point is not None)
    return environment.from_string(_asset("report.html")).render(
        result=result,
        name=result.network.name if result.network else "",
        words=summary,
        sites=result.sites if scene is None else scene.sites,
        demand=demand,
        relayed_share=relayed / demand,
        saved_share=summary.saved_share(result),
        comparison=compare(result),
        scene=scene,
        map_data=None if scene is None else _map_data(result, scene),
        colours=COLOURS,
        style=_asset("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        format_version=FORMAT_VERSION,
    )


def _asset(name: str) -> str:
    return (files("hybrid.report") / "assets" / name).read_text(encoding="utf-8")


def _map_data(result: Result, scene: Scene) -> dict[str, Any]:
    """Columns for map.js. The map's longer side is 1, its centre is the origin, and y points down."""
    low, high = scene.bounds
    stretch = np.array([1.0, -scene.aspect])
    size = np.abs((high - low) * stretch)

    def placed(points: Floats) -> dict[str, list[float]]:
        x, y = ((points - (low + high) / 2) * stretch / size.max()).round(7).T.tolist()
        return {"x": x, "y": y}

    shown = np.flatnonzero(np.isfinite(scene.nodes).all(axis=1))
    shown = shown[np.argsort(-scene.weights[shown], kind="stable")]
    routes = [result.routes[node] for node in shown.tolist()]
    km_in_a_degree = math.radians(EARTH_RADIUS_KM) / scene.aspect
    return {
        "size": (size / size.max()).tolist(),
        "km": size.max() * km_in_a_degree if scene.geographic else None,
        "unit": result.unit,
        "colours": COLOURS,
        "nodes": placed(scene.nodes[shown])
        | {
            "id": [str(route.node) for route in routes],
            "weight": [route.weight for route in routes],
            "time": [_short(route.time) for route in routes],
            "direct": [_short(route.direct_time) for route in routes],
            "stop": scene.first_stop[shown].tolist(),
            "diameter": scene.diameters(scene.weights[shown]).round(1).tolist(),
        },
        "sites": placed(scene.site_positions)
        | {
            "id": [str(site.id) for site in scene.sites],
            "facilities": len(result.facilities),
            "existing": [site.existing for site in scene.sites],
            "hollow": scene.hollow,
            "load": [site.load for site in scene.sites],
            "nodes": [site.nodes for site in scene.sites],
            "feeds": scene.feeds.tolist(),
            "width": scene.fast_widths.round(2).tolist(),
            "diameter": scene.site_diameter,
        },
    }


def _short(time: float) -> float | None:
    return float(f"{time:.7g}") if math.isfinite(time) else None

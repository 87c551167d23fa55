"""The HTML report: one file that needs no network. The template escapes every value."""

import base64
import hashlib
import math
from functools import partial
from importlib.resources import files
from typing import Any, NamedTuple

import jinja2
import numpy as np
from matplotlib.ticker import MaxNLocator

from hybrid.core.arrays import Floats
from hybrid.model.points import EARTH_RADIUS_KM
from hybrid.model.result import Result
from hybrid.report import numbers, summary
from hybrid.report.saved import FORMAT_VERSION
from hybrid.report.scene import COLOURS, Scene

CHART_WIDTH, CHART_HEIGHT = 520, 260
Row = tuple[str, str, str, str]  # A measure, its value with and without transfer points, and the saving.


class Comparison(NamedTuple):
    """Travel times with and without the transfer points, for the page's table and chart."""

    rows: list[Row]
    planned: str
    """The points of an SVG polyline: the share of demand that arrives within each time."""
    direct: str
    ticks: list[tuple[float, str]]
    width: int = CHART_WIDTH
    height: int = CHART_HEIGHT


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
        comparison=_compare(result),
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


def _compare(result: Result) -> Comparison:
    routes = [(route.weight, route.time, route.direct_time) for route in result.routes if route.weight > 0]
    weights, planned, direct = np.array(routes).T
    before, after = _measures(direct, weights), _measures(planned, weights)
    rows = [_row(result, name, after[name], before[name]) for name in after]
    longest = max(planned.max(), direct.max(initial=0.0, where=np.isfinite(direct))) or 1.0
    ticks = np.array(MaxNLocator(6).tick_values(0, longest))
    return Comparison(
        rows,
        _curve(planned / ticks[-1], weights),
        _curve(direct / ticks[-1], weights),
        [
            (round(CHART_WIDTH * tick / ticks[-1], 1), numbers.rounded(tick, grouped=True))
            for tick in ticks.tolist()
        ],
    )


def _measures(times: Floats, weights: Floats) -> dict[str, float]:
    half, most = np.quantile(times, [0.5, 0.9], weights=weights, method="inverted_cdf")
    mean = float(weights @ times / weights.sum())
    return {"Mean": mean, "Half arrive within": half, "90% arrive within": most, "Worst": times.max()}


def _row(result: Result, measure: str, planned: float, direct: float) -> Row:
    shown = summary.with_unit(result, planned, grouped=True)
    if math.isinf(direct):
        return measure, shown, "unreachable", ""
    saving = numbers.percent(1 - planned / direct if direct else 0.0)
    return measure, shown, summary.with_unit(result, direct, grouped=True), saving


def _curve(times: Floats, weights: Floats) -> str:
    """Times run from 0 to 1 across the chart. One step a pixel is enough for any number of nodes."""
    reached = np.isfinite(times)
    pixels = np.rint(times[reached] * CHART_WIDTH).astype(np.int64)
    arrived = np.bincount(pixels, weights[reached], CHART_WIDTH + 1).cumsum() / weights.sum()
    heights = CHART_HEIGHT * (1 - arrived)
    return " ".join([f"0,{CHART_HEIGHT}", *(f"{x},{y:.1f}" for x, y in enumerate(heights.tolist()))])

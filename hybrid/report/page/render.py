"""The HTML report: one file that needs no network. The template escapes every value."""

import base64
import hashlib
import math
from functools import partial
from importlib.resources import files
from typing import NamedTuple

import jinja2
import numpy as np
from matplotlib.ticker import MaxNLocator

from hybrid.core.arrays import Floats
from hybrid.model.result import Result
from hybrid.report.facts import capacities, coverage
from hybrid.report.facts.money import adds_costs
from hybrid.report.facts.onward import onward_legs, used_legs
from hybrid.report.files.saved import FORMAT_VERSION
from hybrid.report.map.land import CREDIT
from hybrid.report.map.scene import COLOURS, Scene
from hybrid.report.page.map_data import map_data
from hybrid.report.text import capacity_words, money_words, numbers, phrases
from hybrid.report.text.run import run_facts

CHART_WIDTH, CHART_HEIGHT = 520, 260
MOST_ROUTES = 200  # Rows of the tables of those who miss the standard, and of those who are diverted.
Row = tuple[str, str, str, str]  # A measure, its value with and without transfer points, and the saving.


class Comparison(NamedTuple):
    """Travel times with and without the transfer points, for the page's table and chart."""

    rows: list[Row]
    planned: str
    """The points of an SVG polyline: the share of demand that arrives within each time."""
    direct: str
    ticks: list[tuple[float, str]]
    standard: float | None
    """Where the time standard is along the chart, if it is on it."""
    width: int = CHART_WIDTH
    height: int = CHART_HEIGHT


def render(result: Result, scene: Scene | None) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    environment.filters.update(
        percent=numbers.percent,
        counted=numbers.counted,
        setting=lambda time: phrases.with_unit(numbers.in_full(time), result.unit),
        amount=numbers.rounded,
        money=money_words.amount,
        time=partial(_time, unit=result.unit),
    )
    script = _asset("base.js") + _asset("map.js")
    demand, uncovered = coverage.total_demand(result), coverage.uncovered(result)
    relayed = sum(route.weight for route in result.routes if route.transfer_point is not None)
    return environment.get_template("report.html").render(
        result=result,
        name=result.network.name if result.network else "",
        words=phrases,
        money=money_words,
        adds_costs=adds_costs,
        facts=run_facts(result),
        sites=result.sites if scene is None else scene.sites,
        demand=demand,
        uncovered=uncovered,
        most_routes=MOST_ROUTES,
        capacities=capacities,
        capacity_words=capacity_words,
        diverted=result.diverted,
        unreached=coverage.unreached(result),
        arrivals=coverage.arrival_times(result),
        onward=onward_legs(result.routes),
        used_legs=used_legs,
        relayed_share=relayed / demand,
        saved_share=phrases.saved_share(result),
        comparison=_compare(result),
        scene=scene,
        map_data=None if scene is None else map_data(result, scene),
        colours=COLOURS,
        land_credit=CREDIT,
        style=_asset("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        format_version=FORMAT_VERSION,
    )


def _time(time: float | None, unit: str) -> str:
    return "–" if time is None else "unreachable" if time == math.inf else phrases.with_unit(time, unit)


def _asset(name: str) -> str:
    return (files("hybrid.report.page") / "assets" / name).read_text(encoding="utf-8")


def _compare(result: Result) -> Comparison:
    routes = [(route.weight, route.time, route.direct_time) for route in result.routes if route.weight > 0]
    weights, planned, direct = np.array(routes).T
    before, after = _measures(direct, weights), _measures(planned, weights)
    rows = [_row(result, name, after[name], before[name]) for name in after]
    if result.within is not None:
        shares = phrases.coverage_figures(result)[0], numbers.share_covered(coverage.direct_share(result))
        rows.insert(0, (f"Arrive within {phrases.standard(result)}", *shares, ""))
    longest = max(times.max(initial=0.0, where=np.isfinite(times)) for times in (planned, direct)) or 1.0
    ticks = np.array(MaxNLocator(6).tick_values(0, longest))
    return Comparison(
        rows,
        _curve(planned / ticks[-1], weights),
        _curve(direct / ticks[-1], weights),
        [(round(CHART_WIDTH * tick / ticks[-1], 1), numbers.rounded(tick)) for tick in ticks.tolist()],
        None
        if result.within is None or result.within > ticks[-1]
        else CHART_WIDTH * result.within / ticks[-1],
    )


def _measures(times: Floats, weights: Floats) -> dict[str, float]:
    half, most = np.quantile(times, [0.5, 0.9], weights=weights, method="inverted_cdf")
    mean = float(weights @ times / weights.sum())
    return {"Mean": mean, "Half arrive within": half, "90% arrive within": most, "Worst": times.max()}


def _row(result: Result, measure: str, planned: float, direct: float) -> Row:
    shown = phrases.worst_time(result) if measure == "Worst" else phrases.with_unit(planned, result.unit)
    if math.isinf(direct):
        return measure, "unreachable" if math.isinf(planned) else shown, "unreachable", ""
    share = phrases.share_saved(planned, direct)
    saving = "slower" if share < 0 else numbers.percent(share)
    return measure, shown, phrases.with_unit(direct, result.unit), saving


def _curve(times: Floats, weights: Floats) -> str:
    """Times run from 0 to 1 across the chart. One step a pixel is enough for any number of nodes."""
    reached = np.isfinite(times)
    pixels = np.rint(times[reached] * CHART_WIDTH).astype(np.int64)
    arrived = np.bincount(pixels, weights[reached], CHART_WIDTH + 1).cumsum() / weights.sum()
    heights = CHART_HEIGHT * (1 - arrived)
    return " ".join([f"0,{CHART_HEIGHT}", *(f"{x},{y:.1f}" for x, y in enumerate(heights.tolist()))])

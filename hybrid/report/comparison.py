"""Travel times with and without the transfer points: a table, and curves for the page's chart."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from hybrid.core.arrays import Floats
from hybrid.model.result import Result
from hybrid.report.numbers import percent, rounded
from hybrid.report.summary import with_unit

CHART_WIDTH, CHART_HEIGHT = 520, 260


class Row(NamedTuple):
    measure: str
    planned: str
    direct: str
    saving: str


class Comparison(NamedTuple):
    rows: list[Row]
    planned: str
    """The points of an SVG polyline: the share of demand that arrives within each time."""
    direct: str
    ticks: list[tuple[float, str]]
    width: int = CHART_WIDTH
    height: int = CHART_HEIGHT


def compare(result: Result) -> Comparison:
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
        [(round(CHART_WIDTH * tick / ticks[-1], 1), rounded(tick, grouped=True)) for tick in ticks.tolist()],
    )


def _measures(times: Floats, weights: Floats) -> dict[str, float]:
    half, most = np.quantile(times, [0.5, 0.9], weights=weights, method="inverted_cdf")
    mean = float(weights @ times / weights.sum())
    return {"Mean": mean, "Half arrive within": half, "90% arrive within": most, "Worst": times.max()}


def _row(result: Result, measure: str, planned: float, direct: float) -> Row:
    shown = with_unit(result, planned, grouped=True)
    if math.isinf(direct):
        return Row(measure, shown, "unreachable", "")
    saving = percent(1 - planned / direct if direct else 0.0)
    return Row(measure, shown, with_unit(result, direct, grouped=True), saving)


def _curve(times: Floats, weights: Floats) -> str:
    """Times run from 0 to 1 across the chart. One step a pixel is enough for any number of nodes."""
    reached = np.isfinite(times)
    pixels = np.rint(times[reached] * CHART_WIDTH).astype(np.int64)
    arrived = np.bincount(pixels, weights[reached], CHART_WIDTH + 1).cumsum() / weights.sum()
    heights = CHART_HEIGHT * (1 - arrived)
    return " ".join([f"0,{CHART_HEIGHT}", *(f"{x},{y:.1f}" for x, y in enumerate(heights.tolist()))])

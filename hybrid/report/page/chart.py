"""The page's chart and table of journeys, with and without the transfer points."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from hybrid.report.facts.journeys import Spread, share_saved
from hybrid.report.text.numbers import percent, rounded, share_covered
from hybrid.report.text.wording import Wording

WIDTH = 520
HEIGHT = 260


class ComparedRow(NamedTuple):
    """One figure of the journeys, with the transfer points and without."""

    name: str
    planned: str
    direct: str
    saving: str


class Tick(NamedTuple):
    x: float
    label: str


class Chart(NamedTuple):
    """The share of the demand that arrives within each time. Each curve is the points of an SVG polyline."""

    planned: str
    direct: str
    ticks: list[Tick]
    standard: float | None
    """Where the time standard is along the chart, if it is on it."""
    width: int = WIDTH
    height: int = HEIGHT


def compared_rows(words: Wording) -> list[ComparedRow]:
    facts = words.facts
    planned, direct = facts.spreads
    rows = []
    if facts.coverage is not None:
        name = f"Arrive within {words.standard}"
        rows.append(ComparedRow(name, words.share.value, share_covered(facts.direct_share), ""))
    rows.append(_row(words, "Mean", planned.mean, direct.mean))
    rows.append(_row(words, "Half arrive within", planned.median, direct.median))
    rows.append(_row(words, "90% arrive within", planned.ninetieth_percentile, direct.ninetieth_percentile))
    worst = _row(words, "Worst", planned.worst, direct.worst)
    if not facts.journeys.unreached:
        worst = worst._replace(planned=words.worst)  # It has the objective's digits, if it is that.
    return [*rows, worst]


def _row(words: Wording, name: str, planned: float, direct: float) -> ComparedRow:
    shown = "unreachable" if math.isinf(planned) else words.travel.figure(planned)
    if math.isinf(direct):
        return ComparedRow(name, shown, "unreachable", "")
    share = share_saved(planned, direct)
    saving = "longer" if share < 0 else percent(share)
    return ComparedRow(name, shown, words.travel.figure(direct), saving)


def chart_of(words: Wording) -> Chart:
    facts = words.facts
    longest = max(spread.times.max(initial=0.0, where=np.isfinite(spread.times)) for spread in facts.spreads)
    times = np.array(MaxNLocator(6).tick_values(0, longest or 1.0)).tolist()
    end = times[-1]
    standard = None
    if facts.coverage is not None and facts.coverage.within <= end:
        standard = WIDTH * facts.coverage.within / end
    return Chart(
        planned=_curve(facts.spreads.planned, end),
        direct=_curve(facts.spreads.direct, end),
        ticks=[Tick(round(WIDTH * time / end, 1), rounded(time)) for time in times],
        standard=standard,
    )


def _curve(spread: Spread, end: float) -> str:
    """Times run from 0 to `end` across the chart. One step a pixel is enough for any number of nodes."""
    reached = np.isfinite(spread.times)
    pixels = np.rint(spread.times[reached] / end * WIDTH).astype(np.int64)
    arrived = np.bincount(pixels, spread.weights[reached], WIDTH + 1).cumsum() / spread.weights.sum()
    heights = HEIGHT * (1 - arrived)
    return " ".join([f"0,{HEIGHT}", *(f"{x},{y:.1f}" for x, y in enumerate(heights.tolist()))])

"""The classes of travel time that a surface is coloured by, and the demand in each."""

import math
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.tolerances import met_up_to
from hybrid.model.route_table import RouteTable

MOST_TIMELY = 6
MOST_TIMELY_BESIDE_LATE = 4
USUAL_SHARE = 0.95  # The bands are spread over so many of the nodes, as a few outliers would flatten them.
ROUND_STEPS = (1, 1.5, 2, 2.5, 5, 10)


class Arrival(Enum):
    IN_TIME = "in time"
    """Within the standard, if there is one."""
    LATE = "late"
    NEVER = "never"


class Band(NamedTuple):
    """The journeys over `low` and up to `high`. The first band also has those of no length."""

    low: float
    high: float
    """It is infinite for the last band of those who arrive."""
    arrival: Arrival
    share: float
    """Of all the demand."""


def bands_of(routes: RouteTable, within: float | None) -> list[Band]:
    """Return the bands from the shortest journeys up. The last is of the demand without a route."""
    has_demand = routes.weight > 0
    times = routes.time[has_demand]
    weights = routes.weight[has_demand]
    longest = float(times.max(initial=0.0, where=np.isfinite(times)))
    if within is not None and longest > met_up_to(within):
        bands = _between([0.0, *_round_limits(within, MOST_TIMELY_BESIDE_LATE), within], Arrival.IN_TIME)
        very_late = [2 * within] if longest > met_up_to(2 * within) > 0 else []
        bands += _between([within, *very_late, math.inf], Arrival.LATE)
    else:
        usual = float(np.quantile(times[np.isfinite(times)], USUAL_SHARE)) if longest else 0.0
        bands = _between([0.0, *_round_limits(usual or longest, MOST_TIMELY), math.inf], Arrival.IN_TIME)
    bands.append(Band(math.inf, math.inf, Arrival.NEVER, 0.0))
    shares = np.bincount(band_positions(bands, times), weights, len(bands)) / weights.sum()
    return [band._replace(share=share) for band, share in zip(bands, shares.tolist(), strict=True)]


def band_positions(bands: list[Band], times: Floats) -> Ints:
    limits = [met_up_to(band.high) for band in bands[:-2]]
    return np.searchsorted(limits, times) + np.isinf(times)


def _between(limits: list[float], arrival: Arrival) -> list[Band]:
    return [Band(low, high, arrival, 0.0) for low, high in pairwise(limits)]


def _round_limits(top: float, most_bands: int) -> list[float]:
    """Return the multiples of a round step that divide the times below `top` into a few bands."""
    if not (least := top / most_bands):
        return []
    power = 10.0 ** math.floor(math.log10(least))
    step = next(factor * power for factor in ROUND_STEPS if met_up_to(factor * power) >= least)
    limits = (float(f"{step * count:.6g}") for count in range(1, most_bands))
    return [limit for limit in limits if met_up_to(limit) < top]

"""The steps of a recorded proof, each as a line of JSON. docs/certificates.md says what they mean."""

import json
import math
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.levels import ByLevel, Level

LEVEL_NAMES = ByLevel("facilities", "transfer_points")


def prices_step(
    prices: Floats, allowance: float = 0.0, fee: float = 0.0, multipliers: Floats | None = None
) -> str:
    """Set the nodes' prices, where NaN keeps the one from further up, and the multipliers of any rows.

    The prices are rounded, which lowers the bound by `allowance` at most.
    """
    multiplier = _spending_multiplier(multipliers)
    return _line("prices", fee=float(fee), rate=multiplier, prices=_shortened(prices, allowance))


def bids_step(sites: Ints, bids: Floats, allowance: float) -> str:
    """Set some facilities' bids, where NaN is the highest that is allowed.

    The bids are rounded, which raises the profit by `allowance` at most.
    """
    return _line("bids", sites=sites.tolist(), bids=_shortened(bids, allowance))


def bound_step(level: Level, closed: Ints | None = None, opened: Ints | None = None) -> str:
    """Take the bound at the present prices, and fix the sites that it rules on."""
    to_close = [] if closed is None else closed.tolist()
    to_open = [] if opened is None else opened.tolist()
    return _line("bound", level=LEVEL_NAMES[level], close=to_close, open=to_open)


def branch_step(level: Level, sites: Ints) -> str:
    """Branch on whether any of these sites is open."""
    return _line("branch", level=LEVEL_NAMES[level], sites=sites.tolist())


def count_step(level: Level, most: int) -> str:
    """Branch on whether more than so many of the level's sites are open, with those that exist."""
    return _line("count", level=LEVEL_NAMES[level], most=int(most))


def leaf_step() -> str:
    return _line("leaf")


def _spending_multiplier(multipliers: Floats | None) -> float:
    """The format has one multiplier, as `OpeningCosts.only_spending` admits one row at most."""
    if multipliers is None:
        return 0.0
    if not len(multipliers):
        return 1.0  # Without a row, the costs are charged in full.
    return float(multipliers.item())


def _shortened(values: Floats, allowance: float) -> list[float]:
    """Round values down to as few decimal places as lose no more than `allowance` in all."""
    count = np.count_nonzero(values > 0)
    values = np.maximum(values, 0.0)
    if count and 1e-12 * np.nanmax(values) < allowance / count < math.inf:
        places = math.ceil(-math.log10(allowance / count))
        rounded_down = np.floor(values * 10.0**places) / 10.0**places
        values = np.round(rounded_down, places)  # The division may have left a long tail of digits.
    return list(values.tolist())


def _line(step: str, **values: Any) -> str:
    text = json.dumps({"step": step} | values, separators=(",", ":"))
    return text.replace("NaN", "null") + "\n"

"""The legend of a surface, which the picture and the page share."""

import math
from typing import NamedTuple

from hybrid.report.facts.bands import Arrival, Band
from hybrid.report.text.numbers import in_full, percent
from hybrid.report.text.wording import Wording


class BandKey(NamedTuple):
    """One entry of the legend."""

    band: int
    name: str
    share: str


def band_title(words: Wording) -> str:
    """Return what the colours and the percentages beside them mean."""
    unit = f" ({words.travel.unit})" if words.travel.unit else ""
    return f"{words.travel.one_in_full.capitalize()}{unit}, and the share of the demand"


def band_keys(words: Wording) -> list[BandKey]:
    """Return an entry for each band that has demand."""
    bands = enumerate(words.facts.bands)
    return [BandKey(position, _name(band), percent(band.share)) for position, band in bands if band.share]


def surface_note(words: Wording, has_catchments: bool) -> str:
    note = f"Each spot has the colour of the longest {words.travel.one} from it."
    return f"{note} White lines part the sites' catchments." if has_catchments else note


def _name(band: Band) -> str:
    if band.arrival is Arrival.NEVER:
        return "No route"
    late = ", late" if band.arrival is Arrival.LATE else ""
    if band.low == 0 and not late:
        high = band.high if band.high < math.inf else 0.0  # It is the only band if all journeys are 0.
        return f"Up to {in_full(high)}"
    if band.high == math.inf:
        return f"Over {in_full(band.low)}{late}"
    return f"{in_full(band.low)}–{in_full(band.high)}{late}"

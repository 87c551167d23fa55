"""The colours that the picture and the page share."""

import numpy as np

from hybrid.report.facts.bands import Arrival, Band

# Blue and orange stay apart for colour-blind readers, and shapes and dashes repeat what they say.
COLOURS = {
    "direct": "#3d85c6",
    "relayed": "#f09a3e",
    "facility": "#14304f",
    "transfer": "#b83218",
    "uncovered": "#6a1570",
    "diverted": "#00695c",
    "full": "#ffd21f",
    "idle": "#aab2bc",
    "ink": "#1c2733",
    "muted": "#5f6b7a",
    "rule": "#e3e7ec",
    "paper": "#fbfcfd",
    "sea": "#e1ecf4",
    "land": "#fbfaf6",
    "coast": "#a9bfce",
    "borders": "#b5aea6",
    "roads": "#b9bdc3",
    "boundaries": "#4f8a5e",
    "drive": "#26384d",
    "chosen": "#f2500f",
    "catchments": "#ffffff",
}
# A surface is pale where journeys are short, so that the sites stand out, and darkens as they grow.
TIMELY = ("#f8e885", "#c8e694", "#8fd3ab", "#52b9c0", "#2f8cbe", "#28569f")
# With a standard, all that is in time is paler than all that is late, for readers who see few colours.
TIMELY_BESIDE_LATE = ("#f8e885", "#cfe99b", "#a0dab0", "#74c7c4")
LATE = ("#c4579f", "#7d1d74")
UNREACHED = "#2e2a2a"
FAINT_ROADS = 0.22  # The opacity of the roads over a surface, on which they have the colour of the drives.


def band_colours(bands: list[Band]) -> list[str]:
    timely = sum(band.arrival is Arrival.IN_TIME for band in bands)
    late = sum(band.arrival is Arrival.LATE for band in bands)
    ramp = TIMELY_BESIDE_LATE if late else TIMELY
    shades = np.linspace(0, len(ramp) - 1, timely).round().astype(int)
    return [*(ramp[shade] for shade in shades), *LATE[:late], UNREACHED]

"""Whether a result's "times" are times at all. The model calls them so, whatever the input holds."""

from enum import Enum

DISTANCE_UNITS = ("km", "m", "mi", "ft")
TIME_UNITS = ("h", "min", "s")


class Measure(Enum):
    """What a journey is measured in. A table that names no unit may hold times, distances or prices."""

    TIME = "time"
    DISTANCE = "distance"
    UNKNOWN = "unknown"


def measure_of(unit: str, straight_lines: bool) -> Measure:
    """The unit decides. Without one, only straight lines between points are known to be distances."""
    if unit in TIME_UNITS:
        return Measure.TIME
    if unit in DISTANCE_UNITS or straight_lines:
        return Measure.DISTANCE
    return Measure.UNKNOWN

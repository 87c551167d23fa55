"""Speeds as OpenStreetMap writes them, and the speed that each class of road has without one."""

import re
from functools import lru_cache

from hybrid.readers.options import KILOMETRES_IN

FERRY = "ferry"
CLASS_SPEEDS = {
    "motorway": 100.0,
    "motorway_link": 60.0,
    "trunk": 80.0,
    "trunk_link": 50.0,
    "primary": 60.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 40.0,
    "tertiary": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 30.0,
    "road": 30.0,
    "residential": 25.0,
    "service": 15.0,
    "track": 15.0,
    "living_street": 10.0,
    FERRY: 15.0,
}
"""In km/h."""
MPH = KILOMETRES_IN["mi"]
UNITS = {"km/h": 1.0, "kmh": 1.0, "kph": 1.0, "kmph": 1.0, "mph": MPH, "knots": 1.852}
STATED = re.compile(rf"(\d+(?:[.,]\d+)?)\s*({'|'.join(UNITS)})?")
NUMBERED_ZONE = re.compile(r"([a-z]{2})(?:-\w+)?:(?:zone:?)?(\d+)")
ZONE = re.compile(r"(?:([a-z]{2})(?:-\w+)?:)?([a-z_]+)")
IN_MILES = ("gb", "uk", "us")
ZONE_SPEEDS = {
    "walk": 6.0,
    "living_street": 10.0,
    "bicycle_road": 30.0,
    "urban": 50.0,
    "rural": 80.0,
    "nsl_restricted": 30 * MPH,
    "nsl_single": 60 * MPH,
    "nsl_dual": 70 * MPH,
}
NATIONAL_SPEEDS = {
    **{(country, "urban"): 60.0 for country in ("by", "ru")},
    **{(country, "rural"): 90.0 for country in ("by", "cz", "es", "it", "pl", "pt", "ro", "ru", "ua")},
    **{(country, "rural"): 100.0 for country in ("at", "de")},
}
NO_FIGURE = re.compile(r"none|signals|variable|[a-z]{2}:(motorway|trunk)")
FASTEST = 250  # In km/h. A higher limit is a slip of the keyboard.


@lru_cache(maxsize=1000)
def speed_limit(text: str) -> float | None:
    """A `maxspeed` in km/h, or None if it gives no speed. Of several, the lowest counts."""
    speeds = (_one_limit(part.strip()) for part in re.split("[;|]", text.lower()))
    return min((speed for speed in speeds if speed and speed <= FASTEST), default=None)


def is_junk(text: str) -> bool:
    """Whether a `maxspeed` is neither a speed nor a known way to give none."""
    return speed_limit(text) is None and not NO_FIGURE.fullmatch(text.strip().lower())


def _one_limit(text: str) -> float | None:
    if stated := STATED.fullmatch(text):
        return float(stated[1].replace(",", ".")) * UNITS[stated[2] or "km/h"]
    if zone := NUMBERED_ZONE.fullmatch(text):
        return float(zone[2]) * (MPH if zone[1] in IN_MILES else 1.0)
    if zone := ZONE.fullmatch(text):
        return NATIONAL_SPEEDS.get((zone[1], zone[2]), ZONE_SPEEDS.get(zone[2]))
    return None

"""What the tags of an OpenStreetMap way mean to a car: where it may go, and how long a ferry takes."""

import re

from hybrid.readers.roles.speed_limits import FERRY
from hybrid.readers.tables.notations import minutes
from hybrid.readers.tables.osm_file import Tags

DIRECTIONS = ("forward", "backward")
VEHICLES = ("motorcar", "motor_vehicle", "vehicle")  # The more specific key overrules the later ones.
CLOSED = {
    *("no", "private", "permit", "restricted", "military", "emergency"),
    *("agricultural", "forestry", "psv", "bus", "taxi"),
}
ONE_WAY_JUNCTIONS = ("roundabout", "circular")
ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "reversible", "alternating"), (True, True)),
}
CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}(?:\.\d+)?)(?::(\d\d))?")


def road_class(tags: Tags) -> str:
    return FERRY if tags.get("route") == "ferry" else tags.get("highway", "")


def allowed_directions(tags: Tags) -> tuple[bool, bool]:
    """Whether the access tags let a car go along the way as it is drawn, and against that."""
    if tags.get("ferry") == "footway" and tags.keys().isdisjoint(VEHICLES):
        return False, False
    return _is_allowed(tags, "forward"), _is_allowed(tags, "backward")


def _is_allowed(tags: Tags, direction: str) -> bool:
    for key in (*VEHICLES, "access"):
        value = tags.get(f"{key}:{direction}") or tags.get(key)
        if value and value != "unknown":
            return not CLOSED.issuperset(map(str.strip, value.lower().split(";")))
    return True


def traffic_directions(tags: Tags) -> tuple[bool, bool]:
    """The same by the one-way rules. Roundabouts and motorways are one-way unless tagged otherwise."""
    for key in (*(f"oneway:{vehicle}" for vehicle in VEHICLES), "oneway"):
        if key in tags and (stated := ONE_WAY.get(tags[key].strip().lower())):
            return stated
    is_implied = tags.get("junction") in ONE_WAY_JUNCTIONS or tags.get("highway") == "motorway"
    return True, not is_implied


def crossing_minutes(tags: Tags) -> float | None:
    """A ferry's `duration`, which is written mm, hh:mm, hh:mm:ss or as in PT1H30M."""
    text = tags.get("duration", "").strip()
    if clock := CLOCK.fullmatch(text):
        hours, whole, seconds = (float(part or 0) for part in clock.groups())
        return 60 * hours + whole + seconds / 60 or None
    return minutes(text) or None

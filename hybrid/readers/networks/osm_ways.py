"""The ways of an OpenStreetMap file that a car can use, each with its speeds."""

from array import array
from collections import Counter
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.errors import InputError, listed
from hybrid.readers.options import Reading
from hybrid.readers.roles import driving
from hybrid.readers.roles.speed_limits import CLASS_SPEEDS, FERRY, is_junk, speed_limit
from hybrid.readers.roles.speeds import class_speeds
from hybrid.readers.tables.osm_file import Extract, Tags


class Ways(NamedTuple):
    nodes: Ints
    """The ids of all ways' nodes, one way after another."""
    way_of_node: Ints
    speeds: Floats
    """For each way, its km/h as it is drawn and against that. A closed direction has 0."""
    minutes: Floats
    """A ferry's stated duration, or NaN."""
    is_ferry: Flags
    is_tunnel: Flags


class _Rules:
    """Gives each way its speeds, and counts what was assumed."""

    def __init__(self, source: str, reading: Reading) -> None:
        self.source = source
        self.reading = reading
        self.common_speed = reading.options.get("speed")
        if self.common_speed and reading.options.get("road_speeds") is not None:
            raise InputError(
                "--speed gives all roads one speed, so --road-speeds cannot apply; leave one out"
            )
        self.given = class_speeds(reading)
        self.by_class = CLASS_SPEEDS | self.given
        self.classes: set[str] = set()
        self.assumed: set[str] = set()  # The classes whose speed some way took.
        self.counts: Counter[str] = Counter()
        self.junk: Counter[str] = Counter()

    def wanted_tags(self) -> list[tuple[str, str]]:
        return [("route" if name == FERRY else "highway", name) for name in self.by_class]

    def without_ignored(self, tags: Tags) -> Tags:
        """--ignore maxspeed leaves out maxspeed:forward too."""
        if not (ignored := self.reading.ignored):
            return tags
        found = {key: names for key in tags if (names := {key, key.partition(":")[0]}.intersection(ignored))}
        self.reading.found_names.update(*found.values())
        return {key: value for key, value in tags.items() if key not in found}

    def speeds(self, tags: Tags) -> tuple[float, float]:
        road_class = driving.road_class(tags)
        self.classes.add(road_class)
        if tags.get("area") == "yes" or not self.by_class.get(road_class):
            return 0.0, 0.0
        allowed = driving.allowed_directions(tags)
        is_open = [may and runs for may, runs in zip(allowed, driving.traffic_directions(tags), strict=True)]
        if not any(is_open):
            self.counts["closed"] += 1
            return 0.0, 0.0
        if self.reading.options.get("directed") is False:
            is_open = [True, True]
        self.counts["one-way"] += not all(is_open)
        limits = [self._limit(tags, way) if is_open[n] else 0.0 for n, way in enumerate(driving.DIRECTIONS)]
        self.counts["limited"] += any(limits)
        if None in limits and not (road_class == FERRY and driving.crossing_minutes(tags)):
            self.assumed.add(road_class)
        usual = self.common_speed or self.by_class[road_class]
        forward, backward = (usual if limit is None else limit for limit in limits)
        return forward, backward

    def _limit(self, tags: Tags, direction: str) -> float | None:
        if self.common_speed:
            return None
        for key in (f"maxspeed:{direction}", "maxspeed"):
            if key in tags and (limit := speed_limit(tags[key])):
                return limit
            if key in tags and is_junk(tags[key]):
                self.junk[tags[key][:20]] += 1
        return None

    def tell(self, ways: Ways) -> None:
        """Says what was assumed."""
        notes = [
            f"read as roads for driving: {len(ways.speeds):,} ways, {self.counts['one-way']:,} of them "
            f"one-way; left out {self.counts['closed']:,} that are private or closed to cars; turn "
            "restrictions, barriers and traffic are not counted",
            self._speed_note(),
        ]
        if self.junk:
            notes.append(f"a maxspeed of {listed(self.junk, 4)} is no speed, and was not used")
        if ferries := np.count_nonzero(ways.is_ferry):
            timed = np.count_nonzero(np.isfinite(ways.minutes))
            notes.append(f"{timed:,} of {ferries:,} ferries take their stated duration; no wait is counted")
        self.reading.notes += [f"{self.source}: {note}" for note in notes]
        if unknown := [name for name in self.given if name not in CLASS_SPEEDS and name not in self.classes]:
            self.reading.warnings.append(
                f"--road-speeds lists {listed(unknown)}, but no road of {self.source} has that class"
            )

    def _speed_note(self) -> str:
        if self.common_speed:
            return f"every road is driven at {self.common_speed:g} km/h"
        limited = self.counts["limited"]
        note = f"{limited:,} ways are driven at their maxspeed"
        if table := [f"{name} {speed:g}" for name, speed in self.by_class.items() if name in self.assumed]:
            note += f", and the rest at the km/h of their class: {', '.join(table)}"
        if table and not self.given:
            return f"{note}; --road-speeds changes these"
        return f"{note}; --ignore maxspeed gives all their class's speed" if limited else note


def drivable_ways(extract: Extract, reading: Reading) -> Ways:
    rules = _Rules(extract.source, reading)
    nodes = array("q")
    rows = []
    for way in extract.with_tags(rules.wanted_tags(), "way"):
        tags = rules.without_ignored(way.tags)
        if any(speeds := rules.speeds(tags)):
            is_ferry = driving.road_class(tags) == FERRY
            minutes = driving.crossing_minutes(tags) if is_ferry else None
            nodes.extend(way.nodes)
            rows.append((len(way.nodes), *speeds, minutes or np.nan, is_ferry, tags.get("tunnel") == "yes"))
    if not rows:
        raise InputError(
            f"{extract.source} has no road that a car may use; to read places from it, name their tag, as in "
            f"{extract.source}#amenity=hospital"
        )
    sizes, forward, backward, durations, ferries, tunnels = np.array(rows).T
    way_of_node = np.repeat(np.arange(len(rows)), sizes.astype(np.int64))
    both = np.column_stack([forward, backward])
    ways = Ways(np.array(nodes), way_of_node, both, durations, ferries > 0, tunnels > 0)
    rules.tell(ways)
    return ways

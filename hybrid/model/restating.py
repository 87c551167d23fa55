"""States a problem again as the settings of a project file, which give the same problem from its files."""

from collections.abc import Mapping
from typing import Any

from hybrid.model.origin import Origin
from hybrid.model.problem import CANDIDATES, Problem
from hybrid.settings.problem import BY_PLACE, PROBLEM
from hybrid.settings.reading import RESERVING


def project_settings(problem: Problem) -> dict[str, Any] | None:
    """None if the network did not come from files alone."""
    origin = problem.network.origin
    candidates = _own_candidates(problem)
    # A table of candidates may have brought sites of its own, so a list of ids cannot take its place.
    if not origin.is_complete or origin.file_options & candidates.keys():
        return None
    given = _given(problem)
    return {"input": origin.settings["input"]} | given | reading_settings(origin, given) | candidates


def saved_reading(problem: Problem) -> dict[str, Any]:
    """The options of `read` that name no file. A saved result keeps them, and never a path to open."""
    origin = problem.network.origin
    by_place = {name: getattr(problem, name) for name in BY_PLACE}
    settings = reading_settings(origin, by_place) | _own_candidates(problem)
    return {name: value for name, value in settings.items() if name not in origin.file_options}


def reading_settings(origin: Origin, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options of `read`, as a project states them beside the `given` settings of a problem.

    A project reserves the columns that its problem names without being told to, unless its list is empty.
    """
    settings = dict(origin.settings)
    for place, option in RESERVING.items():
        named = named_columns(given, place)
        reserved = settings.pop(option, [])
        others = [column for column in reserved if column not in named]
        if others or (named and not reserved):
            settings[option] = others
    return settings


def named_columns(settings: Mapping[str, Any], place: str) -> list[str]:
    """The columns that a problem's settings name as values of each "site", or of each "node"."""
    values = (settings.get(name) for name, own in BY_PLACE.items() if own.place == place)
    return [value for value in values if isinstance(value, str)]


def _given(problem: Problem) -> dict[str, Any]:
    """The settings that were given. Sites that the input marks need not be listed again."""
    network = problem.network
    implied = {
        "facilities": set(network.existing_facilities),
        "transfer_points": set(network.existing_transfer_points),
    }
    given = {}
    for setting in PROBLEM:
        value = getattr(problem, setting.name)
        if setting.name in implied:
            is_set = set(value) != implied[setting.name]
        else:
            is_set = setting.name not in problem.left_to_default
        if is_set and value is not None:
            given[setting.name] = value
    return given


def _own_candidates(problem: Problem) -> dict[str, list[str]]:
    lists = {name: getattr(problem, name) for name in CANDIDATES}
    return {name: list(map(str, ids)) for name, ids in lists.items() if ids is not None}

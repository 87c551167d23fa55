"""Turns settings into a network, a problem, and the arguments of `solve`."""

from collections.abc import Mapping, Sequence
from typing import Any

from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.model.problem import EXISTING, Problem
from hybrid.model.restating import named_columns
from hybrid.readers.read import read
from hybrid.report.files.saved import load_result
from hybrid.report.files.writing import expanded
from hybrid.settings.declaration import among
from hybrid.settings.problem import PROBLEM
from hybrid.settings.reading import READING, RESERVING
from hybrid.settings.search import SOLVE

Settings = Mapping[str, Any]


def inputs_of(settings: Settings) -> list[str]:
    inputs = settings.get("input", [])
    if not inputs:
        raise InputError("give the input: a file's name, or a project file (--config) with the key input")
    return inputs if isinstance(inputs, list) else [inputs]


def network_of(settings: Settings) -> Network:
    """Read the input. The columns that the problem names are kept from every guess at a role."""
    source, *others = inputs_of(settings)
    if others:
        raise InputError(f"only a study takes several inputs, and this has {len(others) + 1:,}")
    options = among(READING, settings)
    for place, option in RESERVING.items():
        named = named_columns(settings, place)
        reserves_none = options.get(option) == []
        if named and not reserves_none:
            options[option] = [*options.get(option, ()), *named]
    return read(expanded(source), **options)


def problem_arguments(settings: Settings, network: Network) -> dict[str, Any]:
    """The keywords that `Problem` and `study` share."""
    arguments = among(PROBLEM, settings)
    for level in EXISTING:
        if level in arguments:
            arguments[level] = site_ids(arguments[level], network)
    return arguments


def problem_of(settings: Settings, network: Network) -> Problem:
    arguments = problem_arguments(settings, network)
    p, q = network.counts(settings.get("p"), settings.get("q"), bool(settings.get("facilities")))
    arguments.update(p=p, q=q)
    return Problem(network, **arguments)


def site_ids(pieces: Sequence[str] | None, network: Network) -> list[str]:
    """Ids from a flag, joined again where an unquoted comma split one, as in Paris, TX."""
    ids = list(pieces or ())
    known = set(map(str, network.site_ids))
    if known.issuperset(ids):
        return ids
    for site in sorted((site for site in known if "," in site), key=len, reverse=True):
        parts = [part.strip() for part in site.split(",")]
        for start in range(len(ids)):
            if ids[start : start + len(parts)] == parts and not known.issuperset(parts):
                ids[start : start + len(parts)] = [site]
    return ids


def solve_arguments(settings: Settings) -> dict[str, Any]:
    """The keywords of `solve` that the settings give."""
    arguments = among(SOLVE, settings)
    sites = (settings.get("initial_facilities", ()), settings.get("initial_transfer_points", ()))
    if "initial" in settings and any(sites):
        raise InputError("give --initial, or --initial-facilities and --initial-transfer-points, not both")
    if "initial" in settings:
        arguments["initial"] = load_result(settings["initial"])
    elif any(sites):
        arguments["initial"] = sites
    return arguments

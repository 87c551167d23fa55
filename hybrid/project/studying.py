"""Turns settings into the arguments of `study`."""

import os
import sys
from typing import Any

from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.project.building import Settings, inputs_of, network_of, problem_arguments
from hybrid.settings.declaration import among
from hybrid.settings.search import STUDY_RUNS


def study_arguments(settings: Settings) -> dict[str, Any]:
    """Reads the inputs, and makes the user's own heuristics importable."""
    instances = _instances(settings)
    arguments = problem_arguments(settings, next(iter(instances.values()))) | among(STUDY_RUNS, settings)
    if "method" in settings:  # A project that was made for `solve` names one.
        arguments.setdefault("methods", [settings["method"]])
    if any(":" in method for method in arguments.get("methods", ())):
        # The folder comes last, so that no file in it replaces an installed module.
        sys.path.append(os.path.abspath(os.path.expanduser(settings.get("import_from", "."))))
    fixed = settings.get("fixed", False)
    arguments["fixed"] = [True, False] if fixed and settings.get("free") else fixed
    return arguments | {"instances": instances, "out": settings.get("out")}


def _instances(settings: Settings) -> dict[str, Network]:
    """By name. Where two files have one name, each is called by its path."""
    paths = inputs_of(settings)
    networks = [network_of({**settings, "input": path}) for path in paths]
    names = settings.get("names") or [network.name for network in networks]
    if len(names) == len(set(names)) == len(paths):
        return dict(zip(names, networks, strict=True))
    if "names" in settings:
        raise InputError(f"names (--names) needs a different name for each of the {len(paths):,} inputs")
    return dict(zip(paths, networks, strict=True))

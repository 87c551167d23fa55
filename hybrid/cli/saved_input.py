"""Reads the input for `check` as a saved result's solve read it, but for what the flags overrule.

The result itself gives the options that name no file. Files are named only by the project file beside it.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from hybrid.audit.claim import Claim
from hybrid.cli.given import Given, beneath
from hybrid.cli.progress import tell
from hybrid.cli.saved_problem import saved_columns
from hybrid.errors import InputError, listed
from hybrid.model.network import Network
from hybrid.project import building
from hybrid.readers.origin import origin_of
from hybrid.report.files.names import PROJECT
from hybrid.report.files.project import project_beside
from hybrid.report.text.escaping import printable
from hybrid.settings.reading import INPUT, READING, SPEEDS


class Read(NamedTuple):
    network: Network
    settings: dict[str, Any]
    """Those that it was read with."""
    warnings: list[str]


def read_as_solved(given: Given, claim: Claim) -> Read:
    options = _saved_options(claim)
    files = {} if given.config_has_input else _saved_files(claim)
    if not _is_the_solved_input(given, claim):
        return _read_another(given, claim, options, files)
    settings = beneath(given.settings, options | files, given.unset)
    taken = [name for name in files if name in settings and name not in given.settings]
    if taken:
        paths = [
            path for own in (INPUT, *READING) if own.name in taken for path in own.type.files(files[own.name])
        ]
        project = Path(claim.source).with_name(PROJECT)
        tell(printable(f"Reading {listed(map(os.path.basename, paths))}, as {project} says."))
    return Read(_network(settings, given, claim), settings, [])


def _saved_options(claim: Claim) -> dict[str, Any]:
    """A result may have been edited, so a value of the wrong type or one that names a file is passed over."""
    saved = dict(claim.saved.get("reading", {}))
    if "fast_speed" in claim.saved:  # Older results have only this one.
        saved["fast_speed"] = claim.saved["fast_speed"]
    options = {}
    for setting in READING:
        with suppress(KeyError, ValueError, OverflowError):
            value = setting.type.accepted(saved[setting.name])
            if not setting.type.files(value):
                options[setting.name] = value
    return options


def _saved_files(claim: Claim) -> dict[str, Any]:
    """The settings that named the solve's files. A project file adds no other file of its own accord."""
    project = project_beside(Path(claim.source)) or {}
    used = {file.option for file in claim.inputs}
    return {own.name: project[own.name] for own in (INPUT, *READING) if own.name in used & project.keys()}


def _is_the_solved_input(given: Given, claim: Claim) -> bool:
    """It is if it has the same name, or the same content."""
    if "input" not in given.settings:
        return True
    solved = [file for file in claim.inputs if file.option == "input"]
    if not solved:
        return False
    with suppress(OSError):  # Reading it will say what is wrong.
        for file in origin_of(given.settings["input"], {}).files[:1]:
            return file.name == solved[0].name or file.sha256 == solved[0].sha256
    return False


def _read_another(given: Given, claim: Claim, options: dict[str, Any], files: dict[str, Any]) -> Read:
    """How the solve's files were laid out says nothing of another file, but its speeds may still apply."""
    speeds = {name: options[name] for name in SPEEDS if name in options}
    settings = beneath(given.settings, speeds, given.unset)
    try:
        network = _network(settings, given, claim)
    except InputError:
        if speeds.keys() <= {"fast_speed"}:
            raise
        # This input may be in minutes already.
        settings = beneath(given.settings, {"fast_speed": speeds.get("fast_speed")}, given.unset)
        network = _network(settings, given, claim)
    left_out = [
        own.flag for own in READING if own.name in (options | files).keys() - settings.keys() - given.unset
    ]
    warning = (
        f"the plan was solved from another input, so its {', '.join(left_out)} did not apply to this one"
    )
    return Read(network, settings, [warning] if left_out else [])


def _network(settings: dict[str, Any], given: Given, claim: Claim) -> Network:
    """The result's columns are kept from every guess, as they were for its solve."""
    columns = saved_columns(given, claim)
    if columns:
        with suppress(InputError):  # The input may no longer have them, and the result has their values.
            return building.network_of(settings | columns)
    return building.network_of(settings)

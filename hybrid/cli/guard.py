"""Before a command starts, checks that none of its outputs is one of its inputs."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from hybrid.cli.given import Given
from hybrid.report.files.names import PROJECT, RESULT
from hybrid.report.files.overwriting import protect_inputs, same_file
from hybrid.report.files.writing import expanded, file_in
from hybrid.settings.commands import COMMANDS


def in_folder(settings: Mapping[str, Any], names: Iterable[str]) -> list[Path]:
    """The paths of some files in the output folder, if there is one."""
    return [Path(settings["out"], name) for name in names] if "out" in settings else []


def guard(given: Given, outputs: list[Path]) -> None:
    """`outputs` are all the files that the command may write or delete."""
    settings = given.settings
    inputs: list[object] = []
    for setting in COMMANDS[given.command].settings:
        if setting.name in settings and setting.name not in ("out", "config", "initial", "solution"):
            inputs += setting.type.files(settings[setting.name])
    if "solution" in settings:
        inputs.append(file_in(settings["solution"], RESULT))
    if "initial" in settings and replaced_initial(given) is None:
        inputs.append(file_in(settings["initial"], RESULT))
    protect_inputs(inputs, outputs)
    # A project file in its own output folder is left as it is, or a copy of it is kept.
    protect_inputs([given.config], [path for path in outputs if path.name != PROJECT])


def replaced_initial(given: Given) -> Path | None:
    """The result that `solve --initial DIR --out DIR` replaces. That is allowed, as solve keeps a copy."""
    settings = given.settings
    if given.command != "solve" or "initial" not in settings or "out" not in settings:
        return None
    result = expanded(settings["out"]) / RESULT
    return result if same_file(file_in(settings["initial"], RESULT), result) else None

"""A command's settings: its flags, and under them its project file's."""

import os
from typing import Any, NamedTuple

from hybrid.cli.flags import Typed
from hybrid.errors import InputError, listed
from hybrid.report.files.names import PROJECT
from hybrid.settings.commands import COMMANDS
from hybrid.settings.project_file import load_settings, nearest_key

# These say where settings come from and where the answer goes, and so change no question.
HANDLING = {"config", "allow_code", "out", "json"}
# A flag for one of these also overrules the project file's keys that could not stand beside it.
RIVALS = {
    "fast_speed": ("fast_times",),
    "fast_times": ("fast_speed",),
    "initial": ("initial_facilities", "initial_transfer_points"),
    "initial_facilities": ("initial",),
    "initial_transfer_points": ("initial",),
    "solution": ("plan_facilities", "plan_transfer_points"),
    "plan_facilities": ("solution",),
    "plan_transfer_points": ("solution",),
    "input": ("names",),
}


class Given(NamedTuple):
    """What the user gave one command.

    Attributes:
        command: Its name.
        settings: By their Python names. Only those that were given are there.
        flags: Those of them that were typed.
        unset: The names of the settings that no file may give.
        config: The project file, if there is one.
        config_has_input: Whether that file names an input, and so states a whole question.
        warnings: What was given, and has no effect.
    """

    command: str
    settings: dict[str, Any]
    flags: dict[str, Any]
    unset: frozenset[str]
    config: str | None
    config_has_input: bool
    warnings: list[str]

    @property
    def overrules_config(self) -> bool:
        return not self.flags.keys() <= HANDLING


def given_by(typed: Typed) -> Given:
    flags = typed.settings
    unset = frozenset(_name_of(key, typed.command) for key in flags.get("unset", ()))
    config = flags.get("config")
    if config is None:
        return Given(typed.command, dict(flags), flags, unset, None, False, typed.warnings)
    if os.path.isdir(os.path.expanduser(config)):
        config = os.path.join(config, PROJECT)
    loaded = load_settings(config, typed.command, flags.get("allow_code", False))
    warnings = list(typed.warnings)
    if loaded.unused:
        warnings.append(f"{config}: {typed.command} does not use {listed(loaded.unused, 20)}")
    settings = beneath(flags, loaded.settings, unset)
    return Given(typed.command, settings, flags, unset, config, "input" in loaded.settings, warnings)


def beneath(settings: dict[str, Any], others: dict[str, Any], unset: frozenset[str]) -> dict[str, Any]:
    """The settings, with those of the others that they do not overrule."""
    overruled = unset.union(*(RIVALS.get(name, ()) for name in settings))
    return {name: value for name, value in others.items() if name not in overruled} | settings


def _name_of(key: str, command: str) -> str:
    plain = key.strip().replace("_", "-")
    for setting in COMMANDS[command].settings:
        if plain in setting.keys:
            return setting.name
    raise InputError(f"--unset: {command} has no key {key!r}; the nearest is {nearest_key(key, command)!r}")

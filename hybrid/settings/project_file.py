"""Project files: settings as TOML, with the long flags' names as keys and paths relative to the file."""

import difflib
import os
import tomllib
from collections.abc import Iterable, Mapping
from datetime import date, time
from functools import cache
from typing import Any, NamedTuple

from hybrid.arguments import PathLike
from hybrid.errors import InputError
from hybrid.settings.commands import COMMANDS
from hybrid.settings.declaration import Setting
from hybrid.settings.plain_data import plain_data

FORMAT_VERSION = 1
MOST_BYTES = 200_000_000  # A file may hold a value for each of a million sites, but is read whole.
LEAST_LIKENESS = 0.6  # By difflib's measure, a key this like a wrong one is probably what was meant.
HEADER = "# A project file of transferloc. Paths are relative to this file, and flags overrule its keys.\n"


class Loaded(NamedTuple):
    settings: dict[str, Any]
    """By the Python arguments' names, with absolute paths."""
    unused: list[str]
    """The file's keys that only other commands take."""


def load_settings(path: PathLike, command: str | None = None, allow_code: bool = False) -> Loaded:
    """Read and check a project file, for one command or for any. It opens none of the files that it names."""
    file = os.path.expanduser(path)
    data = _document(file)
    try:
        _require_known_format(data.pop("format_version", FORMAT_VERSION))
        loaded = _checked(data, command, os.path.dirname(os.path.realpath(file)))
        if not allow_code:
            _require_no_code(loaded.settings)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return loaded


def _document(file: str) -> dict[str, Any]:
    try:
        with open(file, "rb") as stream:
            content = stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"{file} is too large for a project file")
    # Windows programs put a byte-order mark first, and PowerShell writes UTF-16.
    encoding = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    try:
        return tomllib.loads(content.decode(encoding))
    except UnicodeDecodeError:
        raise InputError(f"{file} is not UTF-8 text; save it in that encoding") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not valid TOML: {error}; {_hint(str(error))}") from None


def _hint(fault: str) -> str:
    """tomllib calls a backslash in a path a bad escape, or a bad hex value if a U follows it."""
    if "escape" in fault.lower() or "hex" in fault:
        return "a path with backslashes goes in single quotes"
    return 'a line looks like p = 2 or objective = "minimax"'


def _require_known_format(version: object) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"format_version must be a whole number of at least 1, not {version!r:.40}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"it has format_version {version}, but this transferloc reads up to {FORMAT_VERSION}; upgrade it"
        )


@cache
def _declarations(command: str | None) -> dict[str, list[Setting]]:
    """By key. Without a command a key may have several, as a study takes a list where `solve` takes one."""
    names = ["solve", *COMMANDS] if command is None else [command]
    by_key: dict[str, list[Setting]] = {}
    for setting in (setting for name in names for setting in COMMANDS[name].settings):
        for key in setting.keys:
            by_key.setdefault(key, []).append(setting)
    return by_key


def _checked(data: Mapping[str, Any], command: str | None, folder: str) -> Loaded:
    loaded = Loaded({}, [])
    set_by: dict[str, str] = {}
    for key, item in data.items():
        found = _setting_and_value(key, item, command)
        if found is None:
            loaded.unused.append(key)
            continue
        setting, value = found
        if setting.name in set_by:
            raise InputError(f"{set_by[setting.name]} and {key} set the same thing; leave one out")
        set_by[setting.name] = key
        loaded.settings[setting.name] = setting.type.located(value, folder)
    return loaded


def _setting_and_value(spelling: str, item: Any, command: str | None) -> tuple[Setting, Any] | None:
    """None for a valid key that the command does not take."""
    key = spelling.replace("_", "-")
    anywhere = _declarations(None).get(key)
    if anywhere is None:
        raise InputError(_unknown_key(spelling, item, command))
    if anywhere[0].flag_only:
        raise InputError(f"{spelling} cannot be a key; give it as the flag {anywhere[0].flag}")
    own = _declarations(command).get(key, [])
    found = _first_fit(own, item)
    if found is None:
        # An alias may be another command's own key, with other values: `method` is so for `export`.
        is_for_another = all(setting.alias == key for setting in own)
        if is_for_another and _first_fit(anywhere, item):
            return None
        expected = (own or anywhere)[0].type.expected
        raise InputError(_stray_table(spelling, item) or f"{spelling} must be {expected}, not {_shown(item)}")
    setting, value = found
    return setting, (not value) if key == setting.opposite else value


def _first_fit(settings: Iterable[Setting], item: Any) -> tuple[Setting, Any] | None:
    for setting in settings:
        try:
            return setting, setting.type.accepted(item)
        except (ValueError, OverflowError):
            continue
    return None


def _shown(item: Any) -> str:
    """A value as the file spells it, where Python would spell it otherwise."""
    return str(item).lower() if isinstance(item, bool | date | time) else f"{item!r:.60}"


def _unknown_key(key: str, item: Any, command: str | None) -> str:
    nearest = _close_key(key, [*_own_keys(command), "format_version"]) or nearest_key(key)
    return _stray_table(key, item) or f"there is no key {key!r}; the nearest is {nearest!r}"


def _stray_table(key: str, item: Any) -> str:
    """The fault of a table that holds settings, as people group them; otherwise nothing."""
    if isinstance(item, dict) and any(name.replace("_", "-") in _declarations(None) for name in item):
        return f"there is no table [{key}]; remove that line, as keys stand at the top of the file"
    return ""


def nearest_key(key: str, command: str | None = None) -> str:
    """The key that is most like a wrong one, among a command's own or among those of all commands."""
    own = _own_keys(command)
    return _close_key(key, own) or _close_key(key, own, least_likeness=0)


def _own_keys(command: str | None) -> list[str]:
    return [key for key, settings in _declarations(command).items() if not settings[0].flag_only]


def _close_key(key: str, keys: list[str], least_likeness: float = LEAST_LIKENESS) -> str:
    """A key that is spelt alike, or else one that has the wrong key as a word; otherwise nothing."""
    plain = key.lower().replace("_", "-").lstrip("-")
    alike = difflib.get_close_matches(plain, keys, n=1, cutoff=least_likeness)
    longer = [own for own in keys if plain in own.split("-")]
    return next(iter(alike + longer), "")


def _require_no_code(settings: Mapping[str, Any]) -> None:
    """Importing a heuristic runs its module, and a Dask scheduler's answers are unpickled."""
    remedy = "if you trust the file, give --allow-code (allow_code=True)"
    for method in settings.get("methods", ()):
        if ":" in method:
            raise InputError(f"methods names {method!r}, which would run that code; {remedy}")
    if "scheduler" in settings:
        raise InputError(f"scheduler names an address whose answers can run code here; {remedy}")


def checked_settings(values: Mapping[str, Any]) -> dict[str, Any]:
    """Check settings that are named as Python names them. They become plain data, with absolute paths."""
    checked = {}
    for name, value in values.items():
        declared = _called(name)
        if not declared:
            nearest = _declarations(None)[nearest_key(name)][0].name
            raise InputError(f"a project has no setting {name!r}; the nearest is {nearest!r}")
        try:
            found = _first_fit(declared, plain_data(value))
        except ValueError:
            found = None
        if found is None:
            raise InputError(f"{name} must be {declared[0].type.expected}, not {value!r:.60}")
        checked[name] = found[0].type.located(found[1], "")
    return checked


@cache
def _called(name: str) -> list[Setting]:
    settings = (setting for own in _declarations(None).values() for setting in own)
    return [setting for setting in settings if setting.name == name and not setting.flag_only]


def files_of(settings: Mapping[str, Any]) -> list[str]:
    """The paths in checked settings."""
    return [path for name, value in settings.items() for path in _declaration(name, value).type.files(value)]


def _declaration(name: str, value: Any) -> Setting:
    found = _first_fit(_called(name), value)
    assert found is not None, f"{name} = {value!r} was never checked"
    return found[0]


def project_text(settings: Mapping[str, Any], folder: PathLike) -> str:
    """The text of a project file in a folder. `settings` are as `checked_settings` gives them."""
    import tomli_w

    data: dict[str, Any] = {"format_version": FORMAT_VERSION}
    for name, value in settings.items():
        setting = _declaration(name, value)
        if value is False and setting.opposite:
            data[setting.opposite] = True
        else:
            data[setting.key] = setting.type.relative(value, os.fspath(folder))
    return HEADER + tomli_w.dumps(data)

"""What a declaration of a setting holds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from hybrid.settings.types import ValueType


@dataclass(frozen=True)
class Setting:
    """One thing that a user can set: by a flag, by a key of a project file, or by a Python argument.

    Attributes:
        name: The Python argument.
        type: What it takes.
        help: What `--help` says of it.
        renamed: Its flag without the dashes, where that is not its name with hyphens.
        opposite: The flag that turns a switch off.
        alias: Another flag for it.
        flag_only: Whether a project file may not hold it.
    """

    name: str
    type: ValueType
    help: str
    renamed: str = ""
    opposite: str = ""
    alias: str = ""
    flag_only: bool = False

    @property
    def key(self) -> str:
        """Its key in a project file."""
        return self.renamed or self.name.replace("_", "-")

    @property
    def keys(self) -> list[str]:
        """Every key that sets it."""
        return [key for key in (self.key, self.opposite, self.alias) if key]

    @property
    def flag(self) -> str:
        return flag_of(self.key)


def flag_of(key: str) -> str:
    return f"-{key}" if len(key) == 1 else f"--{key}"


class Group(NamedTuple):
    """Settings that `--help-all` shows together."""

    title: str
    settings: tuple[Setting, ...]
    remark: str | None = None


def among(declared: Iterable[Setting], values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the values that belong to some settings."""
    return {setting.name: values[setting.name] for setting in declared if setting.name in values}

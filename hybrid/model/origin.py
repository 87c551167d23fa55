"""Where a network came from: its files, and the options that they were read with."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class InputFile(NamedTuple):
    """A file that a network was read from.

    Attributes:
        name: Its name, without the folder.
        sha256: The SHA-256 of its bytes, in hexadecimal.
        option: What it was given as: "input", or an option of `read` such as "demand".

    Example:
        >>> InputFile("towns.csv", "9f86d081", "input").name
        'towns.csv'
    """

    name: str
    sha256: str
    option: str


class Origin(NamedTuple):
    files: tuple[InputFile, ...] = ()
    settings: Mapping[str, Any] = {}
    """The input and the options of `read` that a project file can hold, with absolute paths."""
    file_options: frozenset[str] = frozenset()
    """The names of those settings that name a file."""
    is_complete: bool = False
    """Whether those settings give the same network again. They do not if a table was in memory or a pipe."""

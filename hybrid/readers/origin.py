"""Records the files and the options of one reading, so that a result can say what it was solved from."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hybrid.model.origin import InputFile, Origin
from hybrid.readers.tables.side_files import side_paths
from hybrid.settings.paths import file_and_part, names_a_file
from hybrid.settings.plain_data import plain_data
from hybrid.settings.reading import INPUT, READING


def origin_of(source: object, options: Mapping[str, Any]) -> Origin:
    """`source` is the main input, or None if that was an array."""
    given = {**options, "input": source}
    files: list[InputFile] = []
    settings: dict[str, Any] = {}
    file_options = set()
    is_complete = source is not None
    for setting in (INPUT, *READING):
        if given.get(setting.name) is None:
            continue
        try:
            value = setting.type.accepted(plain_data(given[setting.name]))
        except ValueError:
            is_complete = False
            continue
        settings[setting.name] = setting.type.located(value, "")
        for path in setting.type.files(value):
            file_options.add(setting.name)
            is_complete &= can_be_read_again(path)
            files += (_hashed(file, setting.name) for file in _files_behind(path))
    return Origin(tuple(files), settings, frozenset(file_options), is_complete)


def can_be_read_again(path: str) -> bool:
    """A redirected /dev/stdin is a regular file, but another one in the next process."""
    return names_a_file(path) and not os.path.abspath(path).startswith(("/dev/stdin", "/dev/fd/", "/proc/"))


def _files_behind(path: str) -> list[Path]:
    """The file, and the side files that are read with it."""
    if not names_a_file(path):
        return []
    file = Path(file_and_part(path)[0])
    main, sides = side_paths(file)
    return list(dict.fromkeys([file, main, *sides.values()]))


def _hashed(file: Path, option: str) -> InputFile:
    with file.open("rb") as stream:
        return InputFile(file.name, hashlib.file_digest(stream, "sha256").hexdigest(), option)

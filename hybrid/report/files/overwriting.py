"""Keeps outputs from replacing the user's inputs."""

import os
import shutil
from collections.abc import Iterable
from itertools import count, product
from pathlib import Path

from hybrid.arguments import PathLike
from hybrid.errors import InputError
from hybrid.report.files.writing import atomic, expanded
from hybrid.settings.paths import file_and_part


def protect_inputs(inputs: Iterable[object], outputs: Iterable[PathLike]) -> None:
    """Refuse if a file that may be written or deleted is an input. Inputs that are not paths are ignored."""
    paths = [file_and_part(source)[0] for source in inputs if isinstance(source, str | os.PathLike)]
    for source, output in product(paths, outputs):
        if same_file(source, output):
            raise InputError(f"writing {output} would overwrite the input {source}; choose another --out")


def same_file(first: PathLike, second: PathLike) -> bool:
    """By identity, which sees through links, and through case where the file system ignores it."""
    try:
        # realpath also resolves new/.., which leads nowhere until the output folder is made.
        return os.path.samefile(*(os.path.realpath(expanded(path)) for path in (first, second)))
    except (OSError, ValueError):
        return False


def keep_copy(file: Path) -> Path:
    """Copy NAME.EXT to the first unused NAME-N.EXT."""
    names = (file.with_stem(f"{file.stem}-{number}") for number in count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    with atomic(copy) as temporary:
        shutil.copyfile(file, temporary)
    return copy

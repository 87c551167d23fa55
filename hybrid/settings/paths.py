"""Paths as settings hold them: a file's name, perhaps followed by # and a sheet, layer or member."""

import os
from glob import glob
from pathlib import Path

from hybrid.arguments import PathLike


def file_and_part(path: PathLike) -> tuple[str, str]:
    """Split book.xlsx#Sites into the file and "#Sites". A file whose own name holds a # stays whole."""
    whole = os.path.expanduser(path)
    file = whole
    while "#" in file and not os.path.exists(file):
        file = file.rpartition("#")[0]
    if not os.path.isfile(file):
        return whole, ""
    return file, whole[len(file) :]


def names_a_file(path: PathLike) -> bool:
    """Whether it is a regular file. A pipe is not, as it can be read only once."""
    file, _ = file_and_part(path)
    return os.path.isfile(file)


def absolute(path: PathLike, folder: PathLike = "") -> str:
    """A path that holds in any folder. A link keeps its own name, which messages and results show."""
    file, part = file_and_part(os.path.join(folder, os.path.expanduser(path)))
    parent, name = os.path.split(file)
    return os.path.normpath(os.path.join(os.path.realpath(parent), name)) + part


def relative(path: PathLike, folder: PathLike) -> str:
    """The way from a folder to a path. It is absolute if they share only the root, and so move apart."""
    file, part = file_and_part(absolute(path))
    start = Path(os.path.realpath(folder))
    if Path(file).parts[:2] == start.parts[:2]:
        file = os.path.relpath(file, start)
    if file.startswith("~"):  # Read back, a leading ~ would stand for a home folder.
        return f"./{Path(file).as_posix()}{part}"
    return Path(file).as_posix() + part


def matching(pattern: str, folder: PathLike | None = None) -> list[str]:
    """Expand *.txt where no shell has, as on Windows. A name that exists stands for itself."""
    expanded = os.path.expanduser(pattern)
    if os.path.exists(os.path.join(folder or "", expanded)):
        return [pattern]
    return sorted(glob(expanded, root_dir=folder)) or [pattern]

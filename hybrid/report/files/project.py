"""The project file in an output folder, which repeats the work that the folder holds."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

from hybrid.errors import InputError
from hybrid.report.files.names import PROJECT, RESULT
from hybrid.report.files.overwriting import keep_copy, same_file
from hybrid.report.files.writing import write_text
from hybrid.settings.project_file import HEADER, checked_settings, load_settings, project_text

log = logging.getLogger("transferloc")


class _InUse(NamedTuple):
    path: str
    is_overruled: bool


_in_use: ContextVar[_InUse | None] = ContextVar("project file in use", default=None)


@contextmanager
def project_in_use(path: str | None, is_overruled: bool) -> Iterator[None]:
    """Protect the project file that a command was given, which may lie in that command's output folder.

    It stays as it is if it states the whole work. If flags overruled it, a copy of it is kept.
    """
    token = _in_use.set(None if path is None else _InUse(path, is_overruled))
    try:
        yield
    finally:
        _in_use.reset(token)


def write_project(folder: Path, settings: Mapping[str, Any] | None) -> list[Path]:
    """Replace an earlier project file, which must not pass for this work's. Returns the new file, if any."""
    path = folder / PROJECT
    in_use = _in_use.get()
    is_in_use = in_use is not None and same_file(in_use.path, path)
    if in_use is not None and is_in_use and not in_use.is_overruled:
        return []
    if path.is_file():
        if is_in_use or not _was_generated(path):
            log.info("Kept the earlier project file as %s.", keep_copy(path))
        path.unlink()
    if settings is None:
        return []
    try:
        text = project_text(checked_settings(settings), folder)
    except InputError as error:  # The other files matter more, so they are still written.
        log.warning("warning: %s was not written, as %s", PROJECT, error)
        return []
    write_text(path, text)
    return [path]


def _was_generated(path: Path) -> bool:
    with path.open(encoding="utf-8", errors="replace") as file:
        return file.readline(len(HEADER)) == HEADER


def project_beside(result_file: Path) -> dict[str, Any] | None:
    """The settings of the project file in a saved result's folder. None if it has no usable one."""
    path = result_file.with_name(PROJECT)
    if result_file.name != RESULT or not path.is_file():
        return None
    try:
        return load_settings(path, "solve").settings
    except InputError:
        return None

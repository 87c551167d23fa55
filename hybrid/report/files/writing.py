"""Writing files whole or not at all, and keeping users' text from becoming a spreadsheet's formula."""

import math
import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path

from hybrid.arguments import PathLike
from hybrid.errors import InputError

_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
_FORMULA = re.compile(r"[\t\r]|\s*[-=+@＝＋－＠]")
# Where cells end at a semicolon or a tab, quotes after a comma mean nothing, so a cell can begin inside ours.
_INNER_FORMULA = re.compile(r'(?<=[;\t\r\n])(?=[\s"]*[-=+@＝＋－＠])')
_NEEDS_QUOTES = re.compile(r'[,;\t\r\n"]')


def expanded(path: PathLike) -> Path:
    """A leading ~ is a home folder, as shells leave it alone after --flag= and Python always does."""
    return Path(os.path.expanduser(path))


def file_in(path: PathLike, name: str) -> Path:
    """The file `name` if the path is a folder, and otherwise the path itself."""
    return expanded(path) / name if expanded(path).is_dir() else expanded(path)


def writable_folder(folder: PathLike) -> Path:
    """Make a folder and try it, so that a long solve does not end with nowhere to write."""
    path = expanded(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        cause = "it is a file, not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write to {path}: {cause}") from error
    return path


@contextmanager
def atomic(target: PathLike) -> Iterator[Path]:
    """Give a temporary path with the target's suffix, which replaces the target if the block succeeds."""
    path = expanded(target)
    temporary = path.parent / f".{os.urandom(6).hex()}.partial{path.suffix}"
    try:
        yield temporary
        temporary.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(target: PathLike, text: str) -> None:
    with atomic(target) as path:
        path.write_text(text, encoding="utf-8", errors="backslashreplace")


def write_csv(target: PathLike, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write safe cells as UTF-8, with the byte-order mark that Excel needs to recognise it."""
    with atomic(target) as path, path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        file.writelines(",".join(map(_csv_cell, row)) + "\r\n" for row in chain([header], rows))


def _csv_cell(value: object) -> str:
    """A missing or infinite number is blank. The csv module cannot quote semicolons only where they occur."""
    if isinstance(value, float):
        return str(value) if math.isfinite(value) else ""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = safe_text(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def safe_text(text: str) -> str:
    """Put an apostrophe wherever a spreadsheet, in any locale, could see the start of a formula."""
    risky = _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text)
    return _INNER_FORMULA.sub("'", f"'{text}" if risky else text)

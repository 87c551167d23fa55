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
_FORMULA_SIGN = re.compile(r"[-=+@＝＋－＠]")
_FORMULA = re.compile(rf"[\t\r]|\s*{_FORMULA_SIGN.pattern}")
# Where cells end at a semicolon or a tab, quotes after a comma mean nothing, so a cell can begin inside ours.
_INNER_FORMULA = re.compile(rf'(?<=[;\t\r\n])(?=[\s"]*{_FORMULA_SIGN.pattern})')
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
    write_texts(target, [text])


def write_texts(target: PathLike, texts: Iterable[str]) -> None:
    """Write a text piece by piece, so that a large one is never in memory."""
    with atomic(target) as path, path.open("w", encoding="utf-8", errors="backslashreplace") as file:
        file.writelines(texts)


def write_csv(target: PathLike, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    write_csv_lines(target, header, map(_csv_line, rows))


def write_csv_lines(target: PathLike, header: Sequence[str], lines: Iterable[str]) -> None:
    """Write lines of safe cells as UTF-8, with the byte-order mark that Excel needs to recognise it."""
    with atomic(target) as path, path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        file.writelines(chain([_csv_line(header)], lines))


def _csv_line(row: Iterable[object]) -> str:
    return ",".join(map(csv_cell, row)) + "\r\n"


def is_plain_in_csv(text: str) -> bool:
    """Whether no part of a text would need an apostrophe or quotes as a cell."""
    return not _NEEDS_QUOTES.search(text) and not _FORMULA_SIGN.search(text)


def csv_cell(value: object) -> str:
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

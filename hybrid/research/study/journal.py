"""A study's finished work, kept on disk as it ends, so that a study can resume.

The first line holds the settings. Each later line is one record with its checksum, in JSON.
"""

import json
import sys
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from io import FileIO
from pathlib import Path
from typing import Any

from hybrid.arguments import PathLike
from hybrid.errors import InputError, listed
from hybrid.report.files.names import JOURNAL
from hybrid.report.files.writing import writable_folder
from hybrid.research.study.records import Proof, Trial

FORMAT_VERSION = 1
VERSION_KEY = "transferloc"
_OPENING = b'{"format_version": '


class Journal:
    """The finished proofs and trials. Without a file, they are kept in memory only."""

    def __init__(self, file: FileIO | None = None) -> None:
        self.file = file
        self.proofs: dict[str, Proof] = {}
        self.trials: dict[tuple[str, str, int], Trial] = {}

    def infeasible(self, case: str) -> str:
        """Why a case has no plan, if that is proved."""
        return self.proofs[case].infeasible if case in self.proofs else ""

    def add(self, record: Proof | Trial) -> None:
        content = record._asdict()
        self.write({type(record).__name__.lower(): content, "crc": _checksum(content)})
        self.remember(record)

    def remember(self, record: Proof | Trial) -> None:
        if isinstance(record, Proof):
            self.proofs[record.case] = record
        else:
            self.trials[record[:3]] = record

    def write(self, data: Mapping[str, Any]) -> None:
        line = json.dumps(data).encode() + b"\n"
        while self.file is not None and line:
            try:
                line = line[self.file.write(line) :]
            except OSError as error:
                raise InputError(f"cannot write {self.file.name}: {error.strerror}") from error


@contextmanager
def open_journal(folder: PathLike | None, settings: Mapping[str, Any]) -> Iterator[Journal]:
    """The folder's journal, if it was made with the same settings, or else a new one."""
    if folder is None:
        yield Journal()
        return
    path = writable_folder(folder) / JOURNAL
    try:
        file = FileIO(path, "a+")
    except OSError as error:
        raise InputError(f"cannot open {path}: {error.strerror}") from error
    with file:
        _lock(file, path)
        yield _resumed(file, path, settings)


def _lock(file: FileIO, path: Path) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another study is writing to {path.parent}") from None
        except OSError:  # Some network file systems have no locks.
            return


def _resumed(file: FileIO, path: Path, settings: Mapping[str, Any]) -> Journal:
    """A kill can leave the last line unfinished. It is cut off once the file is known to be this study's."""
    journal = Journal(file)
    file.seek(0)
    *lines, torn = file.readall().split(b"\n")
    begun_by = ""
    if lines or not _OPENING.startswith(torn[: len(_OPENING)]):
        begun_by = str(_same_settings(path, lines[0] if lines else torn, settings).get(VERSION_KEY))
    for number, line in enumerate(lines[1:], 2):
        if (record := _record(line, begun_by)) is None:
            raise InputError(f"{path}, line {number}: the record is damaged; delete the line to redo its run")
        journal.remember(record)
    file.truncate(file.tell() - len(torn))
    if not lines:
        journal.write({"format_version": FORMAT_VERSION, "settings": settings})
    elif (last := _record(torn, begun_by)) is not None:
        journal.add(last)
    return journal


def _checksum(content: Any) -> int:
    return zlib.crc32(json.dumps(content).encode())


def _record(line: bytes, version: str) -> Proof | Trial | None:
    """None if the line is damaged. `version` is for a record that does not state its own."""
    try:
        data = json.loads(line)
        content = data.get("proof") or data["trial"]
        if data["crc"] != _checksum(content):
            return None
        values = {key: _frozen(value) for key, value in ({"version": version} | content).items()}
        return (Proof if "proof" in data else Trial)(**values)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _same_settings(path: Path, line: bytes, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The first line's settings, which may differ from the present ones only in the version."""
    try:
        header = json.loads(line)
        version = header["format_version"]
        earlier = None if version > FORMAT_VERSION else dict(header["settings"])
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(f"{path} is not a study's journal; choose another folder") from None
    if earlier is None:
        raise InputError(
            f"{path} has format_version {version}, but this transferloc reads up to {FORMAT_VERSION}"
        )
    names = [name for name in settings if name != VERSION_KEY]
    changes = [text for name in names for text in _changes(name, earlier.get(name), settings[name])]
    if changes:
        raise InputError(
            f"{path.parent} holds runs made with other settings: {'; '.join(changes)}. "
            "Repeat the earlier settings to resume, or choose another folder"
        )
    return earlier


def _changes(name: str, before: Any, now: Any) -> Iterator[str]:
    if not (isinstance(before, dict) and isinstance(now, dict)):
        if before != now:
            yield f"{name} was {before}, and is now {now}"
        return
    if gone := [label for label in before if label not in now]:
        yield f"its {name} include {listed(gone, 3)}"
    if new := [label for label in now if label not in before]:
        yield f"its {name} do not include {listed(new, 3)}"
    if changed := [label for label in now if before.get(label, now[label]) != now[label]]:
        what = "input data or sites" if name == "cases" else "starts or code"
        yield f"the {what} changed for {listed(changed, 3)}"

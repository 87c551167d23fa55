"""Unpacks gzip and zip files, within the size limits."""

import gzip
import io
import re
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO, NamedTuple

from hybrid.errors import InputError, listed
from hybrid.readers.checks import MOST_CELLS, require_at_most, require_unpacked_fits
from hybrid.readers.names import folded
from hybrid.readers.tables.sheets import refusing

GZIP_MARK, ZIP_MARKS = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
WORKBOOK_PART = re.compile(r"\[Content_Types\]\.xml|mimetype|content\.xml|xl/.*")
NO_DATA = re.compile(
    r"(^|/)(\.|__macosx|readme|licen[cs]e)|metadata|notes|/$|\.(shx|prj|cpg|sb[nx]|qix|qmd|qpj|xml|pdf|html?|md)$"
)
PIECE_BYTES = 1 << 22


class Unpacked(NamedTuple):
    source: str
    data: bytes
    parts: dict[str, bytes]
    """A Shapefile's other files, by suffix."""


def gunzipped(data: bytes, source: str) -> bytes:
    with refusing(lambda: f"{source} cannot be unpacked; it may be damaged"):
        return _measured(lambda: gzip.GzipFile(fileobj=io.BytesIO(data)), source)  # type: ignore[arg-type,return-value]


def _measured(opener: Callable[[], IO[bytes]], source: str) -> bytes:
    """Unpacks twice: first in pieces, so that a file over the limits is refused without taking memory."""
    size = cells = 0
    with opener() as stream:
        while piece := stream.read(PIECE_BYTES):
            size += len(piece)
            require_unpacked_fits(source, size)
            if b"\0" not in piece:  # Text, in which these bytes end a cell.
                cells += piece.count(b"\n") + max(map(piece.count, (b",", b";", b"\t")))
                require_at_most(source, cells, MOST_CELLS, "cells")
    with opener() as stream:
        return stream.read()


def is_archive(data: bytes) -> bool:
    """Whether it is a sound zip file, and no workbook, which is zipped too."""
    if not data.startswith(ZIP_MARKS):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return not any(map(WORKBOOK_PART.fullmatch, archive.namelist()))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False


def unzipped(data: bytes, source: str, wanted: str | None) -> Unpacked:
    """The wanted member, or else the only one that holds data."""
    with (
        refusing(lambda: f"{source} cannot be unpacked; it may be damaged"),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):
        member = PurePosixPath(name := _member(archive.namelist(), source, wanted))
        beside = {other.lower(): other for other in archive.namelist()}
        suffixes = SHAPEFILE_PARTS if member.suffix.lower() == ".shp" else ()
        found = {suffix: beside.get(str(member.with_suffix(suffix)).lower()) for suffix in suffixes}
        parts = {suffix: other for suffix, other in found.items() if other}
        require_unpacked_fits(
            source, sum(archive.getinfo(part).file_size for part in (name, *parts.values()))
        )
        content = _measured(lambda: archive.open(name), source)
        others = {suffix: archive.read(other) for suffix, other in parts.items()}
    return Unpacked(f"{source}#{member.name}", content, others)


def _member(names: list[str], source: str, wanted: str | None) -> str:
    layers = {name.lower().removesuffix(".shp") + ".dbf" for name in names if name.lower().endswith(".shp")}
    usable = [name for name in names if not NO_DATA.search(name.lower()) and name.lower() not in layers]
    if wanted is None and len(usable) == 1:
        return usable[0]
    if wanted is None and not usable:
        raise InputError(f"{source} holds no data file{f', only {listed(names)}' if names else ''}")
    if wanted is None:
        example = f"{source}#{PurePosixPath(usable[0]).name}"
        raise InputError(f"{source} holds {listed(usable)}; name one of them, as in {example}")
    for name in (*usable, *names):
        if folded(wanted) in map(folded, (name, PurePosixPath(name).name, PurePosixPath(name).stem)):
            return name
    raise InputError(f"{source} holds no file {wanted!r}, only {listed(usable or names)}")

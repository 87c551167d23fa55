"""Unpacks gzip, bzip2 and zip files within the size limits, in memory: no member's name becomes a path."""

import bz2
import gzip
import io
import re
import stat
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO, Any

from hybrid.errors import InputError, listed
from hybrid.readers.checks import MOST_CELLS, require_at_most, require_unpacked_fits
from hybrid.readers.names import folded
from hybrid.readers.tables.sheets import refusing
from hybrid.readers.tables.side_files import Unpacked, side_names

GZIP_MARK = b"\x1f\x8b"
BZIP2_MARK = re.compile(rb"BZh[1-9]1AY&SY")
ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
WORKBOOK_PART = re.compile(r"\[Content_Types\]\.xml|mimetype|content\.xml|xl/.*")
NO_DATA = re.compile(
    r"(^|/)(\.(?!/)|__macosx|readme|licen[cs]e)|metadata|notes|/$"
    r"|\.(shx|prj|cpg|sb[nx]|qix|qmd|qpj|xml|pdf|html?|md)$"
)
LAYERED = re.compile(r"\.(gpkg|xls[xmb]?|ods|osm|pbf|tiff?)$", re.I)  # Files that have parts of their own.
PIECE_BYTES = 1 << 22


def is_compressed(data: bytes) -> bool:
    return data.startswith(GZIP_MARK) or bool(BZIP2_MARK.match(data))


def decompressed(data: bytes, source: str) -> bytes:
    library: Any = gzip if data.startswith(GZIP_MARK) else bz2
    with refusing(lambda: f"{source} cannot be unpacked; it may be damaged"):
        return _measured(lambda: library.open(io.BytesIO(data)), source)


def _measured(opener: Callable[[], IO[bytes]], source: str) -> bytes:
    """Unpacks twice: first in pieces, so that a file over the limits is refused without taking memory."""
    size = 0
    cells = 0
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


def unzipped(data: bytes, source: str, wanted: str | None) -> tuple[Unpacked, str | None]:
    """The wanted member, or else the only one that holds data; and the part that is wanted of it."""
    with (
        refusing(lambda: f"{source} cannot be unpacked; it may be damaged"),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):
        names = archive.namelist()
        name, inner = _member(names, source, wanted)
        parts = _side_members(name, names)
        members = [archive.getinfo(member) for member in (name, *parts.values())]
        for member in members:
            if stat.S_ISLNK(member.external_attr >> 16):
                raise InputError(
                    f"{source}#{member.filename} is a link, and not a file; pack the file itself"
                )
        require_unpacked_fits(source, sum(member.file_size for member in members))
        content = _measured(lambda: archive.open(name), source)
        others = {key: archive.read(other) for key, other in parts.items()}
    return Unpacked(f"{source}#{_shortest_name(name, names)}", content, others), inner


def _side_members(name: str, names: list[str]) -> dict[str, str]:
    main = PurePosixPath(name)
    spellings = {str(PurePosixPath(other)).lower(): other for other in names}
    wanted = {key: str(main.with_name(side)).lower() for key, side in side_names(main).items()}
    return {key: spellings[side] for key, side in wanted.items() if side in spellings}


def _member(names: list[str], source: str, wanted: str | None) -> tuple[str, str | None]:
    """The member that `wanted` starts with, and what follows it, as in "county.gpkg#roads"."""
    layers = {name.lower().removesuffix(".shp") + ".dbf" for name in names if name.lower().endswith(".shp")}
    usable = [name for name in names if not NO_DATA.search(name.lower()) and name.lower() not in layers]
    if wanted is None:
        if not usable:
            raise InputError(f"{source} holds no data file{f', only {listed(names)}' if names else ''}")
        return _only(usable, names, source), None
    head, _, inner = wanted.partition("#")
    for member, rest in ((wanted, None), (head, inner)):
        if found := _called(member, usable) or _called(member, names):
            return _only(found, names, source), rest
    if len(usable) == 1 and LAYERED.search(usable[0]):
        return usable[0], wanted
    raise InputError(f"{source} holds no file {head!r}, only {listed(usable or names)}")


def _called(wanted: str, names: list[str]) -> list[str]:
    """The members with that path, or else with a path that ends so, with or without its suffix."""
    if wanted in names:
        return [name for name in names if name == wanted]
    ending = "/" + folded(wanted).replace("\\", "/")
    paths = {name: "/" + folded(name).replace("\\", "/") for name in names}
    whole = [name for name in names if paths[name].endswith(ending)]
    return whole or [name for name in names if paths[name].rpartition(".")[0].endswith(ending)]


def _only(found: list[str], names: list[str], source: str) -> str:
    if len(found) == 1:
        return found[0]
    if len(set(found)) == 1:
        raise InputError(f"{source} holds {found[0]!r} more than once; pack it again with the right one")
    example = f"{source}#{_shortest_name(found[0], names)}"
    raise InputError(f"{source} holds {listed(found)}; name one of them, as in {example}")


def _shortest_name(name: str, names: list[str]) -> str:
    """A member needs its folder only if another has the same name."""
    short = PurePosixPath(name).name
    return short if _called(short, names) == [name] else name

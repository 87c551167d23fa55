"""The files that a format keeps beside its main one. No other file is opened without being named."""

from pathlib import Path, PurePath
from typing import NamedTuple

from hybrid.errors import InputError
from hybrid.readers.checks import require_unpacked_fits
from hybrid.readers.tables.text import file_bytes

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
GMNS_CONFIG = "config.csv"


class Unpacked(NamedTuple):
    source: str
    data: bytes
    parts: dict[str, bytes]
    """The side files, under the keys of `side_names`."""


def side_names(main: PurePath) -> dict[str, str]:
    """The names that a file's side files would have. The key of a Shapefile's part is its suffix."""
    if main.name.lower() == "link.csv":
        return {GMNS_CONFIG: GMNS_CONFIG}
    suffixes = {".shp": SHAPEFILE_PARTS, ".dbf": (".cpg",)}.get(main.suffix.lower(), ())
    return {suffix: main.stem + suffix for suffix in suffixes}


def with_side_files(named: Path) -> Unpacked:
    """The named file and its side files. Any part of a Shapefile stands for the whole."""
    main = named
    if named.suffix.lower() in SHAPEFILE_PARTS:
        main = _beside(named, named.stem + ".shp") or named
    found = {key: _beside(named, name) for key, name in side_names(main).items()}
    parts = {key: path for key, path in found.items() if path is not None}
    if parts and main.is_file():
        require_unpacked_fits(main.name, sum(path.stat().st_size for path in (main, *parts.values())))
    return Unpacked(main.name, file_bytes(main), {key: file_bytes(path) for key, path in parts.items()})


def _beside(named: Path, name: str) -> Path | None:
    """A side file may be a link only to the same part beside the named file's own target."""
    usual = named.with_name(name)
    path = next(filter(Path.is_file, (usual, usual.with_suffix(usual.suffix.upper()))), None)
    if path is None or not path.is_symlink():
        return path
    target = named.resolve()
    if path.resolve() not in (target.with_name(path.name), target.with_suffix(path.suffix)):
        raise InputError(
            f"{path.name}, beside {named.name}, is a link to a file that was not named; "
            "if that file belongs here, put a copy of it in the link's place"
        )
    return path

"""The files that a format keeps beside its main one. No other file is opened without being named."""

import os
from pathlib import Path, PurePath
from typing import NamedTuple

from hybrid.errors import InputError
from hybrid.readers.checks import require_unpacked_fits
from hybrid.readers.tables.text import file_bytes

SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")
GMNS_CONFIG = "config.csv"


class Unpacked(NamedTuple):
    source: str
    data: bytes
    parts: dict[str, bytes]
    """The side files, under the keys of `side_names`."""
    has_journal: bool = False
    """Whether SQLite keeps changes to it in a -wal file, as while QGIS has a GeoPackage open."""


def side_names(main: PurePath) -> dict[str, str]:
    """The names that a file's side files would have. The key of a Shapefile's part is its suffix."""
    if main.name.lower() == "link.csv":
        return {GMNS_CONFIG: GMNS_CONFIG}
    suffixes = {".shp": SHAPEFILE_PARTS, ".dbf": (".cpg",)}.get(main.suffix.lower(), ())
    return {suffix: main.stem + suffix for suffix in suffixes}


def side_paths(named: Path) -> tuple[Path, dict[str, Path]]:
    """The main file, and those of its side files that exist. Any part of a Shapefile stands for the whole."""
    main = named
    if named.suffix.lower() in SHAPEFILE_PARTS:
        main = _beside(named, named.stem + ".shp") or named
    found = {key: _beside(named, name) for key, name in side_names(main).items()}
    return main, {key: path for key, path in found.items() if path is not None}


def with_side_files(named: Path) -> Unpacked:
    main, paths = side_paths(named)
    if paths and main.is_file():
        require_unpacked_fits(main.name, sum(path.stat().st_size for path in (main, *paths.values())))
    data = file_bytes(main)
    parts = {key: file_bytes(path) for key, path in paths.items()}
    journal = f"{os.path.realpath(main)}-wal"
    return Unpacked(main.name, data, parts, os.path.isfile(journal) and os.path.getsize(journal) > 0)


def _beside(named: Path, name: str) -> Path | None:
    """A side file may be a link only if the named file is one too, as git-annex, DVC and Nix store them."""
    usual = named.with_name(name)
    path = next(filter(Path.is_file, (usual, usual.with_suffix(usual.suffix.upper()))), None)
    if path is not None and path.is_symlink() and not named.is_symlink():
        raise InputError(
            f"{path.name}, beside {named.name}, is a link to a file that was not named; "
            "if that file belongs here, put a copy of it in the link's place"
        )
    return path

"""Makes a file safe for GDAL, which picks its driver by content, and has drivers that open other files.

Those drivers look for their own text before the first zero byte. Every signature here has a zero within its
first 16 bytes, which leaves no room for such text. GDAL only ever sees a copy, alone in a folder and under a
name of our own, so neither the user's path nor the files beside it mean anything to it.
"""

import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from hybrid.errors import InputError
from hybrid.readers.names import folded
from hybrid.readers.tables.side_files import Unpacked
from hybrid.readers.tables.systems import require_self_contained

SIGNATURES = {
    ".gpkg": re.compile(rb"SQLite format 3\0"),
    ".shp": re.compile(rb"\0\0\x27\x0a"),
    ".fgb": re.compile(rb"fgb\x03fgb....\0", re.S),  # The last four bytes are the header's length.
}
# A dBASE table has no mark. Its header has a version, a date, three sizes, and then a reserved zero.
DBASE_HEADER = re.compile(rb".{12}\0.{19}", re.S)


def layer_suffix(file: Unpacked) -> str | None:
    """The usual suffix of a file that GDAL should read, or None for any other file."""
    for suffix, signature in SIGNATURES.items():
        if signature.match(file.data):
            return suffix
    if file.source.lower().endswith(".dbf"):
        _require_dbase(file.data, file.source)
        return ".dbf"
    if file.data.startswith(b"fgb\x03"):
        raise InputError(f"{file.source} starts like FlatGeobuf, but is not that; it may be damaged")
    return None


def _require_dbase(data: bytes, source: str) -> None:
    if not DBASE_HEADER.match(data):
        raise InputError(f"{source} is not a dBASE table; it may be damaged")


@contextmanager
def private_copy(file: Unpacked, suffix: str, wanted: str | None) -> Iterator[Path]:
    """A copy that refers to nothing outside it. `wanted` is the layer that the user picked."""
    files = {suffix: file.data}
    if suffix == ".shp":
        _require_whole_shapefile(file)
        files |= {ending: file.parts[ending] for ending in (".shx", ".dbf", ".prj") if ending in file.parts}
    if suffix == ".fgb":
        header = file.data[12 : 12 + int.from_bytes(file.data[8:12], "little")]
        for text in header.decode("latin-1").split("\0"):
            require_self_contained(text, file.source)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if "!" in folder:  # pyogrio would take what follows it for a path of its own.
            raise InputError(
                f"{file.source} cannot be read in a temporary folder with '!'; set TMPDIR to another"
            )
        for ending, data in files.items():
            Path(folder, "layer" + ending).write_bytes(data)
        path = Path(folder, "layer" + suffix)
        if suffix == ".gpkg":
            _confine_geopackage(path, file.source, wanted)
        yield path


def _require_whole_shapefile(file: Unpacked) -> None:
    if absent := [part for part in (".shx", ".dbf") if part not in file.parts]:
        raise InputError(
            f"{file.source} is part of a Shapefile, and needs its {' and '.join(absent)} beside it"
        )
    _require_dbase(file.parts[".dbf"], f"the .dbf file of {file.source}")
    require_self_contained(file.parts.get(".prj", b"").decode("latin-1"), file.source)


def _confine_geopackage(path: Path, source: str, wanted: str | None) -> None:
    """Removes every table and view that SQLite cannot read unaided.

    GDAL and SpatiaLite add functions and virtual tables to SQLite, of which some read files and addresses.
    """
    with closing(sqlite3.connect(path)) as database:
        database.text_factory = lambda text: text.decode(errors="replace")
        schema = "SELECT rowid, name FROM sqlite_master WHERE lower(type) NOT IN ('index', 'trigger')"
        tables = database.execute(schema).fetchall()
        stored = database.execute("SELECT lower(name) FROM sqlite_master WHERE type = 'table'").fetchall()
        if not {("gpkg_contents",), ("gpkg_spatial_ref_sys",)}.issubset(stored):
            raise InputError(f"{source} is an SQLite database, but no GeoPackage; save its layer as one")
        for system in database.execute("SELECT * FROM gpkg_spatial_ref_sys").fetchall():
            for text in system:
                require_self_contained(text, source)
        layers = {folded(name) for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
        needed = layers if wanted is None else {folded(wanted)}
        foreign = {row: name for row, name in tables if not _is_plain(database, name)}
        for row, name in foreign.items():
            if folded(name) in needed:
                raise InputError(
                    f"{source}: the layer {name!r} is computed by an extension of SQLite, which could open "
                    f"other files; save it as a plain layer, or name another as in {source}#LAYER"
                )
            database.execute("PRAGMA writable_schema = ON")
            database.execute("DELETE FROM sqlite_master WHERE rowid = ?", (row,))
            database.commit()


def _is_plain(database: sqlite3.Connection, name: str) -> bool:
    quoted = name.replace('"', '""')
    try:
        database.execute(f'EXPLAIN SELECT * FROM "{quoted}"').fetchall()
    except sqlite3.Error:
        return False
    return True

"""Tables by way of the geo extra: GeoPackage, Shapefile, FlatGeobuf, Parquet and GeoDataFrames."""

import io
import json
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hybrid.errors import InputError, listed
from hybrid.readers import checks
from hybrid.readers.names import folded
from hybrid.readers.options import Reading
from hybrid.readers.tables.packed import SHAPEFILE_PARTS, Unpacked
from hybrid.readers.tables.shapes import geo_library, with_shapes
from hybrid.readers.tables.sheets import frame_table, refusing
from hybrid.readers.tables.table import Table, cell_text
from hybrid.readers.tables.text import file_bytes

LAYER_MARKS = {b"SQLite format 3\0": ".gpkg", b"\0\0\x27\x0a": ".shp", b"fgb\x03": ".fgb"}
PARQUET_MARK = b"PAR1"


class Layer(NamedTuple):
    table: Table
    shapes: Any = None
    """An array with a Shapely geometry or None for each row, if the layer has geometry."""
    system: Any = None
    others: tuple[str, ...] = ()
    """The file's other layers, if the user did not choose among them."""


def as_table(layer: Layer, reading: Reading) -> Table:
    return (
        layer.table if layer.shapes is None else with_shapes(layer.table, layer.shapes, layer.system, reading)
    )


def layer_suffix(file: Unpacked) -> str | None:
    """The usual suffix of a file that GDAL should read. A dBASE table has no mark of its own."""
    marked = (suffix for mark, suffix in LAYER_MARKS.items() if file.data.startswith(mark))
    return next(marked, ".dbf" if file.source.lower().endswith(".dbf") else None)


def shapefile_at(path: Path) -> Unpacked | None:
    """The Shapefile of which the path is one part, if it is."""

    def beside(suffix: str) -> Path | None:
        return next(filter(Path.is_file, (path.with_suffix(suffix), path.with_suffix(suffix.upper()))), None)

    if path.suffix.lower() not in (".shp", *SHAPEFILE_PARTS) or not (main := beside(".shp")):
        return None
    parts = {suffix: part for suffix in SHAPEFILE_PARTS if (part := beside(suffix))}
    checks.require_unpacked_fits(main.name, sum(part.stat().st_size for part in (main, *parts.values())))
    return Unpacked(main.name, file_bytes(main), {suffix: file_bytes(part) for suffix, part in parts.items()})


def gis_layer(file: Unpacked, suffix: str, wanted: str | None, reading: Reading) -> Layer:
    source = file.source
    pyogrio, shapely = geo_library("pyogrio", source), geo_library("shapely", source)
    if suffix == ".shp" and (absent := [part for part in (".shx", ".dbf") if part not in file.parts]):
        raise InputError(f"{source} is part of a Shapefile, and needs its {' and '.join(absent)} beside it")
    with _private_copy(file, suffix) as path, refusing(lambda: f"{source} cannot be read; it may be damaged"):
        name, *others = _layer_names(pyogrio.list_layers(path).tolist(), source, wanted, reading)
        info = pyogrio.read_info(path, layer=name, force_feature_count=True)
        _require_fit(source, info["features"], len(info["fields"]) + 1, "Line" in str(info["geometry_type"]))
        encoding = reading.options.get("encoding") if suffix in (".shp", ".dbf") else None
        meta, _, geometry, fields = pyogrio.raw.read(path, layer=name, force_2d=True, encoding=encoding)
        shapes = None if geometry is None else shapely.from_wkb(geometry, on_invalid="ignore")
    cells = np.empty((len(fields[0] if geometry is None else geometry), len(fields)), object)
    for position, values in enumerate(fields):
        cells[:, position] = list(map(cell_text, values.tolist()))
    table = Table(source, tuple(meta["fields"]), cells, np.arange(1, len(cells) + 1), "feature")
    return Layer(table, shapes, meta["crs"], tuple(others))


@contextmanager
def _private_copy(file: Unpacked, suffix: str) -> Iterator[Path]:
    """GDAL needs files with usual names, and may write a journal beside them."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for ending, data in {suffix: file.data, **file.parts}.items():
            Path(folder, "layer" + ending).write_bytes(data)
        yield Path(folder, "layer" + suffix)


def _layer_names(layers: list[list[Any]], source: str, wanted: str | None, reading: Reading) -> list[str]:
    """The wanted layer, or else all, with those that have geometry first."""
    names = [name for name, _ in sorted(layers, key=lambda layer: layer[1] is None) if name != "layer_styles"]
    if not names:
        raise InputError(f"{source} has no layer")
    if wanted is not None:
        if not (found := [name for name in names if folded(name) == folded(wanted)]):
            raise InputError(f"{source} has no layer {wanted!r}, only {listed(names)}")
        return found[:1]
    if len(names) > 1:
        reading.warnings.append(
            f"{source}: read the layer {names[0]!r}, not {listed(names[1:])}; {source}#{names[1]} chooses"
        )
    return names


def _require_fit(source: str, rows: int, columns: int, links: bool) -> None:
    if not rows:
        raise InputError(f"{source} is empty")
    checks.require_at_most(source, rows, checks.MOST_EDGES if links else checks.MOST_PLACES, "features")
    checks.require_at_most(source, rows * columns, checks.MOST_CELLS, "cells")


def parquet_layer(data: bytes, source: str) -> Layer:
    """Plain Parquet, or GeoParquet with its geometry as WKB."""
    parquet = geo_library("pyarrow.parquet", source)
    with refusing(lambda: f"{source} cannot be read as Parquet; it may be damaged"):
        meta = parquet.read_metadata(io.BytesIO(data))
        groups = [meta.row_group(group) for group in range(meta.num_row_groups)]
        values = sum(group.column(c).num_values for group in groups for c in range(meta.num_columns))
        checks.require_at_most(source, values, checks.MOST_CELLS, "cells")
        checks.require_unpacked_fits(source, sum(group.total_byte_size for group in groups))
        # As dictionaries, so that a long text that many rows repeat is held once.
        texts = [field.name for field in meta.schema.to_arrow_schema() if "string" in str(field.type)]
        stored = parquet.ParquetFile(io.BytesIO(data), read_dictionary=texts).read(use_threads=False)
        frame = stored.to_pandas(integer_object_nulls=True, use_threads=False)
        if not (geo := json.loads((meta.metadata or {}).get(b"geo", "{}"))):
            return Layer(frame_table(frame, source))
        name = geo["primary_column"]
        if (column := geo["columns"][name]).get("encoding") != "WKB":
            raise InputError(f"{source}: only geometry in the WKB encoding can be read")
        shapes = geo_library("shapely", source).from_wkb(frame[name].to_numpy(object, na_value=None))
    return Layer(_attributes(frame, name, source), shapes, column.get("crs", "degrees"))


def frame_layer(frame: Any, source: str) -> Layer:
    """A DataFrame, with its geometry if it is a GeoDataFrame."""
    names = [name for name, dtype in frame.dtypes.items() if dtype.name == "geometry"]
    if not names:
        return Layer(frame_table(frame, source))
    name = getattr(frame, "active_geometry_name", None) or names[0]
    shapes = frame[name].array
    return Layer(_attributes(frame, name, source), np.array(shapes, object), shapes.crs)


def _attributes(frame: Any, geometry: str, source: str) -> Table:
    if frame.shape[1] == 1 and len(frame):
        table = frame_table(frame.index.to_series().to_frame(""), source)
        return Table(source, table.header[:-1], table.cells[:, :-1], table.lines, table.line_word)
    return frame_table(frame.drop(columns=geometry), source)

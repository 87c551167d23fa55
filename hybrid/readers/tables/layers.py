"""Tables by way of the geo extra: GeoPackage, Shapefile, FlatGeobuf, Parquet and GeoDataFrames."""

import io
import json
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hybrid.errors import InputError, listed
from hybrid.readers import checks
from hybrid.readers.names import folded, has_role
from hybrid.readers.options import Reading
from hybrid.readers.tables import dbase, gdal
from hybrid.readers.tables.shapes import with_shapes
from hybrid.readers.tables.sheets import frame_table, refusing
from hybrid.readers.tables.side_files import Unpacked
from hybrid.readers.tables.systems import geo_library
from hybrid.readers.tables.table import Table, cell_text

PARQUET_MARK = b"PAR1"
AUTOMATIC_KEYS = ("fid", "ogc_fid", "objectid")  # GIS programs give these names to keys of their own making.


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


def gis_layer(file: Unpacked, suffix: str, wanted: str | None, reading: Reading) -> Layer:
    source = file.source
    pyogrio = geo_library("pyogrio", source)
    shapely = geo_library("shapely", source)
    encoding = dbase.BYTES if suffix in (".shp", ".dbf") and dbase.needs_decoding(file, reading) else None
    with (
        refusing(lambda: f"{source} cannot be read; it may be damaged"),
        gdal.private_copy(file, suffix, wanted) as path,
    ):
        name, *others = _layer_names(pyogrio.list_layers(path).tolist(), source, wanted, reading)
        info = pyogrio.read_info(path, layer=name, force_feature_count=True, encoding=encoding)
        _require_fit(source, info["features"], len(info["fields"]) + 1, "Line" in str(info["geometry_type"]))
        meta, keys, geometry, fields = pyogrio.raw.read(
            path, layer=name, force_2d=True, encoding=encoding, return_fids=True
        )
        shapes = None if geometry is None else shapely.from_wkb(geometry, on_invalid="ignore")
    columns = [[heading, *values.tolist()] for heading, values in zip(meta["fields"], fields, strict=True)]
    if encoding:
        columns = dbase.decoded_columns(columns, file, reading)
    if info["fid_column"] and info["fid_column"] not in meta["fields"]:
        columns = _with_key(columns, [info["fid_column"], *keys.tolist()], source, reading)
    cells = np.empty((len(keys), len(columns)), object)
    for position, column in enumerate(columns):
        cells[:, position] = list(map(cell_text, column[1:]))
    table = Table(
        source, tuple(column[0] for column in columns), cells, np.arange(1, len(keys) + 1), "feature"
    )
    table = replace(table, key=info["fid_column"] or "")
    return Layer(table, shapes, meta["crs"], tuple(others))


def _with_key(columns: list[list[Any]], key: list[Any], source: str, reading: Reading) -> list[list[Any]]:
    """A GeoPackage's key is a column like any other, unless a program made it only to count the rows.

    Each column starts with its heading. An automatic key comes last, so that any other id comes before it.
    """
    heading = folded(key[0])
    if heading not in AUTOMATIC_KEYS:
        return [key, *columns]
    is_named = heading in map(folded, [*reading.column_names.values(), *reading.ignored])
    # ArcGIS shows OBJECTID as a column, and a Shapefile of the same layer has it as one.
    if is_named or heading == "objectid" or key[1:] != list(range(1, len(key))):
        return [*columns, key]
    if not any(has_role(column[0], "id", "origin") for column in columns):
        reading.notes.append(f"{source}: its key only counts the rows from 1; --columns id={key[0]} uses it")
    return columns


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
        schema = meta.schema.to_arrow_schema()
        texts = [field.name for field in schema if str(field.type) in ("string", "large_string")]
        stored = parquet.ParquetFile(io.BytesIO(data), read_dictionary=texts).read(use_threads=False)
        nested = tuple(field.name for field in schema if field.type.num_fields)  # Lists, structs and maps.
        frame = stored.drop_columns(list(nested)).to_pandas(integer_object_nulls=True, use_threads=False)
        if not (geo := json.loads((meta.metadata or {}).get(b"geo", "{}"))):
            return Layer(replace(frame_table(frame, source), dropped=nested))
        name = geo["primary_column"]
        if (column := geo["columns"][name]).get("encoding") != "WKB":
            raise InputError(f"{source}: only geometry in the WKB encoding can be read")
        shapes = geo_library("shapely", source).from_wkb(frame[name].to_numpy(object, na_value=None))
    table = replace(_attributes(frame, name, source), dropped=nested)
    return Layer(table, shapes, column.get("crs", "degrees"))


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

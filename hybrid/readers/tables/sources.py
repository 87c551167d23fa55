"""Opens whatever the user gave, going by a file's content and not by its name."""

import io
import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from hybrid.arguments import PathLike
from hybrid.errors import InputError
from hybrid.readers.checks import MOST_FILE_BYTES, require_at_most, require_matrix_fits
from hybrid.readers.names import folded
from hybrid.readers.options import Reading
from hybrid.readers.tables import gdal, graphs, layers, packed
from hybrid.readers.tables.delimited import DELIMITERS, split_text
from hybrid.readers.tables.geojson import geojson_layer
from hybrid.readers.tables.header import with_header
from hybrid.readers.tables.osm_file import CREDIT, Extract, osm_format
from hybrid.readers.tables.osm_places import tagged_table
from hybrid.readers.tables.raster import TIFF_MARKS, Raster
from hybrid.readers.tables.routers import Matrix, json_content, json_document, looks_like_json
from hybrid.readers.tables.sheets import WORKBOOK_MARKS, is_frame, workbook_sheet
from hybrid.readers.tables.side_files import GMNS_CONFIG, Unpacked, with_side_files
from hybrid.readers.tables.table import Table
from hybrid.readers.tables.text import decoded
from hybrid.settings.paths import file_and_part

# No table has one of these suffixes, so such a file with other content is a failed download or the like.
PROMISED_FORMATS = {
    ".osm": "OpenStreetMap file",
    ".pbf": "OpenStreetMap file",
    ".tif": "GeoTIFF",
    ".tiff": "GeoTIFF",
}


class Text(NamedTuple):
    """A decoded file that is not yet split into cells."""

    source: str
    text: str
    part: str | None = None
    """What the user picked of it, for a file that holds several problems."""
    units: dict[str, str] | None = None
    """The units that a side file gives to its columns, by heading."""


Content = layers.Layer | Text | Matrix | graphs.Graph | Extract | Raster


def is_path(source: object) -> TypeGuard[PathLike]:
    return isinstance(source, str | os.PathLike)


def npy_array(path: Path) -> np.ndarray:
    """Mapped and not loaded, so that its size is checked before any memory is taken."""
    try:
        with path.open("rb") as file:
            version = np.lib.format.read_magic(file)
            shape = getattr(np.lib.format, f"read_array_header_{min(version[0], 2)}_0")(file)[0]
        if len(shape) == 2:
            require_matrix_fits(path.name, *shape)
        return np.load(path, mmap_mode="r", allow_pickle=False)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError:
        raise
    except (ValueError, EOFError, AttributeError) as error:
        raise InputError(f"{path.name} is not a whole .npy array of numbers ({error})") from None


def opened(source: Any, name: str, reading: Reading, table: str = "") -> Content:
    """`name` stands for a source that is not a file. `table` is the option that gave it; "" is the input."""
    if is_frame(source):
        return layers.frame_layer(source, name)
    if graphs.is_networkx(source):
        return graphs.networkx_graph(source, "graph")
    sheet_name = None if table else reading.options.get("sheet")
    if not table:
        reading.applied.add("sheet")
    if is_path(source) and (raster := _raster_on_disk(source, sheet_name)):
        return raster
    file, part = _file(source, name)
    file, part = _unpacked(file, part, sheet_name)
    name = file.source
    data = file.data
    if data.startswith(TIFF_MARKS):
        return Raster(name, partial(io.BytesIO, data), part)
    if file_format := osm_format(data):
        reading.credits.append(CREDIT)
        extract = Extract(name, data, file_format)
        return layers.Layer(tagged_table(extract, part, reading)) if part else extract
    if data.startswith(WORKBOOK_MARKS):
        sheet = workbook_sheet(data, name, part, reading)
        return layers.Layer(with_header(sheet, reading, reading.header_lines(table)))
    if data.startswith(layers.PARQUET_MARK) and b"\0" in data[:200]:
        _warn_of_part(name, part, reading)
        return layers.parquet_layer(data, name)
    if suffix := gdal.layer_suffix(file):
        if file.has_journal:
            reading.warnings.append(
                f"{name} was read without the edits that its -wal file may hold; close the program that has "
                "it open, or open and close it once, so that they are saved in it"
            )
        return layers.gis_layer(file, suffix, part, reading)
    if promised := PROMISED_FORMATS.get(Path(name).suffix.lower()):
        raise InputError(f"{name} is no {promised}, as it starts with {data[:16]!r}; it may be damaged")
    content = _parsed(decoded(data, name, reading), name, reading)
    if not isinstance(content, Text):
        _warn_of_part(name, part, reading)
        return content
    return content._replace(part=part, units=graphs.gmns_units(file.parts.get(GMNS_CONFIG, b"")))


def _raster_on_disk(source: PathLike, band: str | None) -> Raster | None:
    """A GeoTIFF stays on disk, as it may be larger than the memory. A pipe can be read only once."""
    name, part = file_and_part(source)
    path = Path(name)
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return None
    with path.open("rb") as file:
        is_raster = file.read(4) in TIFF_MARKS
        file.seek(0)  # Where /dev/stdin shares its position, the next reader must find the start.
    return Raster(path.name, lambda: path.open("rb"), part[1:] or band) if is_raster else None


def _warn_of_part(source: str, part: str | None, reading: Reading) -> None:
    if part:
        reading.warnings.append(f"{source} has no sheets or layers, so picking {part!r} changes nothing")


def _file(source: Any, name: str) -> tuple[Unpacked, str | None]:
    """A file's bytes, and the sheet, layer or member that its name picks, as in "book.xlsx#Sites"."""
    if isinstance(source, io.IOBase):
        content = source.read()
        require_at_most(name, len(content), MOST_FILE_BYTES, "bytes")
        return Unpacked(name, content.encode() if isinstance(content, str) else content, {}), None
    if not is_path(source):
        raise InputError(f"{name} must be a path, an open file or a DataFrame, not {type(source).__name__}")
    path, part = file_and_part(source)
    return with_side_files(Path(path)), part.removeprefix("#") or None


def _unpacked(file: Unpacked, part: str | None, sheet: str | None) -> tuple[Unpacked, str | None]:
    """The file without its packing, and the part that is still to be picked."""
    if packed.is_archive(file.data):
        wanted = "#".join(str(pick) for pick in (part, sheet) if pick)
        file, part = packed.unzipped(file.data, file.source, wanted or None)
    elif part and sheet and folded(part) != folded(str(sheet)):
        raise InputError(f"{file.source}#{part} and --sheet {sheet} pick different parts; leave one out")
    else:
        part = part or sheet
    if packed.is_compressed(file.data):
        file = file._replace(data=packed.decompressed(file.data, file.source))
    if packed.is_compressed(file.data) or packed.is_archive(file.data):
        raise InputError(f"{file.source} holds another packed file; unpack it first")
    return file, part


def _parsed(text: str, name: str, reading: Reading) -> Content:
    if looks_like_json(text):
        document = json_document(text, name)
        if isinstance(document, dict) and "features" in document:
            return geojson_layer(document, name, reading)
        content = json_content(document, name, reading)
        return layers.Layer(content) if isinstance(content, Table) else content
    if graphs.looks_like_graphml(text):
        return graphs.graphml_graph(text, name)
    if graphs.looks_like_tntp(text):
        return graphs.tntp_graph(text, name)
    nodes = graphs.tntp_nodes(text, name)
    return Text(name, text) if nodes is None else layers.Layer(nodes)


def as_table(content: Content, reading: Reading, table: str = "") -> Table:
    if isinstance(content, layers.Layer):
        return layers.as_table(content, reading)
    if isinstance(content, Extract):
        raise InputError(
            f"{content.source} is OpenStreetMap data, but {table} must be a table; pick places by their tag, "
            f"as in {content.source}#amenity=hospital"
        )
    if isinstance(content, Raster):
        raise InputError(f"{content.source} is a raster, which can be the demand but not {table}")
    if not isinstance(content, Text):
        raise InputError(f"{content.source} holds travel times, but {table} must be a table of places")
    _warn_of_part(content.source, content.part, reading)
    sheet = split_text(content.text, content.source)
    if sheet.delimiter != ",":
        separator = DELIMITERS.get(sheet.delimiter, repr(sheet.delimiter))
        reading.notes.append(f"{sheet.source}: cells are separated by {separator}")
    headed = with_header(sheet, reading, reading.header_lines(table))
    return replace(headed, units=content.units) if content.units else headed

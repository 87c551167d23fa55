"""Recognises a source's format, and hands it to the reader for that."""

from pathlib import Path
from typing import Any

import numpy as np

from hybrid.errors import InputError, listed
from hybrid.model.network import Network
from hybrid.readers.arrays import array_matrix, array_points, listed_edges, sparse_edges
from hybrid.readers.checks import float_copy
from hybrid.readers.columns import Columns
from hybrid.readers.edges import read_edges
from hybrid.readers.links import link_format, read_links
from hybrid.readers.matrix import frame_matrix, gapped_matrix, read_matrix, square_labels
from hybrid.readers.names import has_role, is_label
from hybrid.readers.options import Reading
from hybrid.readers.orlib import looks_like_orlib, read_orlib
from hybrid.readers.pairs import read_pairs
from hybrid.readers.points import read_points
from hybrid.readers.sheets import is_frame
from hybrid.readers.sources import Text, as_table, is_npy, npy_array, opened
from hybrid.readers.table import Table
from hybrid.readers.tsplib import looks_like_tsplib, read_tsplib


def read_source(source: Any, name: str, reading: Reading, links_as: str | None = None) -> Network:
    """`name` stands for a source that is not a file. `links_as` settles edges or pairs."""
    wanted = reading.options.format
    if hasattr(source, "tocsr"):
        if wanted not in (None, "edges"):
            raise InputError(f"a sparse graph holds edges, so it cannot have the format {wanted}")
        return sparse_edges(source, None, reading)
    if is_npy(source):
        array, name = npy_array(Path(source)), Path(source).name
        if wanted in (None, "matrix"):
            return gapped_matrix(name, float_copy(array, name), None, None, reading)
        return _read_array(array, name, reading)
    if isinstance(source, np.ndarray | list | tuple):
        return _read_array(source, name, reading)
    if is_frame(source) and _is_plain_matrix(source, reading):
        return frame_matrix(source, name, reading)
    content = opened(source, name, reading, reading.options.sheet)
    if isinstance(content, Text):
        if wanted == "tsplib" or (wanted is None and looks_like_tsplib(content.text)):
            return read_tsplib(content.text, content.source, reading)
        if wanted == "orlib" or (wanted is None and looks_like_orlib(content.text)):
            return read_orlib(content.text, content.source, reading)
    elif wanted in ("orlib", "tsplib"):
        raise InputError(f"{content.source} is a table, so it cannot have the format {wanted}")
    return _read_table(as_table(content, reading), reading, links_as)


def _read_array(array: Any, name: str, reading: Reading) -> Network:
    match reading.options.format:
        case None | "matrix":
            return array_matrix(array, None, None, reading, name)
        case "points":
            return array_points(array, None, False, reading, name)
        case "edges":
            return listed_edges(array, None, reading)
    raise InputError(f"an array holds a matrix, points or edges, and not the format {reading.options.format}")


def _is_plain_matrix(frame: Any, reading: Reading) -> bool:
    """Whether a DataFrame holds times and nothing else."""
    if reading.options.format not in (None, "matrix") or reading.options.columns or frame.empty:
        return False
    if frame.index.nlevels > 1 or not all(dtype.kind in "fiu" for dtype in frame.dtypes):
        return False
    names = [str(name) for name in frame.columns]
    if set(names) == set(map(str, frame.index)):
        return True
    labels = isinstance(frame.columns[0], str) and is_label(names[0])
    return not labels and not any(map(has_role, names))


def _read_table(table: Table, reading: Reading, links_as: str | None) -> Network:
    columns = Columns(table, reading)
    if reading.options.demand is None and reading.options.sites is None:
        columns.require_named()
    kind = reading.options.format or _table_format(columns)
    if kind == "points":
        return read_points(columns)
    if kind == "matrix":
        return read_matrix(columns)
    links = read_links(columns)
    kind = reading.options.format or links_as or link_format(links)
    return read_edges(links) if kind == "edges" else read_pairs(links)


def _spelt_out(columns: Columns, role: str) -> bool:
    """A lone "t" or "w" may as well be a site's name."""
    return any(len(columns.table.names[column]) > 1 for column in columns.matches(role))


def _table_format(columns: Columns) -> str:
    """One of "points", "matrix" and "links", which stands for edges and pairs alike."""
    table = columns.table
    rows, width = table.cells.shape
    if square_labels(table) is not None:
        return "matrix"  # Even if its places are called x and y.
    if columns.has("origin", "destination") and (columns.has("time") or not columns.coordinate_roles()):
        return "links"
    if columns.coordinate_roles():
        return "points"
    if width > 2 and ("time" in columns.named or _spelt_out(columns, "time")):
        return "links"
    # Row labels aside, a matrix holds numbers only, and no heading that belongs to another format.
    foreign = ("lat", "lon", "x", "y", "destination", "time")
    headings = [name for name in table.header[1:] if has_role(name, *foreign) and len(name) > 1]
    text = [column for column in columns.spare()[:50] if column and columns.holds_text(column)]
    repeats = table.header and len(set(table.cells[:, 0].tolist())) < 0.6 * rows and width <= 4
    narrow = not table.header and width in (2, 3) and rows > width
    weighted = _spelt_out(columns, "weight") and "weight" not in columns.named
    if not (headings or text or repeats or narrow or weighted or width == 1):
        if not table.header and width not in (rows, rows + 1):
            columns.reading.warnings.append(
                f"{table.source} has no header, and was read as a matrix of times; if it is not one, "
                "give --format, and --columns by position, as in x=#2,y=#3"
            )
        return "matrix"
    found = (
        f"its columns are {listed(table.names, 20)}"
        if table.header
        else "it has no header, so its columns are called #1, #2 and so on"
    )
    raise InputError(
        f"{table.source}: cannot tell what the table holds; {found}. Give --format (points, edges, pairs or "
        "matrix), and --columns for names such as lat=NAME,lon=NAME or origin=NAME,destination=NAME,time=NAME"
    )

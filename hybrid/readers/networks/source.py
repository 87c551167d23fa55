"""Hands a source to the reader of its format."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.readers.checks import float_copy
from hybrid.readers.networks.benchmarks import looks_like_orlib, looks_like_tsplib, read_orlib, read_tsplib
from hybrid.readers.networks.capacitated_medians import (
    looks_like_pmedcap,
    looks_like_sjc,
    read_pmedcap,
    read_sjc,
)
from hybrid.readers.networks.cells import read_cells
from hybrid.readers.networks.graphs import read_graph, read_lines
from hybrid.readers.networks.matrix import (
    array_matrix,
    frame_matrix,
    gapped_matrix,
    read_matrix,
    router_matrix,
)
from hybrid.readers.networks.osm_roads import read_osm_roads
from hybrid.readers.networks.pairs import read_pairs
from hybrid.readers.networks.points import array_points, read_points
from hybrid.readers.networks.roads import listed_edges, read_edges, sparse_edges
from hybrid.readers.networks.warehouses import looks_like_warehouses, read_warehouses
from hybrid.readers.options import SITE_LISTS, Reading
from hybrid.readers.roles.coverage import read_coverage
from hybrid.readers.roles.layout import is_plain_matrix, table_format
from hybrid.readers.roles.links import link_format, read_links
from hybrid.readers.roles.opening import table_columns
from hybrid.readers.roles.osm import apply_osm_tags
from hybrid.readers.tables.graphs import Graph
from hybrid.readers.tables.osm_file import Extract
from hybrid.readers.tables.raster import Raster
from hybrid.readers.tables.routers import Matrix
from hybrid.readers.tables.sheets import is_frame, without_value_level
from hybrid.readers.tables.sources import Text, as_table, is_path, npy_array, opened
from hybrid.readers.tables.table import Table

OWN_FORMATS: dict[type, tuple[str, Callable[[Any, Reading], Network]]] = {
    Graph: ("edges", read_graph),
    Extract: ("edges", read_osm_roads),
    Matrix: ("matrix", router_matrix),
    Raster: ("points", read_cells),
}
"""The format and the reader of each kind of content that can hold only one."""


def read_source(source: Any, name: str, reading: Reading, links_as: str | None = None) -> Network:
    """`name` stands for a source that is not a file. `links_as` is the format of an unclear link table."""
    wanted = reading.options.get("format")
    if hasattr(source, "tocsr"):
        if wanted not in (None, "edges"):
            raise InputError(f"a sparse graph holds edges, so it cannot have the format {wanted}")
        return sparse_edges(source, None, reading)
    if is_path(source) and Path(source).suffix.lower() == ".npy":
        array = npy_array(Path(os.path.expanduser(source)))
        name = Path(source).name
        if wanted in (None, "matrix"):
            return gapped_matrix(name, float_copy(array, name), (), (), reading)
        return _read_array(array, name, reading)
    if isinstance(source, np.ndarray | list | tuple):
        return _read_array(source, name, reading)
    if is_frame(source):
        source = without_value_level(source)
    if is_frame(source) and is_plain_matrix(source, reading):
        return frame_matrix(source, name, reading)
    content = opened(source, name, reading)
    if isinstance(content, Graph | Extract | Matrix | Raster):
        own, reader = OWN_FORMATS[type(content)]
        if wanted not in (None, own):
            raise InputError(f"{content.source} has the format {own}, and not {wanted}")
        return reader(content, reading)
    if isinstance(content, Text):
        headed = "" in reading.header_rows
        if wanted == "tsplib" or (wanted is None and looks_like_tsplib(content.text)):
            return read_tsplib(content.text, content.source, reading)
        if wanted == "orlib" or (wanted is None and not headed and looks_like_orlib(content.text)):
            return read_orlib(content.text, content.source, reading)
        if wanted == "pmedcap" or (wanted is None and not headed and looks_like_pmedcap(content.text)):
            return read_pmedcap(content, reading)
        if wanted == "sjc" or (wanted is None and not headed and looks_like_sjc(content.text)):
            return read_sjc(content, reading)
        if wanted == "warehouses" or (wanted is None and not headed and looks_like_warehouses(content.text)):
            return read_warehouses(content.text, content.source, reading)
    elif wanted in ("orlib", "warehouses", "pmedcap", "sjc", "tsplib"):
        raise InputError(f"{content.table.source} is a table, so it cannot have the format {wanted}")
    return _read_table(as_table(content, reading), reading, links_as)


def _read_array(array: Any, name: str, reading: Reading) -> Network:
    match wanted := reading.options.get("format"):
        case None | "matrix":
            return array_matrix(array, None, None, reading, name)
        case "points":
            return array_points(array, None, False, reading, name)
        case "edges":
            return listed_edges(array, None, reading)
    raise InputError(f"an array holds a matrix, points or edges, and not the format {wanted}")


def _read_table(table: Table, reading: Reading, links_as: str | None) -> Network:
    columns = table_columns(table, reading)
    if all(reading.options.get(other) is None for other in ("demand", "sites", "nodes", *SITE_LISTS)):
        columns.require_named()
    if reading.options.get("format") in (None, "matrix", "pairs"):
        read_coverage(columns)
    kind = reading.options.get("format") or table_format(columns)
    if kind == "points":
        return read_points(columns)
    if kind == "matrix":
        return read_matrix(columns)
    if kind != "pairs":
        apply_osm_tags(columns)
    if columns.table.paths is not None:
        return read_lines(columns, reading.options.get("format") or links_as)
    links = read_links(columns)
    kind = reading.options.get("format") or links_as or link_format(links)
    return read_edges(links) if kind == "edges" else read_pairs(links)

"""`read` and Network's constructors: hands a source to the reader of its format, then joins other tables."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.readers.checks import float_copy
from hybrid.readers.ids import first_spellings
from hybrid.readers.networks import joins
from hybrid.readers.networks.benchmarks import looks_like_orlib, looks_like_tsplib, read_orlib, read_tsplib
from hybrid.readers.networks.matrix import array_matrix, frame_matrix, gapped_matrix, read_matrix
from hybrid.readers.networks.pairs import read_pairs
from hybrid.readers.networks.points import array_points, read_points
from hybrid.readers.networks.roads import listed_edges, read_edges, sparse_edges
from hybrid.readers.options import Array, File, Format, Ids, Options, Reading, Roads, Weights
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.layout import is_plain_matrix, table_format
from hybrid.readers.roles.links import link_format, read_links
from hybrid.readers.tables.sheets import is_frame
from hybrid.readers.tables.sources import Text, as_table, is_path, npy_array, opened
from hybrid.readers.tables.table import Table


def read(source: "File | Roads", **options: Unpack[Options]) -> Network:
    """Return the network in a file or a table. Its `notes` and `warnings` say how it was read.

    The format and the usual column names are recognised. The options are the command's input flags.

    Args:
        source: A path, an open file, a DataFrame, an array or a SciPy sparse graph.
        format: "points", "edges" (roads), "pairs" (trips), "matrix", "orlib" or "tsplib".
        columns: Roles and column names, as a dict or as "id=code,weight=people". The main roles are id,
            lat, lon, x, y, weight, origin, destination and time.
        demand, sites, fast_times: Further tables, joined by id: the weights, the candidate sites, and
            the fast leg's site-to-site times.
        candidates, facility_candidates, transfer_candidates: The sites that may open: ids, or a table.
        existing_facilities, existing_transfer_points: The sites that stay open, given in the same way.
        directed: Whether edges and pairs hold one way only.
        transpose: Whether the rows, or the origins, are the sites.
        unreachable: A time that stands for no route, such as 9999.
        speed: In km/h, to turn distances into minutes.
        metric: Between x, y points: "euclidean", "manhattan" or "chebyshev".
        rounding: Of distances between points: "floor", "nearest", "ceil" or "none".
        sheet, encoding, decimal: The sheet's name, the code page and the decimal mark, if not detected.

    Raises:
        InputError: The input is bad, too large or ambiguous. The message names the place and the remedy.

    Example:
        >>> from io import StringIO
        >>> network = read(StringIO("town,x,y,calls\\nA,0,0,5\\nB,3,4,2"), columns="weight=calls")
        >>> network.site_ids, network.weights, network.times.block()[0]
        (('A', 'B'), array([5., 2.]), array([0., 5.]))
    """
    name = Path(source).stem if is_path(source) else ""
    label = "DataFrame" if is_frame(source) else "input"
    return _built(lambda reading: replace(_read_source(source, label, reading), name=name), None, options)


def from_matrix(times: Array, weights: Weights, ids: Ids, site_ids: Ids, options: Options) -> Network:
    if is_frame(times):
        return _from_frame(times, "matrix", weights, ids is not None or site_ids is not None, options)
    if hasattr(times, "tocsr"):
        raise InputError("a sparse graph holds roads: use Network.from_edges, or pass a dense array")
    return _built(lambda reading: array_matrix(times, ids, site_ids, reading), weights, options)


def from_points(xy: Any, weights: Weights, ids: Ids, geographic: bool, options: Options) -> Network:
    if is_frame(xy) and any(isinstance(name, str) for name in xy.columns):
        network = _from_frame(xy, "points", weights, ids is not None, options)
        if geographic and not network.geographic:
            raise InputError('name a DataFrame\'s degrees with columns={"lon": NAME, "lat": NAME}')
        return network
    return _built(lambda reading: array_points(xy, ids, geographic, reading), weights, options)


def from_edges(edges: Any, weights: Weights, ids: Ids, options: Options) -> Network:
    if is_frame(edges):
        return _from_frame(edges, "edges", weights, ids is not None, options)
    build = sparse_edges if hasattr(edges, "tocsr") else listed_edges
    return _built(lambda reading: build(edges, ids, reading), weights, options)


def _from_frame(frame: Any, kind: Format, weights: Weights, has_ids: bool, options: Options) -> Network:
    if has_ids:
        raise InputError("a DataFrame's ids are its own labels, so ids cannot be given with it")
    options["format"] = kind
    return _built(lambda reading: _read_source(frame, "DataFrame", reading), weights, options)


def _built(main: Callable[[Reading], Network], weights: Weights, options: Options) -> Network:
    reading = Reading(options)
    reading.weights_given = weights is not None or reading.options.get("demand") is not None
    try:
        network = joins.with_weights(main(reading), weights)
        _warn_of_idle_options(reading)
        if joins.is_labelled(demand := reading.options.get("demand")):
            network = joins.with_weights(network, demand)
        elif demand is not None:
            network = joins.with_demand(network, demand, reading)
        if (sites := reading.options.get("sites")) is not None:
            network = joins.with_sites(network, sites, reading)
        network = joins.with_site_lists(network, reading)
        if reading.options.get("fast_times") is not None:
            network = joins.with_fast_times(network, _fast_network(reading), reading)
        reading.require_columns_used()
        _warn_of_lookalikes(network, reading)
        return _finished(network, reading)
    except MemoryError:
        raise InputError("the input is too large for this machine's memory") from None


def _fast_network(reading: Reading) -> Network:
    """Of the options, only those on how values are written apply to the fast leg's table."""
    shared: Any = {name: reading.options.get(name) for name in ("encoding", "decimal", "unreachable")}
    own = Reading(shared, reading.notes, reading.warnings)
    return _read_source(reading.options["fast_times"], "fast_times", own, links_as="pairs")


def _warn_of_idle_options(reading: Reading) -> None:
    for name, kind in {"metric": "points", "rounding": "points", "transpose": "matrix"}.items():
        if reading.options.get(name) not in (None, False, "none") and reading.kind != kind:
            reading.warnings.append(f"--{name} does not apply to this input, and changes nothing")


def _warn_of_lookalikes(network: Network, reading: Reading) -> None:
    """Ids that each have a row of their own are separate places, even if they look the same."""
    for ids in (network.demand_ids, network.site_ids):
        plain = isinstance(ids, range) or "".join(map(str, ids)).isascii()
        spellings = {} if plain else first_spellings(map(str, ids))
        if twin := next((name for name, first in spellings.items() if name != first), None):
            reading.warnings.append(
                f"{spellings[twin]!a} and {twin!a} look the same, but are listed as two places; "
                "if they are one, keep one of them"
            )


def _finished(network: Network, reading: Reading) -> Network:
    """Small inputs become a matrix here, so that solves need not compute their times again."""
    times, site_times = network.times.fastest_form(), network.site_times
    if site_times is not None:
        site_times = times if site_times is network.times else site_times.fastest_form()
    notes, warnings = tuple(dict.fromkeys(reading.notes)), tuple(dict.fromkeys(reading.warnings))
    return replace(network, times=times, site_times=site_times, notes=notes, warnings=warnings)


def _read_source(source: Any, name: str, reading: Reading, links_as: str | None = None) -> Network:
    """`name` stands for a source that is not a file. `links_as` is the format of an unclear link table."""
    wanted = reading.options.get("format")
    if hasattr(source, "tocsr"):
        if wanted not in (None, "edges"):
            raise InputError(f"a sparse graph holds edges, so it cannot have the format {wanted}")
        return sparse_edges(source, None, reading)
    if is_path(source) and Path(source).suffix.lower() == ".npy":
        array, name = npy_array(Path(source)), Path(source).name
        if wanted in (None, "matrix"):
            return gapped_matrix(name, float_copy(array, name), (), (), reading)
        return _read_array(array, name, reading)
    if isinstance(source, np.ndarray | list | tuple):
        return _read_array(source, name, reading)
    if is_frame(source) and is_plain_matrix(source, reading):
        return frame_matrix(source, name, reading)
    content = opened(source, name, reading, reading.options.get("sheet"))
    if isinstance(content, Text):
        if wanted == "tsplib" or (wanted is None and looks_like_tsplib(content.text)):
            return read_tsplib(content.text, content.source, reading)
        if wanted == "orlib" or (wanted is None and looks_like_orlib(content.text)):
            return read_orlib(content.text, content.source, reading)
    elif wanted in ("orlib", "tsplib"):
        raise InputError(f"{content.source} is a table, so it cannot have the format {wanted}")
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
    columns = Columns(table, reading)
    if reading.options.get("demand") is None and reading.options.get("sites") is None:
        columns.require_named()
    kind = reading.options.get("format") or table_format(columns)
    if kind == "points":
        return read_points(columns)
    if kind == "matrix":
        return read_matrix(columns)
    links = read_links(columns)
    kind = reading.options.get("format") or links_as or link_format(links)
    return read_edges(links) if kind == "edges" else read_pairs(links)

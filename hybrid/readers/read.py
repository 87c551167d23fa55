"""`read`, and the work of Network's named constructors."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.readers.arrays import (
    array_matrix,
    array_points,
    is_labelled,
    listed_edges,
    sparse_edges,
    with_weights,
)
from hybrid.readers.checks import first_spellings
from hybrid.readers.detect import read_source
from hybrid.readers.joins import with_demand, with_fast_times, with_sites
from hybrid.readers.marks import with_site_lists
from hybrid.readers.options import Reading
from hybrid.readers.sheets import is_frame
from hybrid.readers.sources import is_path


def read(source: Any, **options: Any) -> Network:
    """Read a network from a path, an open file, a DataFrame, an array or a SciPy sparse graph.

    The format and the usual column names are recognised. The network's `notes` say how the source was
    read, and its `warnings` what deserves a look. Bad or ambiguous input raises InputError.

    The options are the command's input flags:

    - `format`: "orlib", "tsplib", "points", "edges", "pairs" or "matrix".
    - `columns`: roles and column names, as a dict or as "id=code,weight=people".
    - `demand`, `sites`, `fast_times`: further tables (paths or DataFrames), joined by id.
    - `candidates`, `facility_candidates`, `transfer_candidates`, `existing_facilities`,
      `existing_transfer_points`: a list of site ids, or a table of them.
    - `directed`: whether edges and pairs hold one way only. `transpose`: the rows are the sites.
    - `unreachable`: a time that stands for no route. `speed`: km/h, to turn distances into minutes.
    - `metric`, `rounding`: how distances between points are measured and rounded.
    - `sheet`, `encoding`, `decimal`: for files in which these cannot be detected.
    """
    name = Path(source).stem if is_path(source) else ""
    label = "DataFrame" if is_frame(source) else "input"
    return _built(lambda reading: replace(read_source(source, label, reading), name=name), None, options)


def from_matrix(times: Any, weights: Any, ids: Any, site_ids: Any, options: dict[str, Any]) -> Network:
    if is_frame(times):
        return _from_frame(times, "matrix", weights, ids is not None or site_ids is not None, options)
    if hasattr(times, "tocsr"):
        raise InputError("a sparse graph holds roads: use Network.from_edges, or pass a dense array")
    return _built(lambda reading: array_matrix(times, ids, site_ids, reading), weights, options)


def from_points(xy: Any, weights: Any, ids: Any, geographic: bool, options: dict[str, Any]) -> Network:
    if is_frame(xy) and any(isinstance(name, str) for name in xy.columns):
        network = _from_frame(xy, "points", weights, ids is not None, options)
        if geographic and not network.geographic:
            raise InputError('name a DataFrame\'s degrees with columns={"lon": NAME, "lat": NAME}')
        return network
    return _built(lambda reading: array_points(xy, ids, geographic, reading), weights, options)


def from_edges(edges: Any, weights: Any, ids: Any, options: dict[str, Any]) -> Network:
    if is_frame(edges):
        return _from_frame(edges, "edges", weights, ids is not None, options)
    build = sparse_edges if hasattr(edges, "tocsr") else listed_edges
    return _built(lambda reading: build(edges, ids, reading), weights, options)


def _from_frame(frame: Any, kind: str, weights: Any, has_ids: bool, options: dict[str, Any]) -> Network:
    if has_ids:
        raise InputError("a DataFrame's ids are its own labels, so ids cannot be given with it")
    return _built(
        lambda reading: read_source(frame, "DataFrame", reading), weights, options | {"format": kind}
    )


def _built(main: Callable[[Reading], Network], weights: Any, options: dict[str, Any]) -> Network:
    reading = Reading.of(options)
    reading.weights_given = weights is not None or reading.options.demand is not None
    try:
        network = with_weights(main(reading), weights)
        _warn_of_idle_options(reading)
        if is_labelled(demand := reading.options.demand):
            network = with_weights(network, demand)
        elif demand is not None:
            network = with_demand(network, reading)
        if reading.options.sites is not None:
            network = with_sites(network, reading)
        network = with_site_lists(network, reading)
        if reading.options.fast_times is not None:
            network = with_fast_times(network, reading)
        reading.require_columns_used()
        _warn_of_lookalikes(network, reading)
        return _finished(network, reading)
    except MemoryError:
        raise InputError("the input is too large for this machine's memory") from None


def _warn_of_idle_options(reading: Reading) -> None:
    for name, kind in {"metric": "points", "rounding": "points", "transpose": "matrix"}.items():
        if getattr(reading.options, name) not in (None, False, "none") and reading.kind != kind:
            reading.warnings.append(f"--{name} does not apply to this input, and changes nothing")


def _warn_of_lookalikes(network: Network, reading: Reading) -> None:
    """Ids that each have a row of their own are separate places, even if they look the same."""
    for ids in (network.demand_ids, network.site_ids):
        if not isinstance(ids, range) and not "".join(map(str, ids)).isascii():
            twins = [(first, name) for name, first in first_spellings(map(str, ids)).items() if name != first]
            if twins:
                reading.warnings.append(
                    f"{twins[0][0]!a} and {twins[0][1]!a} look the same, but are listed as two places; "
                    "if they are one, keep one of them"
                )


def _finished(network: Network, reading: Reading) -> Network:
    """Small inputs become a matrix now, so that no solve pays for it."""
    times, site_times = network.times.fastest_form(), network.site_times
    if site_times is not None:
        site_times = times if site_times is network.times else site_times.fastest_form()
    notes, warnings = tuple(dict.fromkeys(reading.notes)), tuple(dict.fromkeys(reading.warnings))
    return replace(network, times=times, site_times=site_times, notes=notes, warnings=warnings)

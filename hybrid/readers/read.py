"""`read`, and the work of Network's named constructors."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.readers.arrays import array_matrix, array_points, listed_edges, sparse_edges, with_weights
from hybrid.readers.options import Reading
from hybrid.readers.orlib import read_orlib
from hybrid.readers.text import decoded, file_bytes
from hybrid.readers.tsplib import looks_like_tsplib, read_tsplib


def read(source: Any, **options: Any) -> Network:
    """Read a network from a file."""
    reading, path = Reading.of(options), Path(source)
    text = decoded(file_bytes(path), path.name, reading)
    network = (read_tsplib if looks_like_tsplib(text) else read_orlib)(text, path.name, reading)
    return _finished(replace(network, name=path.stem), reading)


def from_matrix(times: Any, weights: Any, ids: Any, site_ids: Any, options: dict[str, Any]) -> Network:
    reading = Reading.of(options)
    return _finished(with_weights(array_matrix(times, ids, site_ids, reading), weights), reading)


def from_points(xy: Any, weights: Any, ids: Any, geographic: bool, options: dict[str, Any]) -> Network:
    reading = Reading.of(options)
    return _finished(with_weights(array_points(xy, ids, geographic, reading), weights), reading)


def from_edges(edges: Any, weights: Any, ids: Any, options: dict[str, Any]) -> Network:
    reading = Reading.of(options)
    network = sparse_edges(edges, ids, reading) if hasattr(edges, "tocsr") else listed_edges(edges, reading)
    return _finished(with_weights(network, weights), reading)


def _finished(network: Network, reading: Reading) -> Network:
    if (fast := reading.options.fast_times) is not None:
        own = array_matrix(fast, None, None, Reading.of({}), "fast_times").times
        if own.shape != (len(network.site_ids),) * 2:
            raise InputError(f"fast_times must have a row and a column a site, not the shape {own.shape}")
        network = replace(network, site_times=own, own_fast_leg=True)
    times, site_times = network.times.fastest_form(), network.site_times
    if site_times is not None:
        site_times = times if site_times is network.times else site_times.fastest_form()
    told = {"notes": tuple(reading.notes), "warnings": tuple(reading.warnings)}
    return replace(network, times=times, site_times=site_times, **told)

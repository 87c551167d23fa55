"""OR-Library p-median files: "nodes edges p", then one undirected edge a line."""

import re
from dataclasses import replace

import numpy as np

from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.readers.build import road_network
from hybrid.readers.checks import require_times
from hybrid.readers.limits import MOST_EDGES, MOST_PLACES, require_at_most
from hybrid.readers.options import Reading
from hybrid.readers.tokens import Tokens

HEADER = re.compile(r"\s*(\d{1,30})[^\S\n]+(\d{1,30})[^\S\n]+(\d{1,30})[^\S\n]*(\n|$)")


def looks_like_orlib(text: str) -> bool:
    """Three whole numbers alone on the first line. A matrix of three columns starts with 0."""
    header = HEADER.match(text)
    return header is not None and int(header[1]) > 0


def read_orlib(text: str, source: str, reading: Reading) -> Network:
    if not (header := HEADER.match(text)) or not int(header[1]):
        raise InputError(f"{source}: an OR-Library file starts with three whole numbers: nodes, edges and p")
    size, count, p = map(int, header.groups()[:3])
    require_at_most(source, size, MOST_PLACES, "nodes")
    require_at_most(source, count, MOST_EDGES, "edges")
    tokens = Tokens(source, text[header.end() :].split("\n"), header[0].count("\n") + 1)
    numbers = tokens.numbers()
    if len(numbers) != 3 * count:
        cause = "it is truncated" if len(numbers) < 3 * count else "the first line is wrong"
        raise InputError(
            f"{source}: the OR-Library header promises {count:,} edges of three numbers, but "
            f"{len(numbers) // 3:,} follow ({len(numbers):,} numbers): {cause}, or needs another --format"
        )
    ends, times = numbers.reshape(-1, 3)[:, :2], numbers[2::3]
    if len(wrong := np.argwhere(~((ends >= 1) & (ends <= size) & (ends == np.floor(ends))))):
        edge, end = wrong[0]
        raise InputError(f"{tokens.place(3 * edge)}: node {ends[edge, end]:g} is not one of 1 to {size}")
    require_times(
        times, lambda e: f"{tokens.place(3 * e)}: the time from {ends[e, 0]:.0f} to {ends[e, 1]:.0f}"
    )
    low, high = np.sort(ends.astype(np.int64) - 1, axis=1).T
    # The published optima hold only if a repeated edge takes its last cost, in either direction.
    last = count - 1 - np.unique((low * size + high)[::-1], return_index=True)[1]
    reading.notes.append(f"{source}: OR-Library format, p = {p}")
    ids = tuple(map(str, range(1, size + 1)))
    edges = low[last], high[last], times[last]
    return replace(road_network(source, edges, np.ones(len(last), bool), ids, reading), default_p=p)

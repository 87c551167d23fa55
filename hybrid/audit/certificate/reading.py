"""Parses a certificate, which is gzipped lines of JSON, and matches its ids to a problem's."""

import gzip
import io
import json
import zlib
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.model.problem import Problem
from hybrid.report.files.saved import MOST_CERTIFICATE_BYTES

FORMAT_VERSION = 1
LEVELS = ("facilities", "transfer_points")
LONGEST_LINE = 50_000_000
LARGEST = 1e300
NO_SITES, NO_VALUES = np.zeros(0, np.int64), np.zeros(0)


class MalformedError(Exception):
    """Its message says what is wrong with the certificate."""


class Step(NamedTuple):
    """Sites are positions in the problem. `values` has an entry for each node, with NaN for none."""

    kind: str
    line: int = 0
    level: str = ""
    sites: Ints = NO_SITES
    closed: Ints = NO_SITES
    opened: Ints = NO_SITES
    values: Floats = NO_VALUES
    fee: float = 0.0
    rate: float = 0.0
    most: int = 0


class Certificate:
    """A node or a site that the problem lacks is passed over, which can only weaken the bound."""

    def __init__(self, content: bytes, problem: Problem) -> None:
        self._lines = _lines(content)
        _, header = next(self._lines, (1, {}))
        if type(version := header.get("format_version")) is not int or version < 1:
            raise MalformedError("its first line has no valid format_version")
        if version > FORMAT_VERSION:
            raise MalformedError(f"it has format_version {version}; upgrade transferloc to read it")
        demand_ids = problem.network.demand_ids
        rows = _positions(header, "nodes", [demand_ids[node] for node in problem.instance.nodes.tolist()])
        self._sites, self._known = _positions(header, "sites", problem.network.site_ids), rows >= 0
        self.nodes = rows[self._known]
        """Rows of the instance. The others are taken to cost nothing."""
        self.radius = None if header.get("radius") is None else _number(header, "radius", 1)
        self.has_tree = header.get("tree") is not False

    def steps(self) -> Iterator[Step]:
        for line, data in self._lines:
            kind, level = data.get("step"), data.get("level")
            if kind in ("bound", "branch", "count") and level not in LEVELS:
                raise MalformedError(f"line {line:,}: level must be {' or '.join(LEVELS)}")
            if kind == "leaf":
                yield Step(kind, line)
            elif kind == "prices":
                fee, rate = (_number(data, key, line) for key in ("fee", "rate"))
                yield Step(kind, line, values=self._values(data, kind, line), fee=fee, rate=rate)
            elif kind == "bids":
                yield Step(
                    kind, line, sites=self._listed(data, "sites", line), values=self._values(data, kind, line)
                )
            elif kind == "bound":
                closed, opened = (self._listed(data, key, line) for key in ("close", "open"))
                yield Step(kind, line, str(level), closed=closed, opened=opened)
            elif kind == "branch":
                yield Step(kind, line, str(level), self._listed(data, "sites", line))
            elif kind == "count":
                yield Step(kind, line, str(level), most=int(_number(data, "most", line)))
            else:
                raise MalformedError(
                    f"line {line:,}: step must be prices, bids, bound, branch, count or leaf"
                )

    def _listed(self, data: dict[str, Any], key: str, line: int) -> Ints:
        places = data.get(key, [])
        if not isinstance(places, list) or not all(
            type(k) is int and 0 <= k < len(self._sites) for k in places
        ):
            raise MalformedError(f"line {line:,}: {key} must list positions among the first line's sites")
        sites = np.unique(self._sites[np.array(places, np.int64)])
        return sites[sites >= 0]

    def _values(self, data: dict[str, Any], key: str, line: int) -> Floats:
        try:
            values = np.array(data.get(key), float)
        except (TypeError, ValueError, OverflowError):
            values = np.zeros(())
        if values.shape != self._known.shape or (values < 0).any() or (values > LARGEST).any():
            raise MalformedError(f"line {line:,}: {key} must have null or a number from 0 for each node")
        return values[self._known]


def _lines(content: bytes) -> Iterator[tuple[int, dict[str, Any]]]:
    """One line is unpacked at a time, so a small file cannot fill the memory."""
    if len(content) > MOST_CERTIFICATE_BYTES:
        raise MalformedError(f"it is larger than the limit of {MOST_CERTIFICATE_BYTES // 10**6} MB")
    stream = gzip.GzipFile(fileobj=io.BytesIO(content))
    for line in count(1):
        try:
            text = stream.readline(LONGEST_LINE + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise MalformedError(f"it is damaged or cut short at line {line:,}: {error}") from None
        if not text:
            return
        if len(text) > LONGEST_LINE:
            raise MalformedError(f"line {line:,} is longer than the limit of {LONGEST_LINE // 10**6} MB")
        try:
            data = json.loads(text)
        except (ValueError, RecursionError):
            data = None
        if not isinstance(data, dict):
            raise MalformedError(f"line {line:,} is not a JSON object")
        yield line, data


def _number(data: dict[str, Any], key: str, line: int) -> float:
    if type(value := data.get(key, 0.0)) not in (int, float) or not 0 <= value <= LARGEST:
        raise MalformedError(f"line {line:,}: {key} must be a number from 0")
    return float(value)


def _positions(header: dict[str, Any], key: str, known: Any) -> Ints:
    """−1 for an unknown id. A repeated node would be paid for twice."""
    ids = header.get(key)
    if (
        not isinstance(ids, list)
        or not all(isinstance(name, str) for name in ids)
        or len(set(ids)) < len(ids)
    ):
        raise MalformedError(f"line 1: {key} must list distinct ids, as text")
    position = {str(name): place for place, name in enumerate(known)}
    return np.array([position.get(name, -1) for name in ids], np.int64)

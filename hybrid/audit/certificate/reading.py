"""Parses a certificate, which is gzipped lines of JSON, and matches its ids to a problem's.

Every number that it passes on is a float from 0 to LARGEST_NUMBER. Only a price or a bid may be NaN, for
null.
"""

import gzip
import io
import json
import zlib
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from hybrid.audit.certificate import steps
from hybrid.audit.certificate.steps import Level, NumberedStep, Step
from hybrid.core.arrays import Floats, Ints
from hybrid.model.problem import Problem
from hybrid.report.files.saved import MOST_CERTIFICATE_BYTES

FORMAT_VERSION = 1
LONGEST_LINE = 50_000_000  # In bytes, once it is unpacked.
LARGEST_NUMBER = 1e300
UNKNOWN = -1  # The position of an id that the problem lacks.


class MalformedError(Exception):
    """Its message says what is wrong with the certificate."""


class _Line(NamedTuple):
    number: int
    fields: dict[str, Any]

    def error(self, cause: str) -> MalformedError:
        return MalformedError(f"line {self.number:,}: {cause}")


class Certificate:
    """A node or a site that the problem lacks is passed over, which can only weaken the bound."""

    def __init__(self, content: bytes, problem: Problem) -> None:
        self._lines = _lines(content)
        header = next(self._lines, _Line(1, {}))
        _require_known_version(header)
        network = problem.network
        node_ids = [network.demand_ids[node] for node in problem.instance.nodes.tolist()]
        rows = _positions(header, "nodes", node_ids)
        self._is_known_node = rows != UNKNOWN
        self._site_positions = _positions(header, "sites", network.site_ids)
        self._site_count = len(network.site_ids)
        self.nodes = rows[self._is_known_node]
        """The rows of the instance that the proof is about. The others are taken to cost nothing."""
        self.radius = None if header.fields.get("radius") is None else _number(header, "radius")
        self.has_tree = header.fields.get("tree") is not False

    def numbered_steps(self) -> Iterator[NumberedStep]:
        for line in self._lines:
            yield NumberedStep(line.number, self._step(line))

    def _step(self, line: _Line) -> Step:
        match line.fields.get("step"):
            case "leaf":
                return steps.Leaf()
            case "prices":
                return steps.SetPrices(
                    self._by_node(line, "prices"), _number(line, "fee"), _number(line, "rate")
                )
            case "bids":
                return steps.SetBids(self._sites(line, "sites"), self._by_node(line, "bids"))
            case "bound":
                return steps.BoundAndFix(_level(line), self._sites(line, "close"), self._sites(line, "open"))
            case "branch":
                return steps.BranchOnSites(_level(line), self._sites(line, "sites"))
            case "count":  # Any larger count divides the plans in the same way as that of all the sites.
                return steps.BranchOnCount(_level(line), int(min(_number(line, "most"), self._site_count)))
        raise line.error("step must be prices, bids, bound, branch, count or leaf")

    def _sites(self, line: _Line, key: str) -> Ints:
        """The distinct sites that a step lists, as positions in the problem."""
        places = line.fields.get(key, [])
        if not isinstance(places, list) or not all(map(self._is_place, places)):
            raise line.error(f"{key} must list positions among the first line's sites")
        sites = np.unique(self._site_positions[np.array(places, np.int64)])
        return sites[sites != UNKNOWN]

    def _is_place(self, place: object) -> bool:
        return type(place) is int and 0 <= place < len(self._site_positions)

    def _by_node(self, line: _Line, key: str) -> Floats:
        """A step's multipliers for the `nodes`."""
        error = line.error(f"{key} must have null or a number from 0 for each node")
        try:
            values = np.array(line.fields.get(key), float)
        except (TypeError, ValueError, OverflowError):
            raise error from None
        if values.shape != self._is_known_node.shape or (values < 0).any() or (values > LARGEST_NUMBER).any():
            raise error
        return values[self._is_known_node]


def _lines(content: bytes) -> Iterator[_Line]:
    """One line is unpacked at a time, so a small file cannot fill the memory."""
    if len(content) > MOST_CERTIFICATE_BYTES:
        raise MalformedError(f"it is larger than the limit of {MOST_CERTIFICATE_BYTES // 10**6} MB")
    stream = gzip.GzipFile(fileobj=io.BytesIO(content))
    for number in count(1):
        try:
            text = stream.readline(LONGEST_LINE + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise MalformedError(f"it is damaged or cut short at line {number:,}: {error}") from None
        if not text:
            return
        if len(text) > LONGEST_LINE:
            raise MalformedError(f"line {number:,} is longer than the limit of {LONGEST_LINE // 10**6} MB")
        try:
            fields = json.loads(text)
        except (ValueError, RecursionError):
            fields = None
        if not isinstance(fields, dict):
            raise MalformedError(f"line {number:,} is not a JSON object")
        yield _Line(number, fields)


def _require_known_version(header: _Line) -> None:
    version = header.fields.get("format_version")
    if type(version) is not int or version < 1:
        raise MalformedError("its first line has no valid format_version")
    if version > FORMAT_VERSION:
        raise MalformedError(f"it has format_version {version}; upgrade transferloc to read it")


def _level(line: _Line) -> Level:
    try:
        return Level(line.fields.get("level"))
    except ValueError:
        raise line.error(f"level must be {' or '.join(level.value for level in Level)}") from None


def _number(line: _Line, key: str) -> float:
    """A missing number is 0. NaN fails the comparison, and a huge integer never becomes a float."""
    value = line.fields.get(key, 0.0)
    if type(value) not in (int, float) or not 0 <= value <= LARGEST_NUMBER:
        raise line.error(f"{key} must be a number from 0")
    return float(value)


def _positions(header: _Line, key: str, known_ids: Iterable[object]) -> Ints:
    """The position of each of the header's ids. They must differ, or a node would be paid for twice."""
    ids = header.fields.get(key)
    if (
        not isinstance(ids, list)
        or not all(isinstance(name, str) for name in ids)
        or len(set(ids)) < len(ids)
    ):
        raise header.error(f"{key} must list distinct ids, as text")
    position_of = {str(name): position for position, name in enumerate(known_ids)}
    return np.array([position_of.get(name, UNKNOWN) for name in ids], np.int64)

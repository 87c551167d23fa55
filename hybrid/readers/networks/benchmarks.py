"""OR-Library p-median files, and TSPLIB files (G. Reinelt, TSPLIB 95): numbers between white space."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError
from hybrid.model.labels import id_text
from hybrid.model.network import Network
from hybrid.readers import checks
from hybrid.readers.ids import positions, require_distinct
from hybrid.readers.networks.matrix import matrix_network
from hybrid.readers.networks.points import point_network
from hybrid.readers.networks.roads import road_network
from hybrid.readers.options import Reading

ORLIB_HEADER = re.compile(r"\s*(\d{1,30})[^\S\n]+(\d{1,30})[^\S\n]+(\d{1,30})[^\S\n]*(\n|$)")
# Each TSPLIB type's metric, own rounding and number of coordinates.
DISTANCES = {
    "EUC_2D": ("euclidean", "nearest", 2),
    "EUC_3D": ("euclidean", "nearest", 3),
    "CEIL_2D": ("euclidean", "ceil", 2),
    "MAN_2D": ("manhattan", "nearest", 2),
    "MAN_3D": ("manhattan", "nearest", 3),
    "MAX_2D": ("chebyshev", "nearest", 2),
    "MAX_3D": ("chebyshev", "nearest", 3),
    "ATT": ("att", "ceil", 2),
    "GEO": ("tsplib-geo", "floor", 2),
}
TRIANGLE = re.compile("(UPPER|LOWER)(_DIAG)?_(ROW|COL)")
TSPLIB_PI = 3.141592
TSPLIB_SIGN = re.compile(r"^\s*(DIMENSION|EDGE_WEIGHT_TYPE)\s*:|^\s*NODE_COORD_SECTION", re.I | re.M)
KEYWORD = re.compile(r"\s*(?:(\w+_SECTION|EOF)\s*:?\s*$|([A-Z_]+)\s*:(.*))", re.I)


@dataclass
class Tokens:
    """A run of a file's lines, of which the first has the number `first_line`."""

    source: str
    lines: Sequence[str]
    first_line: int = 1

    def numbers(self) -> Floats:
        words = " ".join(self.lines).split()
        unread = iter(words)
        try:
            return np.fromiter(map(float, unread), np.float64, len(words))
        except ValueError:
            index = len(words) - len(list(unread)) - 1  # The word that was read last.
            raise InputError(f"{self.place(index)}: {words[index][:40]!r} is not a number") from None

    def place(self, index: int) -> str:
        """The file and line of the word at `index`."""
        return f"{self.source}, line {self.line(np.array(index))}"

    def line(self, indices: Ints) -> Ints:
        ends = np.cumsum([len(line.split()) for line in self.lines])
        return self.first_line + np.searchsorted(ends, indices, side="right")


def looks_like_orlib(text: str) -> bool:
    """Three whole numbers alone on the first line. A matrix of three columns starts with 0."""
    header = ORLIB_HEADER.match(text)
    return header is not None and int(header[1]) > 0


def read_orlib(text: str, source: str, reading: Reading) -> Network:
    if not (header := ORLIB_HEADER.match(text)) or not int(header[1]):
        raise InputError(
            f"{source}: an OR-Library file starts with three whole numbers: nodes, edges and p; "
            "one that starts with sites and customers has the format warehouses"
        )
    size, count, p = map(int, header.groups()[:3])
    checks.require_graph_fits(source, size, count)
    tokens = Tokens(source, text[header.end() :].split("\n"), header[0].count("\n") + 1)
    numbers = tokens.numbers()
    if len(numbers) != 3 * count:
        cause = "it is truncated" if len(numbers) < 3 * count else "the first line is wrong"
        raise InputError(
            f"{source}: the OR-Library header promises {count:,} edges of three numbers, but "
            f"{len(numbers) // 3:,} follow ({len(numbers):,} numbers): {cause}, or needs another --format"
        )
    ends = numbers.reshape(-1, 3)[:, :2]
    times = numbers[2::3]
    if len(wrong := np.argwhere(~((ends >= 1) & (ends <= size) & (ends == np.floor(ends))))):
        edge, end = wrong[0]
        raise InputError(f"{tokens.place(3 * edge)}: node {ends[edge, end]:g} is not one of 1 to {size}")
    checks.require_times(
        times, lambda e: f"{tokens.place(3 * e)}: the time from {ends[e, 0]:.0f} to {ends[e, 1]:.0f}"
    )
    low, high = np.sort(ends.astype(np.int64) - 1, axis=1).T
    # The published optima hold only if a repeated edge takes its last cost, in either direction.
    last = count - 1 - np.unique((low * size + high)[::-1], return_index=True)[1]
    reading.notes.append(f"{source}: OR-Library format, p = {p}")
    ids = tuple(map(str, range(1, size + 1)))
    edges = low[last], high[last], times[last]
    return replace(road_network(source, edges, np.ones(len(last), bool), ids, reading), default_p=p)


def looks_like_tsplib(text: str) -> bool:
    return TSPLIB_SIGN.search(text, 0, 5000) is not None


@dataclass
class _Tsplib:
    source: str
    entries: dict[str, str] = field(default_factory=dict)
    sections: dict[str, Tokens] = field(default_factory=dict)

    def entry(self, key: str) -> str:
        if key not in self.entries:
            raise InputError(f"{self.source}: the TSPLIB header has no {key}")
        return self.entries[key]

    def numbers(self, section: str, count: int) -> Floats:
        if section not in self.sections:
            raise InputError(f"{self.source} has no {section}: it may be truncated")
        numbers = self.sections[section].numbers()
        if len(numbers) != count:
            cause = "the file is truncated" if len(numbers) < count else "the header is wrong"
            raise InputError(
                f"{self.source}: DIMENSION {self.entries['DIMENSION']} needs {count:,} numbers in "
                f"{section}, but it has {len(numbers):,}: {cause}"
            )
        return numbers

    def records(self, section: str, size: int, width: int) -> tuple[tuple[str, ...], Floats]:
        """The ids that start a section's lines, and the values that follow them."""
        table = self.numbers(section, size * (width + 1)).reshape(size, -1)
        ids = tuple(map(id_text, table[:, 0].tolist()))
        require_distinct(ids, f"{self.source}, {section}")
        return ids, table[:, 1:].copy()

    def joined(self, section: str, network: Network, width: int) -> Floats:
        ids, values = self.records(section, len(network.site_ids), width)
        if (order := positions(network.site_ids, ids)).min() < 0:
            raise InputError(f"{self.source}: {section} lacks node {network.site_ids[int(order.argmin())]}")
        return values[order]


def read_tsplib(text: str, source: str, reading: Reading) -> Network:
    file = _parsed(text, source)
    if not re.fullmatch(r"0*[1-9]\d{0,30}", dimension := file.entry("DIMENSION")):
        raise InputError(f"{source}: DIMENSION must be a whole number above 0, not {dimension!r}")
    size = int(dimension)
    checks.require_at_most(source, size, checks.MOST_PLACES, "nodes")
    kind = file.entry("EDGE_WEIGHT_TYPE")
    if kind != "EXPLICIT" and kind not in DISTANCES:
        raise InputError(f"{source}: EDGE_WEIGHT_TYPE {kind} is not one of EXPLICIT, {', '.join(DISTANCES)}")
    reading.notes.append(f"{source}: TSPLIB format, {kind}")
    if kind in ("ATT", "GEO", "EXPLICIT") and reading.options.get("rounding"):
        reading.notes.append(f"{source}: {kind} fixes its own distances, so --rounding changes nothing")
        reading.options["rounding"] = None
    network = _explicit(file, size, reading) if kind == "EXPLICIT" else _points(file, size, kind, reading)
    if "DEMAND_SECTION" in file.sections:
        weights = file.joined("DEMAND_SECTION", network, 1).ravel()
        checks.require_weights(weights, lambda node: f"{source}: the demand of node {network.site_ids[node]}")
        reading.notes.append(f"{source}: weights from DEMAND_SECTION")
        network = replace(network, weights=weights)
    return network


def _parsed(text: str, source: str) -> _Tsplib:
    file = _Tsplib(source)
    lines = text.split("\n")
    marks = [(index, match) for index, line in enumerate(lines) if (match := KEYWORD.match(line))]
    ends = [index for index, _ in marks[1:]] + [len(lines)]
    for (index, match), end in zip(marks, ends, strict=False):
        if match[1]:
            file.sections[match[1].upper()] = Tokens(source, lines[index + 1 : end], index + 2)
        else:
            file.entries[match[2].upper()] = match[3].strip().upper()
    return file


def _points(file: _Tsplib, size: int, kind: str, reading: Reading) -> Network:
    metric, rounding, width = DISTANCES[kind]
    ids, points = file.records("NODE_COORD_SECTION", size, width)
    checks.require_coordinates(points, False, lambda row: f"{file.source}: node {ids[row]}")
    if kind == "GEO":
        # Latitude comes first, as degrees.minutes. The format's short π changes some whole distances.
        degrees = np.trunc(points)
        points = np.ascontiguousarray((degrees + (points - degrees) * 5 / 3)[:, ::-1]) * (TSPLIB_PI / np.pi)
    return point_network(file.source, points, ids, reading, metric, rounding)


def _explicit(file: _Tsplib, size: int, reading: Reading) -> Network:
    checks.require_matrix_fits(file.source, size, size)
    layout = file.entry("EDGE_WEIGHT_FORMAT")
    if layout == "FULL_MATRIX":
        matrix = file.numbers("EDGE_WEIGHT_SECTION", size * size).reshape(size, size)
    elif triangle := TRIANGLE.fullmatch(layout):
        # The lower triangle by columns has the same order as the upper one by rows.
        upper = (triangle[1] == "UPPER") == (triangle[3] == "ROW")
        diagonal = bool(triangle[2])
        numbers = file.numbers("EDGE_WEIGHT_SECTION", size * (size + (1 if diagonal else -1)) // 2)
        lower = np.tri(size, k=0 if diagonal else -1, dtype=bool)
        matrix = np.zeros((size, size))
        filled = lower.T if upper else lower
        matrix[filled] = matrix.T[filled] = numbers
    else:
        raise InputError(f"{file.source}: EDGE_WEIGHT_FORMAT {layout} is neither FULL_MATRIX nor a triangle")
    np.fill_diagonal(matrix, 0)  # Asymmetric files put a huge number there to keep tours off it.
    ids = tuple(map(str, range(1, size + 1)))
    network = matrix_network(file.source, matrix, ids, ids, reading)
    if "DISPLAY_DATA_SECTION" in file.sections:
        drawn = file.joined("DISPLAY_DATA_SECTION", network, 2)
        network = replace(network, demand_coordinates=drawn, site_coordinates=drawn)
    return network

"""TSPLIB files, with coordinates or explicit times (G. Reinelt, TSPLIB 95)."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.readers.build import matrix_network, point_network
from hybrid.readers.checks import id_text, positions, require_coordinates, require_distinct, require_weights
from hybrid.readers.limits import MOST_PLACES, require_at_most, require_matrix_fits
from hybrid.readers.options import Reading
from hybrid.readers.tokens import Tokens

# Each type's metric, own rounding and number of coordinates.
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
# Whether the numbers fill the upper triangle row by row, and whether they include the diagonal.
TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}
TSPLIB_PI = 3.141592
SIGN = re.compile(r"^\s*(DIMENSION|EDGE_WEIGHT_TYPE)\s*:|^\s*NODE_COORD_SECTION", re.I | re.M)
KEYWORD = re.compile(r"\s*(?:(\w+_SECTION|EOF)\s*:?\s*$|([A-Z_]+)\s*:(.*))", re.I)


def looks_like_tsplib(text: str) -> bool:
    return SIGN.search(text, 0, 5000) is not None


@dataclass
class _File:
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
    require_at_most(source, size, MOST_PLACES, "nodes")
    kind = file.entry("EDGE_WEIGHT_TYPE")
    if kind != "EXPLICIT" and kind not in DISTANCES:
        raise InputError(f"{source}: EDGE_WEIGHT_TYPE {kind} is not one of EXPLICIT, {', '.join(DISTANCES)}")
    reading.notes.append(f"{source}: TSPLIB format, {kind}")
    if kind in ("ATT", "GEO", "EXPLICIT") and reading.options.rounding:
        reading.notes.append(f"{source}: {kind} fixes its own distances, so --rounding changes nothing")
        reading.options.rounding = None
    network = _explicit(file, size, reading) if kind == "EXPLICIT" else _points(file, size, kind, reading)
    if "DEMAND_SECTION" in file.sections:
        weights = file.joined("DEMAND_SECTION", network, 1).ravel()
        require_weights(weights, lambda node: f"{source}: the demand of node {network.site_ids[node]}")
        reading.notes.append(f"{source}: weights from DEMAND_SECTION")
        network = replace(network, weights=weights)
    return network


def _parsed(text: str, source: str) -> _File:
    file, lines = _File(source), text.split("\n")
    marks = [(index, match) for index, line in enumerate(lines) if (match := KEYWORD.match(line))]
    ends = [index for index, _ in marks[1:]] + [len(lines)]
    for (index, match), end in zip(marks, ends, strict=False):
        if match[1]:
            file.sections[match[1].upper()] = Tokens(source, lines[index + 1 : end], index + 2)
        else:
            file.entries[match[2].upper()] = match[3].strip().upper()
    return file


def _points(file: _File, size: int, kind: str, reading: Reading) -> Network:
    metric, rounding, width = DISTANCES[kind]
    ids, points = file.records("NODE_COORD_SECTION", size, width)
    require_coordinates(points, False, lambda row: f"{file.source}: node {ids[row]}")
    if kind == "GEO":
        # Latitude comes first, as degrees.minutes. The format's short π changes some whole distances.
        degrees = np.trunc(points)
        points = np.ascontiguousarray((degrees + (points - degrees) * 5 / 3)[:, ::-1]) * (TSPLIB_PI / np.pi)
    return point_network(file.source, points, ids, reading, metric, rounding)


def _explicit(file: _File, size: int, reading: Reading) -> Network:
    require_matrix_fits(file.source, size, size)
    layout = file.entry("EDGE_WEIGHT_FORMAT")
    if layout == "FULL_MATRIX":
        matrix = file.numbers("EDGE_WEIGHT_SECTION", size * size).reshape(size, size)
    elif layout in TRIANGLES:
        upper, diagonal = TRIANGLES[layout]
        numbers = file.numbers("EDGE_WEIGHT_SECTION", size * (size + (1 if diagonal else -1)) // 2)
        lower = np.tri(size, k=0 if diagonal else -1, dtype=bool)
        matrix, filled = np.zeros((size, size)), lower.T if upper else lower
        matrix[filled] = matrix.T[filled] = numbers
    else:
        known = ", ".join(["FULL_MATRIX", *TRIANGLES])
        raise InputError(f"{file.source}: EDGE_WEIGHT_FORMAT {layout} is not one of {known}")
    np.fill_diagonal(matrix, 0)  # Asymmetric files put a huge number there to keep tours off it.
    ids = tuple(map(str, range(1, size + 1)))
    network = matrix_network(file.source, matrix, ids, ids, reading)
    if "DISPLAY_DATA_SECTION" in file.sections:
        drawn = file.joined("DISPLAY_DATA_SECTION", network, 2)
        network = replace(network, demand_coordinates=drawn, site_coordinates=drawn)
    return network

"""Capacitated p-median files: pmedcap (Osman and Christofides, in OR-Library) and SJC (Lorena and Senne).

pmedcap has the problem's number and optimum; n, p and the capacity; and each point's id, x, y and demand.
SJC has n and p, and each point's x, y, capacity and demand. In both, demand is load and not weight.
"""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hybrid.arguments import LARGEST
from hybrid.core.arrays import Floats
from hybrid.errors import InputError, listed
from hybrid.model.network import Network
from hybrid.readers import checks
from hybrid.readers.networks.points import point_network
from hybrid.readers.networks.warehouses import NUMBER
from hybrid.readers.options import Reading
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.site_tables import keep_table
from hybrid.readers.tables.sources import Text
from hybrid.readers.tables.table import Table, cell_text

HEADINGS = ("id", "x", "y", "capacity", "demand")
WHOLE = re.compile(r"0*[1-9]\d{0,17}")
SAMPLE = 3000  # Characters that decide the format.


class _Line(NamedTuple):
    number: int
    words: list[str]

    def holds(self, count: int) -> bool:
        return len(self.words) == count and all(map(NUMBER.fullmatch, self.words))

    def counts(self, width: int) -> tuple[int, int] | None:
        """n and p, if they start a line of so many numbers."""
        if self.holds(width) and all(map(WHOLE.fullmatch, self.words[:2])):
            return int(self.words[0]), int(self.words[1])
        return None


def _lines(text: str) -> list[_Line]:
    return [_Line(number, line.split()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


def looks_like_pmedcap(text: str) -> bool:
    """Lines of two, three and four numbers, as in a triangle of times; but the next is no longer."""
    lines = _lines(text[:SAMPLE])
    lines = lines[1:] if lines and lines[0].holds(1) else lines
    if len(lines) < 3 or not (lines[0].holds(2) and lines[1].counts(3)):
        return False
    widths = Counter(len(line.words) for line in lines[2:12])
    starts_at_one = lines[2].words[0] == "1" or (len(lines) > 3 and lines[3].words[0] == "2")
    return starts_at_one and widths[4] > 1 and 2 * widths[4] > widths.total()


def looks_like_sjc(text: str) -> bool:
    """Two counts, and then lines of four numbers with one capacity, unlike other tables that have counts."""
    lines = _lines(text[:SAMPLE])
    if not lines or not (counts := lines[0].counts(2)) or counts[1] >= counts[0]:
        return False
    rows = [line.words for line in lines[1:21] if line.holds(4)]
    if len(rows) < 2 or len(lines) - 1 == counts[1]:  # The second count is of edges.
        return False
    capacity, alike = Counter(float(row[2]) for row in rows).most_common(1)[0]
    is_numbered = all(float(after[0]) - float(row[0]) == 1 for row, after in pairwise(rows))
    fits = 2 * sum(float(row[3]) <= capacity for row in rows) > len(rows)
    return capacity > 0 and fits and not is_numbered and alike > 1 and alike >= 0.8 * len(lines[1:21]) - 1


def read_pmedcap(file: Text, reading: Reading) -> Network:
    source = file.source
    lines = _chosen_problem(file)
    if len(lines) < 2 or not lines[0].holds(2) or not (counts := lines[1].counts(3)):
        raise InputError(
            f"{source}: a pmedcap problem starts with a line of its number and optimum, and a line of n, p "
            "and the capacity"
        )
    capacity = _number(source, lines[1], 2, "capacity")
    values = _points(source, lines[2:], counts[0], ("id", "x", "y", "demand"))
    reading.notes.append(f"{source}: pmedcap format, problem {lines[0].words[0]}, with {counts[1]:,} medians")
    return _network(source, np.insert(values, 3, capacity, axis=1), lines[2:], counts[1], "floor", reading)


def read_sjc(file: Text, reading: Reading) -> Network:
    source = file.source
    lines = _lines(file.text)
    if not lines or not (counts := lines[0].counts(2)):
        raise InputError(f"{source}: an SJC file starts with two whole numbers above 0: points and medians")
    values = _points(source, lines[1:], counts[0], HEADINGS[1:])
    reading.notes.append(f"{source}: SJC format, with {counts[1]:,} medians")
    values = np.insert(values, 0, np.arange(1, len(values) + 1), axis=1)
    return _network(source, values, lines[1:], counts[1], "none", reading)


def _chosen_problem(file: Text) -> list[_Line]:
    """OR-Library's own file starts with the number of its problems, and holds them all."""
    lines = _lines(file.text)
    if not (lines and lines[0].holds(1)):
        return lines
    starts = [k for k in range(1, len(lines) - 1) if lines[k].holds(2) and lines[k + 1].counts(3)]
    problems = {lines[first].words[0]: lines[first:end] for first, end in pairwise([*starts, len(lines)])}
    if file.part is None and len(problems) == 1 == float(lines[0].words[0]):
        return lines[1:]
    if file.part is None:
        raise InputError(
            f"{file.source} holds {lines[0].words[0]} pmedcap problems; pick one by its number, as in "
            f"{file.source}#1 or --sheet 1"
        )
    if (wanted := str(file.part).lstrip("0")) not in problems:
        raise InputError(f"{file.source} has no problem {file.part!r}, only {listed(problems, 20)}")
    return problems[wanted]


def _points(source: str, lines: list[_Line], size: int, names: tuple[str, ...]) -> Floats:
    checks.require_at_most(source, size, checks.MOST_PLACES, "points")
    for line in lines[:size]:
        if len(line.words) != len(names):
            is_cut = line is lines[-1] and len(line.words) < len(names)
            raise InputError(
                f"{source}, line {line.number} has {len(line.words)} values, but a point has {len(names)} "
                f"({', '.join(names)}){': the file is truncated' if is_cut else ''}"
            )
    if len(lines) != size:
        cause = "it is truncated" if len(lines) < size else f"line {lines[size].number} is one too many"
        raise InputError(
            f"{source}: the header promises {size:,} points, but {len(lines):,} lines follow: {cause}, or it "
            "needs another --format"
        )
    return np.array([[_number(source, line, *named) for named in enumerate(names)] for line in lines])


def _number(source: str, line: _Line, position: int, name: str) -> float:
    word = line.words[position]
    least = -LARGEST if name in ("x", "y") else 0
    if not (NUMBER.fullmatch(word) and least <= float(word) <= LARGEST):
        wanted = "a finite number" if least else "a finite number of at least 0"
        raise InputError(f"{source}, line {line.number}: the {name} is {word[:40]!r}; it must be {wanted}")
    return float(word)


def _network(
    source: str, values: Floats, lines: list[_Line], medians: int, rounding: str, reading: Reading
) -> Network:
    """`values` has a column for each of the headings. They stay a table, so that options can name them."""
    cells = np.array([list(map(cell_text, row)) for row in values.tolist()], object)
    columns = Columns(Table(source, HEADINGS, cells, np.array([line.number for line in lines])), reading)
    for column, role in enumerate(HEADINGS[:3]):
        columns.choose(role, column)
    ids = tuple(cells[:, 0].tolist())
    network = point_network(source, values[:, 1:3].copy(), ids, reading, "euclidean", rounding)
    if "weight" in columns.named:
        network = replace(network, weights=columns.weights(columns.need("weight", [])))
    else:
        reading.notes.append(f"{source}: a point's demand is its load, and its weight is 1")
    keep_table(columns, ids, sites=True, nodes=True)
    columns.account()
    capacity, load = (None if column in columns.ignored else HEADINGS[column] for column in (3, 4))
    return replace(network, default_q=medians, default_capacity=capacity, default_load=load)

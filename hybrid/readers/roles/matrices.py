"""Parts a matrix into its times and what stands beside them, in columns or in rows.

The rows are judged by turning them into the columns of a second table, so that one set of rules and options
serves both. A column beside the times describes the rows' places, and a row the columns' places.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError, listed
from hybrid.model.network import Id
from hybrid.readers.meanings import AMOUNTS, is_margin, names_only
from hybrid.readers.names import key
from hybrid.readers.options import RESERVED, advice
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.coordinates import Located, coordinates
from hybrid.readers.roles.extras import keep_namesakes, leave_out_values, time_columns, value_columns
from hybrid.readers.roles.flags import MARKS
from hybrid.readers.roles.layout import label_column
from hybrid.readers.roles.outsiders import EDGE
from hybrid.readers.roles.places import holds_marks, marked_sites
from hybrid.readers.roles.sides import share_names, warn_of_sides
from hybrid.readers.roles.site_tables import require_weight_settled
from hybrid.readers.tables.table import Cells, Table

JUDGED_ROWS = 40  # At each end of a matrix. Rows between those are places, unless an option names them.


class Axis(NamedTuple):
    """The places along one side of a matrix, with what stands beside the times to describe them."""

    columns: Columns
    """A table with a row for each of these places."""
    ids: tuple[str, ...]
    """Empty if they have no labels."""
    times: list[int]
    """Its columns of times."""

    def weights(self) -> Floats | None:
        column = self.columns.chosen.get("weight")
        if column is None:
            return None
        try:
            return self.columns.weights(column)
        except InputError as error:
            raise InputError(f"{error}{self._blank_advice(column)}") from None

    def _blank_advice(self, column: int) -> str:
        """A sheet is blank where its demands cross its costs, so a place without a weight may be no place."""
        blanks = np.flatnonzero(self.columns.table.cells[:, column] == "").tolist()
        if not self.ids or not 0 < len(blanks) <= EDGE:
            return ""
        names = [self.ids[row] for row in blanks]
        option = advice("--ignore", ",".join(name.replace(",", " ") for name in names))
        return f"; if {listed(names)} is no place, give {option}, or name it as a cost or a capacity"

    def located(self) -> Located | None:
        return coordinates(self.columns, blanks=True) if self.columns.chosen.keys() & {"lat", "y"} else None

    def marks(self, ids: Sequence[Id]) -> dict[str, Any]:
        """The fields of Network that its marks give. A place may be called Candidate, and is then no mark."""
        marks = self.columns.trial()
        marks.ignored = marks.ignored.union(marks.spare())
        marks.named = {role: column for role, column in marks.named.items() if role in marks.chosen}
        return marked_sites(marks, ids)


def matrix_axes(columns: Columns) -> list[Axis]:
    """The rows' places, and then the columns' places if some row describes them."""
    label = label_column(columns)
    labels = [] if label is None else columns.table.cells[:, columns.choose("id", label)].tolist()
    _choose_beside(columns, labels)
    rows = _Rows(columns, labels)
    one_set = share_names(labels, columns.table.header) if labels else _is_nearly_square(columns)
    _settle_sides(columns, rows.columns, one_set)
    _choose_marks(columns, one_set)
    leave_out_values(columns)
    _choose_marks(rows.columns, one_set)
    rows.take_from(columns, one_set)
    labels = [] if label is None else columns.table.labels(label)
    if not (times := time_columns(columns, one_set)):
        raise InputError(f"{columns.table.source} has no columns of times")
    columns.table.require_column(times[-1])
    axes = [Axis(columns, tuple(labels), times)]
    if rows.beside:
        axes.append(rows.axis(times, site_headings(columns, times)))
    if not any("weight" in axis.columns.chosen for axis in axes):
        headings = _side_headings(columns.table, label)
        warn_of_sides(columns, "rows", headings, labels, [columns.table.names[column] for column in times])
    return axes


def _is_nearly_square(columns: Columns) -> bool:
    """Whether rows without labels stand for the places that head the columns, but for one more."""
    table = columns.table
    has_names = not all(map(str.isdecimal, table.header))
    return has_names and len(table.cells) == len(columns.spare()) + 1


def site_headings(columns: Columns, times: Sequence[int]) -> tuple[str, ...]:
    """The ids above the columns of times, or none if the table has no header."""
    table = columns.table
    if not any(table.header[: table.width - table.added]):
        return ()
    headings = tuple(table.header[column] for column in times)
    first: dict[str, int] = {}
    if repeated := [column for column in times if first.setdefault(table.header[column], column) != column]:
        raise InputError(
            f"{table.source}: duplicate column ids: {columns.names(repeated)}; if the later ones are another "
            f"measure, leave them out with {columns.listing('--ignore', repeated)}"
        )
    return headings


def _side_headings(table: Table, label: int | None) -> list[str]:
    """What the table calls its rows and its columns, as in a corner such as "Plant / Market"."""
    corner = "" if label is None or not table.header else table.header[label]
    rows, _, columns = corner.replace("\\", "/").partition("/")
    return [rows, columns or table.columns_name]


class _Rows:
    """The rows of a matrix that could be something other than places, as the columns of a table."""

    def __init__(self, columns: Columns, labels: list[str]) -> None:
        self.matrix = columns.table
        self.label = columns.chosen.get("id")
        self.judged = _judged_rows(columns, labels)
        self.times: list[int] = []  # The columns of the flipped table that are places.
        self.beside: list[int] = []  # The rows of the matrix that are no places.
        values = set(value_columns(columns))
        times = [c for c in columns.spare() if c not in values and columns.holds_times(c)]
        self.columns = Columns(
            self._flipped(times or [self.label or 0]), columns.reading, crossed=self.matrix
        )
        self.columns.choose("id", 0)
        headings = self.matrix.header[: self.matrix.width - self.matrix.added]
        _choose_beside(self.columns, headings, weighted="weight" in columns.named)
        crossings = self.matrix.cells[np.ix_(self.judged, _described_by(columns))]
        self.columns.undescribed = {position + 1 for position in _blank_lines(crossings)}
        first_detached = _first_detached(self.matrix)
        self.columns.detached = {column for column, row in enumerate(self.judged, 1) if row >= first_detached}

    def _flipped(self, times: Sequence[int]) -> Table:
        return self.matrix.flipped(self.judged, times, self.label)

    def take_from(self, columns: Columns, one_set: bool) -> None:
        """Takes the rows that are no places out of the matrix."""
        value_rows = [self.judged[column - 1] for column in _described_by(self.columns)]
        columns.undescribed = set(_blank_lines(self.matrix.cells[value_rows].T))
        leave_out_values(self.columns)
        self.times = time_columns(self.columns, one_set)
        places = {self.judged[column - 1] for column in self.times}
        self.beside = [row for row in self.judged if row not in places]
        if len(self.beside) == len(self.matrix.cells):
            raise InputError(f"{self.matrix.source} has no rows of times")
        if self.beside:
            columns.replace_cells(
                columns.table.rows(np.delete(np.arange(len(self.matrix.cells)), self.beside))
            )

    def axis(self, times: Sequence[int], ids: tuple[str, ...]) -> Axis:
        """`times` are the matrix's columns of times, which are known only once these rows are gone."""
        self.columns.replace_cells(self._flipped(times))
        return Axis(self.columns, ids, self.times)


def _described_by(columns: Columns) -> list[int]:
    """The columns that are known to hold demands, costs or capacities."""
    weights = [columns.chosen["weight"]] if "weight" in columns.chosen else []
    reserved = [column for column, use in columns.uses.items() if use in RESERVED]
    return [*weights, *reserved, *value_columns(columns)]


def _blank_lines(cells: Cells) -> list[int]:
    """The rows of these cells that are empty, if they have any columns."""
    return np.flatnonzero((cells == "").all(axis=1)).tolist() if cells.size else []


def _first_detached(table: Table) -> int:
    """The first row after the table's only empty line, or else the number of rows."""
    gaps = np.flatnonzero(np.diff(table.lines) != 1)
    return int(gaps[0]) + 1 if len(gaps) == 1 and gaps[0] >= 2 else len(table.cells)


def _judged_rows(columns: Columns, labels: list[str]) -> list[int]:
    reading = columns.reading
    count = len(columns.table.cells)
    rows = {*range(min(count, JUDGED_ROWS)), *range(max(0, count - JUDGED_ROWS), count)}
    names = [*reading.column_names.values(), *reading.ignored, *reading.site_columns, *reading.node_columns]
    names = [name for name in (*names, *reading.kept) if name not in columns.table.header]
    if wanted := set(map(key, names)):
        rows.update(row for row, label in enumerate(labels) if key(label) in wanted)
    rows.update(row for row in map(columns.table.row_called, names) if row is not None)
    return sorted(rows)


def _choose_beside(columns: Columns, crossing: Sequence[str], weighted: bool = False) -> None:
    """Weights and coordinates may stand beside the times, unless a place has such a name.

    `crossing` are the other side's labels, and `weighted` says that the user named the weights there.
    """
    table = columns.table
    # A name on both sides is surely a place's, but for a pivot table's margin.
    columns.places = set(crossing[:-1] if crossing and is_margin(crossing[-1]) else crossing)
    columns.reserve_values()
    if columns.kept:
        columns.reading.applied.add("keep")
    keep_namesakes(columns)

    def stand_beside(*roles: str) -> bool:
        found = [column for role in roles for column in columns.matches(role)]
        return bool(found) and not any(map(columns.is_place, found))

    if not columns.reading.weights_given:
        require_weight_settled(columns)
    weights = columns.matches("weight")
    spelt_out = any(len(table.names[column]) > 1 for column in weights)
    are_places = len(weights) == len(columns.spare()) > 1  # All are called so, as in Pop1 and Pop2.
    if (
        ((spelt_out and not are_places) or "weight" in columns.named)
        and stand_beside("weight")
        and not weighted
    ):
        columns.need("weight", [])
    roles = columns.coordinate_roles() or ()
    # Among places called by single letters, x and y are two more.
    letters = sum(len(name) == 1 for name in table.names) > 2 or (table.is_flipped and table.width < 5)
    if stand_beside(*roles) and not (letters and roles == ("x", "y") and "x" not in columns.named):
        for role in roles:
            columns.need(role, [])


def _choose_marks(columns: Columns, one_set: bool) -> None:
    """Marks of candidates and existing sites may stand beside the times, on the sites' side."""
    if columns.describes_demand and not one_set:
        return
    for role in (*MARKS, "existing"):
        for column in columns.matches(role)[:1]:
            if role in columns.named or (not columns.is_place(column) and holds_marks(columns, role, column)):
                columns.choose(role, column)


def _settle_sides(columns: Columns, rows: Columns, one_set: bool) -> None:
    """Keeps one side's weights. Those in a row say that the columns are the demand, as --transpose does."""
    reading = columns.reading
    sides = [columns, rows]
    if reading.options.get("transpose"):
        sides.reverse()
    weighted = [side for side in sides if "weight" in side.chosen] or _guess_weights(sides, one_set)
    weighted.sort(key=lambda side: "weight" not in side.named)
    if weighted:
        reading.applied.add("weight")
    for side in weighted[1:]:
        del side.chosen["weight"]
    if "weight" in rows.chosen and reading.options.get("transpose") is None and not one_set:
        reading.options["transpose"] = True
        row = [rows.chosen["weight"]]
        rows.warn(
            f"the row {rows.names(row)} holds the demand, so the columns were read as the demand nodes and "
            f"the rows as the sites; --transpose confirms that, and {rows.listing('--keep', row)} makes it a "
            "place"
        )


def _guess_weights(sides: list[Columns], one_set: bool) -> list[Columns]:
    """The side, if any, on which a heading such as "Annual orders" gives the weights."""
    reading = sides[0].reading
    if reading.weights_given or reading.fast_leg or "weight" in reading.column_names:
        return []
    for side in sides if one_set or reading.options.get("transpose") is None else sides[:1]:
        names = side.table.names
        if amounts := [column for column in value_columns(side) if names_only(names[column], AMOUNTS)]:
            column = side.need("weight", amounts)
            side.warn(
                f"{side.names([column])} was taken as the weight; {side.option(weight=column)} confirms "
                f"that, and {side.listing('--keep', [column])} makes it a place"
            )
            return [side]
    return []

"""Adds up the rows of one demand node, as where a table has a row for each customer and product."""

from collections.abc import Sequence

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError
from hybrid.model.network import Id
from hybrid.readers.names import is_label
from hybrid.readers.options import SITE_VALUE
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.flags import MARKS
from hybrid.readers.roles.places import unknown_numbers
from hybrid.readers.tables.table import coded


def sum_rows(columns: Columns, known: Sequence[Id] | None = None) -> None:
    """With --sum-demand, leaves one row for each id. `known` are the ids that the table is joined to."""
    reading = columns.reading
    if not reading.options.get("sum_demand"):
        return
    reading.applied.add("sum_demand")
    label = _id_column(columns) if known is None else columns.joining(set(map(str, known)))
    columns.named["id"] = columns.choose("id", label)
    ids, node = coded(columns.table.labels(label))
    first = np.unique(node, return_index=True)[1]
    _require_one_place(columns, first[node])
    summed = _amounts(columns)
    sums = {column: _sums(columns, column, node) for column in summed}
    _refuse_others(columns, summed)
    reading.notes.append(f"{columns.table.source}: {len(node):,} rows were added up to {len(ids):,} nodes")
    columns.replace_cells(columns.table.rows(first))
    for column, cells in sums.items():
        columns.table.cells[:, column] = cells
    if not columns.has("weight") and (columns.declined("weight") or not unknown_numbers(columns)):
        counts = list(map(str, np.bincount(node).tolist()))
        columns.named["weight"] = columns.append("number of rows", counts)


def sum_pairs(columns: Columns, pairs: Ints) -> Floats:
    """For each row of a table of pairs, the weight of all its pair's rows. The weights were just read."""
    assert columns.read_weights is not None
    columns.reading.applied.add("sum_demand")
    pair = np.unique(pairs, return_inverse=True)[1]
    # Rounding keeps the sums of one node equal, in whichever order its rows come.
    sums = np.bincount(pair, columns.read_weights).astype(float).round(9)[pair]
    columns.read_weights = sums
    _refuse_others(columns, set())
    for column in set(columns.called(columns.reading.node_columns)) - {columns.chosen["weight"]}:
        columns.faults[column] = (
            f"{columns.table.source}: in pairs --sum-demand adds up the weights alone; give "
            f"{columns.names([column])} in a table of --demand"
        )
    return np.nan_to_num(sums)


def _refuse_others(columns: Columns, summed: set[int]) -> None:
    """A column that a problem names later would give only the first row's part of a load."""
    for column in set(columns.spare(numeric=True)) - summed:
        name = columns.table.names[column]
        columns.faults[column] = (
            f"{columns.table.source}: {name!r} was not added up with the weights; name it when reading, "
            f"with node_columns=[{name!r}] or site_columns=[{name!r}]"
        )


def _id_column(columns: Columns) -> int:
    if (column := columns.find("id")) is not None:
        return column
    labels = [column for column in columns.spare(numeric=False) if is_label(columns.table.names[column])]
    return columns.need("id", (labels or columns.spare(numeric=False))[:1])


def _amounts(columns: Columns) -> set[int]:
    """The columns that may be the weight, and those that are named as the load."""
    weights = columns.matches("weight") or ([] if columns.declined("weight") else unknown_numbers(columns))
    located = {column for role in columns.coordinate_roles() or () for column in columns.matches(role)}
    return {*weights, *columns.called(columns.reading.node_columns)} - located


def _sums(columns: Columns, column: int, node: Ints) -> list[str]:
    """As cells again. A node with an unknown part has an unknown sum."""
    columns.weights(column)
    assert columns.read_weights is not None
    totals = np.bincount(node, columns.read_weights).tolist()
    columns.read_weights = None
    mark = columns.reading.options.get("decimal") if columns.table.delimiter else None
    # With an exponent, 1.234 cannot be read as thousands.
    cells = [f"{total:.17e}".replace(".", mark or ".") if total % 1 else f"{total:.0f}" for total in totals]
    unknown = next(iter(columns.reading.missing_codes), "")
    return [unknown if cell == "nan" else cell for cell in cells]


def _require_one_place(columns: Columns, first: Ints) -> None:
    """The rows of one node must agree in all that is not added up. `first` is each row's node's first row."""
    roles = (*(columns.coordinate_roles() or ()), *MARKS, "existing")
    fixed = [column for role in roles for column in columns.matches(role)]
    fixed += [column for column, use in columns.uses.items() if use == SITE_VALUE]
    table = columns.table
    for column in fixed:
        cells = table.cells[:, column]
        values = columns.values(column, None)
        if (differs := (cells != cells[first]) & (values != values[first])).any():
            row = int(differs.argmax())
            raise InputError(
                f"{table.place(row)}: {table.names[column]!r} is {cells[row]!r}, but {cells[first[row]]!r} "
                f"for the same id at {table.line_word} {table.lines[first[row]]}; --sum-demand adds up the "
                "rows of one place, so name its ids with --columns id=NAME"
            )

"""A model as the lines of a free-format MPS file. OR-Tools' own writers keep only six digits."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from exact.formulations.model import Family, Model
from exact.mip import Mip
from hybrid.core.arrays import Ints


def names(families: Mapping[str, Family], numbers: Mapping[str, Ints]) -> list[str]:
    """Return names such as x_3_17, where `numbers` turns each letter's subscripts into the numbers shown."""
    every: list[str] = []
    for name, family in families.items():
        columns = [numbers[letter][subscripts].tolist() for letter, subscripts in family.subscripts.items()]
        if columns:
            template = name + "_{}" * len(columns)
            every.extend(map(template.format, *columns))
        else:
            every.append(name)
    return every


def mps_lines(model: Model, numbers: Mapping[str, Ints]) -> Iterator[str]:
    """Yield the file's lines. Each row must be an equation or have one side, and the offset must be 0.

    Numbers are written by `repr`, because that reads back exactly.
    """
    mip = model.mip()
    rows = names(model.rows, numbers)
    variables = names(model.variables, numbers)
    senses = np.select([mip.row_lower == mip.row_upper, mip.row_upper < np.inf], ["E", "L"], default="G")
    sides = np.where(senses == "G", mip.row_lower, mip.row_upper)
    yield "NAME transferloc FREE\nROWS\n N cost\n"  # CBC reads fixed columns unless it sees FREE.
    for sense, row in zip(senses.tolist(), rows, strict=True):
        yield f" {sense} {row}\n"
    yield "COLUMNS\n"
    yield from _columns(mip, variables, rows)
    yield "RHS\n"
    for row, side in zip(rows, sides.tolist(), strict=True):
        if side:
            yield f" rhs {row} {side!r}\n"
    yield "BOUNDS\n"
    yield from _bounds(mip, variables)
    yield "ENDATA\n"


def _columns(mip: Mip, variables: list[str], rows: list[str]) -> Iterator[str]:
    """Yield each variable's cost and coefficients. Markers enclose each run of integer variables."""
    matrix = mip.matrix.tocsc()
    starts = matrix.indptr.tolist()
    costs = mip.cost.tolist()
    is_integer = mip.integer.tolist()
    in_integers = False
    for column, variable in enumerate(variables):
        if is_integer[column] != in_integers:
            in_integers = is_integer[column]
            marker = "INTORG" if in_integers else "INTEND"
            yield f" marker 'MARKER' '{marker}'\n"
        yield f" {variable} cost {costs[column]!r}\n"
        entries = slice(starts[column], starts[column + 1])
        for row, value in zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True):
            yield f" {variable} {rows[row]} {value!r}\n"
    if in_integers:
        yield " marker 'MARKER' 'INTEND'\n"


def _bounds(mip: Mip, variables: list[str]) -> Iterator[str]:
    """Yield the variables' limits, where they differ from the format's own 0 and infinity."""
    for variable, lower, upper in zip(variables, mip.lower.tolist(), mip.upper.tolist(), strict=True):
        if lower == upper:
            yield f" FX bound {variable} {lower!r}\n"
            continue
        if lower:
            yield f" LO bound {variable} {lower!r}\n"
        if upper < math.inf:
            yield f" UP bound {variable} {upper!r}\n"

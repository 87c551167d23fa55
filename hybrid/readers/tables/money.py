"""Sums of money as people write them: $1,200, 1.200,50 € or CHF 1'200."""

from dataclasses import replace

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.readers.options import Reading
from hybrid.readers.tables.notations import currency_and_number
from hybrid.readers.tables.numbers import EITHER_WAY, column_numbers, is_blank, is_numeric, numbers
from hybrid.readers.tables.table import Cells, Table


def _parts(cell: str) -> tuple[str, str]:
    """The currency and the number. A cell that is no sum of money stays as it is, with no currency."""
    currency, number = currency_and_number(cell)
    return (currency, number) if currency and (is_numeric(number) or is_blank(number)) else ("", cell)


def holds_money(cells: Cells) -> bool:
    """Whether most of the cells that are not blank have a currency."""
    filled = [cell for cell in cells.tolist() if not is_blank(cell)]
    return 2 * sum(bool(_parts(cell)[0]) for cell in filled) > len(filled)


def has_money(cells: Cells) -> bool:
    return any(_parts(cell)[0] for cell in set(cells.ravel().tolist()))


def column_amounts(table: Table, column: int, reading: Reading) -> Floats:
    """A column of numbers, which may all be in one currency."""
    if has_money(table.cells[:, column]):
        return sums_of_money(table, range(column, column + 1), reading).ravel()
    values = column_numbers(table, column, reading)
    _warn_of_points(table, column, values, reading)
    return values


def sums_of_money(table: Table, columns: range, reading: Reading, dash: str = "-") -> Floats:
    """Adjacent columns in one currency. `dash` is the number that "$ -" stands for."""
    texts = table.cells[:, columns.start : columns.stop].ravel().tolist()
    parts = {cell: _parts(cell) for cell in dict.fromkeys(texts)}
    examples = list({currency: cell for cell, (currency, _) in parts.items() if currency}.values())
    if len(examples) > 1:
        row, column = divmod(texts.index(examples[1]), len(columns))
        raise InputError(
            f"{table.place(row)}, {table.heading(columns[column])}: {examples[1]!r} and "
            f"{examples[0]!r} name different currencies or units; write all in one"
        )
    bare = {
        cell: dash if currency and number == "-" else number for cell, (currency, number) in parts.items()
    }
    if not reading.options.get("decimal"):
        bare = _ungrouped(table, columns[0], bare, reading)
    cells = table.cells.copy()
    cells[:, columns.start : columns.stop] = np.array([bare[cell] for cell in texts], object).reshape(
        len(cells), -1
    )
    return numbers(replace(table, cells=cells), columns, reading)


def _warn_of_points(table: Table, column: int, values: Floats, reading: Reading) -> None:
    """Coordinates' decimal points make 1.600 a fraction, though beside 900 it is more likely thousands."""
    texts = table.cells[:, column].tolist()
    dotted = [cell for cell in texts if "." in cell]
    if reading.options.get("decimal") or not table.delimiter or not dotted:
        return
    if not all(map(EITHER_WAY.fullmatch, dotted)) or (value := values[texts.index(dotted[0])]) >= 1000:
        return
    if all(cell.endswith("0") for cell in dotted) or any(cell.isdigit() and len(cell) > 2 for cell in texts):
        reading.warnings.append(
            f"{table.source}, {table.heading(column)}: {dotted[0]} was read as {value:g}; if it is "
            f"{dotted[0].replace('.', '')}, write the column without points; --decimal . confirms fractions"
        )


def _ungrouped(table: Table, column: int, bare: dict[str, str], reading: Reading) -> dict[str, str]:
    """Money seldom has three decimals, so $1,200 and €1.200 are thousands unless another cell differs."""
    marked = {cell: number for cell, number in bare.items() if "." in number or "," in number}
    marks = {number[-4] if EITHER_WAY.fullmatch(number) else "" for number in marked.values()}
    if marks not in ({"."}, {","}) or any(cell is number for cell, number in marked.items()):
        return bare
    mark = marks.pop()
    example = next(iter(marked))
    whole = {cell: number.replace(mark, "") for cell, number in marked.items()}
    if (mark == ".") != (table.delimiter == ";"):
        reading.warnings.append(
            f"{table.source}, {table.heading(column)}: {example} was read as {whole[example]}; "
            "--decimal sets the decimal mark"
        )
    return bare | whole

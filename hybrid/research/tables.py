"""Tables of named rows, as CSV files and as aligned text."""

import csv
import io
from collections.abc import Iterable, Sequence

from hybrid.arguments import PathLike
from hybrid.report.files.writing import write_csv
from hybrid.report.text.escaping import printable

NOTHING = "-"


def write_rows(path: PathLike, columns: Sequence[str], rows: Iterable[object]) -> None:
    write_csv(path, columns, ([_cell(getattr(row, name)) for name in columns] for row in rows))


def _cell(value: object) -> object:
    """A tuple of ids is one cell, in the form that the command's flags take."""
    if not isinstance(value, tuple):
        return value
    csv.writer(text := io.StringIO(), lineterminator="").writerow(value)
    return text.getvalue()


def aligned(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [list(map(printable, row)) for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)

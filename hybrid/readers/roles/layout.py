"""Whether a table holds points, links or a matrix, and which columns of a matrix are its times."""

from typing import Any

from hybrid.errors import InputError, listed
from hybrid.readers.names import folded, has_role, is_corner, is_label, key
from hybrid.readers.options import Reading
from hybrid.readers.roles.columns import Columns
from hybrid.readers.tables.header import TOTAL
from hybrid.readers.tables.numbers import is_numeric
from hybrid.readers.tables.table import Table


def is_plain_matrix(frame: Any, reading: Reading) -> bool:
    """Whether a DataFrame holds times and nothing else."""
    if reading.options.get("format") not in (None, "matrix") or reading.column_names or frame.empty:
        return False
    if frame.index.nlevels > 1 or not all(dtype.kind in "fiu" for dtype in frame.dtypes):
        return False
    names = [str(name) for name in frame.columns]
    if set(names) == set(map(str, frame.index)):
        return True
    labels = isinstance(frame.columns[0], str) and is_label(names[0])
    return not labels and not any(map(has_role, names))


def table_format(columns: Columns) -> str:
    """One of "points", "matrix" and "links", which stands for edges and pairs alike."""
    table = columns.table
    rows, width = table.cells.shape
    if square_labels(table) is not None:
        return "matrix"  # Even if its places are called x and y.
    if columns.has("origin", "destination") and (columns.has("time") or not columns.coordinate_roles()):
        return "links"
    if columns.coordinate_roles():
        return "points"
    if width > 2 and ("time" in columns.named or _spelt_out(columns, "time")):
        return "links"
    # Row labels aside, a matrix holds numbers only, and no heading that belongs to another format.
    foreign = ("lat", "lon", "x", "y", "destination", "time")
    headings = [name for name in table.header[1:] if has_role(name, *foreign) and len(name) > 1]
    text = [column for column in columns.spare()[:50] if column and columns.holds_text(column)]
    repeats = table.header and len(set(table.cells[:, 0].tolist())) < 0.6 * rows and width <= 4
    narrow = not table.header and width in (2, 3) and rows > width
    weighted = _spelt_out(columns, "weight") and "weight" not in columns.named
    if not (headings or text or repeats or narrow or weighted or width == 1):
        if not table.header and width not in (rows, rows + 1):
            columns.reading.warnings.append(
                f"{table.source} has no header, and was read as a matrix of times; if it is not one, "
                "give --format, and --columns by position, as in x=#2,y=#3"
            )
        return "matrix"
    found = (
        f"its columns are {listed(table.names, 20)}"
        if table.header
        else "it has no header, so its columns are called #1, #2 and so on"
    )
    raise InputError(
        f"{table.source}: cannot tell what the table holds; {found}. Give --format (points, edges, pairs or "
        "matrix), and --columns for names such as lat=NAME,lon=NAME or origin=NAME,destination=NAME,time=NAME"
    )


def _spelt_out(columns: Columns, role: str) -> bool:
    """Whether a column has the role by more than one letter: "t" or "w" may be a site's name."""
    return any(len(columns.table.names[column]) > 1 for column in columns.matches(role))


def square_labels(table: Table) -> int | None:
    """The column whose cells are the other columns' headings, if there is one."""
    headings = set(map(folded, table.header))
    if not 1 < len(table.cells) < table.width or not headings:
        return None
    for column in (0, 1, table.width - 1):
        labels = set(map(folded, table.cells[:, column].tolist()))
        repeated = len(labels) == len(table.cells) and labels <= headings - {folded(table.header[column])}
        # Whole-number times can equal some of the numbered headings by chance.
        if repeated and (len(labels) == table.width - 1 or not all(map(is_numeric, labels))):
            return column
    return None


def label_column(columns: Columns) -> int | None:
    """The column of a matrix's row ids, or None. Ids may be numbers, so headings and shape count too."""
    table = columns.table
    if "id" in columns.named or columns.declined("id") or table.width == 1:
        return columns.named.get("id")
    if (square := square_labels(table)) is not None:
        return square
    if columns.holds_text(0) or not table.header:
        return 0 if columns.holds_text(0) else None
    corner, second = table.header[:2]
    sibling = key(corner).rstrip("0123456789") == key(second).rstrip("0123456789")  # "Site 1", "Site 2"
    zero_first = len(table.cells) == table.width and not table.cells[0, 0].strip("0.,")
    if corner and (sibling or (zero_first and not has_role(corner, "id", "origin"))):
        return table.width - 1 if columns.holds_text(table.width - 1) else None
    if is_corner(corner) or all(map(is_numeric, table.header[1:])):
        return 0
    if columns.holds_text(table.width - 1):
        return table.width - 1
    raise InputError(
        f"{table.source}: does the first column, {corner!r}, hold ids or times? "
        f"Say with --columns id={corner}, or id=none"
    )


def time_columns(columns: Columns, labels: tuple[str, ...]) -> list[int]:
    """Every column without a role, but for remarks, row numbers and totals."""
    table, places = columns.table, set(labels)

    def is_extra(column: int) -> bool:
        name = table.names[column]
        if not table.header or name in places:
            return False
        unnamed_first = column == 0 and not table.header[0]
        return unnamed_first or columns.holds_text(column) or TOTAL.fullmatch(folded(name)) is not None

    if extra := list(filter(is_extra, columns.spare())):
        names = listed(table.names[column] for column in extra)
        columns.reading.warnings.append(f"{table.source}: columns left out, as they are not times: {names}")
    return [column for column in columns.spare() if column not in extra]

"""Whether a table holds points, links or a matrix, and where a matrix has its ids."""

from typing import Any

from hybrid.errors import InputError, listed
from hybrid.readers.meanings import (
    AMOUNTS,
    DESCRIPTIVE,
    common_side,
    is_margin,
    names_codes,
    names_only,
    names_values,
    side_of,
    suggests_reverse,
)
from hybrid.readers.names import folded, has_role, is_corner, is_label, key, mentions
from hybrid.readers.options import Reading
from hybrid.readers.roles.columns import SAMPLE_ROWS, Columns
from hybrid.readers.roles.extras import summary_columns, value_columns
from hybrid.readers.roles.flags import MARKS
from hybrid.readers.roles.outsiders import EDGE
from hybrid.readers.roles.resemblance import other_format
from hybrid.readers.roles.sides import likely_ends
from hybrid.readers.roles.site_doubts import follows, look_like_times
from hybrid.readers.tables.numbers import is_numeric
from hybrid.readers.tables.table import Table


def is_plain_matrix(frame: Any, reading: Reading) -> bool:
    """Whether a DataFrame holds times and nothing else."""
    if reading.options.get("format") not in (None, "matrix") or reading.column_names or frame.empty:
        return False
    if (
        reading.ignored
        or reading.kept
        or reading.site_columns
        or reading.node_columns
        or frame.index.nlevels > 1
        or not all(dtype.kind in "fiu" for dtype in frame.dtypes)
    ):
        return False
    names = [str(name) for name in frame.columns]
    rows = [str(name) for name in (*frame.index[:EDGE], *frame.index[-EDGE:])]
    ends = [*rows, *names[:EDGE], *names[-EDGE:]]
    if any(names_values(name) or is_margin(name) or has_role(name, *MARKS) for name in ends):
        return False
    unpaired = set(names).symmetric_difference(map(str, frame.index))
    if not unpaired:
        return True
    is_nearly_square = len(unpaired) <= EDGE and len(unpaired) < len(names)
    if isinstance(frame.columns[0], str) and (is_nearly_square or "" in rows):
        return False  # The odd rows may hold values, which is judged as for a file.
    node_side = side_of(str(frame.index.name)) or common_side(rows)
    site_side = side_of(str(frame.columns.name)) or common_side(names)
    if suggests_reverse(node_side, site_side):
        return False  # The rows may be the sites, which is judged as for a file.
    labels = isinstance(frame.columns[0], str) and is_label(names[0])
    return not labels and not any(map(has_role, names))


def table_format(columns: Columns) -> str:
    """One of "points", "matrix" and "links", which stands for edges and pairs alike."""
    table = columns.table
    if square_labels(table) is not None:
        return "matrix"  # Even if its places are called x and y.
    if columns.has("origin", "destination") and (columns.has("time") or not columns.coordinate_roles()):
        return "links"
    if columns.coordinate_roles():
        return "points"
    if table.paths is not None:
        return "links"
    # "Min" may be the least of a row, and not its minutes. Likewise "Cost" may be a site's opening cost.
    extras = {*summary_columns(columns), *(value_columns(columns) if _has_one_label(columns) else ())}
    if table.width > 2 and ("time" in columns.named or set(_spelt_out(columns, "time")) - extras):
        return "links"
    if table.width > 2 and _has_ends(columns):
        return "links"
    if not _may_be_matrix(columns, extras):
        raise _unknown_table(columns)
    rows, width = table.cells.shape
    if "id" in columns.named or _known_labels(columns) != -1:
        if resembles := other_format(columns, surely=True):
            columns.warn(f"it was read as a matrix of times, but {resembles}; --format matrix confirms it")
        elif _may_be_other_numbers(columns):
            columns.warn(
                f"it was read as a matrix of times to the sites {columns.names(_beside_weights(columns))}; "
                "--format matrix confirms that, and --columns x=NAME,y=NAME reads it as points"
            )
        elif not table.header and width not in (rows, rows + 1):
            columns.reading.warnings.append(
                f"{table.source} has no header, and was read as a matrix of times; if it is not one, "
                "give --format, and --columns by position, as in x=#2,y=#3"
            )
    return "matrix"


def _has_ends(columns: Columns) -> bool:
    """Whether two columns hold the ends of links. In a matrix, Depot and Clinic are two sites."""
    ends = likely_ends(columns)
    are_ids = any(is_label(columns.table.names[end]) for end in ends)
    return bool(ends) and (are_ids or not _has_one_label(columns))


def _may_be_matrix(columns: Columns, summaries: set[int]) -> bool:
    """Ids and remarks aside, a matrix holds times only, and has no heading that belongs to another format."""
    table = columns.table
    rows, width = table.cells.shape
    later = [column for column in columns.spare() if column and column not in summaries]
    foreign = ("lat", "lon", "x", "y", "destination", "time")
    if table.header and any(has_role(name := table.header[c], *foreign) and len(name) > 1 for c in later):
        return False
    if text := [column for column in later[:50] if not columns.holds_times(column)]:
        labels = _known_labels(columns)
        unique = labels not in (None, -1) and len(set(table.cells[:, labels].tolist())) == rows
        times = sum(map(columns.holds_times, columns.spare()[:50]))
        if not (table.header and unique and times > max(len(text), 1)) or other_format(columns, surely=False):
            return False
    repeats = table.header and len(set(table.cells[:, 0].tolist())) < 0.6 * rows and width <= 4 and not text
    narrow = not table.header and (table.counted or width in (2, 3)) and rows > width
    return not (repeats or narrow or width == 1) and (not _is_weighted(columns) or _has_times(columns))


def _has_one_label(columns: Columns) -> bool:
    """Whether a first column of distinct names stands before three or more of numbers, unlike any links."""
    table = columns.table
    if table.width < 4 or columns.holds_times(0) or columns.has("destination"):
        return False
    labels = table.cells[:SAMPLE_ROWS, 0].tolist()
    return len(set(labels)) == len(labels) and all(map(columns.holds_times, range(1, min(table.width, 50))))


def _is_weighted(columns: Columns) -> bool:
    return bool(_spelt_out(columns, "weight")) and "weight" not in columns.named


def _beside_weights(columns: Columns) -> list[int]:
    """The first columns that would be sites, if a table with weights is a matrix."""
    others = {0, _known_labels(columns), *columns.matches("weight"), *value_columns(columns)}
    return [column for column in columns.spare()[:50] if column not in others and columns.holds_times(column)]


def _has_times(columns: Columns) -> bool:
    """Whether the numbers beside the weights are like times, and unlike coordinates or a census's counts."""
    names = columns.table.names
    times = _beside_weights(columns)
    described = [c for c in times if mentions(names[c], DESCRIPTIVE) or names_codes(names[c])]
    if (
        len(times) < 2
        or 2 * len(described) >= len(times)
        or other_format(columns, surely=len(times) > 2 or _has_one_label(columns))
    ):
        return False
    if len(times) == 2:
        return look_like_times(columns, times) and not any(names[column].islower() for column in times)
    return look_like_times(columns, times) or _has_one_label(columns)


def _may_be_other_numbers(columns: Columns) -> bool:
    """Whether the numbers beside a column of weights could be coordinates or counts, and not times."""
    names = columns.table.names
    times = _beside_weights(columns)
    guessed = [column for column in value_columns(columns) if names_only(names[column], AMOUNTS)]
    weights = _spelt_out(columns, "weight") or guessed
    if not weights or not times or "weight" in columns.named:
        return False
    proper = all(names[c].istitle() or names[c][-1].isdigit() or len(names[c]) == 1 for c in times)
    are_parts = all(follows(columns.values(column), columns.values(weights[0])) for column in times[:2])
    return len(times) < 3 or not proper or are_parts or not look_like_times(columns, times)


def _unknown_table(columns: Columns) -> InputError:
    table = columns.table
    found = (
        f"its columns are {listed(table.names, 20)}"
        if table.header
        else "it has no header, so its columns are called #1, #2 and so on"
    )
    resembles = other_format(columns, surely=False)
    return InputError(
        f"{table.source}: cannot tell what the table holds; {found}. "
        + (f"I{resembles[1:]}. Otherwise give" if resembles else "Give")
        + " --format (points, edges, pairs or matrix), and --columns for names such as lat=NAME,lon=NAME or "
        "origin=NAME,destination=NAME,time=NAME. If the header is another line, give --header-row"
    )


def _spelt_out(columns: Columns, role: str) -> list[int]:
    """The columns that have the role by more than one letter: "t" or "w" may be a site's name."""
    return [column for column in columns.matches(role) if len(columns.table.names[column]) > 1]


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
    """The column of a matrix's row ids, or None."""
    if (column := _known_labels(columns)) != -1:
        return column
    source = columns.table.source
    first = columns.table.names[0]
    question = (
        f"does the first column, {first!r}, hold ids or times? Say with {columns.option(id=0)}, or id=none"
    )
    if not columns.reading.options.get("format") and (resembles := other_format(columns, surely=False)):
        raise InputError(f"{source}: {resembles}. If it is a matrix of times, give --format matrix")
    raise InputError(f"{source} seems to be a matrix of times, unless --format says otherwise: {question}")


def _known_labels(columns: Columns) -> int | None:
    """The same, with -1 if it is unclear. Ids may be numbers, so headings and shape count too."""
    table = columns.table
    if "id" in columns.named or columns.declined("id") or table.width == 1:
        return columns.named.get("id")
    if (square := square_labels(table)) is not None:
        return square
    if not table.header:
        return None if columns.holds_times(0) else 0
    later = _later_labels(columns)
    (corner, second) = table.header[:2]
    if not columns.holds_times(0):
        if _tells_rows_apart(table, 0):
            return 0
        if _has_groups(columns):
            return 1
        return later if later and not is_corner(corner) else 0
    sibling = key(corner).rstrip("0123456789") == key(second).rstrip("0123456789")  # "Site 1", "Site 2"
    zero_first = len(table.cells) == table.width and not table.cells[0, 0].strip("0.,")
    if corner and (sibling or (zero_first and not has_role(corner, "id", "origin"))):
        return later
    names_places = corner.isalpha() and side_of(corner) and side_of(corner) != side_of(second)
    if is_corner(corner) or names_places or all(map(is_numeric, table.header[1:])):
        return 0
    return -1 if later is None else later


def _tells_rows_apart(table: Table, column: int) -> bool:
    cells = table.cells[:, column].tolist()
    return "" not in cells and len(set(cells)) == len(cells)


def _has_groups(columns: Columns) -> bool:
    """Whether a first column only groups the ids in the second, as a pivot table's region does its zones."""
    table = columns.table
    names_places = is_corner(table.header[1]) or side_of(table.header[1])
    is_wide = table.width > 4 and all(map(columns.holds_times, range(2, 5)))
    return bool(names_places) and is_wide and not columns.holds_times(1) and _tells_rows_apart(table, 1)


def _later_labels(columns: Columns) -> int | None:
    """Among the last columns, one that is named as ids, or else one of text that tells the rows apart."""
    table = columns.table
    last = [column for column in columns.spare()[-3:] if column]
    named = [column for column in last if has_role(table.header[column], "id")]
    for column in named + [column for column in last if not columns.holds_times(column)]:
        if _tells_rows_apart(table, column):
            return column
    return None

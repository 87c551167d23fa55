"""Tables from sources that store typed values: workbooks and DataFrames."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import numpy as np

from hybrid.errors import InputError, listed
from hybrid.model.labels import counts_from_zero
from hybrid.readers.checks import MOST_CELLS, require_at_most, require_unpacked_fits
from hybrid.readers.names import folded
from hybrid.readers.options import Reading
from hybrid.readers.tables.table import Merge, Table, cell_text

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx, .xlsb and .ods are ZIP files; .xls is not.
FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>')
ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def workbook_sheet(data: bytes, source: str, wanted: str | None, reading: Reading) -> Table:
    """The wanted sheet, or else the first visible one that holds a table. No header is picked out yet."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with refusing(lambda: f"{source} cannot be opened as a workbook; it may be damaged"):
        _require_sheets_fit(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            names = [name for name in book.sheet_names if folded(name) == folded(str(wanted))]
            if not names:
                raise InputError(f"{source} has no sheet {wanted!r}, only {listed(book.sheet_names)}")
        sheets = [sheet for sheet in map(book.get_sheet_by_name, names) if sheet.height and sheet.width]
        if not sheets:
            raise InputError(f"{source} is empty")
        sheet = next((sheet for sheet in sheets if min(sheet.height, sheet.width) > 1), sheets[0])
        require_at_most(source, sheet.total_height * sheet.total_width, MOST_CELLS, "cells")
        rows = _rows(sheet, source)
        merges = sheet.merged_cell_ranges or list(_ods_merges(data, source, sheet.name))
    if len(sheets) > 1:
        others = listed(other.name for other in sheets if other is not sheet)
        reading.warnings.append(f"{source}: read the sheet {sheet.name!r}, not {others}; --sheet chooses")
    cells = np.array([list(map(cell_text, row)) for row in rows], object)
    return Table(source, (), cells, np.arange(1, len(rows) + 1), "row", merges=merges)


@contextmanager
def refusing(fault: Callable[[], str]) -> Iterator[None]:
    """Turns a library's failure into an InputError. A panic in calamine's Rust code is no Exception."""
    try:
        yield
    except BaseException as error:
        failed = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if not failed or isinstance(error, InputError | MemoryError):
            raise
        raise InputError(f"{fault()} ({error})") from None


def _rows(sheet: Any, source: str) -> list[list[Any]]:
    """Row by row, so that a cell that cannot be converted is found. Rows start at column A."""
    rows: list[list[Any]] = []
    with refusing(lambda: f"{source}, row {len(rows) + 1}: a date or duration is out of range; clear it"):
        for row in sheet.iter_rows():
            rows.append([""] * sheet.start[1] + row[-sheet.width :])
    return rows


def _parts(data: bytes, source: str, pattern: str) -> Iterator[bytes]:
    """The files in a zipped workbook whose names match."""
    if data.startswith(WORKBOOK_MARKS[0]):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            require_unpacked_fits(source, sum(part.file_size for part in archive.filelist))
            yield from (archive.read(name) for name in archive.namelist() if re.fullmatch(pattern, name))


def _ods_merges(data: bytes, source: str, sheet: str) -> Iterator[Merge]:
    """Calamine reports merged ranges for .xlsx and .xls only."""
    content = b"".join(_parts(data, source, r"content\.xml"))
    row = 0
    wanted = False
    events = ElementTree.iterparse(io.BytesIO(content), ("start", "end")) if b"-spanned" in content else ()
    for event, element in events:
        if event == "start" and element.tag == f"{ODS}table":
            row = 0
            wanted = element.get(f"{ODS}name") == sheet
        elif event == "end" and element.tag == f"{ODS}table-row":
            column = 0
            for cell in element if wanted else ():
                down, across = (int(cell.get(f"{ODS}number-{way}-spanned", 1)) for way in ("rows", "columns"))
                if down * across > 1:
                    yield (row, column), (row + down - 1, column + across - 1)
                column += int(cell.get(f"{ODS}number-columns-repeated", 1))
            row += int(element.get(f"{ODS}number-rows-repeated", 1))
            element.clear()


def _require_sheets_fit(data: bytes, source: str) -> None:
    """Calamine allocates a sheet's whole rectangle, so one stray, distant cell would end the process."""
    for part in _parts(data, source, r"xl/worksheets/[^/]+\.xml"):
        digits = 0
        letters = b""
        height = 0
        for cell in FILLED_CELL.finditer(part):
            digits, letters = max((digits, letters), (len(cell[1]), cell[1]))
            height = max(height, int(cell[2]))
        columns = sum((letter - ord("@")) * 26**power for power, letter in enumerate(letters[::-1]))
        require_at_most(source, height * columns, MOST_CELLS, f"cells (to {letters.decode()}{height})")


def is_frame(source: Any) -> bool:
    """Whether it is a DataFrame, found without the slow import of pandas."""
    return hasattr(source, "iloc") and hasattr(source, "columns")


def without_value_level(frame: Any) -> Any:
    """A pivot table's columns may have levels that only name its values, as in ("km", "Fir")."""
    while frame.columns.nlevels > 1 and frame.columns.get_level_values(0).nunique() == 1:
        frame = frame.droplevel(0, axis=1)
    return frame


def frame_table(frame: Any, source: str) -> Table:
    """An index that labels the rows becomes the first columns."""
    require_at_most(source, frame.size, MOST_CELLS, "cells")
    if frame.empty:
        raise InputError(f"{source} is empty")
    header = [cell_text(name) for name in frame.columns]
    columns = [frame.iloc[:, column] for column in range(frame.shape[1])]
    if not counts_from_zero(frame.index):
        levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
        levels = [level for level in levels if level.name is None or level.name not in header]
        header = [cell_text(level.name) for level in levels] + header
        columns = levels + columns
    cells = np.empty((len(frame), len(columns)), object)
    for position, column in enumerate(columns):
        cells[:, position] = list(map(cell_text, column.to_numpy(object, na_value=None).tolist()))
    bare = counts_from_zero(frame.columns) and counts_from_zero(frame.index)
    table = Table(source, () if bare else tuple(header), cells, np.arange(len(frame)), "row")
    return replace(table, columns_name=cell_text(frame.columns.name))

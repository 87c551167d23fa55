"""Workbooks with cells that the library cannot convert, or that are merged."""

import io

import openpyxl
import pytest

from hybrid import InputError, read


def xlsx(rows, merged=(), formats=()):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell, style in formats:
        book.active[cell].number_format = style
    book.save(file)
    return file.getvalue()


# The first overflows in Python, and the others make the library panic.
@pytest.mark.parametrize(("days", "style"), [(1e10, "[h]:mm"), (-1e15, "[h]:mm"), (-1e15, "yyyy-mm-dd")])
def test_an_enormous_duration_or_date_is_named(saved, days, style):
    data = xlsx([[], ["u", "v", "time"], ["a", "b", 1], ["b", "c", days]], formats=[("C4", style)])
    with pytest.raises(InputError, match=r"roads.xlsx, row 4: a date or duration is out of range"):
        read(saved(data, "roads.xlsx"))


def test_an_archive_that_cannot_be_unpacked_is_named(saved):
    data = bytearray(xlsx([["x", "y"], [0, 0]]))
    entry = data.rindex(b"PK\x01\x02", 0, data.rindex(b"xl/worksheets/sheet1.xml"))
    data[entry + 10] = 99  # The method of compression.
    with pytest.raises(InputError, match=r"book.xlsx cannot be opened as a workbook"):
        read(saved(bytes(data), "book.xlsx"))

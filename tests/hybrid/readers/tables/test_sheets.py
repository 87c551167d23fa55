"""Workbooks and DataFrames, with merged cells and cells that cannot be converted."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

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


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "plan.xlsx"
    book.active.append(["Read me"])
    rows = [["Places"], [], [None, "id", "x", "y", "demand"]]
    rows += [[None, "007", 0.5, 1200.25, 1500], [None, "New Town", 3, 4, "20"]]
    for name, cells in (("Places", rows), ("Sites", [["id", "x", "y"], [60750479011234, 0, 1.234]])):
        sheet = book.create_sheet(name)
        for row in cells:
            sheet.append(row)
    book.save(path)
    places, sites = read(path), read(path, sheet="sites")
    assert places.demand_ids == ("007", "New Town") and places.weights.tolist() == [1500, 20]
    assert places.demand_coordinates.tolist() == [[0.5, 1200.25], [3, 4]]
    assert sites.demand_ids == ("60750479011234",) and sites.demand_coordinates.tolist() == [[0, 1.234]]
    assert read(path, sites=f"{path}#Sites").site_ids == ("60750479011234",)
    with pytest.raises(InputError, match="no sheet 'Roads'"):
        read(path, sheet="Roads")
    book.active["XFD1000000"] = "stray"
    book.save(path)
    with pytest.raises(InputError, match=r"cells \(to XFD1000000\) is more than the limit"):
        read(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        read(path)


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


def test_a_merged_mark_counts_for_every_row_and_a_merged_title_is_no_header(saved):
    rows = [["Sites"], [], [None, "id", "x", "y", "candidate"], [None, "a", 0, 0, "yes"]]
    rows += [[None, name, 1, 1] for name in "bcd"] + [["Source: survey"]]
    network = read(saved(xlsx(rows, ["A1:E1", "E4:E6", "A8:E8"])))
    assert network.site_ids == tuple("abcd") and network.facility_candidates == tuple("abc")


def test_merged_origins_and_times_are_repeated(saved):
    rows = [["from", "to", "time", "pop"], ["a", "s", 1, 5], [None, "t", 2], ["b", "s", 3, 7], [None, "t"]]
    network = read(saved(xlsx(rows, ["A2:A3", "A4:A5", "C4:C5", "D2:D3", "D4:D5"])))
    assert network.times.block().tolist() == [[1, 2], [3, 3]] and not network.warnings
    network = read(saved(xlsx([["id", "s", "t"], ["a", 1], ["b", 2, 3]], ["B2:C2"])))
    assert network.times.block().tolist() == [[1, 1], [2, 3]]


def test_a_merged_weight_may_be_a_total_and_gets_a_warning(saved):
    network = read(saved(xlsx([["id", "x", "y", "pop"], ["a", 0, 0, 90], ["b", 1, 1]], ["D2:D3"])))
    assert network.weights.tolist() == [90, 90] and "merged cells in 'pop'" in network.warnings[0]


def test_cells_that_are_merged_only_for_room_add_no_rows_or_columns(saved):
    rows = [["id", None, "x", "y"], [], ["a", None, 0, 0], [], ["b", None, 3, 4]]
    network = read(saved(xlsx(rows, ["A1:B2", "C1:C2", "A3:B4", "C3:C4", "D3:D4", "A5:B5"])))
    assert network.site_ids == ("a", "b") and network.times.block()[0, 1] == 5


def test_merged_cells_in_an_open_document_sheet(saved):
    def row(*cells, last=""):
        texts = (f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p>' for cell in cells)
        margin = '<table:table-cell table:number-columns-repeated="2"/>'
        filled = "".join(f"{text}</table:table-cell>" for text in texts)
        return f"<table:table-row>{margin}{filled}{last}</table:table-row>"

    merged = (
        '<table:table-cell table:number-rows-spanned="2" office:value-type="string">'
        "<text:p>yes</text:p></table:table-cell>"
    )
    rows = [
        '<table:table-row table:number-rows-repeated="3"><table:table-cell/></table:table-row>',
        row("id", "x", "y", "candidate"),
        row("a", 0, 0, last=merged),
        row("b", 1, 1, last="<table:covered-table-cell/>"),
        row("c", 2, 2),
    ]
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Other">{row(last=merged)}</table:table>'
            f'<table:table table:name="Sites">{"".join(rows)}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    assert read(saved(file.getvalue(), "book.ods"), sheet="Sites").facility_candidates == ("a", "b")


@pytest.mark.parametrize(
    "value",
    [np.arange(3), pd.Series([1, 2]), sparse.eye(2), [10**5000]],
    ids=lambda value: type(value).__name__,
)
def test_a_frame_may_hold_any_object_in_an_unused_column(value):
    frame = pd.DataFrame({"x": [0, 3], "y": [0, 4], "shape": pd.Series([value, value], dtype=object)})
    network = read(frame)
    assert network.site_ids == range(2) and network.times.block()[0, 1] == 5
    with pytest.raises(InputError, match=r"row 0, column 'shape'.*is not a number"):
        read(frame, columns="weight=shape")

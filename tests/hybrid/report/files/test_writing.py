import csv
import math

import pytest

from hybrid import InputError
from hybrid.report.files.writing import atomic, writable_folder, write_csv, write_text
from hybrid.report.text.escaping import printable


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "plan.txt"
    write_text(target, "old")
    with pytest.raises(KeyboardInterrupt), atomic(target) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="file: it is a file"):
        writable_folder(tmp_path / "file")
    with pytest.raises(InputError, match=r"cannot write .*absent"):
        write_text(tmp_path / "absent" / "plan.txt", "")


def written(tmp_path, row):
    write_csv(tmp_path / "table.csv", ["name"], [row])
    return (tmp_path / "table.csv").read_bytes().decode("utf-8-sig").removeprefix("name\r\n")


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t1", "＝1+1"])
def test_a_formula_becomes_text(tmp_path, text):
    assert list(csv.reader([written(tmp_path, [text])])) == [[f"'{text}"]]


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("text", ["A;=1+1;", "A\t=1+1\t", "A\n=1+1", 'A;"=1+1";', "A; @B;-1+2", "A,=1+1,"])
def test_no_locale_finds_a_formula_inside_a_cell(tmp_path, text, delimiter):
    rows = csv.reader(written(tmp_path, [text, 1.5, text]).splitlines(), delimiter=delimiter)
    assert [cell for row in rows for cell in row if cell.strip().startswith(tuple("=+-@"))] == []


def test_ordinary_cells_are_unchanged_and_infinity_is_blank(tmp_path):
    cells = ["007", "-12", "a=b", "St Ives", -1.5, 1e-20, 3, True, None, math.inf, "a;b", 'a,"b"']
    assert written(tmp_path, cells) == '007,-12,a=b,St Ives,-1.5,1e-20,3,True,,,"a;b","a,""b"""\r\n'


def test_a_name_cannot_steer_the_terminal():
    assert printable("a\x1b[2J\nb") == "a [2J b"

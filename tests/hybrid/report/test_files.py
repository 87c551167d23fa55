import math

import pytest

from hybrid import InputError
from hybrid.report.files import atomic, printable, safe_cell, writable_folder, write_text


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


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t1", "＝1+1"])
def test_a_formula_becomes_text(text):
    assert safe_cell(text) == f"'{text}"


def test_ordinary_cells_are_unchanged_and_infinity_is_blank():
    cells = ["007", "-12", "a=b", -1.5, 3, None]
    assert [safe_cell(cell) for cell in cells] == cells
    assert safe_cell(math.inf) is None


def test_a_name_cannot_steer_the_terminal():
    assert printable("a\x1b[2J\nb") == "a [2J b"

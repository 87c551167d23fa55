import json

import numpy as np

from hybrid.report.facts.records import IdColumn
from hybrid.report.files import cells
from hybrid.report.files.writing import csv_cell
from tests.plans import HOSTILE, SPLIT, crowded_result


def test_numbers_have_pythons_own_digits():
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=5000) * 10.0 ** rng.integers(-20, 20, 5000)
    numbers = np.append(numbers, [0.0, -0.0, 1e-4, 1e16, 1e16 - 2, 5e-324, 0.1 + 0.2, 7])
    assert cells.number_cells(numbers, "") == list(map(repr, numbers.tolist()))
    assert cells.number_cells(np.array([np.inf, 1, np.nan]), "") == ["", "1.0", ""]


def test_each_id_is_as_safe_as_in_any_other_table():
    for name in [*HOSTILE, " =1", "-12", "a;b", 'a"b', "a\n@b", "＋1", 7]:
        column = IdColumn(["plain", name], np.array([1, -1, 0]))
        assert cells.csv_rows({"id": column}) == f"{csv_cell(name)}\r\n\r\nplain\r\n"


def test_the_files_are_the_same_in_batches_of_any_size(monkeypatch):
    result = crowded_result(["A", "B", *HOSTILE[2:]], **SPLIT, within=10)
    whole = result.to_json(), result.to_geojson()
    monkeypatch.setattr(cells, "BATCH_ROWS", 2)
    assert (result.to_json(), result.to_geojson()) == whole
    assert json.loads(whole[0]) == result.to_dict()

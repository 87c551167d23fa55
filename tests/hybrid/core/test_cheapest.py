"""Each row's cheapest sites, against a full sort."""

import numpy as np
import pytest

from hybrid.core.cheapest import WORD, Table
from hybrid.core.kernels.policy import PROCESS


@pytest.mark.parametrize("forced", ["compiled", "interpreted"])
@pytest.mark.parametrize("width", [1, WORD - 1, WORD, WORD + 1, 2 * WORD + 5])
@pytest.mark.parametrize("limit", [0.0, 0.7, np.inf])
def test_a_row_lists_its_least_values_below_the_limit(monkeypatch, forced, width, limit):
    monkeypatch.setattr(PROCESS, "forced", forced)
    rng = np.random.default_rng(width)
    block = rng.random((4, width))
    offsets = rng.random(width)
    counts = np.array([width, 3, 1, width])
    rows = np.arange(4)
    table = Table.with_room(counts)
    table.fill(rows, block, rows, offsets, np.arange(width), np.full(4, limit))
    for row, values in enumerate(block + offsets):
        order = np.argsort(values)
        expected = order[values[order] < limit][: counts[row]]
        entries = slice(table.start[row], table.start[row] + table.length[row])
        assert table.site[entries].tolist() == expected.tolist()
        assert table.value[entries].tolist() == values[expected].tolist()

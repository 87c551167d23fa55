"""Any source reaches the reader of its format, or gets a clear error."""

import contextlib
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybrid import InputError, Network, read
from hybrid.core.times import MatrixTimes
from hybrid.model.points import PointTimes
from hybrid.model.roads import RoadTimes

INF, NAN = np.inf, np.nan


def test_frames_of_each_format_are_recognised():
    assert read(pd.DataFrame(1 - np.eye(3))).site_ids == range(3)
    assert read(pd.DataFrame({"id": [7, 9], "7": [0, 1], "9": [2, 0]})).site_ids == ("7", "9")
    points = pd.DataFrame({"x": [0, 3], "y": [0, 4], "pop": [1.5, 2]}, index=["a", "b"])
    assert read(points).site_ids == Network.from_points(points).site_ids == ("a", "b")
    pairs = pd.DataFrame({"from": [1, 1, 2, 2], "to": list("abab"), "time": pd.array([1, None, 3, 4])})
    assert read(pairs.set_index(["from", "to"])).times.block().tolist() == [[1, INF], [3, 4]]
    edges = pd.DataFrame({"source": [2**60 + 1, 5], "target": [5, 6], "weight": [1.0, 2.0]})
    assert Network.from_edges(pd.DataFrame([("a", "b", 2)])).times.block()[0, 1] == 2
    assert Network.from_edges(edges).site_ids == (str(2**60 + 1), "5", "6")


def test_small_inputs_become_a_matrix_and_large_ones_do_not():
    xy = np.random.default_rng(0).random((1600, 2))
    small, large = Network.from_points(xy[:50]), Network.from_points(xy)
    roads = Network.from_edges([(node, node + 1, 1) for node in range(1600)])
    for network, form in ((small, MatrixTimes), (large, PointTimes), (roads, RoadTimes)):
        assert isinstance(network.times, form) and network.site_times is network.times


def test_npy_files(tmp_path):
    path = tmp_path / "times.npy"
    np.save(path, np.array([[0, NAN, 2], [1, 0, 3]], np.float32))
    network = read(path)
    assert network.times.block().tolist() == [[0, INF, 2], [1, 0, 3]] and network.warnings
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(InputError, match="not a whole"):
        read(path)
    with path.open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match="over the limit"):
        read(path)


def test_paths_that_cannot_be_read(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path / "absent.npy", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            read(path)


CELLS = st.sampled_from(
    [
        "",
        "0",
        "1",
        "2",
        "-1",
        "1.5",
        "1,234",
        "inf",
        "nan",
        "a",
        "b",
        "id",
        "x",
        "y",
        "from",
        "to",
        "time",
        "pop",
    ]
)


TABLES = st.lists(st.lists(CELLS, max_size=4), max_size=5)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(TABLES, st.sampled_from(",; "), st.sampled_from([None, "points", "edges", "pairs", "matrix", "orlib"]))
def test_any_small_table_gives_a_sound_network_or_an_input_error(rows, delimiter, kind):
    with contextlib.suppress(InputError):
        network = read(io.StringIO("\n".join(map(delimiter.join, rows))), format=kind)
        assert network.times.shape == (len(network.weights), len(network.site_ids))
        assert (network.times.block() >= 0).all()

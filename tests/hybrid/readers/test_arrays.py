"""Networks from Python objects: validated, copied, and in the form that the solver expects."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from hybrid import InputError, Network, read
from hybrid.core.times import MatrixTimes
from hybrid.model.points import PointTimes
from hybrid.model.roads import RoadTimes

INF, NAN = np.inf, np.nan


def test_a_matrix_is_copied_into_a_writable_c_array():
    times, weights = np.asfortranarray([[0.0, 2], [3, 0]]), np.array([1.0, 2])
    times.flags.writeable = False
    network = Network.from_matrix(times, weights=weights)
    weights[0] = 9
    matrix = network.times.block()
    assert not np.shares_memory(matrix, times) and matrix.flags.writeable and matrix.flags.c_contiguous
    assert network.weights.tolist() == [1, 2]
    assert network.site_ids == range(2) and network.site_times is network.times


def test_a_rectangular_matrix_has_site_times_only_from_a_fast_table():
    assert Network.from_matrix(np.zeros((3, 2))).site_times is None
    network = Network.from_matrix(np.ones((3, 2)), fast_times=[[0, INF], [4, 0]])
    assert network.own_fast_leg and network.site_times.block().tolist() == [[0, INF], [4, 0]]


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ([[0, NAN], [1, 0]], {}, "from 0 to 1 is NaN"),
        ([[0, 1], [-2, 0]], {"ids": ["a", "b"]}, r"from 'b' to 'a' is negative \(-2\)"),
        ([[0, -INF], [1, 0]], {}, "negative"),
        (np.ma.masked_equal([[0, 7], [1, 0]], 7), {}, "from 0 to 1 is NaN"),
        ([[0, 1], [1]], {}, "rows of one length"),
        ([0, 1], {}, "rows and columns"),
        (np.zeros((0, 0)), {}, "no travel times"),
        (np.eye(2) * 1j, {}, "real numbers"),
        (np.broadcast_to(1.0, (10**5, 10**5)), {}, "over the limit"),
        (np.eye(2), {"weights": [1]}, "one weight each"),
        (np.eye(2), {"weights": [1, -1]}, "node 1 is -1"),
        (np.eye(2), {"weights": [INF, 1]}, "node 0 is inf"),
        (np.eye(2), {"weights": {0: 1, 5: 1}}, "unknown ids: '5'; nodes with no weight: 1"),
        (np.eye(2), {"ids": ["a", "a"]}, "duplicate ids: 'a'"),
        (np.eye(2), {"fast_times": np.eye(3)}, "each of the 2 sites"),
        (np.eye(2), {"fast_times": [[0, NAN], [1, 0]]}, "fast_times: the time from 0 to 1 is NaN"),
        (np.eye(2), {"wieghts": [1, 1]}, "no input option is called 'wieghts'"),
        (np.eye(2), {"speed": 0}, "speed"),
    ],
)
def test_bad_matrices_are_named(times, options, message):
    with pytest.raises(InputError, match=message):
        Network.from_matrix(times, **options)


def test_a_labelled_frame_and_its_weights_are_joined_by_id():
    frame = pd.DataFrame([[5, 0], [0, None]], index=["a", "b"], columns=["b", "a"])
    network = Network.from_matrix(frame, weights=pd.Series({"b": 2, "a": 7}))
    assert network.site_ids == ("a", "b") and network.weights.tolist() == [7, 2]
    assert network.times.block().tolist() == [[0, 5], [INF, 0]]
    assert "1 of 4 pairs" in network.warnings[0]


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


def test_separate_sites_lie_in_the_same_plane():
    network = Network.from_points([[0, 0]], sites=[[3, 4], [3, 0]], metric="manhattan")
    assert network.times.block().tolist() == [[7, 3]]
    assert network.site_times.block().tolist() == [[0, 4], [4, 0]] and not network.own_fast_leg


def test_a_degree_of_the_equator_has_the_stated_length():
    network = Network.from_points([[0, 0], [1, 0]], geographic=True)
    assert network.times.block()[0, 1] == pytest.approx(6371.0088 * np.pi / 180, rel=1e-12)
    with pytest.raises(InputError, match="swapped"):
        Network.from_points([[35, 139]], geographic=True)


def test_edge_triples_keep_their_labels():
    network = Network.from_edges([(10, 3, 2.0), (3, 7, 0.0)], weights={3: 1, 7: 2, 10: 3})
    assert network.site_ids == (3, 7, 10) and network.times.block()[2].tolist() == [2, 2, 0]
    assert Network.from_edges(np.array([[0, 1, 2.5]])).site_ids == range(2)
    one_way = Network.from_edges([("b", "a", 1)], ids=["a", "b", "c"], directed=True)
    assert one_way.times.block()[:2].tolist() == [[0, INF, INF], [1, 0, INF]]
    for edges, message in (([], "triples"), ([(0, 1)], "triples"), ([(0, 1, -1)], "from 0 to 1 is negative")):
        with pytest.raises(InputError, match=message):
            Network.from_edges(edges)


def test_a_sparse_graph_is_directed_unless_it_is_one_triangle():
    ring = sparse.csr_array(([1.0, 0.0, 4.0], ([0, 1, 2], [1, 2, 0])), shape=(3, 3))
    assert read(ring).times.block().tolist() == [[0, 1, 1], [4, 0, 0], [4, 5, 0]]
    path = sparse.coo_matrix(([1.0, 2.0], ([0, 1], [1, 2])), shape=(3, 3))
    assert Network.from_edges(path).times.block()[2].tolist() == [3, 2, 0]
    assert Network.from_edges(path, directed=True).times.block()[2].tolist() == [INF, INF, 0]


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


TIMES, HEADS, TAILS, STARTS = np.array([5.0, 3, 4, 0]), [1, 1, 2, 2], [0, 0, 1, 1], [0, 2, 4, 4]


@pytest.mark.parametrize(
    "graph",
    [
        sparse.coo_array((TIMES, (TAILS, HEADS)), shape=(3, 3)),
        sparse.coo_matrix((TIMES, (TAILS, HEADS)), shape=(3, 3)),
        sparse.csr_array((TIMES, HEADS, STARTS), shape=(3, 3)),
        sparse.csc_array((TIMES, TAILS, [0, 0, 2, 4]), shape=(3, 3)),
        sparse.bsr_array((TIMES.reshape(4, 1, 1), HEADS, STARTS), shape=(3, 3)),
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_the_fastest_of_parallel_sparse_edges_counts_even_if_it_is_zero(graph):
    assert Network.from_edges(graph).times.block()[0].tolist() == [0, 3, 3]
    assert graph.nnz == 4


def test_a_negative_sparse_edge_is_not_hidden_by_a_parallel_one():
    with pytest.raises(InputError, match="from 0 to 1 is negative"):
        read(sparse.coo_array(([5.0, -3], ([0, 0], [1, 1])), shape=(2, 2)))


def test_zeros_that_pad_a_sparse_block_are_pointed_out():
    graph = sparse.bsr_array(np.array([[0, 7.0], [0, 0]]), blocksize=(2, 2))
    assert "eliminate_zeros" in read(graph).warnings[0]
    graph = graph.tocsr()
    graph.eliminate_zeros()
    assert read(graph).times.block()[1, 0] == 7 and not read(graph).warnings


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

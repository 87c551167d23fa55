"""Road networks, from tables, triples and sparse graphs."""

import numpy as np
import pytest
from scipy import sparse

from hybrid import InputError, Network, read

INF = np.inf


def test_edges_keep_the_fastest_road_and_close_blank_ones(parsed):
    network = parsed("u,v,length (m),oneway\na,b,900,no\na,b,500,yes\nb,c,,no\n", speed=30)
    assert network.times.block()[:2].tolist() == [[0, 1, INF], [pytest.approx(1.8), 0, INF]]
    assert network.unit == "min" and "1 of 3 edges" in network.warnings[0]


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


@pytest.mark.parametrize("one", ["１", "1.0", "01", "1E+00", "NaN", "#DIV/0!"])
def test_a_junction_whose_number_is_respelt_or_lost_is_pointed_out(parsed, one):
    (warning,) = parsed(f"u,v,time\n1,2,5\n2,3,4\n3,{one},2\n").warnings
    assert repr(one) in warning and "junction" in warning


@pytest.mark.parametrize(
    "ids", [("0", "1", "2"), ("01", "02", "10"), ("1.1", "1.10", "Depot"), ("NA", "EU", "7")]
)
def test_distinct_junctions_get_no_warning(parsed, ids):
    assert not parsed("u,v,time\n{0},{1},5\n{1},{2},4\n".format(*ids)).warnings

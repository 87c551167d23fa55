"""What a table holds, and where a matrix has its ids."""

import numpy as np
import pytest

from hybrid import InputError

INF = np.inf

SQUARE = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (",a,b,c\na,0,1,2\nb,3,0,4\nc,5,6,0\n", "abc"),
        ("Minutes by car\nfrom/to,c,a,b\na,2,0,1\nb,4,3,0\nc,0,5,6\n", "abc"),
        ("id,A,B,C\na,0,1,2\nb,3,0,4\nc,5,6,0\n", "abc"),
        (",a,b,c\na,,1,2\nb,3,-,4\nc,5,6,\n", "abc"),
        ("a,b,c\n0,1,2\n3,0,4\n5,6,0\n", "abc"),
        ("a,0,1,2\nb,3,0,4\nc,5,6,0\n", "abc"),
        ('"a" "b" "c"\n"a" 0 1 2\n"b" 3 0 4\n"c" 5 6 0\n', "abc"),
        ("a,b,c,id\n0,1,2,a\n3,0,4,b\n5,6,0,c\n", "abc"),
        ("id,a,b,c,note,Total\na,0,1,2,x,3\nb,3,0,4,y,7\nc,5,6,0,z,11\n", "abc"),
        (",x,y,w\nx,0,1,2\ny,3,0,4\nw,5,6,0\n", "xyw"),
        (",1,2,3\n1,0,1,2\n2,3,0,4\n3,5,6,0\n", "123"),
        (",1,2,3\n1,,1,2\n2,3,,4\n3,5,6,\n", "123"),
        ("zone,1,2,3\n1,0,1,2\n2,3,0,4\n3,5,6,0\n", "123"),
        ("0,1,2\n0,1,2\n3,0,4\n5,6,0\n", "012"),
        ("0,1,2\n3,0,4\n5,6,0\n", range(3)),
        ("0 1 2\n3 0 4\n5 6 0\n", range(3)),
        ("from,to,time\na,b,1\na,c,2\nb,a,3\nb,c,4\nc,a,5\nc,b,6\na,b,1\n", "abc"),
    ],
)
def test_layouts_of_one_table(parsed, text, ids):
    network = parsed(text)
    assert list(network.demand_ids) == list(network.site_ids) == list(ids)
    assert network.times.block().tolist() == SQUARE and network.site_times is network.times


def test_sites_named_by_letters_are_not_roles(parsed):
    assert parsed("id,S,T,U,V,W,X,Y,Z\na,1,2,3,4,5,6,7,8\n").site_ids == tuple("STUVWXYZ")


def test_edges_chain_and_pairs_do_not(parsed):
    text = "from,to,time\na,b,1\nb,c,2\nc,d,4\n"
    with pytest.raises(InputError, match=r"--format edges.*--format pairs"):
        parsed(text)
    assert parsed(text, format="edges").times.block()[3].tolist() == [7, 6, 4, 0]
    assert parsed(text, format="edges", directed=True).times.block()[1].tolist() == [INF, 0, 2, 6]
    assert parsed(text, format="pairs").times.block()[0].tolist() == [1, INF, INF]


def test_a_first_column_of_times_is_not_taken_for_ids(parsed):
    text = "Madrid,Paris\n3,5\n5,4\n7,7\n"
    with pytest.raises(InputError, match="ids or times"):
        parsed(text)
    assert parsed(text, columns="id=none").site_ids == ("Madrid", "Paris")


def test_edges_without_a_header_or_with_float_ids(parsed):
    assert parsed("0,1,2\n1,2,1\n2,3,1\n3,4,1\n", format="edges").times.block()[0].tolist() == [0, 2, 3, 4, 5]
    assert parsed("a,b,1\nb,c,2\n", format="edges").times.block()[0].tolist() == [0, 1, 3]
    assert parsed("u,v,weight\n1,2.0,1\n2,3.0,2\n").times.block()[0].tolist() == [0, 1, 3]

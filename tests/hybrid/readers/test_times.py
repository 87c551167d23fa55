"""Matrices, pairs and edges."""

import numpy as np
import pytest

from hybrid import InfeasibleError, InputError, Problem, solve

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


def test_blanks_are_unreachable_and_counted(parsed):
    network = parsed("id,s,t,u\na,,NaN,2\nb,3,N/A,inf\n")
    assert network.times.block().tolist() == [[INF, INF, 2], [3, INF, INF]]
    assert "3 of 6 pairs" in network.warnings[0] and "from 'a' to 's'" in network.warnings[0]


def test_missing_pairs_are_unreachable_and_counted(parsed):
    network = parsed("origin,destination,time\na,s,1\na,t,\nb,t,4\n", format="pairs")
    assert network.times.block().tolist() == [[1, INF], [INF, 4]] and "2 of 4 pairs" in network.warnings[0]


def test_separately_numbered_sites_are_not_demand_nodes(parsed):
    network = parsed("id,1,2\n1,,5\n2,6,7\n3,8,9\n")
    assert network.times.block()[0, 0] == INF and network.site_times is None


def test_sites_that_are_also_rows_have_times_to_each_other(parsed):
    assert parsed("id,c,a\na,2,0\nb,4,3\nc,0,5\n").site_times.block().tolist() == [[0, 5], [2, 0]]


def test_sites_named_by_letters_are_not_roles(parsed):
    assert parsed("id,S,T,U,V,W,X,Y,Z\na,1,2,3,4,5,6,7,8\n").site_ids == tuple("STUVWXYZ")


def test_a_rectangular_matrix_asks_for_site_times(parsed):
    with pytest.raises(InputError, match=r"site-to-site times.*--fast-times"):
        Problem(parsed("id,s,t\na,1,2\nb,3,4\nc,5,6\n"), p=1, q=1)


def test_ids_that_nearly_match_are_named(parsed):
    warning = parsed(",a,b,cc\na,0,1,2\nb,3,0,4\nc,5,6,0\n").warnings[0]
    assert "Only sites: 'cc'; only demand nodes: 'c'" in warning


def test_nodes_that_cannot_be_served_are_named(parsed):
    with pytest.raises(InfeasibleError, match="Isle") as caught:
        solve(Problem(parsed("id,s,t\na,1,2\nIsle,,\n"), p=0, q=1))
    assert caught.value.nodes == ("Isle",)


def test_a_stand_in_value_is_pointed_out_and_can_be_closed(parsed):
    text = "id,s,t\na,9999,20\nb,30,40\n"
    assert parsed(text).times.block()[0, 0] == 9999 and "--unreachable 9999" in parsed(text).warnings[0]
    assert parsed(text, unreachable=9999).times.block()[0, 0] == INF
    assert parsed(text.replace("9999", "-1"), unreachable=-1).times.block()[0, 0] == INF


@pytest.mark.parametrize(
    "text", ["id,c,a,b\na,2,0,1\nb,4,,0\nc,0,,\n", "from,to,time\na,b,1\na,c,2\nb,c,4\n"]
)
def test_half_a_table_holds_both_ways_unless_it_is_directed(parsed, text):
    kind = "pairs" if "from" in text else "matrix"
    network = parsed(text, format=kind)
    assert network.times.block().tolist() == [[0, 1, 2], [1, 0, 4], [2, 4, 0]]
    assert "--directed" in network.warnings[0]
    assert not any("way back" in warning for warning in parsed(text, format=kind, directed=True).warnings)


def test_a_matrix_can_be_transposed_or_carry_weights(parsed):
    assert parsed("id,a,b,c\ns,1,2,3\n", transpose=True).times.block().tolist() == [[1], [2], [3]]
    network = parsed("id,s,pop,t\na,1,50,2\nb,3,60,4\n", format="matrix")
    assert network.weights.tolist() == [50, 60] and network.times.block().tolist() == [[1, 2], [3, 4]]


def test_the_weights_of_pairs_show_where_the_demand_is(parsed):
    network = parsed("from,to,time,demand\ns,a,1,5\ns,b,2,7\nt,a,3,5\nt,b,4,7\n")
    assert network.demand_ids == ("a", "b") and network.weights.tolist() == [5, 7]
    assert network.times.block().tolist() == [[1, 3], [2, 4]] and network.warnings


def test_edges_chain_and_pairs_do_not(parsed):
    text = "from,to,time\na,b,1\nb,c,2\nc,d,4\n"
    with pytest.raises(InputError, match=r"--format edges.*--format pairs"):
        parsed(text)
    assert parsed(text, format="edges").times.block()[3].tolist() == [7, 6, 4, 0]
    assert parsed(text, format="edges", directed=True).times.block()[1].tolist() == [INF, 0, 2, 6]
    assert parsed(text, format="pairs").times.block()[0].tolist() == [1, INF, INF]


def test_edges_keep_the_fastest_road_and_close_blank_ones(parsed):
    network = parsed("u,v,length (m),oneway\na,b,900,no\na,b,500,yes\nb,c,,no\n", speed=30)
    assert network.times.block()[:2].tolist() == [[0, 1, INF], [pytest.approx(1.8), 0, INF]]
    assert network.unit == "min" and "1 of 3 edges" in network.warnings[0]


def test_a_first_column_of_times_is_not_taken_for_ids(parsed):
    text = "Madrid,Paris\n3,5\n5,4\n7,7\n"
    with pytest.raises(InputError, match="ids or times"):
        parsed(text)
    assert parsed(text, columns="id=none").site_ids == ("Madrid", "Paris")


def test_edges_without_a_header_or_with_float_ids(parsed):
    assert parsed("0,1,2\n1,2,1\n2,3,1\n3,4,1\n", format="edges").times.block()[0].tolist() == [0, 2, 3, 4, 5]
    assert parsed("a,b,1\nb,c,2\n", format="edges").times.block()[0].tolist() == [0, 1, 3]
    assert parsed("u,v,weight\n1,2.0,1\n2,3.0,2\n").times.block()[0].tolist() == [0, 1, 3]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,s,t\na,1,-2\n", {}, "from 'a' to 't' is negative"),
        ("id,s,t\na,1,2\nb,3", {}, "line 3 has 2 cells, not 3: the file may be truncated"),
        ("id,s,t\na,1,2\na,3,4\nb,1,1\n", {}, "duplicate row ids: 'a'"),
        ("id,s,t\na,1,1e308\n", {}, "too large.*--unreachable 1e\\+308"),
        ("Tokyo,35.6,139.7\nOsaka,34,135\nKobe,34,135\nNara,34,135\n", {}, "cannot tell.*no header"),
        ("id,s,s\na,1,2\n", {}, "duplicate column ids: 's'"),
        ("Kreis,s,t\n1,5,6\n2,7,8\n", {}, "ids or times.*--columns id=Kreis"),
        ("u,v,time\na,b,-1\n", {}, "line 2: the time from 'a' to 'b' is negative"),
        ("u,v,time\na,b,1\nb,a,2\n", {}, "--directed.*--undirected"),
        ("u,v,minutes\na,b,1\n", {"speed": 50}, "--speed does not apply"),
        ("u,v,am,pm\na,b,1,2\n", {}, "which of 'am', 'pm' is the time"),
        ("from,to,time\na,s,1\na,s,2\n", {"format": "pairs"}, "line 2.*takes 1.*line 3 that takes 2"),
        ("from,to,time,pop\na,s,1,5\na,t,1,6\nb,s,1,7\n", {"format": "pairs"}, "'a' has the weight 5.*6"),
    ],
)
def test_bad_times_are_named(parsed, text, options, message):
    with pytest.raises(InputError, match=message):
        parsed(text, **options)


def test_pairs_that_would_need_a_huge_table_are_refused(parsed):
    with pytest.raises(InputError, match=r"21,000 × 21,000.*over the limit"):
        parsed("from,to,time\n" + "".join(f"n{node},s{node},1\n" for node in range(21_000)))

"""Tables of times, from files, DataFrames and arrays, and the gaps in them."""

import numpy as np
import pandas as pd
import pytest

from hybrid import InfeasibleError, InputError, Network, Problem, solve

INF, NAN = np.inf, np.nan


def test_blanks_are_unreachable_and_counted(parsed):
    network = parsed("id,s,t,u\na,,NaN,2\nb,3,N/A,inf\n")
    assert network.times.block().tolist() == [[INF, INF, 2], [3, INF, INF]]
    assert "3 of 6 pairs" in network.warnings[0] and "from 'a' to 's'" in network.warnings[0]


def test_separately_numbered_sites_are_not_demand_nodes(parsed):
    network = parsed("id,1,2\n1,,5\n2,6,7\n3,8,9\n")
    assert network.times.block()[0, 0] == INF and network.site_times is None


def test_sites_that_are_also_rows_have_times_to_each_other(parsed):
    assert parsed("id,c,a\na,2,0\nb,4,3\nc,0,5\n").site_times.block().tolist() == [[0, 5], [2, 0]]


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
        (np.eye(2), {"weights": {0: 1, 5: 1}}, "of the input: '5'.*does not list: 1"),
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

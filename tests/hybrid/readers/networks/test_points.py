"""Networks of points, from tables and arrays."""

from importlib.resources import files

import numpy as np
import pytest

from hybrid import InputError, Network, Problem, read, solve


def test_zero_demand_and_coincident_points_solve(parsed):
    network = parsed("id,x,y,weight\na,0,0,2\nb,0,0,3\nc,9,0,0\nd,4,0,1\n")
    assert solve(Problem(network, p=0, q=1)).objective == 4


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,x,y\na,0,0\nb,1,1\na,2,2\n", {}, "duplicate ids: 'a'"),
        ("id,x,y\na,0,0\n,1,1\n", {}, "line 3: the id in 'id' is blank"),
        ("id,lat,lon\na,139.7,35.7\n", {}, "line 2 has latitude 139.7 and longitude 35.7.*swapped"),
        ("id,lat,lon\na,420000,310000\n", {}, "not degrees"),
        ("id,x,y\na,0,\n", {}, "line 2 has a blank"),
        ("id,x,y,pop\na,0,0,-3\n", {}, "line 2: the weight in 'pop' is -3"),
        ("id,x,y,pop\na,0,0,\nb,0,0,1\n", {}, "line 2: the weight in 'pop' is blank"),
        ("id,x,y,pop,demand\na,0,0,1,2\n", {}, "which of 'pop', 'demand' is the weight"),
        ("id,x,y\na,0,0\n", {"columns": "weight=pop"}, "no column 'pop' for the weight"),
        ("id,x,y\na,0,0\n", {"columns": "wait=x"}, "role must be one of"),
        ("id,x,y\na,0,0\n", {"columns": "x"}, "must look like"),
        ("id,lat,height\na,0,0\n", {}, "cannot tell.*--format"),
        ("id,east,north,pop\na,0,0,1\nb,1,1,1\n", {}, "cannot tell.*--columns"),
        ("id,x,y,existing\na,0,0,yes\n", {}, "existing_facility=existing"),
        ("id,x,y,candidate\na,0,0,maybe\n", {}, "'maybe' in 'candidate' is neither yes nor no"),
    ],
)
def test_bad_points_are_named(parsed, text, options, message):
    with pytest.raises(InputError, match=message):
        parsed(text, **options)


def test_the_demo_data_reads_without_warnings():
    network = read(files("hybrid") / "data" / "japan_cities.csv")
    assert network.site_ids[0] == "Tokyo" and network.geographic and not network.warnings


def test_separate_sites_lie_in_the_same_plane():
    network = Network.from_points([[0, 0]], sites=[[3, 4], [3, 0]], metric="manhattan")
    assert network.times.block().tolist() == [[7, 3]]
    assert network.site_times.block().tolist() == [[0, 4], [4, 0]] and not network.own_fast_leg


def test_a_degree_of_the_equator_has_the_stated_length():
    network = Network.from_points([[0, 0], [1, 0]], geographic=True)
    assert network.times.block()[0, 1] == pytest.approx(6371.0088 * np.pi / 180, rel=1e-12)
    with pytest.raises(InputError, match="swapped"):
        Network.from_points([[35, 139]], geographic=True)

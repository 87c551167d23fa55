"""Demand, sites, candidates and fast-leg times are joined by id."""

import numpy as np
import pandas as pd
import pytest

from hybrid import InputError, Problem, read, solve

INF = np.inf
MATRIX = "id,s,t\n01,1,2\n02,3,4\n03,5,6\n"
POINTS = "id,x,y\na,0,0\nb,3,0\nc,3,4\n"
ROADS = "u,v,time\na,b,1\nb,c,2\nc,d,4\n"


def test_demand_in_another_order_brings_weights_and_coordinates(parsed):
    network = parsed(MATRIX, demand="id,lat,lon,calls\n03,1,2,30\n01,3,4,10\n02,,,20\n")
    assert network.weights.tolist() == [10, 20, 30] and network.geographic
    np.testing.assert_array_equal(network.demand_coordinates, [[4, 3], [np.nan, np.nan], [2, 1]])


def test_demand_may_be_a_frame_or_have_no_header(parsed):
    frame = pd.DataFrame({"name": ["C", "A", "B"], "pop": [3, 1, 2]})
    assert parsed(POINTS, demand=frame).weights.tolist() == [1, 2, 3]
    assert parsed(POINTS, demand={"c": 3, "a": 1, "b": 2}).weights.tolist() == [1, 2, 3]
    assert parsed(POINTS, demand="c,3\na,1\nb,2\n").weights.tolist() == [1, 2, 3]
    assert parsed(MATRIX, demand="03,3\n01,1\n02,2\n").weights.tolist() == [1, 2, 3]


def test_on_roads_only_listed_junctions_are_demand_nodes(parsed):
    network = parsed(ROADS, demand="node,demand\nd,5\nb,7\n", sites="node\na\nc\n")
    assert network.demand_ids == ("b", "d") and network.weights.tolist() == [7, 5]
    assert network.times.block().tolist() == [[1, 0, 2, 6], [7, 6, 4, 0]]
    assert network.site_times.block()[0, 2] == 3 and network.facility_candidates == ("a", "c")
    assert solve(Problem(network, p=0, q=1)).objective == 7 * 2 + 5 * 4


def test_a_sites_file_gives_points_their_own_sites(parsed):
    network = parsed(POINTS, sites="name,x,y,existing\nH,0,4,facility\nP,0,1,\n")
    assert network.site_ids == ("H", "P") and network.existing_facilities == ("H",)
    assert network.times.block()[:, 0].tolist() == [4, 5, 3]
    assert network.site_times.block().tolist() == [[0, 3], [3, 0]]


def test_candidates_and_existing_sites_come_from_columns_files_or_lists(parsed):
    text = "id,x,y,facility_candidate,transfer_candidate,open\na,0,0,1,no,\nb,1,0,0,Yes,\nc,2,0,TRUE,,x\n"
    network = parsed(text, columns="existing_transfer_point=open")
    assert (network.facility_candidates, network.transfer_candidates) == (("a", "c"), ("b",))
    assert network.existing_transfer_points == ("c",)
    network = parsed(POINTS, candidates="b\nc\n", transfer_candidates=["a"], existing_facilities="a, c")
    assert (network.facility_candidates, network.transfer_candidates) == (("b", "c"), ("a",))
    assert network.existing_facilities == ("a", "c")


@pytest.mark.parametrize("table", ["id,s,t\nt,8,0\ns,0,7\n", "from,to,time\nt,s,8\ns,t,7\n", "0,7\n8,0\n"])
def test_fast_times_are_put_in_the_sites_order(parsed, table):
    network = parsed(MATRIX, fast_times=table)
    assert network.own_fast_leg and network.site_times.block().tolist() == [[0, 7], [8, 0]]


def test_fast_times_may_cover_some_sites_only(parsed):
    network = parsed(POINTS, fast_times="from,to,time\nb,a,2\nc,a,3\n")
    assert network.site_times.block().tolist() == [[0, INF, INF], [2, 0, INF], [3, INF, 0]]
    assert "unreachable" in network.warnings[-1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (MATRIX, {"demand": "id,pop\n01,1\n02,1\n04,1\n"}, "of the input: '04'.*does not list: '03'"),
        (MATRIX, {"demand": "id,pop\n1,1\n2,1\n3,1\n"}, "leading zeros"),
        (MATRIX, {"demand": "id,pop\ns,1\nt,1\n"}, "--transpose"),
        (MATRIX, {"demand": "id,pop\n01,1\n01,1\n"}, "duplicate ids: '01'"),
        (MATRIX, {"demand": "id,men,women\n01,1,1\n02,1,1\n03,1,1\n"}, "--columns weight="),
        (MATRIX, {"demand": "id,pop\n01,1\n02,1\n03,1\n", "columns": "weight=calls"}, "calls"),
        (MATRIX, {"sites": "id\ns\nz\n"}, "not sites of the input: 'z'"),
        (MATRIX, {"fast_times": "id,s,z\ns,0,1\nz,1,0\n"}, "not sites: 'z'.*does not list: 't'"),
        (POINTS, {"sites": "id,lat,lon\nH,1,2\n"}, "must both have"),
        (POINTS, {"candidates": "a,z"}, "no site has the id 'z'"),
        (POINTS, {"candidates": "absent.csv"}, "neither a file nor the id"),
    ],
)
def test_tables_that_do_not_match_are_named(parsed, text, options, message):
    with pytest.raises(InputError, match=message):
        parsed(text, **options)


def test_san_francisco(data):
    real = data / "real"
    pairs = real / "SF_network_distance_candidateStore_16_censusTract_205_new.csv"
    tables = {
        "demand": real / "SF_demand_205_centroid_uniform_weight.csv",
        "sites": real / "SF_store_site_16_longlat.csv",
    }
    named = {
        "format": "pairs",
        "columns": "origin=DestinationName,destination=name,time=distance,weight=demand",
    }
    for options in (named, {}, tables, named | tables):
        network = read(pairs, **options)
        result = solve(Problem(network, p=0, q=4))
        assert result.objective == pytest.approx(2848268129.71, abs=0.01)
        assert set(result.facilities) == {"Store_2", "Store_11", "Store_12", "Store_15"}
    assert np.isfinite(network.demand_coordinates).all() and np.isfinite(network.site_coordinates).all()


def test_brighton_devon_and_santa_barbara(data):
    real = data / "real"
    brighton = read(real / "brighton_travel_matrix_driving.csv", demand=real / "brighton_demand.csv")
    assert brighton.times.shape == (165, 6) and brighton.weights[0] == 3627 and not brighton.warnings
    devon = read(real / "devon_miu_travel_matrix.csv")
    assert devon.times.shape == (707, 15) and "99 times are 9999" in devon.warnings[0]
    santa_barbara = read(real / "data_SB500.geojson")
    assert santa_barbara.site_ids[0] == "60830031021305" and santa_barbara.weights[0] == 15

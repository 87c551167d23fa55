"""Demand and sites that lie off a road network join it at the nearest junction."""

from functools import partial

import numpy as np
import pytest

from hybrid import InputError, Problem, solve
from hybrid.core.sizes import SIZES
from tests.medians import median

STEP = 0.11119508  # km in a thousandth of a degree of latitude.
ROADS = "u,v,minutes\n1,2,4\n2,3,6\n"
NODES = "node,x,y\n1,9.5,50.00\n2,9.5,50.01\n3,9.5,50.02\n9,9.5,51\n"
HOMES = "name,lat,lon,pop\nFarm,49.999,9.5,10\nMill,50.022,9.5,3\nInn,50.021,9.5,2\n"
SITES = "name,lat,lon,existing\nPad,50.019,9.5,\nClinic,50.001,9.5,facility\nYard,50.022,9.5,\n"


@pytest.fixture
def joined(parsed):
    return partial(parsed, ROADS, nodes=NODES)


def test_the_last_stretch_is_not_counted_and_that_is_said(joined):
    network = joined(demand=HOMES)
    assert network.demand_ids == ("Farm", "Mill", "Inn") and median(network) == (50, "1")
    assert "at most 222 m away; that stretch is not counted" in network.notes[-1] and not network.warnings
    assert network.demand_coordinates[0].tolist() == [9.5, 49.999] and len(network.roads) == 2


@pytest.mark.parametrize("matrix_pairs", [0, 100])
def test_an_access_speed_counts_it_at_both_ends(joined, monkeypatch, matrix_pairs):
    monkeypatch.setattr(SIZES, "matrix_pairs", matrix_pairs)
    network = joined(demand=HOMES, sites=SITES, access_speed=60 * STEP)
    assert network.times.block() == pytest.approx(np.array([[12, 2, 13], [3, 13, 0], [2, 12, 3]]))
    assert network.site_times.block() == pytest.approx(np.array([[0, 12, 3], [12, 0, 13], [3, 13, 0]]))
    result = solve(Problem(network, p=1, alpha=0.25), jobs=1)
    assert (result.objective, result.transfer_points) == (pytest.approx(20 + 3 * 3.25 + 2 * 6.25), ("Yard",))


def test_sites_at_one_junction_stay_two_sites(joined):
    assert joined(sites=SITES).times.block().tolist() == [[10, 0, 10], [6, 4, 6], [0, 10, 0]]


def test_a_far_place_is_named_and_can_be_left_out(reading, following):
    command, files = (
        "a.csv --nodes b.csv --demand c.csv",
        {"a": ROADS, "b": NODES, "c": HOMES + "Isle,50.2,9.5,8\n"},
    )
    assert (
        "'Isle' joined the roads from more than 2.2 km away, and up to 20.0 km"
        in reading(command, **files).warnings[0]
    )
    network = following(command, -1)
    assert network.demand_left_out == (("Isle", 8, "too far from the roads"),) and not network.warnings


def test_without_the_junctions_coordinates_the_error_asks_for_them(parsed):
    with pytest.raises(InputError, match="--nodes FILE"):
        parsed(ROADS, demand=HOMES)


def test_ids_count_as_junctions_only_where_the_coordinates_agree(joined):
    assert joined(demand="id,lat,lon,pop\n3,50.02,9.5,4\n1,50,9.5,5\n").demand_ids == ("1", "3")
    zones = "id,lat,lon,pop\n1,50.02,9.5,4\n2,50,9.5,5\n"
    by_place, by_id = joined(demand=zones), joined(demand=zones, places="same")
    assert by_place.times.block()[:, 0].tolist() == [10, 0] and "--places same" in by_place.warnings[0]
    assert by_id.times.block()[:, 0].tolist() == [0, 4] and not by_id.warnings


def test_a_fragment_is_passed_over(parsed):
    roads = "u,v,time\nx,y,1\n" + "".join(f"{node},{node + 1},1\n" for node in range(300))
    nodes = "id,x,y\nx,5,2\ny,6,2\n" + "".join(f"{node},{node},0\n" for node in range(301))
    network = parsed(roads, nodes=nodes, demand="name,x,y\nFarm,5,2\n")
    assert median(network) == (0, "5")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"demand": "name,x,y\nFarm,412000,251000\n"}, "--crs"),
        ({"demand": "name,lat,lon\nFarm,,\nInn,50,9.5\n"}, "line 2 has a blank"),
        ({"demand": SITES}, "give it as --sites too"),
        ({"demand": HOMES, "access_speed": 5, "unit": "km"}, "with --speed"),
        ({"demand": HOMES, "snap_limit": 0.01}, "no place within 0.01 km"),
        ({"nodes": "id,lat,lon\na,1,2\n"}, "lists none of the junctions"),
        ({"nodes": "id,name\n1,a\n"}, "no coordinates"),
    ],
)
def test_places_that_cannot_join_are_named(joined, options, message):
    with pytest.raises(InputError, match=message):
        joined(**options)


@pytest.mark.parametrize(
    ("heading", "advice", "options"),
    [
        ("minutes", "--access-speed KM/H, or", {}),
        ("km", "--access-speed KM/H --speed KM/H, or", {"speed": 60}),
        ("time", "--access-speed KM/H and the roads' --unit", {"unit": "min"}),
    ],
)
def test_the_advice_to_count_the_stretch_names_all_that_it_needs(parsed, heading, advice, options):
    read = partial(parsed, ROADS.replace("minutes", heading), nodes=NODES, demand=HOMES + "Isle,50.2,9.5,8\n")
    assert advice in read().warnings[0]
    assert read(access_speed=60, **options).times.block()[3, 2] == pytest.approx(180 * STEP)

import pytest

from tests.extracts import bends_between

pytest.importorskip("shapely")


def bends(network, tail, head):
    ends = network.site_positions([tail, head], "sites").tolist()
    return bends_between(network, *ends).tolist()


def test_each_direction_has_the_shape_of_its_fastest_road(parsed):
    network = parsed(
        "u,v,minutes,oneway,geometry\n"
        'A,B,9,no,"LINESTRING (0 0, 1 5, 2 5, 3 0)"\n'
        'B,A,4,yes,"LINESTRING (3 0, 0 0)"\n'
        'B,C,2,no,"LINESTRING (6 0, 5 1, 4 1, 3 0)"\n'
        'C,D,2,no,"LINESTRING (6 0, 7 0)"\n'
    )
    assert bends(network, "A", "B") == [[1, 5], [2, 5]]
    assert bends(network, "B", "A") == []
    assert bends(network, "B", "C") == [[4, 1], [5, 1]]
    assert bends(network, "C", "B") == [[5, 1], [4, 1]]
    assert network.road_courses.times.graph.nnz == 6


def test_with_speeds_the_longer_road_may_give_the_shape(parsed):
    roads = 'u,v,km,speed,geometry\nA,B,9,90,"LINESTRING (0 0, 1 5, 3 0)"\nA,B,3,9,"LINESTRING (0 0, 3 0)"\n'
    assert bends(parsed(roads, columns="speed=speed"), "A", "B") == [[1, 5]]
    assert bends(parsed(roads, columns="speed=none"), "A", "B") == []


def test_lines_that_are_split_at_junctions_keep_their_bends_and_speeds(parsed):
    network = parsed(
        'speed,geometry\n30,"LINESTRING (0 0, 3 4, 6 0, 9 4, 12 0)"\n60,"LINESTRING (6 0, 6 -2)"\n',
        unit="km",
        to_minutes=True,
    )
    assert bends(network, "J3", "J2") == [[9, 4]]
    assert network.times.block()[0].tolist() == [0, 20, 40, 22]

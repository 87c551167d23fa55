"""First legs follow the roads, in the GeoJSON and on the map."""

from collections import Counter
from dataclasses import replace
from io import StringIO
from itertools import pairwise

import numpy as np
import pytest

from hybrid import Network, Problem, read, solve
from hybrid.model.geography import Bends, RoadCourses
from hybrid.report.files import geojson
from hybrid.report.map import base_map, drives
from tests.plans import fixed, scene_of, street_result, streets

SIDE = 6


def town(seed):
    """A grid of streets with unit times and so many ties, of which some inner ones are one-way."""
    rng = np.random.default_rng(seed)
    junction = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
    arcs = [pair for line in (*junction.tolist(), *junction.T.tolist()) for pair in pairwise(line)]
    arcs += [(head, tail) for tail, head in arcs if head - tail == SIDE or tail < SIDE or rng.random() < 0.6]
    network = streets(arcs, np.column_stack(np.divmod(junction.ravel(), SIDE)))
    return replace(network, weights=rng.integers(0, 4, SIDE * SIDE).astype(float)), set(arcs)


def lines(result, kind):
    features = (item for item in result.to_geojson()["features"] if item["properties"]["kind"] == kind)
    return [(item["properties"], item["geometry"]["coordinates"]) for item in features]


def junctions(points):
    return [round(SIDE * x + y) for x, y in points]


@pytest.mark.parametrize("has_capacities", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_each_first_leg_is_a_shortest_path_to_its_own_stop(seed, has_capacities):
    network, arcs = town(seed)
    limits = {"facility_capacity": {0: 6, 14: 200}, "split": True} if has_capacities else {}
    result = solve(Problem(network, p=2, facilities=[0, 14], transfer_points=[5, 33], alpha=0.2, **limits))
    legs = lines(result, "first leg")
    assert len(legs) == sum(route.weight > 0 and route.first_leg > 0 for route in result.routes)
    for leg, points in legs:
        passed = junctions(points)
        assert (passed[0], passed[-1], len(passed) - 1) == (leg["id"], leg["to"], leg["time"])
        assert set(pairwise(passed)) <= arcs
    assert {len(points) for _, points in lines(result, "fast leg")} == {2}


def test_shared_drives_carry_what_the_whole_legs_do(monkeypatch):
    result = fixed(town(0)[0], [0, 14], [33], alpha=0.2)

    def loads(kind):
        carried = Counter()
        for leg, points in lines(result, kind):
            for arc in pairwise(junctions(points)):
                carried[arc, leg["to"]] += leg["load"]
        return carried

    whole = loads("first leg")
    assert not loads("drive")
    monkeypatch.setattr(geojson, "MOST_PATH_POINTS", 10)
    assert loads("drive") == whole
    assert not loads("first leg")


@pytest.mark.parametrize(("facility", "order"), [(2, 1), (0, -1)])
def test_a_drive_passes_a_roads_bends_in_either_direction(facility, order):
    network = streets([(0, 1), (1, 0), (1, 2), (2, 1)], [[0, 0], [3, 0], [5, 0]])
    bends = Bends(
        np.array([0, 2]), np.array([1, 1]), np.array([0, 2, 3]), np.array([[1, 1], [2, 1], [4, -1.0]])
    )
    courses = RoadCourses(network.site_coordinates, bends, network.times)
    legs = lines(fixed(replace(network, road_courses=courses), [facility]), "first leg")
    (points,) = (points for leg, points in legs if leg["id"] == 2 - facility)
    assert points == [[0, 0], [1, 1], [2, 1], [3, 0], [4, -1], [5, 0]][::order]


ROADS = "u,v,minutes\na,b,1\nb,c,2\n"
JUNCTIONS = "id,lon,lat\na,10,50\nb,10.01,50\nc,10.01,50.01\n"


@pytest.mark.parametrize("access", [{}, {"access_speed": 5}])
def test_places_off_the_roads_join_them_in_a_straight_line(access):
    demand = StringIO("name,lon,lat,people\nFarm,9.999,50,3\n")
    sites = StringIO("name,lon,lat\nClinic,10.01,50.011\n")
    network = read(StringIO(ROADS), nodes=StringIO(JUNCTIONS), demand=demand, sites=sites, **access)
    ((_, points),) = lines(fixed(network, ["Clinic"]), "first leg")
    assert points == [[9.999, 50], [10, 50], [10.01, 50], [10.01, 50.01], [10.01, 50.011]]


def test_junctions_that_the_demand_table_locates_are_followed_too():
    result = fixed(read(StringIO(ROADS), demand=StringIO(JUNCTIONS)), ["c"])
    assert lines(result, "first leg")[0][1] == [[10, 50], [10.01, 50], [10.01, 50.01]]


def test_a_drive_is_cut_at_the_180th_meridian_but_whole_on_the_map():
    network = streets([(0, 1), (1, 2)], [[179, 0], [179.5, 0], [-179.5, 2]], geographic=True)
    result = fixed(network, [2])
    assert lines(result, "first leg")[0][1] == [[[179, 0], [179.5, 0], [180, 1]], [[-180, 1], [-179.5, 2]]]
    assert sorted(scene_of(result).drives.forest.points[:, 0]) == [179, 179.5, 180.5]


def test_the_maps_frame_holds_a_detour():
    network = streets([(0, 1), (1, 2)], [[0, 0], [5, 40], [10, 0]])
    scene = scene_of(fixed(replace(network, weights=np.array([1.0, 0, 1])), [2]))
    assert scene.bounds[1][1] == 40


def test_points_have_no_drives():
    assert scene_of(fixed(Network.from_points([[0, 0], [1, 1]]), [0])).drives is None


def test_too_many_roads_and_drives_are_cut_down(monkeypatch):
    monkeypatch.setattr(drives, "MOST_VERTICES", 3)
    monkeypatch.setattr(base_map, "MOST_ROAD_PIECES", 2)
    scene = scene_of(street_result())
    forest = scene.drives.forest
    assert len(forest.points) <= 3
    assert forest.root[forest.start[3]] == 0
    assert not len(scene.base.roads.points)
    assert "too many roads" in scene.note

from io import StringIO
from itertools import pairwise

import numpy as np
import pytest

from hybrid import read
from hybrid.report.map.roads import pieces_in, road_lines
from hybrid.report.page.packing import packed_lines
from tests.plans import fixed, scene_of, street_result, streets


def lines_of(network):
    everywhere = np.full(2, -np.inf), np.full(2, np.inf)
    return road_lines(pieces_in(network.roads, everywhere, geographic=False))


def edges_of(lines):
    return sorted(tuple(sorted(pair)) for part in lines.parts() for pair in pairwise(part[:, 0].tolist()))


@pytest.mark.parametrize("seed", range(5))
def test_each_edge_with_two_known_ends_is_drawn_once(seed):
    ends = np.random.default_rng(seed).integers(0, 30, (70, 2)).tolist()
    ends += [[30, 31], [31, 32], [32, 30]]  # A loop that touches nothing else.
    points = np.column_stack([np.arange(33.0), np.zeros(33)])
    points[7] = np.nan
    wanted = {(min(pair), max(pair)) for pair in ends if pair[0] != pair[1] and 7 not in pair}
    assert edges_of(lines_of(streets(ends, points))) == sorted(wanted)


def test_a_road_across_the_180th_meridian_stays_short():
    scene = scene_of(fixed(streets([(1, 0)], [[179.5, -16.8], [-179.5, -16.8]], geographic=True), [0]))
    assert edges_of(scene.base.roads) == [(179.5, 180.5)]


def test_a_graph_without_coordinates_has_no_lines():
    assert lines_of(streets([(0, 1)], np.full((2, 2), np.nan))).parts() == []


def test_junctions_without_demand_get_no_dot():
    assert scene_of(street_result()).drawn_nodes.tolist() == [3, 0]


def test_a_grid_of_streets_takes_few_letters_an_edge():
    junction = np.arange(2500).reshape(50, 50)
    edges = [(a, b) for line in (*junction.tolist(), *junction.T.tolist()) for a, b in pairwise(line)]
    points = 150.0 * np.column_stack(np.divmod(junction.ravel(), 50))
    lines = lines_of(streets(edges, points))
    assert len(packed_lines(lines)) < 5 * len(edges)


@pytest.mark.parametrize("option", ["nodes", "demand"])
def test_a_small_road_file_shows_its_roads(option):
    places = {option: StringIO("id,x,y\na,0,0\nb,1000,0\nc,2000,500\n")}
    network = read(StringIO("u,v,time\na,b,1\nb,c,2\n"), **places)
    assert edges_of(scene_of(fixed(network, ["a"])).base.roads) == [(0, 1000), (1000, 2000)]

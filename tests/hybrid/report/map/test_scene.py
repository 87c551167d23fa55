from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from hybrid import Network
from hybrid.model.points import PointTimes
from tests.plans import LINE, cut_off_result, fixed, line_result, scene_of


@pytest.mark.parametrize("sites", [80, 12])
@pytest.mark.parametrize("seed", range(3))
def test_a_derived_layout_recovers_the_plane_behind_the_times(sites, seed):
    points = np.random.default_rng(seed).random((80, 2)) * 1e6
    scene = scene_of(fixed(Network.from_matrix(cdist(points, points[:sites])), [0, 1, 2]))
    drawn, true = cdist(scene.nodes, scene.site_positions), cdist(points, points[:3])
    assert np.corrcoef(drawn.ravel(), true.ravel())[0, 1] > 0.98
    assert "derived from the journeys" in scene.note


def test_a_large_layout_asks_for_few_columns_of_times():
    points, sizes = np.random.default_rng(0).random((4000, 2)), []

    class CountedTimes(PointTimes):
        def block(self, rows=None, columns=None):
            sizes.append((times := super().block(rows, columns)).size)
            return times

    result = fixed(Network.from_points(points), [0, 1])
    network = Network(range(4000), range(4000), np.ones(4000), CountedTimes(points, points), None)
    assert scene_of(replace(result, network=network)).derived
    assert 0 < sum(sizes) <= 4000 * 100


@pytest.mark.parametrize("times", [[[0]], [[0, 0], [0, 0]], [[4], [7]], [[0, 1e300], [1e-300, 0]]])
def test_degenerate_times_still_have_a_layout(times):
    scene = scene_of(fixed(Network.from_matrix(times), [0]))
    assert np.isfinite([*scene.nodes, *scene.site_positions, *scene.bounds]).all()


def test_a_node_that_reaches_nothing_has_a_place_and_no_leg():
    scene = scene_of(cut_off_result())
    assert np.isfinite(scene.nodes).all()
    assert scene.first_stop.tolist() == [0, 1, 1, -1]


def test_nodes_without_demand_do_not_shrink_the_other_dots():
    points, weights = np.random.default_rng(0).random((5000, 2)), np.zeros(5000)
    weights[:20] = np.arange(1, 21)
    many, few = (
        scene_of(fixed(Network.from_points(points[:n], weights=weights[:n]), [0])) for n in (5000, 20)
    )
    assert many.diameters(weights[:20]).tolist() == few.diameters(weights[:20]).tolist()
    assert set(many.drawn_nodes[-20:]) == set(range(20))


def test_missing_coordinates_are_counted_in_the_note():
    result, partial = line_result(), LINE.copy()
    partial[3] = np.nan
    network = replace(result.network, demand_coordinates=partial, site_coordinates=partial)
    scene = scene_of(replace(result, network=network))
    assert scene.site_positions.tolist() == [[0, 0], [20, 0]]
    assert "not shown: 1 demand node" in scene.note
    assert "nearest node: 1 site" in scene.note


@pytest.mark.parametrize(
    ("given", "drawn"),
    [
        ([178, -179], [178, 181]),
        ([178, 181], [178, 181]),
        ([2.35, 359.9], [2.35, -0.1]),
        ([-170, 350, 100], [-170, -10, 100]),
        ([240, 250], [240, 250]),
    ],
)
def test_neighbours_stay_together_however_their_longitudes_are_written(given, drawn):
    scene = scene_of(fixed(Network.from_points([[lon, 50] for lon in given], geographic=True), [0]))
    assert scene.nodes[:, 0].tolist() == pytest.approx(drawn)

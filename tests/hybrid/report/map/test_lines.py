import numpy as np
import pytest
from matplotlib.path import Path

from hybrid.report.map.lines import joined, thinned, within

BOX = (np.array([-1.0, -1.0]), np.array([1.0, 1.0]))


@pytest.mark.parametrize("seed", range(5))
def test_cropping_a_ring_changes_nothing_in_the_box(seed):
    rng = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 300)
    ring = rng.lognormal(1, 0.8, (300, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    (cropped,) = within(joined([ring]), BOX, geographic=False).parts()
    probes = rng.uniform(-1, 1, (500, 2))
    assert len(cropped) < len(ring)
    assert Path(cropped).contains_points(probes).tolist() == Path(ring).contains_points(probes).tolist()


def test_thinning_keeps_the_ends_of_each_line():
    lines = joined([np.array([[0.1, 0], [0.2, 0], [1.5, 0], [1.6, 0]]), np.array([[1.7, 0], [1.8, 0]])])
    assert [part[:, 0].tolist() for part in thinned(lines, 1.0).parts()] == [[0.1, 1.5, 1.6], [1.7, 1.8]]

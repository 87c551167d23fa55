"""The report stays small at any size."""

import numpy as np
import pytest

from experiments import outputs
from hybrid import Network
from hybrid.report.page import layers
from tests.plans import fixed, scene_of, streets


def test_a_layer_of_lines_is_coarsened_until_it_fits(monkeypatch):
    monkeypatch.setattr(layers, "MOST_LAYER_LETTERS", 300)
    points = np.random.default_rng(0).random((200, 2))
    scene = scene_of(fixed(streets([(junction, 0) for junction in range(1, 200)], points), [0]))
    roads, _ = layers.base_layers(scene, lambda points: points)
    assert len(roads["text"]) <= 300


@pytest.mark.extended
@pytest.mark.parametrize("make", outputs.INPUTS.values())
def test_a_large_plan_has_a_small_report(make):
    network = make(250_000, np.random.default_rng(0))
    assert len(fixed(network, network.site_ids[::10_001]).to_html().encode()) < 10e6


@pytest.mark.extended
def test_the_most_dots_with_long_names_and_many_sites_have_a_small_report():
    rng = np.random.default_rng(0)
    ids = [f"{node:06}" + " Long name" * 3 for node in range(20_000)]
    network = Network.from_points(rng.random((20_000, 2)), weights=rng.random(20_000), ids=ids)
    assert len(fixed(network, ids[:3000], ids[3000:12_000], alpha=0.2).to_html().encode()) < 10e6

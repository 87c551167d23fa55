from dataclasses import replace

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from hybrid import Network, plot
from hybrid.model.geography import DemandGrid
from hybrid.report.facts.chosen import Facts
from hybrid.report.map import scene, surface
from hybrid.report.map.colours import LATE, UNREACHED
from hybrid.report.text.band_words import band_keys
from hybrid.report.text.wording import Wording
from tests.plans import fixed, line_result, raster_result, scene_of, stranded_result


def legend(result):
    return [(key.name, key.share) for key in band_keys(Wording(Facts(result)))]


def lattice(columns, rows):
    return np.column_stack(np.divmod(np.arange(columns * rows), rows)).astype(float)


def test_the_bands_are_round_and_share_out_the_demand():
    """The nodes take 0, 10, 16, 6 and 26, and weigh 1 to 5."""
    assert legend(line_result()) == [
        ("Up to 5", "6.67%"),
        ("5–10", "40%"),
        ("15–20", "20%"),
        ("Over 20", "33.3%"),
    ]


def test_a_standard_parts_the_bands_for_any_objective():
    assert legend(line_result(within=10))[-3:] == [
        ("7.5–10", "13.3%"),
        ("10–20, late", "20%"),
        ("Over 20, late", "33.3%"),
    ]
    assert legend(stranded_result())[-1] == ("No route", "50%")


def test_a_raster_is_drawn_cell_by_cell_and_without_dots():
    ax = plot(raster_result(objective="coverage", within=3), Figure().add_subplot())
    (image,) = ax.images
    assert image.get_extent() == pytest.approx([-0.5, 4.5, -0.5, 0.5])
    colours = [to_hex(pixel / 255, keep_alpha=True) for pixel in image.get_array()[0]]
    assert colours[2:] == ["#00000000", f"{LATE[0]}ff", f"{UNREACHED}ff"]
    assert not len(next(layer for layer in ax.collections if layer.get_gid() == "demand").get_offsets())


@pytest.mark.parametrize("seed", range(4))
def test_merged_cells_keep_all_demand_and_show_their_longest_journey(seed, monkeypatch):
    monkeypatch.setattr(scene, "MOST_DOTS", 100)
    monkeypatch.setattr(surface, "MOST_CELLS", 60)
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(400, 2))
    weights = rng.integers(0, 3, 400)
    result = fixed(Network.from_points(points, weights=weights), [0, 1], within=1)
    drawn = scene_of(result).surface
    assert 20 < len(drawn.position) <= 60
    times = np.array([route.time for route in result.routes])
    for middle, route, weight in zip(drawn.middles, drawn.route, drawn.weight, strict=True):
        inside = (np.abs(points - middle) <= drawn.cell / 2).all(axis=1) & (weights > 0)
        assert (times[route], weight) == (times[inside].max(), weights[inside].sum())
    assert drawn.weight.sum() == weights.sum()


def test_rounded_coordinates_of_a_lattice_give_its_own_cells(monkeypatch):
    monkeypatch.setattr(scene, "MOST_DOTS", 100)
    cells = lattice(30, 20)
    cells[300:, 0] += 500  # A second island.
    points = (cells / 1200 + (43.3, -11.7)).round(6)
    drawn = scene_of(fixed(Network.from_points(points, geographic=True), [0])).surface
    assert drawn.cell == pytest.approx([1 / 1200] * 2, rel=1e-3)
    assert set(drawn.nodes) == {1}


@pytest.mark.parametrize("degrees", [2, 20, 45])
def test_a_raster_that_lies_askew_has_no_holes(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    network = Network.from_points((lattice(30, 30) - 14.5) @ [[cos, sin], [-sin, cos]])
    drawn = scene_of(fixed(replace(network, demand_grid=DemandGrid(1, 1)), [0])).surface
    rows, columns = np.nonzero(drawn.band_grid(1) < 0)
    empty = drawn.corner + drawn.cell * (np.column_stack([columns, rows]) + 0.5)
    assert np.linalg.norm(empty, axis=1).min() > 13


@pytest.mark.parametrize(
    "points", [[[3, 3]] * 4, [[0, 1], [0, 2], [0, 4], [0, 9]], [[0, 0]] * 3 + [[1e15, 1]]]
)
def test_degenerate_demand_still_has_a_surface(points, monkeypatch):
    monkeypatch.setattr(scene, "MOST_DOTS", 2)
    result = fixed(Network.from_points(points), [0])
    assert scene_of(result).surface.nodes.sum() == 4
    assert "Up to" in result.to_html()

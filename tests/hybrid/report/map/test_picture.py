import io
import warnings

import matplotlib
import numpy as np
import pytest
from matplotlib import font_manager, pyplot
from matplotlib.figure import Figure

from hybrid import Network, plot
from hybrid.report.map.labels import families_for
from hybrid.report.map.picture import write_pictures
from tests.plans import cut_off_result, fixed, line_result, scene_of, street_result


def drawn(result):
    ax = Figure(figsize=(9, 7)).add_subplot()
    assert plot(result, ax) is ax
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # A missing glyph is such a warning.
        ax.figure.savefig(io.BytesIO(), dpi=ax.figure.dpi)
    return ax


def layer(ax, name):
    return next(item for item in ax.collections if item.get_gid() == name)


def test_demand_is_shown_by_size_sites_by_shape_and_legs_by_dashes():
    ax = drawn(line_result())
    areas = layer(ax, "demand").get_sizes()
    assert areas / areas.min() == pytest.approx([5, 4, 3, 2, 1])
    assert {line.get_marker(): line.get_xdata()[0] for line in ax.lines} == {"s": 0, "^": 30}
    assert layer(ax, "fast-legs").get_segments()[0].tolist() == [[30, 0], [0, 0]]
    assert layer(ax, "fast-legs").get_linestyle() != layer(ax, "first-legs").get_linestyle()
    legend = {text.get_text() for text in ax.get_legend().get_texts()}
    assert {"Existing facility", "Existing transfer point", "First leg", "Fast leg", "Demand 5"} <= legend


@pytest.mark.parametrize(("geographic", "ratio"), [(False, 1), (True, 2)])
def test_the_aspect_ratio_is_true(geographic, ratio):
    ax = drawn(fixed(Network.from_points([[10, 59], [15, 61]], geographic=geographic), [0]))
    across, up = np.diff(ax.transData.transform([[10, 59], [11, 60]]), axis=0)[0]
    assert up / across == pytest.approx(ratio, rel=0.01)


def base_layers(ax):
    return [patch.get_label()[1:] for patch in ax.patches]


def test_land_is_drawn_and_credited_only_for_longitudes_and_latitudes():
    points = [[2.35, 48.85], [13.4, 52.5]]
    real, plain = (drawn(fixed(Network.from_points(points, geographic=flag), [0])) for flag in (True, False))
    assert {"sea", "land", "borders"} <= set(base_layers(real))
    assert any("Natural Earth" in text.get_text() for text in real.texts)
    assert real.get_xlim() == pytest.approx((2.35, 13.4), abs=1)
    assert base_layers(plain) == []


def test_roads_and_boundaries_are_drawn_and_named_and_ticks_are_grouped():
    border = {"type": "LineString", "coordinates": [[0, -500], [3000, 500]]}
    ax = plot(street_result(), Figure().add_subplot(), background=border)
    assert base_layers(ax) == ["roads", "boundaries", "drives"]
    legend = {text.get_text() for text in ax.get_legend().get_texts()}
    assert {"Road", "Boundary"} <= legend
    assert "No demand" not in legend
    assert "2,000" in [label.get_text() for label in ax.get_xticklabels()]


def test_plot_makes_its_own_axes_and_changes_no_settings():
    pyplot.switch_backend("agg")
    before = dict(matplotlib.rcParams)
    ax = cut_off_result().plot()
    pyplot.close(ax.figure)
    assert "derived from the journeys" in ax.get_legend().get_title().get_text().replace("\n", " ")
    assert dict(matplotlib.rcParams) == before


def test_japanese_needs_no_installed_font(monkeypatch):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    ax = drawn(line_result(["東京", "b", "c", "さいたま", "e"]))
    assert {"東京", "さいたま"} <= {text.get_text() for text in ax.texts}


def test_a_character_that_no_font_has_is_reported(monkeypatch, caplog):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    families_for(["서울"])
    assert "No installed font has '서', '울'" in caplog.text


def test_dollars_are_not_a_formula(tmp_path):
    result = line_result(["$x$", "b", "c", r"$\broken{$", "e"])
    write_pictures(scene_of(result), [tmp_path / "map.svg"])
    picture = (tmp_path / "map.svg").read_text(encoding="utf-8")
    assert ">$x$<" in picture
    assert r">$\broken{$<" in picture


def test_ten_thousand_points_get_small_dots_and_labels_that_do_not_overlap():
    points = np.random.default_rng(0).normal(size=(10_000, 2))
    ax = drawn(
        fixed(
            Network.from_points(points, ids=[f"Place {i}" for i in range(10_000)]),
            [f"Place {i}" for i in range(35)],
        )
    )
    assert layer(ax, "demand").get_sizes().sum() < 0.25 * ax.bbox.size.prod() * (72 / ax.figure.dpi) ** 2
    boxes = [text.get_window_extent() for text in ax.texts if text.get_text().startswith("Place")]
    assert len(boxes) > 15
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)

"""Sites by the nearest named place, and credits for the data."""

import csv
from dataclasses import replace
from html import escape

import numpy as np
import pytest
from matplotlib.figure import Figure

from hybrid import Network, load_result, plot
from hybrid.model.geography import NamedPlaces
from hybrid.report import folder
from tests.plans import fixed

CREDIT = "© OpenStreetMap contributors"
MARKUP = "=<b>$x$</b>"


@pytest.fixture(scope="module")
def result():
    points = [[43.255, -11.7], [43.30, -11.656], [43.5, -11.86], [43.5, -11.95]]
    network = Network.from_points(points, ids=["3815763994", "node/7", "Clinic 2", "r4c2"], geographic=True)
    places = NamedPlaces(("Moroni", MARKUP), np.array([[43.256, -11.701], [43.5, -11.86]]))
    network = replace(network, named_places=places, credits=(CREDIT,))
    return fixed(network, ["3815763994", "node/7", "Clinic 2"], within=5)


def test_each_site_has_its_place_and_a_far_one_its_distance(result):
    assert [site.place for site in result.sites] == ["Moroni", "7 km NE of Moroni", MARKUP]


def test_only_a_site_whose_id_is_a_code_is_called_by_its_place(result):
    assert "Moroni [3815763994], 7 km NE of Moroni [node/7], Clinic 2" in result.summary()
    labels = {text.get_text() for text in plot(result, Figure().add_subplot()).texts}
    assert {"Moroni", "7 km NE of Moroni", "Clinic 2"} <= labels


def test_the_files_keep_the_places(result, tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_draw", lambda *_: [])
    result.save(tmp_path)
    with (tmp_path / "sites.csv").open(encoding="utf-8-sig") as file:
        assert [row["place"] for row in csv.DictReader(file)][::2] == ["Moroni", f"'{MARKUP}"]
    loaded = load_result(tmp_path)
    assert (loaded, hash(loaded), loaded.summary()) == (result, hash(result), result.summary())
    assert result.to_geojson()["features"][-3]["properties"]["place"] == "Moroni"


def test_the_report_says_where_late_demand_lies_and_keeps_names_as_text(result):
    page = result.to_html()
    assert f"10 km S of {escape(MARKUP)}" in page
    assert MARKUP not in page


def test_every_view_gives_the_credit(result):
    assert CREDIT in result.summary()
    assert CREDIT in replace(result, network=None).to_html()
    assert any(CREDIT in text.get_text() for text in plot(result, Figure().add_subplot()).texts)
    assert result.to_geojson()["credits"] == [CREDIT]


def test_an_arabic_name_keeps_its_own_id_beside_it(result):
    """Without a left-to-right mark after it, a display would move the id to the far side of the name."""
    summary = replace(
        result, site_places={"3815763994": "Moroni موروني", "node/7": "فومبوني Fomboni"}
    ).summary()
    assert "Moroni موروني\u200e [3815763994], فومبوني Fomboni [node/7]" in summary

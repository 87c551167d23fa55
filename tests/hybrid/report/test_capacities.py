"""Capacities in a result's figures, words and files."""

import csv
import json
import math
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

from hybrid import InputError, load_result
from hybrid.report.facts.chosen import Facts
from hybrid.report.files.tables import write_sites
from tests.plans import SPLIT, crowded_result, line_result, scene_of, with_bound

OWN_SITES = "against everyone's shortest route through these sites"


def words(result):
    return " ".join(result.summary().split())


def saved(tmp_path, data):
    (tmp_path / "result.json").write_text(json.dumps(data, allow_nan=False))
    return tmp_path


@pytest.mark.parametrize(
    "arguments",
    [
        pytest.param({}, id="single"),
        pytest.param(SPLIT, id="split"),
        pytest.param({"ids": ["a\n.b", *"BCDE"], "facility_capacity": [math.inf, 9, 1, 1, 1]}, id="one-inf"),
        pytest.param({"transfer_capacity": math.inf}, id="level-inf"),
        pytest.param({"facility_capacity": None, "transfer_capacity": math.inf, "split": True}, id="all-inf"),
    ],
)
def test_a_result_loads_back_equal(tmp_path, arguments):
    result = crowded_result(**arguments)
    folder = saved(tmp_path, json.loads(result.to_json()))
    for loaded in (load_result(folder), load_result(folder, result.network)):
        assert loaded == result and hash(loaded) == hash(result)
        assert repr((loaded.routes, loaded.sites)) == repr((tuple(result.routes), result.sites))


def test_only_routes_with_capacities_have_a_share_and_they_must(tmp_path):
    assert "share" not in line_result().to_dict()["routes"][0]
    data = crowded_result().to_dict()
    del data["routes"][2]["share"]
    with pytest.raises(InputError, match="needs share, load and fastest_time"):
        load_result(saved(tmp_path, data))


def test_sites_have_their_use_and_a_transfer_point_feeds_two_facilities():
    sites = crowded_result(**SPLIT).sites
    assert [(site.nodes, site.capacity, site.full, site.facility, site.feeds) for site in sites] == [
        (2, 3, True, None, ()),
        (4, 12, True, None, ()),
        (2, math.inf, False, "B", ("B", "A")),
    ]
    assert [site.used for site in sites] == pytest.approx([3, 12, 9])
    assert [site.load for site in sites] == pytest.approx([2.6, 12.4, 9])


@pytest.mark.parametrize(
    ("capacity", "split", "full"),
    [(14, True, True), (14.5, True, False), (14.5, False, True), (15, False, False)],
)
def test_a_site_is_full_when_nothing_more_fits(capacity, split, full):
    site = crowded_result(facility_capacity={"A": 9, "B": capacity}, split=split).sites[1]
    assert (site.used, site.full) == (14, full)


@pytest.mark.parametrize(("longer", "nodes"), [(1e-12, []), (1e-6, ["E"])], ids=["rounding", "real"])
def test_rounding_diverts_no_one(longer, nodes):
    result = crowded_result(facility_capacity=20)
    *routes, last = result.routes
    result = replace(result, routes=(*routes, last._replace(time=last.time * (1 + longer))))
    assert [route.node for route in result.diverted] == nodes


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        pytest.param({}, "Facility use A 6 of 6 (full), B 9 of 9 (full) Diverted", id="use"),
        pytest.param({"transfer_capacity": 12}, "Transfer use D 9 of 12 (75%)", id="transfer-use"),
        pytest.param({}, "Diverted 1 node with a demand of 5: E +2 ", id="diverted"),
        pytest.param(SPLIT, "1 node with a demand of 1.6: 40% of D +2 ", id="part-diverted"),
        pytest.param({}, f"+0.6667 (6.02%) on the mean distance, {OWN_SITES}", id="cost"),
        pytest.param({"facility_capacity": 20}, "no one Capacities cost nothing, against", id="slack"),
        pytest.param(SPLIT | {"within": 3}, "3 nodes with a demand of 12: E, C, D ", id="each-node-once"),
        pytest.param({}, "Saving 43.2% over no transfer points and no capacities", id="saving"),
        pytest.param({"alpha": 1}, "Saving none; journeys are shorter with no transfer", id="slower"),
        pytest.param({"transfer_cost": 7}, "+10 (6.02%) on the total of distance and", id="with-costs"),
        pytest.param(SPLIT, "3 to 12 by site, load 1 to 5 by node, demand may split", id="settings"),
    ],
)
def test_the_summary_says(arguments, phrase):
    assert phrase in words(crowded_result(**arguments))


@pytest.mark.parametrize(
    ("bound", "changes", "phrase"),
    [
        pytest.param(176, {}, "against the best plan without capacities +", id="both-proved"),
        pytest.param(170, {}, "a better plan with capacities may lose less", id="this-unproved"),
        pytest.param(176, {"uncapacitated_optimal": False}, "which is not proved", id="that-unproved"),
        pytest.param(176, {"uncapacitated_objective": None}, f"distance, {OWN_SITES} Lower", id="not-sought"),
    ],
)
def test_the_cost_claims_only_what_was_proved(bound, changes, phrase):
    text = words(replace(with_bound(crowded_result(), bound), **changes))
    assert phrase in text and ("best plan" in text) == ("uncapacitated_objective" not in changes)


def test_a_load_without_weight_fills_a_site_and_is_drawn():
    result = crowded_result(weights=[0, 2, 0, 0, 0], load=[1, 2, 3, 4, 5], facility_capacity=[13, 2, 0, 0, 0])
    site = result.sites[0]
    assert (site.nodes, site.load, site.used, site.mean_time, site.worst_time) == (4, 0, 13, None, None)
    assert scene_of(result).travels.all() and "A 13 of 13 (full)" in words(result)


def test_the_site_table_has_the_use_and_keeps_names_as_text(tmp_path):
    write_sites(Facts(crowded_result(["A", "=1+1", *"CDE"])), tmp_path / "sites.csv")
    rows = csv.reader((tmp_path / "sites.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [row[-4:] for row in rows] == [
        ["capacity", "used", "full", "feeds"],
        ["6.0", "6.0", "True", ""],
        ["9.0", "9.0", "True", ""],
        ["", "9.0", "False", "A;' =1+1"],
    ]


def test_geojson_has_a_fast_leg_for_each_facility_that_is_fed():
    features = [feature["properties"] for feature in crowded_result(**SPLIT).to_geojson()["features"]]
    legs = {
        leg["to"]: (leg["load"], leg["used"], leg["time"]) for leg in features if leg["kind"] == "fast leg"
    }
    assert legs == {"B": pytest.approx((7.4, 7, 4)), "A": pytest.approx((1.6, 2, 6))}
    assert [node["extra_time"] for node in features if node["kind"] == "demand"] == [0, 0, 0, 0, 2, 0]
    json.dumps(features, allow_nan=False)


@pytest.mark.parametrize("coordinates", [True, False], ids=["given", "derived"])
def test_the_routes_of_a_node_share_its_place_and_its_dot(coordinates):
    result = crowded_result(**SPLIT)
    bare = replace(result.network, demand_coordinates=None, site_coordinates=None)
    scene = scene_of(result if coordinates else replace(result, network=bare))
    assert scene.nodes[3].tolist() == scene.nodes[4].tolist() != scene.nodes[5].tolist()
    assert scene.weights == pytest.approx([1, 2, 3, 4, 1.6, 5])
    assert scene.diverted.nonzero()[0].tolist() == [4]


def test_the_map_marks_full_sites_and_diverted_legs():
    ax = crowded_result(transfer_capacity=12).plot(Figure(figsize=(9, 6)).subplots())
    legs = {layer.get_gid(): layer for layer in ax.collections}
    assert [leg.tolist() for leg in legs["diverted-legs"].get_segments()] == [[[50, 0], [30, 0]]]
    assert [leg[1, 0] for leg in legs["fast-legs"].get_segments()] == [0, 10]
    assert {"A (full)", "B (full)", "D (75%)"} <= {text.get_text() for text in ax.texts}


def test_a_numbered_site_is_set_apart_from_its_load():
    assert "Facility use 1: 6 of 6 (full)" in words(crowded_result(list("12345")))


def test_rounding_in_the_shares_is_no_overload():
    result = crowded_result()
    routes = tuple(route._replace(load=route.load * (1 + 1e-15)) for route in result.routes)
    assert replace(result, routes=routes).sites[0].used == 6

"""Legs and time standards, in every output of a result."""

import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from hybrid import InputError, Network, Reduction, load_result
from hybrid.report.facts.chosen import Facts
from hybrid.report.files.tables import write_routes
from hybrid.report.text.numbers import covered_and_most
from tests.plans import fixed, line_result, stranded_result, with_bound


def words(result):
    return " ".join(result.summary().split())


def delayed(**arguments):
    """The nodes take 0, 10, 18, 8 and 28, and weigh 1 to 5."""
    return replace(line_result(transfer_delay=2, **arguments), unit="min")


def test_coverage_reads_as_a_share_and_the_most_that_is_possible():
    result = with_bound(delayed(objective="coverage", within=10), 5)
    assert result.objective == 8
    for phrase in (
        "Feasible plan: 46.67% of demand within 10 min, no plan covers more than 66.67%",
        "20% with no transfer points",
        "Not covered 2 nodes with a demand of 8: E, C",
        "Upper bound 66.67% on the share covered Gap 37.5% of the uncovered demand",
    ):
        assert phrase in words(result)
    assert "Lower bound" not in words(result) + result.to_html()


@pytest.mark.parametrize(
    ("share", "most", "proved", "shown"),
    [
        (1 / 3, 1 / 3, True, ("33.33%", "33.33%")),
        (0.25, 1 / 3, False, ("25%", "33.34%")),
        (0.500001, 0.500002, False, ("50.0001%", "50.0002%")),
        (0.999999, 1.0, False, ("99.9999%", "100%")),
        (1 - 1e-11, None, False, ("99.999999999%", "none proved")),
        (1.0, 1.0, True, ("100%", "100%")),
    ],
)
def test_a_share_and_its_bound_stay_true_when_rounded(share, most, proved, shown):
    assert covered_and_most(share, most, proved) == shown


def test_another_objective_only_reports_the_share():
    result = replace(delayed(within=18, max_time=28.125), fast_speed=220.0)
    assert words(result).startswith("Evaluated plan: mean travel time 16.4 min")
    assert "Covered 66.67% of demand within 18 min" in " ".join(repr(result).split())
    assert "at 220 km/h, transfer delay 2 min, standard 18 min, max time 28.125 min" in words(result)


def test_the_summary_states_a_reduction_and_a_certificate():
    text = words(
        replace(line_result(), reduction=Reduction(200, 180, 20_000, 19_700), certificate=bytes(12_345))
    )
    assert (
        "removed 180 of 200 site variables, and 19,700 of 20,000 arcs Certificate recorded, 12.3 kB" in text
    )


def test_every_file_gives_each_nodes_legs_and_whether_it_is_covered(tmp_path):
    result, names = delayed(within=18), ("first_leg", "delay", "fast_leg", "covered")
    expected = [(0, 0, 0, True), (10, 0, 0, True), (10, 2, 6, True), (0, 2, 6, True), (20, 2, 6, False)]
    points = [feature["properties"] for feature in result.to_geojson()["features"]]
    for records in (result.to_dict()["routes"], [point for point in points if point["kind"] == "demand"]):
        assert [tuple(map(record.get, names)) for record in records] == expected
    write_routes(Facts(result), tmp_path / "routes.csv")
    rows = list(csv.reader((tmp_path / "routes.csv").read_text("utf-8-sig").splitlines()))
    assert (rows[0][6:], rows[5][6:]) == (list(names), ["20.0", "2.0", "6.0", "False"])


def test_a_time_that_passes_the_standard_only_by_rounding_is_covered():
    network = Network.from_matrix([[0, 9, 9], [0.2, 0, 9], [9, 0.1, 0]], places="same")
    result = fixed(network, [0], [1], alpha=1, within=0.3)
    assert result.routes[2].time > 0.3
    assert (result.uncovered, result.to_dict()["routes"][2]["covered"]) == ((), True)
    assert result.routes[2].first_leg == 0.1


def test_delays_by_site_and_legs_load_back(tmp_path):
    result = line_result(transfer_delay=[0, 0, 0, 2, 5], within=18)
    (tmp_path / "result.json").write_text(result.to_json())
    loaded = load_result(tmp_path)
    assert (loaded, hash(loaded), loaded.to_json()) == (result, hash(result), result.to_json())


def test_demand_that_reaches_no_facility_is_named_and_has_no_leg(tmp_path):
    result = stranded_result()
    assert "No route 1 node with a demand of 2: 2 Mean journey 2 for those who reach a" in words(result)
    assert [(site.load, site.worst_time) for site in result.sites] == [(2, 4)]
    assert "inf" not in words(result) + repr(result)
    drawn = {item.get_gid(): item for item in result.plot(Figure().add_subplot()).collections}
    assert (len(drawn["first-legs"].get_segments()), len(drawn["uncovered"].get_offsets())) == (2, 1)
    (tmp_path / "result.json").write_text(result.to_json())
    assert load_result(tmp_path) == result
    assert load_result(tmp_path).mean_time == math.inf


def test_a_plan_that_no_one_reaches_can_be_reported():
    network = Network.from_matrix([[np.inf, 1], [np.inf, 2], [0, 3]], weights=[1, 1, 0])
    result = fixed(network, [0], objective="coverage", within=5)
    assert "0% of demand within 5" in words(result)
    assert "No facility can be reached from 0, 1" in result.to_html()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"within": None}, "needs within"),
        ({"criterion": "minisum"}, "null only"),
        ({"routes": []}, "no node"),
    ],
)
def test_a_file_whose_keys_contradict_each_other_is_refused(tmp_path, change, message):
    (tmp_path / "result.json").write_text(json.dumps(stranded_result().to_dict() | change))
    with pytest.raises(InputError, match=message):
        load_result(tmp_path)

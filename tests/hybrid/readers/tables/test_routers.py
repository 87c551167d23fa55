"""The answers of routers, with their gaps, units and errors."""

import json

import numpy as np
import pytest

from hybrid import InputError, read

INF = np.inf
SECONDS = [[60, None], [30, 90], [45, 15]]
CELLS = [(i, j, time) for i, row in enumerate(SECONDS) for j, time in enumerate(row)]
OTHER = [[1, 1]] * 3


def google(i, j, time):
    indices = {name: index for name, index in (("originIndex", i), ("destinationIndex", j)) if index}
    return indices | ({"duration": f"{time}s"} if time else {"condition": "ROUTE_NOT_FOUND"})


@pytest.mark.parametrize(
    "document",
    [
        {"code": "Ok", "durations": SECONDS, "distances": [[1, 1]] * 3},
        {"sources_to_targets": {"durations": SECONDS}},
        {"sources_to_targets": [[{"from_index": i, "to_index": j, "time": time} for i, j, time in CELLS]]},
        {
            "rows": [
                {"elements": [{"duration": {"value": t}} if t else {"status": "ZERO_RESULTS"} for t in row]}
                for row in SECONDS
            ]
        },
        [google(*cell) for cell in reversed(CELLS)],
        {"distances": OTHER, "times": SECONDS, "weights": OTHER, "info": {}},
        {"status": "finished", "solution": {"times": SECONDS}},
        [
            {"originIndex": i, "destinationIndex": j, "condition": 1 if t else 2, "duration": f"{t or 0}s"}
            for i, j, t in CELLS
        ],
        [
            {
                "origin_index": i,
                "destination_index": j,
                "condition": 1 if t else 2,
                "static_duration": f"{t or 0}s",
            }
            for i, j, t in CELLS
        ],
        [
            {"originIndex": i, "destinationIndex": j, "duration": t and {"seconds": str(t)}}
            for i, j, t in CELLS
        ],
    ],
    ids=[
        "OSRM",
        "concise Valhalla",
        "Valhalla",
        "Google Distance Matrix",
        "Google Routes",
        "GraphHopper",
        "GraphHopper's batch",
        "numbered conditions",
        "snake case",
        "durations in parts",
    ],
)
def test_a_routers_matrix_is_in_seconds(parsed, document):
    network = parsed(json.dumps(document))
    assert network.times.block().tolist() == [[60, INF], [30, 90], [45, 15]] and network.unit == "s"


def test_a_routers_locations_say_whether_places_are_the_same(parsed):
    here, there = ([{"location": [lon, 50]}, {"location": [lon, 51]}] for lon in (7, 8))
    square = {"durations": [[0, 5], [6, 0]], "sources": here}
    same, separate = (parsed(json.dumps(square | {"destinations": ends})) for ends in (here, there))
    assert same.site_times is same.times and separate.site_times is None
    assert separate.site_coordinates.tolist() == [[8, 50], [8, 51]] and separate.geographic


def test_bare_rows_and_records(parsed):
    assert parsed("[[1, 2], [3, 4], [5, 6]]").times.block()[2].tolist() == [5, 6]
    assert parsed('[{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 3, "y": 4}]').times.block()[0, 1] == 5


@pytest.mark.parametrize(
    ("document", "unit"),
    [
        ({"code": "Ok", "distances": [[7, 0]]}, "m"),
        ({"distances": [[7, 0]], "metadata": {"query": {"units": "km"}}}, "km"),
        ({"distances": [[7, 0]], "info": {"query": {"units": "mi"}}}, "mi"),
        ({"rows": [{"elements": [{"distance": {"value": 7}}, {"distance": {"value": 0}}]}]}, "m"),
        ([{"distanceMeters": 7}, {"destinationIndex": 1, "condition": "ROUTE_EXISTS"}], "m"),
    ],
)
def test_distances_are_in_the_unit_that_the_router_declares(parsed, document, unit):
    network = parsed(json.dumps(document))
    assert network.times.block().tolist() == [[7, 0]]
    assert network.unit == unit


def test_estimates_among_osrms_times_are_pointed_out(parsed):
    network = parsed(json.dumps({"durations": [[0, 5], [6, 0]], "fallback_speed_cells": [[0, 1]]}))
    assert "no route for 1 of the pairs" in network.warnings[0]


def test_a_pair_may_be_repeated_with_its_own_time(parsed):
    assert parsed(json.dumps([google(0, 0, 4), google(0, 1, 5), google(0, 1, 5)])).times.block()[0, 1] == 5


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"code": "TooBig"}, "router's error.*TooBig"),
        ({"error_code": 154, "error": "Path too long", "status_code": 400}, "router's error.*Path too long"),
        ({"error": {"code": 6004, "message": "Too many"}, "info": {}}, "router's error, 'Too many'"),
        ({"message": "Cannot find point 1", "hints": []}, "router's error.*Cannot find point 1"),
        ({"status": "processing"}, "still processing"),
        ({"weights": [[0, 1], [1, 0]]}, "nor a matrix of times or distances"),
        ({"message": "Bad Request", "hints": [{"message": "Cannot find to_points: 1"}]}, "find to_points: 1"),
        ({"status": "OVER_QUERY_LIMIT", "rows": []}, "router's error.*OVER_QUERY_LIMIT"),
        (
            {"rows": [{"elements": [{"duration": {"value": 1}}, {"status": "NOT_FOUND"}]}]},
            "0 to 1.*NOT_FOUND",
        ),
        ([{"error": {"code": 403, "message": "No billing"}}], "router's error.*No billing"),
        ([google(0, 1, 5), {"error": {"code": 429, "message": "Quota"}}], "router's error.*Quota"),
        ([google(0, 1, 5), {"originIndex": 1, "status": {"code": 14, "message": "Later"}}], "1 to 0.*Later"),
        ([google(0, 1, 5), google(0, 1, 6)], "0 to 1 is repeated with another time"),
        ([{"originIndex": 1, "condition": "ROUTE_EXISTS"}], "no route with a duration"),
        ([{"originIndex": 999999, "destinationIndex": 999999, "duration": "1s"}], "over the limit"),
    ],
)
def test_an_answer_that_failed_is_refused(parsed, document, message):
    with pytest.raises(InputError, match=message):
        parsed(json.dumps(document))


def test_points_that_graphhopper_did_not_find_get_a_warning(saved):
    hint = {"message": "Cannot find point", "invalid_from_points": [], "invalid_to_points": [1]}
    answer = {"times": [[0, None, 60], [50, None, 0]], "hints": [hint]}
    for document in (answer, {"status": "finished", "solution": answer}):
        network = read(saved(json.dumps(document), "times.json"))
        assert "no road near the destinations '1'" in network.warnings[0]

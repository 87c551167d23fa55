import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from hybrid import InputError, Network
from tests.plans import LINE, cut_off_result, fixed, line_result


def of_kind(result, kind):
    features = result.to_geojson()["features"]
    return {item["properties"]["id"]: item for item in features if item["properties"]["kind"] == kind}


def test_places_and_legs_carry_the_users_ids():
    result = line_result()
    kinds = Counter(item["properties"]["kind"] for item in result.to_geojson()["features"])
    assert kinds == {"demand": 5, "facility": 1, "transfer point": 1, "first leg": 3, "fast leg": 1}
    fast = of_kind(result, "fast leg")["D"]
    assert fast["geometry"] == {"type": "LineString", "coordinates": [[30, 0], [0, 0]]}
    assert fast["properties"] == {"kind": "fast leg", "id": "D", "to": "A", "load": 12, "time": 6, "delay": 0}
    assert of_kind(result, "demand")["E"]["properties"]["time"] == 26


def test_longitude_comes_first_and_a_leg_is_cut_at_the_180th_meridian():
    result = fixed(Network.from_points([[178, -18], [-178, -16]], geographic=True), [0])
    assert of_kind(result, "facility")[0]["geometry"]["coordinates"] == [178, -18]
    parts = of_kind(result, "first leg")[1]["geometry"]["coordinates"]
    assert parts == [[[-178, -16], [-180, -17]], [[180, -17], [178, -18]]]


def test_a_place_without_coordinates_has_no_geometry():
    result, partial = line_result(), LINE.copy()
    partial[4] = np.nan
    result = replace(result, network=replace(result.network, demand_coordinates=partial))
    json.dumps(result.to_geojson(), allow_nan=False)
    assert of_kind(result, "demand")["E"]["geometry"] is None
    assert "E" not in of_kind(result, "first leg")


def test_a_derived_layout_is_never_passed_off_as_geography():
    with pytest.raises(InputError, match="needs coordinates"):
        cut_off_result().to_geojson()


def test_longitudes_past_180_are_written_as_west():
    result = fixed(Network.from_points([[359.9, 51.5], [2.35, 48.9], [170, 50]], geographic=True), [0])
    assert of_kind(result, "facility")[0]["geometry"]["coordinates"] == [-0.1, 51.5]
    assert of_kind(result, "first leg")[1]["geometry"]["coordinates"] == [[2.35, 48.9], [-0.1, 51.5]]
    result = fixed(Network.from_points([[178, -18], [182, -16]], geographic=True), [0])
    parts = of_kind(result, "first leg")[1]["geometry"]["coordinates"]
    assert parts == [[[-178, -16], [-180, -17]], [[180, -17], [178, -18]]]


def test_an_x_past_180_is_no_longitude():
    result = fixed(Network.from_points([[359.9, 51.5]]), [0])
    assert of_kind(result, "facility")[0]["geometry"]["coordinates"] == [359.9, 51.5]

import json
import math
from dataclasses import fields, replace
from pathlib import Path

import pytest

from hybrid import InputError, Network, Result, load_result, solve
from tests.oracle.cases import random_case
from tests.plans import HOSTILE, LINE, cut_off_result, line_result

FORMAT_1 = Path(__file__).with_name("format_1.json")


def saved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "result.json").write_text(text, encoding=encoding)
    return tmp_path / "result.json"


def test_json_is_strict_and_has_the_results_names():
    data = json.loads(cut_off_result().to_json(), parse_constant=pytest.fail)
    assert set(data) == {field.name for field in fields(Result)} - {
        "network",
        "certificate",
        "project_settings",
    } | {
        "site_costs",
        "budget_left",
        "format_version",
    }
    assert data["direct_total_time"] is data["routes"][3]["time"] is None
    assert data == cut_off_result().to_dict() | {
        key: data[key] for key in ("seconds", "stages", "starts", "history")
    }


@pytest.mark.parametrize("ids", [None, HOSTILE, ["007", "7", "1e3", "null", "inf"]])
def test_infinite_times_and_odd_ids_load_back_equal(tmp_path, ids):
    result = line_result(ids) if ids else cut_off_result()
    assert load_result(saved(tmp_path, result.to_json())) == result


@pytest.mark.parametrize("seed", [s for s in range(25) if random_case(s, "mltp").optimum() < math.inf])
def test_a_result_with_a_certificate_loads_back_equal(tmp_path, seed):
    result = solve(random_case(seed, "mltp").problem(), certificate=True, jobs=1)
    assert result.prices
    assert load_result(saved(tmp_path, result.to_json())) == result


def test_prices_keep_every_bit(tmp_path):
    prices = (0.1 + 0.2, 1 / 3, 5e-324, 1.7976931348623157e308, 0.0)
    assert load_result(saved(tmp_path, replace(line_result(), prices=prices).to_json())).prices == prices


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_that_a_windows_shell_redirected_loads(tmp_path, encoding):
    result = line_result()
    assert load_result(saved(tmp_path, result.to_json(), encoding).parent) == result


def test_a_file_of_format_1_still_loads():
    result = load_result(FORMAT_1)
    assert (result.status, result.objective, result.transfer_points) == ("optimal", 222, ("D",))
    assert result.routes[2] == ("C", 3, "D", "A", 16, 20)
    assert result.prices == (0, 20, 48, 24, 130)


def test_an_older_files_legs_are_worked_out_as_far_as_they_can_be():
    def legs(network):
        return [(r.first_leg, r.delay, r.fast_leg) for r in load_result(FORMAT_1, network).routes[1:3]]

    assert legs(line_result().network) == [(10, 0, 0), (10, 0, 6)]
    assert (
        legs(None) == legs(Network.from_points(2 * LINE, ids=list("ABCDE"))) == [(10, 0, 0), (None, 0, None)]
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "format_version 2, but this transferloc reads up to 1"),
        ({"format_version": "1"}, "not a saved result"),
        ({"objective": "low"}, "objective cannot be 'low'"),
        ({"objective": math.nan}, "objective cannot be nan"),
        ({"facilities": "A"}, "facilities cannot be 'A'"),
        ({"prices": [1, None]}, r"prices\[1\] cannot be None"),
        ({"routes": [{"node": "A"}]}, r"routes\[0\].weight is missing"),
        ({"starts": [3]}, r"starts\[0\] must be an object"),
    ],
)
def test_a_damaged_file_is_refused_with_the_place(tmp_path, change, message):
    with pytest.raises(InputError, match=f"result.json: .*{message}"):
        load_result(saved(tmp_path, json.dumps(json.loads(FORMAT_1.read_text()) | change)))


@pytest.mark.parametrize("text", ["", "[]", '{"format_version": 1, "sta', "[" * 100_000], ids=len)
def test_other_files_are_refused(tmp_path, text):
    with pytest.raises(InputError, match="not a saved result"):
        load_result(saved(tmp_path, text))


def test_a_loaded_result_needs_its_own_network_for_a_map():
    with pytest.raises(InputError, match="needs the network"):
        load_result(FORMAT_1).plot()
    with pytest.raises(InputError, match="not those of the given network"):
        load_result(FORMAT_1, Network.from_points(LINE))
    assert "<canvas" in load_result(FORMAT_1, line_result().network).to_html()

import json
import re
from dataclasses import replace

import pytest

from hybrid import Network, Problem, tradeoff
from hybrid.report.text.standards import standard_warnings
from tests.plans import LINE, fixed, line_result, stranded_result

IN_KM = replace(Network.from_points(LINE), unit="km")


def test_a_standard_in_metres_is_noticed_and_the_advice_gives_what_was_meant():
    result = fixed(IN_KM, [0], objective="coverage", within=25_000)
    (warning,) = json.loads(result.to_json())["warnings"]
    assert warning == (
        "--within is 25,000 km, far beyond every journey (the longest is 50 km): "
        "it is read in km, so for 25,000 m give --within 25"
    )
    meant = fixed(IN_KM, [0], objective="coverage", within=float(re.split("--within ", warning)[-1]))
    assert (meant.covered_share, meant.warnings) == (0.6, ())


@pytest.mark.parametrize(
    ("unit", "advice"),
    [
        ("min", "for 480 s give --max-time 8"),
        ("h", "for 480 min give --max-time 8"),
        ("s", "read in s"),
        ("", "names no unit"),
    ],
)
def test_the_likely_slip_depends_on_the_unit(unit, advice):
    (warning,) = standard_warnings(None, 480, 12, unit)
    assert advice in warning


def test_a_standard_that_is_merely_generous_gets_no_warning():
    assert line_result(within=300, max_time=400).warnings == ()  # Directly, the longest journey is 50.
    assert standard_warnings(5, 5, 0.0, "km") == []  # Every node has a facility of its own.


def test_a_node_without_a_route_does_not_hide_the_slip():
    (warning,) = fixed(stranded_result().network, [0], objective="coverage", within=5000).warnings[-1:]
    assert "the longest is 4" in warning


def test_a_tradeoff_warns_too():
    answer = tradeoff(Problem(IN_KM, p=0, q=1, within=25_000), question="facilities", jobs=1)
    assert "give --within 25" in answer.warnings[0]

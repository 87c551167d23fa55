from dataclasses import replace

import numpy as np
import pytest

from hybrid import Network
from tests.plans import cut_off_result, fixed, line_result, with_bound


def words(result):
    return " ".join(result.summary().split())


def test_the_summary_gives_what_a_planner_asks():
    stages = {"compile": 12.0, "search": 0.25, "proof": 1.5}
    text = words(replace(line_result(), stages=stages, seconds=1.75, unit="min", notes=("read so",)))
    for phrase in (
        "Facilities A (existing) Transfer points D (existing)",
        "Evaluated plan: mean travel time 14.8 min, with nothing to choose",
        "Mean time 14.8 min Worst time 26 min at E Total time 222",
        "Saving 50.7% over no transfer points (mean 30 min, worst 50 min, total 450)",
        "Input read so",
        "1.75 s (search 0.250 s, proof 1.50 s), plus 12.0 s of compiling",
    ):
        assert phrase in text


@pytest.mark.parametrize(
    ("bound", "phrase"),
    [
        (
            222 * (1 - 9e-10),
            "Lower bound 222 on the total distance Gap 0% Stopped the plan was proved optimal",
        ),
        (
            221.999,
            "Lower bound 221.999 on the total distance Gap 0.00045% Stopped the time limit was reached",
        ),
        (None, "Lower bound none proved Gap unknown"),
    ],
)
def test_only_a_proved_plan_is_called_optimal(bound, phrase):
    result = with_bound(line_result(), bound)
    assert phrase in words(result)
    assert ("optimal" in words(result).lower()) == (result.status == "optimal")


def test_minimax_names_the_nodes_that_set_the_objective():
    assert "worst distance 26 (mean distance 14.8)," in words(line_result(objective="minimax"))
    network = Network.from_points([[0, 0], [1, 0], [9, 0]], weights=[1, 20, 1], ids=["hub", "city", "farm"])
    weighted = words(fixed(network, ["hub"], objective="minimax", weighted=True))
    assert "Worst distance 9 Total distance 29 Worst weighted 20 at city" in weighted
    assert "Saving" not in weighted


def test_a_worst_time_gets_the_digits_that_tell_it_from_its_bound():
    result = replace(line_result(objective="minimax"), objective=1026.004, worst_time=1026.004, unit="min")
    proved, unproved = (words(with_bound(result, bound)) for bound in (1026.004, 1026.001))
    assert proved.startswith("Optimal plan: worst travel time 1,026 min (mean time 14.8 min), proved optimal")
    assert "Lower bound 1,026 min on" in proved
    assert "Worst time 1,026.004 min at E" in unproved
    assert "Lower bound 1,026.001 min on" in unproved


def test_there_is_no_saving_to_quote_when_direct_travel_is_impossible():
    assert "without transfer points, some demand could not reach a facility" in words(cut_off_result())


def test_a_long_list_of_sites_is_cut_and_counted():
    result = fixed(Network.from_points(np.arange(300.0).reshape(150, 2)), range(130))
    assert "98, 99 and 30 more" in words(result)
    assert max(map(len, result.summary().splitlines())) <= 100

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from hybrid import InputError, Network, Problem, check, solve
from tests.oracle.cases import random_case

LINE = np.abs(np.subtract.outer(*[np.arange(0.0, 50, 10)] * 2))


def line_problem(times=LINE, **changes):
    return Problem(Network.from_matrix(times), **{"p": 1, "facilities": [0], "alpha": 0.5} | changes)


@pytest.mark.parametrize("objective", ["minisum", "minimax"])
@pytest.mark.parametrize("seed", range(25))
def test_verdicts_agree_with_enumeration(seed, objective):
    case = random_case(seed, objective=objective)
    plans = list(case.plans())
    plan = plans[seed % len(plans)]
    verdict, value, optimum = (
        check(case.problem(), plan, jobs=1, starts=1),
        case.value(*plan),
        case.optimum(),
    )
    assert json.loads(verdict.to_json())["status"] == verdict.status
    if value == math.inf:
        assert not verdict.valid
        assert "unserved" in str(verdict)
        return
    assert verdict.status == ("optimal" if value <= optimum * (1 + 1e-9) else "suboptimal")
    assert (verdict.objective, verdict.best_objective) == pytest.approx((value, optimum), rel=1e-9)
    facilities = set(plan[0]) - set(verdict.facilities_to_close) | set(verdict.facilities_to_open)
    transfer_points = set(plan[1]) - set(verdict.transfer_points_to_close) | set(
        verdict.transfer_points_to_open
    )
    assert case.value(facilities, transfer_points) == pytest.approx(optimum, rel=1e-9)


def test_says_how_much_better_another_plan_is():
    words = str(check(line_problem(), [1]))
    assert "mean journey 16, not optimal: another plan is 12.5% better" in words
    assert "mean journey 14; total 70, which is 10 less" in words
    assert "close 1; open " in words


def test_plans_that_differ_little_read_differently_and_a_proved_bound_reads_as_the_best():
    network = replace(Network.from_matrix([[1234.5672, 1234.5671]]), unit="min")
    words = " ".join(str(check(Problem(network, p=0, q=1, objective="minimax"), [0], jobs=1)).split())
    assert words.startswith("Valid plan: worst travel time 1,234.5672 min (mean time 1,235 min), not optimal")
    assert "Better plan 1,234.5671 min, which is 0.0001 min less" in words
    assert "Lower bound 1,234.5671 min on" in words


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (([0], [9]), "no site has: '9'"),
        (([0], [2, 2]), "more than once: '2'"),
        (([0], [2, 3]), "it has 2 distinct transfer points, but the problem has 1"),
        (([1], [2]), "closes existing facilities: 0"),
        (([0], [4]), "not candidates: 4"),
        (([0], [0]), "both a facility and a transfer point"),
    ],
)
def test_invalid_plans(plan, fault):
    verdict = check(line_problem(transfer_candidates=[1, 2, 3]), plan)
    assert (verdict.status, verdict.objective) == ("invalid", None)
    assert fault in "; ".join(verdict.faults)


def test_bare_ids_need_a_single_free_level():
    assert check(line_problem(), ["0 3"], time_limit=0).transfer_points == (3,)
    assert check(line_problem(p=0, q=2), [3], time_limit=0).facilities == (0, 3)
    with pytest.raises(InputError, match="does not say which"):
        check(line_problem(q=2), [1, 2])


def test_without_time_nothing_is_claimed():
    verdict = check(line_problem(), [1], time_limit=0)
    assert (verdict.status, verdict.gap, verdict.stopped) == ("unproved", None, "time_limit")


def test_certificate_alone_proves_optimality():
    verdict = check(line_problem(), solve(line_problem(), certificate=True))
    assert (verdict.status, verdict.certificate, verdict.best) == ("optimal", "optimal", None)
    assert "alone proves the plan optimal" in str(verdict)


def test_weak_certificate_proves_only_a_gap():
    result = replace(solve(line_problem()), prices=(0.0, 5.0, 5.0, 5.0, 5.0))
    alone, searched = check(line_problem(), result, time_limit=0), check(line_problem(), result)
    assert (alone.status, alone.certificate, alone.lower_bound) == ("unproved", "gap", 20)
    assert (searched.status, searched.certificate) == ("optimal", "gap")
    assert "proves only a gap of 71.4%" in str(alone)


def test_certificate_of_another_input_makes_no_false_claim():
    result, times = solve(line_problem(), certificate=True), LINE.copy()
    times[:, 1] = 1
    verdict = check(line_problem(times), result)
    assert (verdict.status, verdict.certificate) == ("suboptimal", "gap")


@pytest.mark.parametrize("prices", [[1, 2], "high", [[1]] * 5, [10**400] * 5, {"a": 1}])
def test_malformed_prices_are_set_aside(prices):
    verdict = check(line_problem(), {"transfer_points": [3], "prices": prices})
    assert (verdict.status, verdict.certificate) == ("optimal", "unusable")


@pytest.mark.parametrize(
    ("changes", "whole"), [({"objective": "minimax"}, "unusable"), ({"facilities": [], "q": 1}, "gap")]
)
def test_certificate_does_not_carry_over_to_another_kind_of_problem(changes, whole):
    result = solve(line_problem(), certificate=True)
    for solution, outcome in ((result, whole), (result.to_dict(), "unusable")):
        verdict = check(line_problem(**changes), solution, time_limit=0)
        assert (verdict.status, verdict.certificate) == ("unproved", outcome)


def test_a_misspelt_keyword_fails_even_without_a_search():
    with pytest.raises(TypeError, match="sede"):
        check(line_problem(), [1], time_limit=0, sede=1)


def test_an_id_in_another_spelling_that_looks_the_same_is_its_site():
    network = Network.from_points([[0, 0], [9, 0], [10, 0]], ids=["A", "Saint \u00c9loi", "C"])
    assert check(Problem(network, p=0, q=1), ["Saint\u00a0E\u0301loi"]).optimal


def test_a_stated_objective_beyond_any_float_only_gets_a_warning():
    verdict = check(line_problem(), {"transfer_points": [3], "objective": 10**400}, search=False)
    assert verdict.valid
    assert "states an objective of inf" in verdict.warnings[0]

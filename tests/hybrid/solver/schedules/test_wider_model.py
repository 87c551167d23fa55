"""Delays, time standards, opening costs and budgets in every combination, against enumeration."""

import math
import re
from functools import cache
from itertools import product

import numpy as np
import pytest

from hybrid import InfeasibleError, Network, Problem, solve
from tests.oracle.cases import FORMS, KINDS, costed_case, journey_case
from tests.oracle.judging import CountingClock, solve_by_clock

PLAIN = list(product([journey_case], ["minisum", "minimax", "coverage"], KINDS, range(6)))
COSTED = list(product([costed_case], ["minisum", "minimax", "coverage", "cost"], KINDS, range(10)))
HEURISTICS = ("descent", "annealing", "tabu", "genetic")


@cache
def drawn(draw, objective, kind, number):
    seed = 100 * KINDS.index(kind) + 10 * len(objective) + number
    return draw(seed, kind, objective, 6, FORMS[number % 4])


@pytest.mark.parametrize(("draw", "objective", "kind", "number"), PLAIN + COSTED)
def test_hybrid_proves_the_optimum_and_ties_go_to_the_lower_total(draw, objective, kind, number):
    case = drawn(draw, objective, kind, number)
    result = solve_by_clock(case, CountingClock(), certificate=number % 2 == 0)
    if result is not None:
        assert result.status == "optimal"
        if objective in ("coverage", "cost") or (objective == "minimax" and draw is costed_case):
            tied = [plan for plan in case.plans() if case.value(*plan) <= result.objective * (1 + 1e-12)]
            least = min(
                case.weights[case.weights > 0] @ case.node_times(*plan)[case.weights > 0] for plan in tied
            )
            assert result.total_time == pytest.approx(least, rel=1e-4)


def test_those_cases_have_every_option_with_every_objective_that_takes_it():
    given = [drawn(*key).arguments for key in COSTED]
    for objective in ("minisum", "minimax", "coverage", "cost"):
        own = [one for one in given if one["objective"] == objective]
        assert {(one["q"] == "any", one["p"] == "any") for one in own} == set(
            product([False, True], repeat=2)
        )
        assert any(one["transfer_delay"] and one["transfer_points"] and "max_time" in one for one in own)
    assert {"budget" in one for one in given if one["objective"] == "minisum"} == {False, True}


@pytest.mark.parametrize("method", HEURISTICS)
def test_a_heuristic_gives_valid_plans_that_are_mostly_optimal(method):
    cases = [drawn(*key) for key in COSTED[HEURISTICS.index(method) :: 5]]
    found = [(solve_by_clock(case, CountingClock(), method), case.optimum()) for case in cases]
    assert np.mean([result.objective <= best * (1 + 1e-9) for result, best in found if result]) >= 0.85


@pytest.mark.parametrize("start", [([0], []), (range(0, 12, 2), range(1, 12, 2))], ids=["add", "drop"])
@pytest.mark.parametrize("method", HEURISTICS)
def test_a_heuristic_adds_and_drops_sites_at_both_levels(method, start):
    """Two far regions need a facility each, and each has an outlying town that needs a transfer point."""
    xy = [
        [x + 10_000 * region, y]
        for region in (0, 1)
        for x, y in [(0, 0), (0, 1), (1, 0), (1, 1), (90, 0), (90, 1)]
    ]
    network = Network.from_points(xy, weights=[9, 9, 9, 9, 1, 1] * 2)
    problem = Problem(network, p="any", q="any", alpha=0.1, facility_cost=400, transfer_cost=50)
    options = {"population": 3, "generations": 1} if method == "genetic" else {}
    result = solve(problem, method=method, starts=1, initial=start, jobs=1, options=options)
    assert (len(result.facilities), len(result.transfer_points), result.opening_cost) == (2, 2, 900)


@pytest.mark.parametrize("costs", [{"p": 1}, {"p": "any", "transfer_cost": 3, "budget": 5}])
def test_a_cap_that_cannot_be_met_names_who_is_late_and_a_cap_that_can(costs):
    network = Network.from_points([[0, 0], [100 / 3, 0], [0, 20], [1, 1]], ids=list("ABCD"))
    problem = Problem(network, facilities=["A"], alpha=0.5, transfer_delay=4, max_time=19, **costs)
    with pytest.raises(InfeasibleError, match="least cap that is possible") as caught:
        solve(problem)
    assert (caught.value.nodes, caught.value.least_max_time) == (("B", "C"), pytest.approx(62 / 3))
    stated = float(re.search(r"possible is ([\d.]+\d)", str(caught.value))[1])
    assert stated == 20.67
    assert (
        solve(
            Problem(network, facilities=["A"], alpha=0.5, transfer_delay=4, max_time=stated, **costs)
        ).worst_time
        < stated
    )


def test_a_budget_that_cannot_reach_everyone_names_who_is_left_out():
    network = Network.from_matrix(np.where(np.eye(3), 1, math.inf))
    with pytest.raises(InfeasibleError, match="none within the budget") as caught:
        solve(Problem(network, p=0, q="any", facility_cost=[1, 9, 1], budget=5))
    assert caught.value.nodes == (1,)


def test_a_time_that_is_on_a_standard_but_for_rounding_meets_it():
    network = Network.from_edges([("A", "B", 0.1), ("B", "C", 0.2)])
    result = solve(Problem(network, p=0, facilities=["A"], objective="coverage", within=0.3, max_time=0.3))
    assert (result.objective, result.covered_share) == (0, 1)


@pytest.mark.parametrize("method", ["hybrid", "descent"])
def test_a_budget_is_not_spent_on_a_site_that_no_one_uses(method):
    network = Network.from_points([[0, 0], [50, 0], [0, 60], [1, 0]], weights=[1, 1, 0, 0])
    problem = Problem(network, p="any", facilities=[0], transfer_cost=1, budget=9)
    result = solve(problem, method=method, initial=([], [1, 2, 3]))
    assert (result.transfer_points, result.opening_cost) == ((1,), 1)

"""Whole solves with capacities: against enumeration, and with too little capacity."""

import math
from functools import cache
from itertools import product

import numpy as np
import pytest

from hybrid import InfeasibleError, InputError, Network, Problem, solve
from tests.oracle.capacity_cases import capacity_case, clustered_case
from tests.oracle.cases import FORMS, KINDS
from tests.oracle.judging import CountingClock, solve_by_clock
from tests.oracle.sizes import resized

CASES = list(product(KINDS, [False, True], range(20)))
HEURISTICS = ("descent", "annealing", "tabu", "genetic")
LINE = Network.from_points([[0, 0], [10, 0], [20, 0], [90, 0]], ids=list("ABCD"), weights=[6, 4, 3, 1])


@cache
def drawn(kind, split, number):
    return capacity_case(50 * KINDS.index(kind) + 25 * split + number, kind, 6, FORMS[number % 4], split)


@pytest.mark.parametrize(("kind", "split", "number"), CASES)
def test_hybrid_proves_the_optimum_or_that_nothing_fits(kind, split, number):
    result = solve_by_clock(drawn(kind, split, number), CountingClock(), jobs=1 + number % 2)
    assert result is None or result.status == "optimal"


def test_those_cases_combine_capacities_with_every_option():
    given = [case.arguments for key in CASES if (case := drawn(*key)).optimum() < math.inf]
    for name, split in product(
        ["load", "max_time", "budget", "facility_cost", "transfer_points"], [False, True]
    ):
        assert any(one.get(name) and one["split"] == split for one in given), (name, split)
    assert any(one["p"] == "any" and "transfer_capacity" in one and one["transfer_delay"] for one in given)
    assert any(one["q"] == "any" and "facility_capacity" in one for one in given)


@pytest.mark.parametrize("method", HEURISTICS)
def test_a_heuristic_gives_plans_that_fit_and_are_mostly_optimal(method):
    cases = [drawn(*key) for key in CASES[HEURISTICS.index(method) :: 4]]
    found = [(solve_by_clock(case, CountingClock(), method), case.optimum()) for case in cases]
    assert np.mean([result.objective <= best * (1 + 1e-9) for result, best in found if result]) >= 0.9


@pytest.mark.parametrize("method", HEURISTICS)
def test_a_heuristic_gives_the_same_plan_on_any_number_of_threads(method):
    problem = clustered_case(0, "mltp", False, 15).problem()
    options = {"population": 3, "generations": 1} if method == "genetic" else {}
    one, other = (solve(problem, method=method, starts=2, jobs=jobs, options=options) for jobs in (1, 2))
    assert one.routes == other.routes


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_a_stop_at_any_moment_gives_a_plan_that_fits_and_a_valid_bound(kind, split):
    case = clustered_case(1, kind, split, 8)
    case.optimum = cache(case.optimum)
    for last in [*range(1, 12), *range(12, 400, 29)]:
        needs_an_lp = split and kind != "single" and last < 12
        assert solve_by_clock(case, CountingClock(last, 1e-3)) is not None or needs_an_lp


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_hybrid_proves_the_optimum_if_cuts_come_at_once(kind, split, jobs):
    with resized(cuts_delay_ms=0):
        assert (
            solve_by_clock(clustered_case(jobs, kind, split, 8), CountingClock(), jobs=jobs).status
            == "optimal"
        )


def test_highs_takes_over_from_a_tree_that_runs_out_of_memory():
    case = clustered_case(0, "single", False, 10)
    with resized(tree_bytes=1):
        assert solve_by_clock(case, CountingClock(20_000, 1e-3)).status == "optimal"


def test_the_optimum_without_capacities_is_the_answer_if_it_fits():
    result = solve(Problem(LINE, p=0, q=2, facility_capacity=13))
    assert (result.status, result.objective, result.uncapacitated_objective) == ("optimal", 90, 90)
    assert "bound" not in result.stages


@pytest.mark.parametrize("split", [False, True])
def test_a_node_is_diverted_from_a_full_facility(split):
    """A and B would hold 6 and 8. With 7 each, one unit of load travels 10 further."""
    result = solve(Problem(LINE, p=0, facilities=["A", "B"], facility_capacity=7, split=split))
    assert (result.objective, result.uncapacitated_objective) == (120, 110)


def test_the_parts_of_a_split_node_have_no_rounding_error():
    network = Network.from_matrix([[1, 2], [1, 9]], weights=[45, 90], site_ids=["near", "far"])
    routes = solve(Problem(network, p=0, q=2, facility_capacity=110, split=True)).routes
    assert sorted((route.weight, route.load) for route in routes) == [(20, 20), (25, 25), (90, 90)]


def test_a_node_with_a_load_but_no_weight_takes_its_fastest_route_that_has_room():
    network = Network.from_matrix([[1, 5, 9], [1, 9, 2]], weights=[1, 0])
    result = solve(Problem(network, p=0, q=3, facility_capacity=1, load=1))
    assert [(route.facility, route.time) for route in result.routes] == [(0, 1), (2, 2)]


def test_loads_that_fill_a_capacity_but_for_rounding_fit():
    network = Network.from_matrix([[1, 9], [1, 9]], site_ids=["near", "far"])
    assert solve(Problem(network, p=0, q=2, facility_capacity=0.3, load=[0.1, 0.2])).objective == 2


@pytest.mark.parametrize("method", ["hybrid", "tabu"])
@pytest.mark.parametrize(
    ("arguments", "message", "nodes"),
    [
        (
            {"q": 2, "facility_capacity": 6},
            "total load is 14, but 2 facilities can take at most 12, which is 2 short",
            (),
        ),
        ({"q": 2, "facility_capacity": 2.9, "load": [2, 1, 1, 1]}, "at most 4, which is 1 short", ()),
        (
            {"q": "any", "facility_capacity": 6, "facility_cost": 5, "budget": 12},
            "within the budget can take at most 12",
            (),
        ),
        (
            {"q": 3, "facility_capacity": 5},
            "1 demand node fits nowhere, as the largest facility takes 5 and its load is 6",
            ("A",),
        ),
        (
            {"q": 3, "facility_capacity": [9, 9, 9, 0], "max_time": 50},
            "fits nowhere, as there is no route within the max time",
            ("D",),
        ),
        (
            {"q": 2, "facility_capacity": 8, "load": [5, 5, 4, 0]},
            "serves most falls short by a load of 4",
            ("C",),
        ),
        (
            {"q": 2, "facility_capacity": 12, "max_time": 30},
            "even with split demand: .* by a load of 1, at 1",
            None,
        ),
    ],
    ids=["total", "whole nodes", "budget", "heavy", "max time", "packing", "region"],
)
def test_too_little_capacity_is_reported_with_its_cause(arguments, message, nodes, method):
    with pytest.raises(InfeasibleError, match=message) as error:
        solve(Problem(LINE, p=0, **arguments), method=method)
    assert nodes is None or error.value.nodes == nodes


def test_a_max_time_that_no_plan_meets_promises_no_cap_that_the_capacities_may_forbid():
    with pytest.raises(InfeasibleError, match="even without the capacities") as error:
        solve(Problem(LINE, p=0, q=2, facility_capacity=8, max_time=5))
    assert error.value.least_max_time is None


def test_a_problem_too_large_to_route_is_refused_unless_its_capacities_are_slack():
    with resized(routing_cells=7, first_routing_cells=7):
        assert solve(Problem(LINE, p=0, q=2, facility_capacity=13)).status == "optimal"
        with pytest.raises(InputError, match="up to 7 routes"):
            solve(Problem(LINE, p=0, q=2, facility_capacity=8))

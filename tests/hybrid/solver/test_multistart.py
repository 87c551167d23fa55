"""The heuristic methods as `solve` runs them, for the minisum objective."""

import math
from functools import cache
from itertools import product

import numpy as np
import pytest

from heuristics.median.search import LevelSearch
from hybrid import InputError, Network, Problem, solve
from tests.oracle.cases import KINDS, random_case

METHODS = ["descent", "annealing", "tabu", "genetic"]
SHAPES = [{"p": 12, "facilities": [0, 1]}, {"p": 0, "q": 14}, {"p": 5, "q": 3}]
SHORT = {
    "annealing": {"sweeps": 10},
    "tabu": {"iterations": 2},
    "genetic": {"population": 3, "generations": 1},
}


def towns(scale=1.0):
    return Network.from_points(np.random.default_rng(3).random((90, 2)) * scale)


FEASIBLE = [key for key in product(KINDS, range(25)) if random_case(*key[::-1]).optimum() < math.inf]


@cache
def small_solve(method, kind, seed):
    case, starts = random_case(seed, kind), 1 if method == "genetic" else 3
    return case, solve(case.problem(), method=method, starts=starts, jobs=1, seed=seed)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("kind", "seed"), FEASIBLE)
def test_every_method_honours_existing_sites_candidates_and_unreachable_pairs(method, kind, seed):
    case, result = small_solve(method, kind, seed)
    plan = (set(result.facilities), set(result.transfer_points))
    assert plan in [tuple(map(set, allowed)) for allowed in case.plans()]
    assert result.objective == pytest.approx(case.value(*plan), rel=1e-12)
    assert result.objective == 0 or (result.status, result.lower_bound) == ("feasible", None)


@pytest.mark.extended
@pytest.mark.parametrize("method", METHODS)
def test_every_method_nearly_always_finds_a_small_optimum(method):
    solves = (small_solve(method, *key) for key in FEASIBLE)
    assert (
        sum(not math.isclose(result.objective, case.optimum(), rel_tol=1e-9) for case, result in solves) <= 2
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", SHAPES)
def test_the_answer_depends_on_neither_the_jobs_nor_the_unit_of_time(method, shape):
    arguments = {"method": method, "starts": 5, "seed": 7, "options": SHORT.get(method)}
    one, *others = [
        solve(Problem(towns(scale), alpha=0.4, **shape), jobs=jobs, **arguments)
        for jobs, scale in ((1, 1), (3, 1), (1, 2.0**30))
    ]
    for other, scale in zip(others, (1, 2.0**30), strict=True):
        assert (other.facilities, other.transfer_points) == (one.facilities, one.transfer_points)
        assert [start.value / scale for start in other.starts] == [start.value for start in one.starts]
    assert len(one.starts) == 5
    assert one.objective == pytest.approx(min(start.value for start in one.starts))
    values = [step.value for step in one.history]
    assert values == sorted(values, reverse=True)
    assert values[-1] == pytest.approx(one.objective)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_users_plan_is_the_first_start(shape):
    problem = Problem(towns(), alpha=0.4, **shape)
    best = solve(problem)
    for initial in (best, (best.facilities, best.transfer_points)):
        result = solve(problem, method="descent", starts=1, seed=5, initial=initial)
        assert result.starts[0].value == pytest.approx(best.objective)


def test_without_a_number_of_starts_a_search_ends_when_its_runs_agree():
    result = solve(Problem(towns(), p=3, facilities=[0]), method="tabu")
    assert result.stopped == "finished"
    assert len(result.starts) >= 10


def test_a_start_that_is_still_running_is_stopped_when_the_others_agree(monkeypatch):
    improve, stops = LevelSearch.improve, []

    def recording(self, plan, parameters, rng, stop, report):
        stops.append(stop)
        return improve(self, plan, parameters, rng, stop, report)

    monkeypatch.setattr(LevelSearch, "improve", recording)
    assert solve(Problem(towns(), p=3, facilities=[0]), method="descent", jobs=2).stopped == "finished"
    assert all(stop() for stop in stops)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "tabu", "options": {"tenur": 3}}, "no option 'tenur'.*tenure"),
        ({"method": "annealing", "options": {"acceptance": 2}}, "acceptance must be.*not 2"),
        ({"method": "tabu", "options": {"tenure": 0.5}}, "whole number.*0.5"),
        ({"initial": ([0], [1])}, "1 distinct transfer points, but the problem has 3"),
        ({"initial": ([0], [1, 2, 900])}, "no site has the id '900'"),
        ({"initial": 3}, "initial must be"),
        ({"method": "magic"}, "hybrid, descent.*'magic'"),
        ({"starts": 0}, "starts must be"),
        ({"time_limit": math.nan}, "time_limit must be.*nan"),
        ({"gap": 5}, "gap must be a number from 0 to 1"),
        ({"solver": "scip"}, "hybrid does not support a choice of solver; use flow, p-median"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(Problem(towns(), p=3, facilities=[0]), **arguments)

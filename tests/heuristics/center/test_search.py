"""Descent, annealing and tabu search for minimax, on the general model."""

import math
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from heuristics.center.search import MinimaxSearch
from heuristics.parameters import Annealing, Descent, Genetic, Tabu
from hybrid import Network, Problem, solve
from hybrid.core.sizes import SIZES
from hybrid.verify import broken_rules, evaluate
from tests.oracle.cases import random_case
from tests.oracle.sizes import resized

POINTS = np.random.default_rng(0).random((150, 2))


def improve(problem, parameters, seed=0, report=lambda found: None, stop=lambda: False):
    rng, search = np.random.default_rng(seed), pickle.loads(pickle.dumps(MinimaxSearch(problem.instance)))
    return search.improve(problem.instance.random_plan(rng), parameters, rng, stop, report)


def sites(found):
    return [sorted(level.tolist()) for level in found.plan.by_level]


BRIEF = [Descent(trials=2), Annealing(trials=2), Tabu(trials=2)]


@cache
def small_run(parameters, seed, cover_pairs):
    case, reported = random_case(seed, objective="minimax"), []
    with resized(cover_pairs=cover_pairs):
        return case, improve(case.problem(), parameters, seed, reported.append), reported


@pytest.mark.parametrize(
    ("parameters", "cover_pairs"), [*((one, SIZES.cover_pairs) for one in BRIEF), (BRIEF[2], 1)]
)
@pytest.mark.parametrize("seed", range(100))
def test_plans_are_valid_and_truly_valued(seed, parameters, cover_pairs):
    case, found, reported = small_run(parameters, seed, cover_pairs)
    for plan, value in [*reported, found]:
        assert not broken_rules(case.problem(), plan)
        assert value == pytest.approx(case.value(*plan.by_level), rel=1e-12)
    assert found.value == min([math.inf, *(value for _, value in reported)])


@pytest.mark.parametrize("parameters", BRIEF)
def test_plans_are_nearly_always_optimal(parameters):
    runs = (small_run(parameters, seed, SIZES.cover_pairs) for seed in range(100))
    assert sum(math.isclose(found.value, case.optimum()) for case, found, _ in runs) >= 95


@pytest.mark.parametrize("parameters", [Descent(), Annealing(), Tabu()])
@pytest.mark.parametrize("far", [2.0, math.inf])
def test_a_plateau_that_needs_every_site_moved_is_crossed(parameters, far):
    """Ten nodes each have one near site among a hundred, so no single swap changes the worst time."""
    times = np.full((10, 100), far)
    np.fill_diagonal(times, 1)
    assert improve(Problem(Network.from_matrix(times), p=0, q=10, objective="minimax"), parameters).value == 1


@pytest.mark.parametrize("parameters", [Descent(trials=1), Annealing(trials=1), Tabu(trials=1)])
@pytest.mark.parametrize("p", [0, 6])
def test_the_unit_of_time_changes_nothing(parameters, p):
    small, large = (
        improve(Problem(Network.from_points(POINTS * scale), p=p, q=4, objective="minimax"), parameters)
        for scale in (2.0**-20, 2.0**30)
    )
    assert sites(small) == sites(large)


@pytest.mark.parametrize(
    ("parameters", "changes"),
    [
        (Descent(trials=1), {"trials": 2}),
        (Annealing(trials=1), {"sweeps": 1, "acceptance": 0.9, "cooling": 1.0}),
        (Tabu(trials=1), {"iterations": 5, "tenure": 9}),
    ],
)
def test_each_parameter_changes_the_run(parameters, changes):
    instance = Problem(Network.from_points(POINTS), p=10, q=2, alpha=0.3, objective="minimax").instance

    def next_draw(parameters):
        rng = np.random.default_rng(0)
        MinimaxSearch(instance).improve(
            instance.random_plan(rng), parameters, rng, lambda: False, lambda _: None
        )
        return rng.random()

    usual = next_draw(parameters)
    assert next_draw(parameters) == usual
    assert all(next_draw(replace(parameters, **{name: value})) != usual for name, value in changes.items())


def test_genetic_parameters_mean_descent():
    problem = Problem(Network.from_points(POINTS), p=0, q=25, objective="minimax")
    assert sites(improve(problem, Genetic())) == sites(improve(problem, Descent()))


def test_a_stop_returns_the_start():
    problem = Problem(Network.from_points(POINTS), p=5, q=2, objective="minimax")
    found = improve(problem, Tabu(), stop=lambda: True)
    start = problem.instance.random_plan(np.random.default_rng(0))
    assert found.value == evaluate(problem, start).objective


@pytest.mark.parametrize("p", [0, 4])
def test_thinned_lists_still_give_a_good_plan(p, monkeypatch):
    problem = Problem(Network.from_points(POINTS), p=p, q=3, alpha=0.4, objective="minimax")
    optimum = solve(problem, jobs=1).objective
    monkeypatch.setattr(SIZES, "cover_sample_sites", 40)
    found = improve(problem, Tabu())
    assert optimum <= found.value == evaluate(problem, found.plan).objective < 1.25 * optimum

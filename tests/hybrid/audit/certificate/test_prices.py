import math

import numpy as np
import pytest

from hybrid import Network, Problem, solve
from hybrid.audit.certificate.judging import judge_prices
from tests.oracle.cases import random_case


def never():
    return False


def certified_bound(problem, prices, stop):
    return judge_prices(problem, prices, stop).bound


def feasible_cases(seeds):
    cases = {seed: random_case(seed, ["mltp", "single"][seed % 2]) for seed in seeds}
    return {seed: case for seed, case in cases.items() if case.optimum() < math.inf}


CASES = feasible_cases(range(200))


@pytest.mark.parametrize("seed", CASES)
def test_no_prices_give_a_bound_above_the_optimum(seed):
    case, rng = CASES[seed], np.random.default_rng(seed)
    problem, optimum = case.problem(), case.optimum()
    best = min(case.plans(), key=lambda plan: case.value(*plan))
    costs = problem.instance.weights * case.node_times(*best)[problem.instance.nodes]
    odd = rng.choice([math.nan, math.inf, -math.inf, -1e300, 1e308, 1], len(costs))
    huge = [costs + rng.random(len(costs)) * optimum * 10.0**power for power in range(8, 20)]
    for prices in (costs, costs * rng.uniform(0.5, 2, len(costs)), -costs, odd, *huge):
        assert 0 <= certified_bound(problem, prices, never) <= optimum * (1 + 1e-14)


def test_huge_prices_that_cancel_prove_nothing_false():
    """With one site to choose, any high prices give the exact optimum, but for rounding."""
    rng = np.random.default_rng(0)
    times = rng.random((50, 20))
    problem, optimum = Problem(Network.from_matrix(times), p=0, q=1), times.sum(axis=0).min()
    assert certified_bound(problem, np.full(50, 2.0), never) == pytest.approx(optimum, rel=1e-10)
    for power in range(25):
        assert certified_bound(problem, (1 + rng.random(50)) * 10.0**power, never) <= optimum


def test_bound_is_rounded_up_only_to_a_known_unit():
    whole = Problem(Network.from_matrix([[1, 3], [3, 1]]), p=0, q=1)
    real = Problem(Network.from_matrix([[1, math.pi], [3, 1]]), p=0, q=1)
    assert certified_bound(whole, np.array([2.5, 2.5]), never) == 4
    assert certified_bound(real, np.array([2.5, 2.5]), never) == pytest.approx(3.5)


def test_the_solvers_prices_prove_most_small_cases():
    cases, proved = feasible_cases(range(40)).values(), 0
    for case in cases:
        problem = case.problem()
        prices = np.array(solve(problem, certificate=True, jobs=1).prices)[problem.instance.nodes]
        proved += certified_bound(problem, prices, never) >= case.optimum() * (1 - 1e-9)
    assert proved >= 0.7 * len(cases)


def test_a_problem_of_several_blocks_gets_its_whole_bound_or_on_a_stop_no_more_than_0():
    times = np.ones((1500, 1500))
    times[:, -1] = 0.5
    problem, prices = Problem(Network.from_matrix(times), p=0, q=1), np.ones(1500)
    assert certified_bound(problem, prices, never) == pytest.approx(750)
    assert judge_prices(problem, prices, lambda: True)[1:3] == (0, False)

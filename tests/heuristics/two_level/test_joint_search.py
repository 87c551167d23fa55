"""The search on both levels of minisum FTPLP at once."""

import math
from functools import cache

import numpy as np
import pytest

from heuristics.parameters import Annealing, Descent, Tabu
from heuristics.two_level.joint_search import JointSearch
from hybrid import Network, Problem, solve
from hybrid.verify import broken_rules
from tests.levels import never
from tests.oracle.cases import FORMS, random_case

BRIEF = [Descent(), Annealing(sweeps=40), Tabu(iterations=20)]
SEEDS = [
    seed for seed in range(80) if 0 < random_case(seed, "ftplp", form=FORMS[seed % 4]).optimum() < math.inf
]


@cache
def small_run(seed, parameters):
    """From the worst plan that serves everyone."""
    case, reported = random_case(seed, "ftplp", form=FORMS[seed % 4]), []
    totals = {plan: total for plan in case.plans() if (total := case.value(*plan)) < math.inf}
    instance, worst = case.problem().instance, max(totals, key=totals.get)
    search, start = JointSearch(instance, totals[worst], never), instance.completed(*map(np.array, worst))
    return (
        case,
        search.improve(start, parameters, np.random.default_rng(seed), never, reported.append),
        reported,
    )


@pytest.mark.parametrize("parameters", BRIEF)
@pytest.mark.parametrize("seed", SEEDS)
def test_plans_are_valid_and_valued_in_full_precision(seed, parameters):
    case, found, reported = small_run(seed, parameters)
    assert reported[-1] is found
    for plan, value in reported:
        assert not broken_rules(case.problem(), plan)
        assert value == pytest.approx(case.value(*plan.by_level), rel=1e-12)


@pytest.mark.parametrize("parameters", BRIEF[1:])
def test_plans_are_nearly_always_optimal(parameters):
    runs = (small_run(seed, parameters) for seed in SEEDS)
    assert sum(not math.isclose(found.value, case.optimum(), rel_tol=1e-6) for case, found, _ in runs) <= 3


@pytest.mark.parametrize("method", ["annealing", "tabu"])
def test_search_escapes_the_local_optima_that_hold_descent(method):
    problem = Problem(Network.from_points(np.random.default_rng(1).random((800, 2))), p=18, q=6, alpha=0.3)
    descents, searches = (
        solve(problem, method=name, starts=4, jobs=1).starts for name in ("descent", method)
    )
    assert max(start.value for start in searches) < np.mean([start.value for start in descents])

"""Every search under delays, time standards and longest times, against enumeration."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from heuristics.center.search import MinimaxSearch
from heuristics.genetic import evolve
from heuristics.median.search import LevelSearch
from heuristics.parameters import Annealing, Descent, Genetic, Tabu
from heuristics.search import Solution
from heuristics.two_level.joint_search import JointSearch
from heuristics.two_level.search import TwoLevelSearch
from hybrid import Network, Problem
from hybrid.core.level_problem import only_level
from hybrid.core.plan import Plan
from hybrid.verify import broken_rules, evaluate
from tests.levels import never
from tests.oracle.cases import FORMS, journey_case
from tests.oracle.sizes import resized, small_sizes

BRIEF = [Descent(), Annealing(sweeps=30), Tabu(iterations=15), Genetic(population=3, generations=1)]
OBJECTIVES = ["coverage", "minisum", "minimax", "coverage, then time", "coverage"]
PENALTY = 1e6
SEEDS = range(40)


def searches(instance, known, rng):
    if not instance.objective.adds_up:
        return [MinimaxSearch(instance)]
    if instance.has_one_level:
        return [LevelSearch(only_level(instance), known, rng, never)]
    return [JointSearch(instance, known.value, never), TwoLevelSearch(instance, known.value)]


def posed(seed):
    """A case, its instance, and a plan's value from the definition."""
    objective = OBJECTIVES[seed % 5]
    case = journey_case(seed, [None, "ftplp"][seed % 2], objective.split(",")[0], 7, FORMS[seed // 2 % 4])
    instance = case.problem().instance
    if "," not in objective:
        return case, instance, case.value
    instance = replace(instance, objective=instance.objective._replace(slope=1.0, penalty=PENALTY))
    return case, instance, lambda *plan: case.value(*plan, "minisum") + PENALTY * case.value(*plan)


@cache
def runs(seed):
    """The plans that all the runs report, and whether each run ends on the optimum."""
    rng, found, hits = np.random.default_rng(seed), [], []
    with resized(**(small_sizes(rng) if seed % 3 == 0 else {})):
        case, instance, value = posed(seed)
        values = {plan: total for plan in case.plans() if (total := value(*plan)) < math.inf}
        if not any(values.values()):
            return found, hits
        worst = max(values, key=values.get)
        known = Solution(instance.completed(*(np.array(sites, np.int64) for sites in worst)), values[worst])
        for search in searches(instance, known, rng):
            for parameters in BRIEF:
                arguments = instance.random_plan(rng), parameters, rng, never, found.append
                is_genetic = isinstance(parameters, Genetic)
                found.append(evolve(search, *arguments) if is_genetic else search.improve(*arguments))
                hits.append(math.isclose(found[-1].value, min(values.values()), rel_tol=1e-6))
    return found, hits


@pytest.mark.parametrize("seed", SEEDS)
def test_plans_are_valid_and_truly_valued(seed):
    case, _, value = posed(seed)
    problem = case.problem()
    for plan, claimed in runs(seed)[0]:
        assert not broken_rules(problem, plan)
        assert claimed == pytest.approx(value(*plan.by_level), rel=1e-11)


@pytest.mark.parametrize("method", range(len(BRIEF)))
def test_plans_are_nearly_always_optimal(method):
    hits = [hit for seed in SEEDS for hit in runs(seed)[1][method :: len(BRIEF)]]
    assert len(hits) > 40
    assert np.mean(hits) > (0.9 if method else 0.8)


@pytest.mark.parametrize("seed", range(20))
def test_two_legs_that_add_up_to_the_standard_meet_it_in_single_precision(seed):
    """Only a facility at site 3 with a transfer point at site 2 covers the node."""
    rng = np.random.default_rng(seed)
    first, fast = rng.random(2) * 10.0 ** rng.integers(-3, 6)
    times, fast_times = np.full((1, 4), 3 * (first + fast)), np.full((4, 4), 3 * (first + fast))
    times[0, 2], fast_times[2, 3] = first, fast
    network = Network.from_matrix(times, fast_times=fast_times)
    problem = Problem(network, p=1, q=1, alpha=1, objective="coverage", within=first + fast)
    start = Plan(np.array([3]), np.array([0]))
    assert JointSearch(problem.instance, 1.0, never).improve(start, Descent(), rng, never, len).value == 0


@pytest.mark.parametrize("p", [0, 9])
def test_descents_from_random_plans_meet_a_tight_longest_time(p):
    rng = np.random.default_rng(0)
    problem = Problem(
        Network.from_points(rng.random((150, 2))), p=p, q=12 - p, alpha=0.3, objective="minimax"
    )
    plan, least = MinimaxSearch(problem.instance).improve(
        problem.instance.random_plan(rng), Tabu(), rng, never, len
    )
    capped = replace(problem, objective="minisum", max_time=1.03 * least)
    for search in searches(capped.instance, Solution(plan, evaluate(capped, plan).objective), rng):
        for _ in range(4):
            assert (
                search.improve(capped.instance.random_plan(rng), Descent(), rng, never, len).value < math.inf
            )

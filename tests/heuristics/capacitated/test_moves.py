"""The search's estimates and routes, against enumeration."""

import math

import numpy as np
import pytest

from heuristics.capacitated.moves import ranked_moves
from heuristics.capacitated.routes import route
from heuristics.capacitated.starts import perturbed, roomiest_plan
from hybrid.core.levels import Level
from hybrid.verify import broken_rules, evaluate
from tests.oracle.capacity_cases import capacity_case, clustered_case
from tests.oracle.cases import KINDS


def never():
    return False


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_every_move_is_allowed_and_its_estimate_is_a_bound(seed, kind):
    case, rng = capacity_case(seed, kind, split=False), np.random.default_rng(seed)
    problem = case.problem()
    instance, plan = problem.instance, roomiest_plan(problem.instance, rng)
    assert not broken_rules(problem, plan)
    assert not broken_rules(problem, perturbed(instance, plan, np.ones((2, instance.site_count)), rng))
    current = route(instance, plan, math.inf, rng, never)
    for level in Level:
        closed = np.setdiff1d(instance.free[level], plan.sites)
        for move in ranked_moves(instance, current, level, closed) if instance.most_new[level] else ():
            assert not broken_rules(problem, moved := move.applied(instance, plan))
            assert move.estimate <= case.routed_value(*moved.by_level) * (1 + 1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_repaired_routes_fit_and_are_mostly_the_best(kind):
    ratios = []
    for seed in range(10):
        case, rng = clustered_case(seed, kind, False, 9), np.random.default_rng(seed)
        plan = (problem := case.problem()).instance.random_plan(rng)
        if (best := case.routed_value(*plan.by_level)) < math.inf:
            found = route(problem.instance, plan, 1.2 * best, rng, never)
            assert evaluate(problem, found.plan).objective == pytest.approx(found.value)
            ratios.append(found.value / best)
    assert min(ratios) >= 1 - 1e-9 and np.median(ratios) == pytest.approx(1)

import numpy as np
import pytest

from experiments.generator import random_case
from heuristics.settings import Genetic
from hybrid.solver.genetic import evolve
from hybrid.solver.search import Found
from hybrid.verify import broken_rules, evaluate


class Standstill:
    """A search that improves nothing, and checks each plan that the operators make."""

    def __init__(self, problem):
        self.problem, self.instance = problem, problem.instance

    def improve(self, plan, settings, rng, stop, report):
        assert not broken_rules(self.problem, plan)
        return Found(plan, evaluate(self.problem, plan).objective)


@pytest.mark.parametrize("seed", range(40))
def test_every_child_keeps_the_rules_and_the_best_is_optimal(seed):
    case = random_case(seed, objective=("minisum", "minimax")[seed % 2], sites=6)
    problem, rng, reported = case.problem(), np.random.default_rng(seed), []
    start = problem.instance.random_plan(rng)
    found = evolve(Standstill(problem), start, Genetic(), rng, lambda: False, reported.append)
    assert found.value == pytest.approx(case.optimum()) == case.value(*found.plan)
    values = [better.value for better in reported]
    assert values == sorted(set(values), reverse=True)
    assert min(values, default=np.inf) == found.value

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from heuristics.genetic import evolve
from heuristics.parameters import Genetic
from heuristics.search import Solution
from heuristics.subsets import Subsets
from hybrid import Network, Problem
from hybrid.core.plan import Plan
from hybrid.verify import broken_rules
from tests.oracle.cases import random_case

SUBSETS = Subsets([np.arange(30)], [4], lambda sites: np.sort(sites[:4]))
START = np.array([26, 27, 28, 29])


class Standstill:
    """A search that improves nothing, so that only the genetic operators can find anything."""

    def __init__(self, problem, value):
        self.instance, self.value, self.tried = problem.instance, value, []

    def improve(self, plan, parameters, rng, stop, report):
        self.tried.append(tuple(plan.facilities.tolist()))
        return Solution(plan, self.value(plan))


def breed(seed, value=lambda genes: float(genes.sum()), stop=lambda: False, **parameters):
    problem = Problem(Network.from_matrix(np.ones((30, 30))), p=0, q=4)
    search, rng = Standstill(problem, lambda plan: value(plan.facilities)), np.random.default_rng(seed)
    best = evolve(search, Plan(START, START[:0]), Genetic(**parameters), rng, stop, lambda _: None)
    return best.plan.facilities, best.value, search.tried


@pytest.mark.parametrize("seed", range(40))
def test_every_child_keeps_the_rules_and_the_best_is_optimal(seed):
    case = random_case(seed, objective=("minisum", "minimax")[seed % 2], sites=6)
    problem, rng, reported = case.problem(), np.random.default_rng(seed), []

    def value(plan):
        assert not broken_rules(problem, plan)
        return case.value(*plan.by_level)

    found = evolve(
        Standstill(problem, value),
        problem.instance.random_plan(rng),
        Genetic(),
        rng,
        lambda: False,
        reported.append,
    )
    assert found.value == pytest.approx(case.optimum()) == case.value(*found.plan.by_level)
    values = [better.value for better in reported]
    assert values == sorted(set(values), reverse=True)
    assert min(values, default=np.inf) == found.value


def test_a_child_keeps_what_its_parents_share_and_takes_the_rest_from_them():
    rng = np.random.default_rng(0)
    mother, father = np.array([1, 2, 3, 4]), np.array([1, 2, 5, 6])
    children = {tuple(SUBSETS.crossed(mother, father, rng).tolist()) for _ in range(200)}
    assert children == {(1, 2, a, b) for a in range(3, 7) for b in range(a + 1, 7)}


def test_a_mutation_replaces_exactly_one_site():
    rng = np.random.default_rng(0)
    assert {len(set(SUBSETS.mutated(START, rng)) - set(START)) for _ in range(100)} == {1}


def test_breeding_alone_finds_the_best_subset_and_tries_none_twice(capfd):
    genes, value, tried = breed(1, generations=30)
    assert (genes.tolist(), value) == ([0, 1, 2, 3], 6)
    assert tried[0] == tuple(START)
    assert len(tried) == len(set(tried))
    assert capfd.readouterr() == ("", "")


@pytest.mark.filterwarnings("error")
def test_infeasible_chromosomes_lose_to_any_feasible_one():
    genes, value, _ = breed(2, lambda genes: float(genes.sum()) if 20 in genes else math.inf, generations=30)
    assert (genes.tolist(), value) == ([0, 1, 2, 20], 23)
    assert breed(2, lambda _: math.inf)[1] == math.inf


def test_a_run_depends_on_its_generator_alone_even_among_threads():
    with ThreadPoolExecutor(3) as pool:
        first, other, again = (tried for *_, tried in pool.map(breed, [3, 4, 3]))
    assert first == again != other


def test_a_run_that_is_stopped_at_once_still_values_its_start():
    genes, value, tried = breed(0, stop=lambda: True)
    assert (genes.tolist(), value, len(tried)) == (START.tolist(), 110, 1)

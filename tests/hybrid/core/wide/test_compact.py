"""A compact instance, and a wide level's own valuation, give every plan its true value."""

from itertools import islice

import numpy as np
import pytest

from hybrid.core.level_problem import only_level, plan_value
from hybrid.core.plan import Plan
from hybrid.core.wide.compact import compacted
from hybrid.core.wide.level import WideLevel
from tests.oracle.cases import WIDE_FORMS, costed_case, random_case
from tests.oracle.sizes import resized


@pytest.mark.parametrize("draw", [random_case, costed_case])
@pytest.mark.parametrize("form", ["walks", "roads", "points"])
@pytest.mark.parametrize("seed", range(24))
def test_merging_and_ordering_the_nodes_keep_the_value_of_every_plan(seed, form, draw, monkeypatch):
    monkeypatch.setattr("hybrid.core.wide.compact.NEIGHBOURS_A_RUN", 2)
    case = draw(seed, form=form)
    with resized(matrix_pairs=1, ordered_nodes=1):
        instance = case.problem().instance
        compact = compacted(instance)
    assert np.bincount(compact.label, instance.weights) == pytest.approx(compact.instance.weights)
    for facilities, transfer_points in islice(case.plans(), 0, 150, 7):
        plan = Plan(np.array(facilities, np.int64), np.array(transfer_points, np.int64))
        assert plan_value(compact.instance, plan) == pytest.approx(case.value(facilities, transfer_points))


def test_nodes_that_walk_to_one_junction_become_one():
    case = random_case(0, form="walks")
    case.weights[:] = 1.0
    with resized(matrix_pairs=1):
        assert len(compacted(case.problem().instance).instance.nodes) <= len(case.fast) < len(case.times)


@pytest.mark.parametrize("form", WIDE_FORMS)
@pytest.mark.parametrize("count", [0, 1, 33, 70])
def test_a_choice_of_any_size_gives_each_node_its_two_best_times(count, form):
    case = random_case(count, "mltp", sites=80, form=form)
    case.arguments |= {"transfer_candidates": list(range(len(case.fast))), "transfer_points": []}
    rng = np.random.default_rng(count)
    with resized(matrix_pairs=1, patch_sites=3):
        problem = only_level(case.problem().instance)
        wide = WideLevel(problem, rng)
        service = wide.service(rng.permutation(len(problem.sites))[:count], wide.sweeper(1))
    times = problem.matrix()[:, [*service.chosen, -1, -1]]
    assert len(service.chosen) == count
    assert np.column_stack([service.first, service.second]) == pytest.approx(np.sort(times)[:, :2])
    assert times[np.arange(len(times)), service.slot] == pytest.approx(service.first)
    assert service.total == pytest.approx(problem.total(service.chosen))

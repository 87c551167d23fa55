import math
from dataclasses import replace

import numpy as np
import pytest

from hybrid import InfeasibleError, Network, Problem
from hybrid.core.sizes import SIZES
from hybrid.model.roads import RoadTimes, road_graph
from hybrid.solver.run import Run
from hybrid.solver.schedules.feasibility import find_feasible
from hybrid.solver.stages import Stage, skipping
from tests.oracle.cases import random_case


def found(problem, seed=0):
    run = Run(problem, 60, seed=seed)
    find_feasible(run)
    return run


def roads(tails, heads, size, weights=None):
    places = np.arange(size)
    times = RoadTimes(road_graph(tails, heads, np.ones(len(tails)), size), places, places)
    return Network(range(size), range(size), np.ones(size) if weights is None else weights, times, times)


def assert_agrees_with_enumeration(case, problem, folded=False):
    demand = case.weights > 0
    unserved = np.array([np.isinf(case.node_times(*plan)) & demand for plan in case.plans()])
    if not (fewest := unserved.sum(axis=1).min()):
        assert found(problem).value < math.inf
        return
    with pytest.raises(InfeasibleError) as caught:
        found(problem)
    named = np.isin(np.arange(len(demand)), caught.value.nodes)
    if "any site" in str(caught.value):
        assert unserved[:, named].all()
    else:
        assert ("the best plan found" if folded else "the plan that serves most") in str(caught.value)
        assert folded or named.sum() == fewest
        assert (unserved == named).all(axis=1).any()


@pytest.fixture
def exact_only(monkeypatch):
    """Small cases would otherwise be settled by luck, or in one round."""
    monkeypatch.setattr(SIZES, "feasibility_nodes", 1)
    with skipping(Stage.RANDOM_PLANS):
        yield


@pytest.mark.parametrize("seed", range(150))
@pytest.mark.usefixtures("exact_only")
def test_matrices_agree_with_enumeration(seed):
    case, rng = random_case(seed), np.random.default_rng(seed)
    times = np.where(rng.random(case.times.shape) < 0.45, math.inf, case.times)
    case = replace(case, times=times, fast=case.fast if case.own_fast_leg else times)
    assert_agrees_with_enumeration(case, case.problem())


@pytest.mark.parametrize("seed", range(80))
@pytest.mark.usefixtures("exact_only")
@pytest.mark.parametrize("folded", [False, True])
def test_one_way_roads_agree_with_enumeration(seed, monkeypatch, folded):
    monkeypatch.setattr(SIZES, "road_components", 0 if folded else 1000)
    case, rng = random_case(seed), np.random.default_rng(seed)
    size = len(case.fast)
    network = roads(*rng.integers(size, size=(2, size + 1)), size, np.append(rng.random(size - 1) < 0.8, 1.0))
    times = network.times.block()
    case = replace(case, times=times, fast=times, weights=network.weights, own_fast_leg=False)
    assert_agrees_with_enumeration(case, Problem(network, **case.arguments), folded)


def test_large_road_network_is_settled_on_its_parts():
    """Its matrix would take 80 GB."""
    size, islands = 100_000, [10, 500, 70_000]
    tails = np.setdiff1d(np.arange(size - 1), np.concatenate([islands, np.subtract(islands, 1)]))
    joins = np.array([np.subtract(islands, 1), np.add(islands, 1)])
    tails, heads = np.append(tails, joins[0]), np.append(tails + 1, joins[1])
    network = roads(np.append(tails, heads), np.append(heads, tails), size)
    assert set(islands) < set(found(Problem(network, p=2, q=4)).plan.facilities)
    with pytest.raises(InfeasibleError, match="1 demand node is left out") as caught:
        found(Problem(network, p=2, q=3))
    assert caught.value.nodes[0] in islands


def test_names_the_nodes_that_no_site_can_serve():
    times = np.where(np.eye(3), 0, math.inf)
    with pytest.raises(
        InfeasibleError, match="2 demand nodes cannot reach any site that could serve them: 1, 2"
    ):
        found(Problem(Network.from_matrix(times), p=1, facilities=[0]))


def test_a_seed_repeats_its_plan():
    times = np.where(np.random.default_rng(0).random((60, 40)) < 0.8, math.inf, 1.0)
    problem = Problem(Network.from_matrix(times), p=0, q=8)
    assert found(problem, 3).plan.facilities.tolist() == found(problem, 3).plan.facilities.tolist()


def test_no_time_means_no_claim():
    run = Run(Problem(Network.from_matrix(np.where(np.eye(3), 0, math.inf)), p=0, q=2), 0)
    find_feasible(run)
    assert run.value == math.inf

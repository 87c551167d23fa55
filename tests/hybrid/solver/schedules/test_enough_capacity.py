"""Capacities that fall short by less than a MIP solver's tolerances, and those that only just suffice."""

import math
from itertools import product

import numpy as np
import pytest

from exact.capacitated.packing import fullest_packing
from hybrid import InfeasibleError, Network, Problem
from hybrid.solver.run import Run
from hybrid.solver.schedules import enough_capacity
from tests.oracle.sizes import resized


def fits(problem):
    """Whether the proof alone finds a plan. It must decide."""
    run = Run(problem, 60)
    try:
        enough_capacity.require_enough_capacity(run)
        enough_capacity._decide(run, np.random.default_rng(0))
    except InfeasibleError:
        return False
    assert run.value < math.inf, "there is neither a plan nor a proof"
    return True


def least_capacity(loads, sites):
    """The least that each of so many sites must take, by trying every assignment."""
    site_loads = np.zeros((1, sites))
    for load in loads:
        site_loads = np.concatenate([site_loads + load * one_site for one_site in np.eye(sites)])
        site_loads = site_loads[site_loads.max(axis=1) <= loads.sum() / sites + loads.max() / 2]
    return site_loads.max(axis=1).min()


def towns(seed, count):
    rng = np.random.default_rng(seed)
    loads = rng.uniform(5e4, 4e5, count)
    loads = loads.round(2) if seed % 2 else loads
    return Network.from_points(rng.random((count, 2)) * 100, weights=loads), loads


@pytest.mark.parametrize("seed", range(40))
def test_the_fullest_packing_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    loads = rng.integers(1, 10, 6).astype(float)
    capacities = rng.integers(0, 16, rng.integers(1, 4)).astype(float)
    most = max(
        loads[np.array(sites) > 0].sum()
        for sites in product(range(len(capacities) + 1), repeat=len(loads))
        if (np.bincount(sites, loads, len(capacities) + 1)[1:] <= capacities).all()
    )
    assert loads[fullest_packing(loads, capacities)].sum() == most


def test_fifteen_whole_nodes_that_miss_a_packing_by_a_ten_millionth_are_refused():
    network, loads = towns(0, 15)
    problem = Problem(network, p=0, q=3, facility_capacity=least_capacity(loads, 3) - 0.34)
    with pytest.raises(InfeasibleError, match=r"every node whole.* at 1 demand node"):
        enough_capacity.find_plan_that_fits(
            Run(problem, 60), problem.instance.nearest_allowed(problem.instance.existing)
        )


@pytest.mark.parametrize("packed_nodes", [0, 20], ids=["cuts", "packing"])
@pytest.mark.parametrize("seed", range(4))
def test_whole_nodes_fit_exactly_down_to_the_least_capacity(seed, packed_nodes):
    network, loads = towns(seed, 7)
    least = least_capacity(loads, 2)
    with resized(packed_nodes=packed_nodes):
        for change in (-0.34, -1e-3, 0, 1e-3):
            assert fits(Problem(network, p=0, q=2, facility_capacity=least + change)) == (change >= 0)


@pytest.mark.parametrize("seed", range(4))
def test_whole_nodes_fit_their_transfer_points_exactly_down_to_the_least_capacity(seed):
    _, loads = towns(seed, 7)
    times = np.column_stack([np.full(7, math.inf), np.ones((7, 3))])
    network = Network.from_matrix(times, weights=loads, fast_times=np.ones((4, 4)))
    least = least_capacity(loads, 2)
    for change in (-1e-2, 0):
        problem = Problem(network, p=2, facilities=[0], alpha=0.5, transfer_capacity=least + change)
        assert fits(problem) == (change >= 0)


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("change", [-0.34, -1e-3, 0, 1e-3])
def test_a_region_that_needs_one_more_site_by_a_hair_is_refused(change, split):
    """The western towns fill two sites exactly, and the eastern ones need the third."""
    loads = np.array([4e5, 3e5, 3e5, 4e5, 1e3, 1e3]) + 1 / 3
    network = Network.from_points([[0, 0], [1, 0], [2, 0], [3, 0], [90, 0], [91, 0]], weights=loads)
    capacity = loads[:2].sum() + change
    problem = Problem(network, p=0, q=3, facility_capacity=capacity, max_time=10, split=split)
    assert fits(problem) == (change >= 0)

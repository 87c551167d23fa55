"""A site's knapsack against enumeration."""

from itertools import product

import numpy as np
import pytest

from hybrid.core.knapsack import Workspace, fill, pack
from tests.oracle.sizes import resized

SUBSETS = np.array(list(product([0, 1], repeat=9)))


def knapsacks(seed):
    """With ties, weightless items, correlated profits, and capacities that some subset fills exactly."""
    rng = np.random.default_rng(seed)
    for _ in range(30):
        load = [rng.integers(0, 5, 9), rng.random(9), 10 ** rng.uniform(0, 4, 9)][rng.integers(3)] * 1.0
        profit = [rng.integers(1, 4, 9), load + 1, rng.random(9)][rng.integers(3)] * 1.0
        yield (
            profit,
            load,
            float(rng.choice([rng.choice(SUBSETS) @ load, rng.random() * load.sum(), 0])) * (1 + 1e-12),
        )


def solved(profit, load, capacity):
    taken, space = np.empty(9), Workspace.of(9)
    relaxed, critical = fill(profit, load, capacity, taken, space)
    assert taken @ load <= capacity * (1 + 1e-12) and taken @ profit == pytest.approx(relaxed)
    return relaxed, pack(profit, load, capacity, taken, relaxed, critical, space), taken


@pytest.mark.parametrize("seed", range(8))
def test_a_small_knapsack_is_solved_exactly(seed):
    for profit, load, capacity in knapsacks(seed):
        relaxed, value, taken = solved(profit, load, capacity)
        assert value == pytest.approx((SUBSETS @ profit)[SUBSETS @ load <= capacity].max(), rel=1e-9)
        assert value <= relaxed * (1 + 1e-12) and taken @ profit == pytest.approx(value)
        assert taken @ load <= capacity * (1 + 1e-12)


@pytest.mark.parametrize(("whole_items", "knapsack_nodes"), [(1, 300), (5, 300), (40, 1), (40, 4)])
def test_a_large_or_hard_knapsack_gets_a_bound(whole_items, knapsack_nodes):
    with resized(whole_items=whole_items, knapsack_nodes=knapsack_nodes):
        for profit, load, capacity in (one for seed in range(5) for one in knapsacks(seed)):
            best = (SUBSETS @ profit)[SUBSETS @ load <= capacity].max()
            assert solved(profit, load, capacity)[1] >= best * (1 - 1e-12)

"""The gains of a sweep against their definition, for every shape of objective."""

import numpy as np
import pytest

from hybrid.core.objective import Objective
from hybrid.core.sweeps.batches import Swept
from hybrid.core.sweeps.gains import Prices, add_gains, cut_to, total_gains
from hybrid.core.sweeps.vectors import LANES

NODES = 20
SHAPES = {
    "linear": {},
    "longest": {"longest": 6.0},
    "penalty": {"standard": 3.0, "penalty": 5.0},
    "coverage": {"slope": 0.0, "standard": 3.0, "penalty": 1.0},
    "coverage and longest": {"slope": 0.0, "standard": 3.0, "penalty": 1.0, "longest": 6.0},
    "own standards": {"slope": 0.0, "penalty": 1.0, "standards": np.arange(NODES) / 2},
    "cost": {"slope": 0.0, "longest": 6.0},
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(4))
def test_gains_are_summed_and_cut_as_defined(seed, shape):
    rng = np.random.default_rng(seed)
    objective = Objective(rng.integers(1, 9, NODES) * [1.0, 0.1][seed % 2], True, **SHAPES[shape])
    values = np.where(rng.random((NODES, LANES)) < 0.2, np.inf, rng.integers(0, 9, (NODES, LANES)))
    order = rng.permutation(NODES)
    swept = Swept(order, np.arange(NODES), values[order])
    unserved = objective.costs(np.full(NODES, np.inf))
    price = np.minimum(objective.factors * rng.choice([0, 0.5, 1, 3, 6, 8, 20], NODES), unserved)
    prices = Prices.of(objective, price)

    def gains():
        return np.maximum(price[:, None] - objective.costs(values), 0.0)

    assert total_gains(swept, prices) == pytest.approx(gains().sum(axis=0))
    sums = np.zeros((2, LANES))
    add_gains(swept, prices, np.arange(NODES) % 2, sums)
    assert sums[1] == pytest.approx(gains()[1::2].sum(axis=0))

    most = gains().sum(axis=0)[:9] * rng.choice([0.6, 0.9, 2], 9)
    left = cut_to(swept, prices, most)
    assert left == pytest.approx(gains().sum(axis=0)[:9])
    assert (left <= most + 1e-9).all()
    assert (price >= 0).all()

"""The best split routes through given sites, against a plain LP."""

import math
from itertools import islice

import numpy as np
import pytest

from hybrid.core.plan import Plan
from hybrid.core.routing.split import best_split
from hybrid.core.routing.table import RouteTable
from hybrid.core.routing.transportation import ship
from tests.oracle.capacity_cases import capacity_case
from tests.oracle.cases import KINDS


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(15))
def test_routes_and_prices_both_reach_the_optimum(seed, kind):
    case = capacity_case(seed, kind, split=True)
    instance = case.problem().instance
    for sites in islice(case.plans(), 2):
        plan = Plan(*(np.array(level, np.int64) for level in sites))
        table, best = RouteTable.of(instance, plan), case.routed_value(*sites)
        prices, charge = (
            best_split(table, math.inf, lambda: False),
            instance.opening.charge(plan) if instance.opening else 0,
        )
        if best == math.inf:
            assert prices.share is None
        else:
            cost = table.cost.reshape(prices.share.shape)[prices.share > 0] @ prices.share[prices.share > 0]
            assert cost + charge == pytest.approx(best, rel=1e-9)
            assert best * (1 - 1e-7) <= prices.bound + charge <= best * (1 + 1e-9)


def test_what_fits_nowhere_is_the_least_that_can_be_left_out():
    cost = np.array([[1.0, 5], [2, np.inf], [np.inf, np.inf]])
    shipment = ship(cost, np.array([4.0, 3, 0]), np.array([2.0, 9]), lambda: False)
    assert shipment.share == pytest.approx(np.array([[0, 1, 0], [2 / 3, 0, 1 / 3], [0, 0, 1]]))


def test_tied_costs_do_not_pass_a_tiny_amount_to_and_fro():
    """A stop is only noticed after millions of steps, which these small problems must not need."""
    rng = np.random.default_rng(0)
    for _ in range(400):
        points, loads = rng.integers(0, 100, (100, 2)), rng.integers(1, 21, 100) * 1.0
        cost = np.floor(np.linalg.norm(points[:, None] - points[:10], axis=2))
        assert (
            ship(cost, loads, np.full(10, np.ceil(loads.sum() / 9.5) * (1 + 1e-12)), lambda: True) is not None
        )

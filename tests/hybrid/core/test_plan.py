"""Plans that are derived from plans."""

import pickle

import numpy as np

from hybrid.core.levels import Level
from hybrid.core.plan import Plan, Routing

ROUTING = Routing(np.array([0]), np.array([2]), np.array([1]), np.ones(1))
PLAN = Plan(np.array([1]), np.array([2, 3]), ROUTING)


def test_a_derived_plan_keeps_the_routing_unless_it_is_told_to_drop_it():
    derived = [
        PLAN.copy(),
        PLAN.with_level(Level.TRANSFER_POINTS, np.array([2])),
        PLAN.with_each_level(lambda level: PLAN.at(level)[:1]),
        PLAN.with_added(np.array([4]), np.array([5])),
    ]
    assert [plan.sites.tolist() for plan in derived] == [[1, 2, 3], [1, 2], [1, 2], [1, 4, 2, 3, 5]]
    assert all(plan.routing is ROUTING for plan in derived)
    assert PLAN.without_routing().routing is None


def test_a_plan_reaches_another_process_with_its_routing():
    assert pickle.loads(pickle.dumps(PLAN)).routing.transfer_point.tolist() == [2]

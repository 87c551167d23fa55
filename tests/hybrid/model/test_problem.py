import math

import numpy as np
import pytest

from hybrid import InputError, Network, Problem, solve
from hybrid.verify import broken_rules
from tests.oracle.cases import random_case

FIVE = Network.from_points(np.arange(10.0).reshape(5, 2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"p": 2}, "number of facilities"),
        ({"p": 5, "facilities": [0]}, "p = 5 is too large: only 4 sites"),
        ({"p": 3, "q": 3}, "need 6 distinct sites, but only 5"),
        ({"p": -1, "q": 1}, "p must be a whole number of at least 0, not -1"),
        ({"p": 1.5, "q": 1}, "not 1.5"),
        ({"p": 1, "q": 0}, "q must be"),
        ({"p": 1, "q": 1, "alpha": 1.2}, "alpha must be a number from 0 to 1, not 1.2"),
        ({"p": 1, "q": 1, "alpha": math.nan}, "not nan"),
        ({"p": 1, "facilities": [7]}, "no site has the id '7'"),
        ({"p": 1, "facilities": "01"}, "must be a list"),
        ({"p": 1, "facilities": [1, 1]}, "more than once"),
        ({"p": 1, "q": 1, "facilities": [0, 1]}, "q = 1 is less than the 2 facilities"),
        ({"p": 1, "facilities": [0], "transfer_points": [0]}, "both a facility and a transfer point: 0"),
        ({"p": 2, "q": 1, "transfer_candidates": [4]}, "only 1 sites can be transfer points"),
        ({"p": 1, "q": 1, "objective": "median"}, "minisum, minimax, coverage, cost, not 'median'"),
        ({"p": 1, "q": 1, "weighted": True}, "minimax only"),
    ],
)
def test_bad_problems_are_refused_with_the_values(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem(FIVE, **arguments)


def test_a_rectangular_matrix_needs_fast_leg_times_only_for_transfer_points():
    network = Network.from_matrix([[1, 2], [3, 1], [5, 5]])
    assert solve(Problem(network, p=0, q=1)).objective == 8
    with pytest.raises(InputError, match="site-to-site times"):
        Problem(network, p=1, q=1)


@pytest.mark.parametrize("seed", range(300))
def test_random_and_repaired_plans_keep_every_rule(seed):
    rng, problem = np.random.default_rng(seed), random_case(seed).problem()
    instance, sites = problem.instance, problem.instance.site_count
    assert not broken_rules(problem, instance.random_plan(rng))
    assert not broken_rules(
        problem, instance.completed(rng.permutation(sites)[:2], rng.permutation(sites)[:3])
    )


@pytest.mark.parametrize("seed", [seed for seed in range(60) if random_case(seed).optimum() < math.inf])
def test_routes_follow_the_definition(seed):
    case = random_case(seed)
    result = solve(case.problem(), method="descent", starts=1)
    times = case.node_times(result.facilities, result.transfer_points)
    for route, time in zip(result.routes, times, strict=True):
        assert route.time == pytest.approx(time)
        if route.transfer_point is not None:
            fast = result.alpha * case.fast[route.transfer_point, route.facility]
            assert case.times[route.node, route.transfer_point] + fast == pytest.approx(time)
        elif time < math.inf:
            assert case.times[route.node, route.facility] == time

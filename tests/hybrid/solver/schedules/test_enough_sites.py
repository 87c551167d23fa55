"""With a free count, a plan that opening enough sites gives is never missed, however short the time."""

import math

import numpy as np
import pytest

from hybrid import InfeasibleError, Network, Problem, solve
from hybrid.model.roads import RoadTimes, road_graph
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.dispatch import run_method
from tests.oracle.sizes import resized

SIZE = 200
POINTS = np.random.default_rng(0).random((SIZE, 2)) * 100
FACILITIES = {"p": 0, "q": "any", "facility_cost": 10, "max_time": 8}
TRANSFER_POINTS = {"p": "any", "transfer_cost": 1, "alpha": 0.01, "max_time": 8}


def network(form):
    if form == "roads":
        places = np.arange(SIZE)
        tails = np.append(places[:-1], places[1:])
        heads = np.append(places[1:], places[:-1])
        times = RoadTimes(road_graph(tails, heads, np.full(len(tails), 2.0), SIZE), places, places)
        return Network(range(SIZE), range(SIZE), np.ones(SIZE), times, times)
    if form == "matrix":
        return Network.from_matrix(np.linalg.norm(POINTS[:, None] - POINTS, axis=2))
    return Network.from_points(POINTS)


def without_time(problem, method="hybrid"):
    run = Run(problem, 0)
    run_method(run, Request(method))
    return run


@pytest.mark.parametrize("form", ["points", "matrix", "roads"])
@pytest.mark.parametrize(
    "arguments",
    [
        FACILITIES,
        FACILITIES | {"objective": "cost"},
        FACILITIES | {"objective": "minimax", "budget": 1200},
        FACILITIES | {"objective": "coverage", "within": 3, "budget": 1200},
        FACILITIES | {"p": 5, "alpha": 0.5},
        FACILITIES | TRANSFER_POINTS | {"facility_candidates": [0, 1, 2]},
        TRANSFER_POINTS | {"facilities": [7]},
        TRANSFER_POINTS | {"q": 2, "objective": "cost"},
        FACILITIES | {"facility_capacity": 4},
        FACILITIES | {"facility_capacity": 4, "split": True},
        TRANSFER_POINTS | {"facilities": [7], "transfer_capacity": 50},
    ],
    ids=lambda arguments: " ".join(arguments),
)
def test_a_plan_with_far_from_every_site_comes_without_any_time(form, arguments):
    with resized(matrix_pairs=1):
        run = without_time(Problem(network(form), **arguments))
    assert run.value < math.inf
    assert len(run.plan.facilities) + len(run.plan.transfer_points) < 0.6 * SIZE


@pytest.mark.parametrize("method", ["descent", "annealing", "tabu", "genetic", "p-median"])
def test_every_method_gets_that_plan(method):
    assert without_time(Problem(network("points"), **FACILITIES), method).value < math.inf


def test_each_island_gets_a_site_without_any_time():
    islands = Network.from_matrix(np.where(np.eye(30), 0, math.inf))
    assert without_time(Problem(islands, p=0, q="any", facility_cost=1)).value == 30


def test_every_site_opens_if_only_diverted_routes_fit():
    """All are nearest to the first site, and each reaches only one other in time."""
    times = np.column_stack([np.ones(30), np.where(np.eye(30), 2, 99)])
    problem = Problem(Network.from_matrix(times), facility_capacity=np.append(100, np.ones(30)), **FACILITIES)
    assert without_time(problem).value < math.inf
    problem = Problem(
        Network.from_matrix(times), facility_capacity=np.append(1, np.full(30, 9)), **FACILITIES
    )
    assert without_time(problem).value < math.inf


def test_a_plan_that_is_too_large_to_route_is_kept():
    problem = Problem(network("points"), facility_capacity=2, **FACILITIES | {"max_time": 30})
    with resized(routing_cells=SIZE * 20, first_routing_cells=1):
        result = solve(problem, method="descent")
    assert result.status == "feasible"
    assert "too many routes" in result.warnings[-1]


def test_a_budget_that_cannot_buy_enough_sites_is_still_refused():
    line = Network.from_points([[0, 0], [20, 0], [40, 0]])
    with pytest.raises(InfeasibleError, match="no plan that the budget allows"):
        solve(Problem(line, budget=20, **FACILITIES))

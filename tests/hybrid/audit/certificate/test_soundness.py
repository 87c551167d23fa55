"""Certificates written from scratch, with extreme numbers, prove no more than exact arithmetic does."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hybrid import Network, Problem, check, solve
from hybrid.audit.certificate.plans import Plans
from hybrid.model.roads import RoadTimes, road_graph
from hybrid.verify import evaluate
from tests.certificates import judged, packed
from tests.oracle.enumeration import Case
from tests.oracle.exact_values import ExactCase, SiteSets
from tests.oracle.forging import LEAF, LEVELS, forged_trees, header, multipliers, small_cases

pytestmark = pytest.mark.filterwarnings("error")  # NumPy warns of a NaN, which the rounding must never make.
quickly = settings(max_examples=40, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


def assert_at_most(bound, exact, problem):
    """A bound in whole units is the float nearest to a decimal number, as the input's numbers are."""
    assert 0 <= bound < math.inf
    unit = Fraction(problem.instance.unit)
    if exact < math.inf and unit > 1e-290:
        exact = math.ceil(exact / unit * (1 - Fraction(1, 10**15))) * unit * (1 + Fraction(1, 10**15))
    assert bound <= max(exact, 0)


@pytest.mark.parametrize("objective", ["minisum", "coverage", "cost", "minimax"])
@quickly
@given(data=st.data())
def test_no_tree_proves_more_than_the_optimum(objective, data):
    case = data.draw(small_cases(objective))
    exact = ExactCase(case)
    optimum = exact.optimum()
    radius = data.draw(radii(optimum)) if objective == "minimax" else None
    steps = data.draw(forged_trees(exact))
    assert_at_most(judged(case.problem(), [header(case, radius), *steps]).bound, optimum, case.problem())


@pytest.mark.parametrize("objective", ["minisum", "coverage", "cost", "minimax"])
@quickly
@given(data=st.data())
def test_no_multipliers_prove_more_than_their_relaxation(objective, data):
    case = data.draw(small_cases(objective))
    radius = data.draw(radii(ExactCase(case).optimum())) if objective == "minimax" else None
    exact = ExactCase(case, radius)
    problem = case.problem()
    plans = Plans.every(problem.instance)  # It says which relaxation the checker solves.
    choices = {
        name: SiteSets(choice.least, choice.most, choice.allowed, choice.is_open)
        for name, choice in zip(LEVELS, (plans.facilities, plans.transfer_points), strict=True)
    }
    for level in LEVELS * 2:
        prices, *bids = data.draw(multipliers(exact))
        steps = [prices, *bids, {"step": "bound", "level": level}, LEAF]
        bound = judged(problem, [header(case, radius), *steps]).bound
        relaxation = exact.relaxation(level, prices, bids, choices, plans.budget)
        if radius is None:
            assert_at_most(bound, relaxation, problem)
        else:
            assert bound == 0 or (relaxation > 0 and bound <= radius)


@quickly
@given(data=st.data())
def test_or_tools_refutes_no_radius_that_a_plan_is_within(data):
    case = data.draw(small_cases("minimax"))
    optimum = ExactCase(case).optimum()
    lines = [header(case, data.draw(radii(optimum))) | {"tree": False}]
    assert_at_most(judged(case.problem(), lines).bound, optimum, case.problem())


def radii(optimum):
    near = float(min(optimum, 1e299))
    return st.sampled_from([2 * near, near * (1 + 1e-11), math.nextafter(near, 1e300), near, near / 2, 1e300])


@pytest.mark.parametrize("rate", [5e-324, 1.5e-323, 2.5e-323])
@pytest.mark.parametrize(
    ("arguments", "radius"),
    [({"objective": "minimax"}, 100), ({"objective": "coverage", "within": 10}, None)],
)
def test_a_budgets_multiplier_that_underflows_does_not_certify_a_bad_plan(arguments, radius, rate):
    network = Network.from_points([[0, 0], [10, 0], [100, 0], [110, 0]])
    problem = Problem(network, p=0, q=2, facility_cost=0.6, budget=1.2, **arguments)
    bad = solve(Problem(network, p=0, q=2, facility_candidates=[0, 1], **arguments))
    ids = list("0123")
    lines = [
        {"format_version": 1, "nodes": ids, "sites": ids, "radius": radius},
        {"step": "prices", "prices": [0] * 4, "rate": rate},
        {"step": "bound", "level": "facilities"},
        LEAF,
    ]
    verdict = check(problem, replace(bad, certificate=packed(lines)), search=False)
    assert (verdict.status, verdict.certificate, verdict.certificate_bound) == ("unproved", "gap", 0)


@pytest.mark.parametrize(("time", "weight"), [(1e-300, 1), (1e-150, 1e-155), (1e99, 1e99), (1e-310, 1e90)])
def test_the_right_prices_prove_the_optimum_at_any_scale(time, weight):
    """With one site to choose, prices at each node's greatest cost give the optimum."""
    times = np.array([[1, 3], [2, 1]]) * math.pi * time
    case = Case(times, times, np.full(2, weight), False, {"p": 0, "q": 1})
    steps = [
        {"step": "prices", "prices": (times.max(axis=1) * weight).tolist()},
        {"step": "bound", "level": "facilities"},
        LEAF,
    ]
    optimum = (times[:, 0] * weight).sum()
    assert optimum * (1 - 1e-11) < judged(case.problem(), [header(case, None), *steps]).bound <= optimum


def test_a_road_journey_that_is_late_only_in_one_order_of_its_arcs_is_not_counted():
    """Added from the node's end, 0.1, 0.2 and 0.3 are more than 0.6. From the site's end they are not."""
    graph = road_graph(np.arange(3), np.arange(1, 4), np.array([0.1, 0.2, 0.3]), 4)
    within = 0.6 / (1 + 1e-9)
    network = Network([0], range(4), np.ones(1), RoadTimes(graph, np.array([0]), np.arange(4)), None)
    problem = Problem(network, p=0, facilities=[3], objective="coverage", within=within)
    assert evaluate(problem, problem.instance.existing).objective == 0
    steps = [{"step": "prices", "prices": [1]}, {"step": "bound", "level": "facilities"}, LEAF]
    assert judged(problem, [{"format_version": 1, "nodes": ["0"], "sites": []}, *steps]).bound == 0


@pytest.mark.parametrize("cost", [0, 5e-324, 1e-310, 0.1, 1e99])
def test_or_tools_keeps_to_a_budget_of_any_size(cost):
    """The budget buys two sites, which serve everyone within 10."""
    network = Network.from_points([[0, 0], [10, 0], [100, 0], [110, 0]])
    costs = [cost or 1, cost, cost, cost or 1]
    problem = Problem(network, p=0, q="any", objective="minimax", facility_cost=costs, budget=2 * cost)
    first_line = {"format_version": 1, "nodes": list("0123"), "sites": [], "tree": False}
    assert judged(problem, [first_line | {"radius": 9}]).bound == pytest.approx(9)
    assert judged(problem, [first_line | {"radius": 10}]).bound == 0

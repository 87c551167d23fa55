"""Every reduction against enumeration. A plan is left if the reduced model holds it at its own value."""

import math

import numpy as np
import pytest

from exact.formulations.forms import FlowForm, MedianForm
from exact.formulations.level_fixing import by_prices
from exact.formulations.path_fixing import RootDual, by_path_prices
from exact.formulations.reduced import usable_sites
from exact.two_level.candidates import Candidates
from hybrid import Network, Problem
from hybrid.core.level_problem import only_level
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.solver.run import Run
from hybrid.solver.schedules.reduction import BoundingRun, reduce
from tests.oracle.cases import FORMS, costed_case, journey_case, random_case

SEEDS = range(24)


def case_of(seed, kinds, objective, costed=False):
    """A case that has a plan worth more than 0, and all such plans with their values, the best first."""
    for draw in range(100 * seed, 100 * seed + 100):
        kind, form = kinds[seed % len(kinds)], FORMS[seed // 2 % 4 if seed % 3 == 0 else 0]
        plain = journey_case if seed % 4 or objective == "coverage" else random_case
        case = (costed_case if costed else plain)(draw, kind, objective, 6 if costed else 7, form)
        if costed and kind != "ftplp" and not case.problem().instance.has_one_level:
            continue
        if kind == "ftplp":
            case.arguments.pop("max_time", None)
        valued = sorted((case.value(*plan), plan) for plan in case.plans())
        plans = [
            (value, Plan(*(np.array(level, np.int64) for level in plan)))
            for value, plan in valued
            if value < math.inf
        ]
        if plans and plans[0][0] > 0:
            return case.problem(), plans
    raise AssertionError("no case was drawn")


def forms_of(reduced, problem):
    instance = problem.instance
    kinds = [MedianForm] * instance.has_one_level + [FlowForm] * instance.objective.is_linear
    return [kind(reduced) for kind in kinds]


def is_left(form, value, plan):
    sure = form.instance.existing
    possible = usable_sites(form.instance)
    for level in Level:
        if not set(sure.at(level)) <= set(plan.at(level)) <= set(possible.at(level)):
            return False
    mip, values = form.model.mip(), form.solution(plan)
    rows, margin = mip.matrix @ values, 1e-9 * (abs(mip.matrix) @ values)
    within = (mip.row_lower - margin <= rows) & (rows <= mip.row_upper + margin)
    bounded = (mip.lower <= values) & (values <= mip.upper)
    return (
        within.all() and bounded.all() and math.isclose(mip.cost @ values + mip.offset, value, rel_tol=1e-9)
    )


def assert_keeps_plans_as_good(reduced, problem, plans, value):
    good = [own for own in plans if own[0] <= value * (1 + 1e-10)]
    assert good
    for form in forms_of(reduced, problem):
        assert all(is_left(form, *own) for own in good)


def reduced_from(problem, plan):
    (run := Run(problem, 60)).offer(plan)
    bounding = BoundingRun(run)
    return reduce(bounding), run, bounding


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("kinds", "objective"),
    [(["mltp", "single"], "minisum"), (["mltp", "single"], "coverage"), (["ftplp"], "minisum")],
)
def test_the_bounds_leave_every_plan_as_good_as_the_incumbent(kinds, objective, seed):
    problem, plans = case_of(seed, kinds, objective)
    reduced, run, bounding = reduced_from(problem, plans[len(plans) // 2][1])
    assert run.bound is None
    assert (bounding.bound or 0) <= plans[0][0] * (1 + 1e-9)
    assert_keeps_plans_as_good(reduced, problem, plans, run.value)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("objective", ["minisum", "coverage"])
def test_any_prices_leave_every_plan_up_to_a_value(objective, seed):
    (problem, plans), rng = case_of(seed, ["mltp", "single"], objective), np.random.default_rng(seed)
    level, value = only_level(problem.instance), plans[min(seed % 4, len(plans) - 1)][0]
    paid = problem.instance.objective.costs(level.times(level.chosen(plans[0][1])))
    price = paid * rng.uniform(0.9, 1.5, len(paid))
    assert_keeps_plans_as_good(by_prices(level, price, value), problem, plans, value)


@pytest.mark.parametrize("seed", SEEDS)
def test_any_path_prices_leave_every_plan_up_to_a_value(seed):
    (problem, plans), rng = case_of(seed, ["ftplp"], "minisum"), np.random.default_rng(seed)
    instance, value = problem.instance, plans[min(seed % 4, len(plans) - 1)][0]
    sites, times = Candidates(instance).sites, reduced_from(problem, plans[0][1])[1].evaluation.times
    price = times[instance.nodes] * rng.uniform(0.9, 1.3, len(instance.nodes))
    ceiling = price * rng.uniform(0.8, 1.5, (len(sites), len(price)))
    dual = RootDual(sites, price, value * rng.choice([0, 0.01, 0.1]), ceiling)
    reduced = by_path_prices(instance, dual, value, lambda: False)
    assert_keeps_plans_as_good(reduced, problem, plans, value)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kinds", [["mltp", "single"], ["ftplp"]])
def test_the_radius_leaves_the_incumbent_and_an_optimal_plan(kinds, seed):
    problem, plans = case_of(seed, kinds, "minimax")
    incumbent = plans[len(plans) // 2 * (seed % 3 > 0)]
    for form in forms_of(reduced_from(problem, incumbent[1])[0], problem):
        assert is_left(form, *incumbent)
        assert any(is_left(form, *own) for own in plans if own[0] <= plans[0][0] * (1 + 1e-10))


@pytest.mark.parametrize("arguments", [{"facilities": [0]}, {"q": 1}, {"q": 2}])
def test_few_arcs_are_left_among_points(arguments):
    network = Network.from_points(np.random.default_rng(0).random((30, 2)))
    problem = Problem(network, p=3, alpha=0.4, **arguments)
    reduced = reduced_from(problem, problem.instance.random_plan(np.random.default_rng(0)))[0]
    assert FlowForm(reduced).size()[1] < FlowForm(problem.instance).size()[1] / 4


def test_m_is_the_weight_that_can_reach_each_site():
    network = Network.from_points([[0, 0], [1, 0], [50, 0], [51, 0]], weights=[8, 1, 4, 2])
    problem = Problem(network, p=0, q=2)
    model = FlowForm(reduced_from(problem, Plan(np.array([0, 2]), np.zeros(0, np.int64)))[0]).model
    rows = model.mip().matrix[model.rows["receives"].positions]
    assert rows[:, model.variables["y"].positions].toarray().tolist() == [[-9, 0], [0, -6]]


@pytest.mark.parametrize(
    "arguments", [{"facilities": [0]}, {"q": 1}, {"q": 2}, {"q": 1, "objective": "minimax"}]
)
def test_a_stopped_run_reduces_nothing(arguments):
    problem = Problem(Network.from_points(np.random.default_rng(0).random((9, 2))), p=2, **arguments)
    (run := Run(problem, 0)).offer(problem.instance.random_plan(np.random.default_rng(0)))
    assert reduce(BoundingRun(run)) is None


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("objective", ["minisum", "coverage", "cost"])
def test_the_bounds_leave_every_plan_as_good_with_its_opening_costs(objective, seed):
    problem, plans = case_of(seed, ["mltp", "single"], objective, costed=True)
    reduced, run, _ = reduced_from(problem, plans[len(plans) // 2][1])
    assert_keeps_plans_as_good(reduced, problem, plans, run.value)


@pytest.mark.parametrize("seed", range(12))
def test_a_radius_leaves_an_optimal_plan_within_the_budget(seed):
    problem, plans = case_of(seed, ["mltp", "single", "ftplp"], "minimax", costed=True)
    best = [own for own in plans if own[0] <= plans[0][0] * (1 + 1e-10)]
    for form in forms_of(reduced_from(problem, plans[len(plans) // 2][1])[0], problem):
        assert any(is_left(form, *own) for own in best)


def test_a_cheap_site_without_arcs_may_fill_a_place_that_the_plans_sites_are_too_dear_for():
    network = Network.from_matrix(np.array([[1.0, 5, 9, 9]]))
    problem = Problem(network, p=0, q=2, objective="minimax", facility_cost=[4, 2, 2, 0], budget=4)
    none = np.zeros(0, np.int64)
    reduced = reduced_from(problem, Plan(np.array([1, 2]), none))[0]
    assert is_left(MedianForm(reduced), 1.0, Plan(np.array([0, 3]), none))

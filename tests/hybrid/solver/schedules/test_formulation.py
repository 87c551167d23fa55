import math
from dataclasses import replace
from itertools import count, product

import numpy as np
import pytest

from exact.formulations.forms import FlowForm, MedianForm
from exact.formulations.model import Model
from exact.mip import MipOutcome, solve_mip
from exact.mip_process import SolverError
from hybrid import InputError, Network, Problem, export, read, reduced_matrix, solve
from hybrid.core.plan import Plan
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules import formulation as formulations
from hybrid.solver.schedules.dispatch import run_method
from tests.oracle.cases import FORMS, costed_case, journey_case, random_case

OBJECTIVES = ["minisum", "minimax"]
KINDS = {"p-median": ["mltp", "single"], "flow": ["ftplp", "ftplp", "mltp", "single"]}
STARTS = [{}, {"reduce": False}, {"warm_start": False}]
LINE = np.abs(np.subtract.outer(*[np.array([0.0, 10, 20, 30])] * 2))


def feasible_cases(seeds):
    """The method, objective and seed of each case that has a plan."""
    every = product(KINDS, OBJECTIVES, seeds)
    return pytest.mark.parametrize(
        ("method", "objective", "seed"), [key for key in every if case_of(*key).optimum() < math.inf]
    )


def case_of(method, objective, seed):
    return random_case(seed, KINDS[method][seed % len(KINDS[method])], objective)


def least(model):
    return solve_mip(model.mip(), seconds=60, stop=lambda: False).bound


@pytest.mark.parametrize("solver", ["highs", "scip"])
@feasible_cases(range(40))
def test_proves_the_optimum_of_enumeration(method, objective, seed, solver):
    case = case_of(method, objective, seed)
    result = solve(case.problem(), method=method, solver=solver, starts=1, **STARTS[seed % 3])
    assert result.status == "optimal"
    assert result.objective == pytest.approx(case.optimum(), rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("method", "objective"), [*product(KINDS, OBJECTIVES), ("p-median", "coverage")])
def test_proves_the_optimum_with_delays_and_time_standards(method, objective, seed):
    for draw in count(100 * seed):
        case = journey_case(draw, KINDS[method][seed % len(KINDS[method])], objective, 6)
        if method == "flow":
            case.arguments.pop("max_time", None)
        if 0 < (optimum := case.optimum()) < math.inf:
            break
    result = solve(case.problem(), method=method, starts=1, warm_start=seed % 3 > 0)
    assert (result.status, result.warnings) == ("optimal", ())
    assert result.objective == pytest.approx(optimum, rel=1e-9)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ({"objective": "coverage", "within": 10}, "the coverage objective"),
        ({"max_time": 30}, "max_time"),
        ({"objective": "cost", "max_time": 30, "facility_cost": 1}, "max_time"),
    ],
)
def test_flow_refuses_time_standards_by_name(tmp_path, arguments, name):
    problem = Problem(Network.from_matrix(LINE), p=1, q=1, **arguments)
    with pytest.raises(InputError, match=f"flow does not support {name}"):
        solve(problem, method="flow")
    with pytest.raises(InputError, match=f"flow does not support {name}"):
        export(problem, tmp_path / "model.mps")


@feasible_cases(range(100, 125))
def test_weights_twelve_orders_apart_never_give_a_false_bound(method, objective, seed):
    case = case_of(method, objective, seed)
    weights = np.where(
        case.weights > 0, 10 ** np.random.default_rng(seed).uniform(0, 12, len(case.weights)), 0
    )
    case = replace(case, weights=weights, arguments=case.arguments | {"weighted": objective == "minimax"})
    result = solve(case.problem(), method=method, warm_start=seed % 2 == 0, starts=1)
    assert result.lower_bound <= case.optimum() * (1 + 1e-9)
    assert not result.warnings


@feasible_cases(range(40))
def test_hint_is_complete_feasible_and_worth_its_plan(method, objective, seed):
    case, kind = case_of(method, objective, seed), MedianForm if method == "p-median" else FlowForm
    sites = next(plan for plan in case.plans() if case.value(*plan) < math.inf)
    form = kind(case.problem().instance, case.value(*sites))
    mip, hint = form.model.mip(), form.solution(Plan(*(np.array(level, np.int64) for level in sites)))
    rows = mip.matrix @ hint
    assert ((mip.lower <= hint) & (hint <= mip.upper)).all()
    assert ((mip.row_lower - 1e-7 <= rows) & (rows <= mip.row_upper + 1e-7)).all()
    assert mip.cost @ hint / form.scale == pytest.approx(case.value(*sites), rel=1e-6)
    assert [set(level) for level in form.plan(hint).by_level] == [set(level) for level in sites]


@pytest.mark.parametrize("n", [5, 12])
def test_flow_model_has_the_papers_size(n):
    network = Network.from_points(np.random.default_rng(n).random((n, 2)))
    mip = FlowForm(Problem(network, p=2, q=1).instance).model.mip()
    assert mip.integer.sum() == 2 * n
    assert (~mip.integer).sum() == 2 * n**2
    assert mip.matrix.shape[0] == n**2 + 5 * n + 2


def test_p_median_model_is_built_on_the_papers_matrix():
    problem = Problem(Network.from_matrix(LINE, weights=[1, 2, 3, 4]), p=1, facilities=[0], alpha=0.5)
    assert (MedianForm(problem.instance).costs == [[1], [2], [3], [4]] * reduced_matrix(problem)[:, 1:]).all()


def printed_median(matrix, weights, minimax):
    """(3) to (7) as the paper prints them, with p = 1."""
    model, (nodes, columns) = Model(), matrix.shape
    i, j = np.indices(matrix.shape).reshape(2, -1)
    x = model.add_variables("x", cost=0 if minimax else matrix[i, j], i=i, j=j)
    y = model.add_variables("y", upper=1, integer=True, j=np.arange(columns - 1))
    model.add_terms(model.add_rows("3", lower=weights, upper=weights, i=np.arange(nodes))[i], (1, x))
    site = j < columns - 1
    model.add_terms(model.add_rows("4", i=i[site]), (1, x[site]), (-1, y[j[site]]))
    model.add_terms(model.add_rows("5", lower=1, upper=1), (1, y))
    if minimax:
        model.add_terms(model.add_rows("L", i=i), (matrix[i, j], x), (-1, model.add_variables("L", cost=1)))
    return model


def test_printed_p_median_model_relays_only_one_unit_of_each_nodes_demand():
    problem = Problem(Network.from_matrix(LINE, weights=[1, 1, 1, 10]), p=1, facilities=[0], alpha=0.5)
    assert least(printed_median(reduced_matrix(problem), [1, 1, 1, 10], False)) == pytest.approx(310)
    assert solve(problem, method="p-median").objective == 180


def test_printed_p_center_model_lets_demand_split():
    problem = Problem(Network.from_matrix(LINE), p=1, facilities=[0], alpha=0.5, objective="minimax")
    assert least(printed_median(reduced_matrix(problem), 1, True)) == pytest.approx(100 / 9)
    assert solve(problem, method="p-median").objective == 20


@pytest.mark.extended
def test_printed_minimax_flow_model_grows_with_the_number_of_travellers():
    def printed(weight):
        form = FlowForm(
            Problem(Network.from_matrix(LINE, weights=[weight] * 4), p=1, q=1, alpha=0.5).instance
        )
        model, (i, j, k) = form.model, np.indices((4, 4, 4)).reshape(3, -1)
        phi, psi = (model.variables[name].positions.reshape(4, 4) for name in ("phi", "psi"))
        terms = (LINE[i, j], phi[i, j]), (0.5 * LINE[j, k], psi[j, k]), (-1, model.add_variables("L"))
        model.add_terms(model.add_rows("worst", i=i), *terms)
        mip = model.mip()
        only_worst = mip._replace(cost=np.eye(len(mip.cost))[-1])
        return solve_mip(only_worst, seconds=60, stop=lambda: False).bound

    assert printed(10) == pytest.approx(10 * printed(1))
    for weight in (1, 10):
        problem = Problem(
            Network.from_matrix(LINE, weights=[weight] * 4), p=1, q=1, alpha=0.5, objective="minimax"
        )
        assert solve(problem, method="flow", starts=1).objective == 10
    assert printed(10) > 30  # Longer than any journey on the line.


def test_flow_agrees_with_hybrid():
    problem = Problem(Network.from_points(np.random.default_rng(1).random((14, 2))), p=3, q=2, alpha=0.4)
    result = solve(problem, method="flow")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(solve(problem).objective, rel=1e-9)


def test_p_median_reproduces_table_1(data):
    result = solve(Problem(read(data / "orlib" / "pmed1.txt"), p=5, facilities=["1"]), method="p-median")
    assert (result.status, result.objective) == ("optimal", pytest.approx(11827.8))


def test_p_median_points_to_flow_when_both_levels_are_free():
    with pytest.raises(InputError, match="use flow"):
        solve(Problem(Network.from_matrix(LINE), p=1, q=1), method="p-median")


@pytest.mark.parametrize("method", KINDS)
def test_model_too_large_for_memory_is_refused(method):
    network = Network.from_points(np.random.default_rng(0).random((100_000, 2)))
    with pytest.raises(InputError, match=r"[12]0,000,\d{3},000 variables .* GB"):
        solve(Problem(network, p=5, facilities=[0]), method=method)


@pytest.mark.parametrize("outcome", [MipOutcome(None, math.inf, True), MipOutcome(None, 1e12, False)])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_solver_that_contradicts_the_incumbent_costs_the_proof_and_not_the_plan(
    monkeypatch, objective, outcome
):
    monkeypatch.setattr(formulations, "solve_mip", lambda *_, **__: outcome)
    result = solve(Problem(Network.from_matrix(LINE), p=1, q=1, objective=objective), method="flow")
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert "OR-Tools was set aside" in result.warnings[0]


def points(**arguments):
    return Problem(Network.from_points(np.random.default_rng(0).random((20, 2))), p=3, alpha=0.3, **arguments)


def test_only_a_reduced_solve_says_what_was_removed():
    sites, sites_removed, arcs, arcs_removed = solve(points(q=1), method="flow").reduction
    assert (sites, arcs) == (2 * 20, 2 * 20**2)
    assert sites / 2 < sites_removed <= sites
    assert arcs / 2 < arcs_removed <= arcs - 20
    assert all(
        solve(points(facilities=[0]), method="p-median", **own).reduction is None for own in STARTS[1:]
    )


@pytest.mark.parametrize("q", [1, 2])
def test_the_lagrangian_bound_counts_only_once_the_solver_is_out_of_time(monkeypatch, q):
    def say_nothing(*_, **__):
        if stops:
            run.interrupt()
        return MipOutcome(None, -math.inf, False)

    monkeypatch.setattr(formulations, "solve_mip", say_nothing)
    for stops in (False, True):
        run_method(run := Run(points(q=q), 60), Request("flow"))
        assert (run.bound is not None) == stops
    assert 0.9 * run.value < run.bound <= run.value


@pytest.mark.parametrize("variables", [100, 18])
def test_memory_has_to_hold_only_the_reduced_model(monkeypatch, variables):
    monkeypatch.setattr(formulations, "memory_bytes", lambda: variables * formulations.BYTES_A_VARIABLE)
    with pytest.raises(InputError, match="840 variables"):
        solve(points(q=1), method="flow", reduce=False)
    result = solve(points(q=1), method="flow")
    assert ("mip" in result.stages) == (not result.warnings) == (variables == 100)
    assert result.lower_bound > 0.9 * result.objective


def test_solver_failure_keeps_the_incumbent(monkeypatch):
    def fail(*_, **__):
        raise SolverError("OR-Tools failed: out of memory")

    monkeypatch.setattr(formulations, "solve_mip", fail)
    result = solve(Problem(Network.from_matrix(LINE), p=1, q=1), method="flow", warm_start=False)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert "out of memory" in result.warnings[0]


def test_time_limit_gives_a_plan_and_an_honest_bound():
    problem = Problem(Network.from_points(np.random.default_rng(0).random((90, 2))), p=5, q=2, alpha=0.3)
    result = solve(problem, method="flow", time_limit=0.7, reduce=False)
    assert (result.status, result.stopped) == ("feasible", "time_limit")
    assert (result.lower_bound or 0) < result.objective


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("method", "objective"), [*product(KINDS, OBJECTIVES), ("p-median", "coverage"), ("p-median", "cost")]
)
def test_proves_the_optimum_with_opening_costs(method, objective, seed):
    for draw in count(100 * seed):
        case = costed_case(draw, KINDS[method][seed % len(KINDS[method])], objective, 5, FORMS[draw % 4])
        if method == "flow":
            case.arguments.pop("max_time", None)
        problem = case.problem()
        if (method == "flow" or problem.instance.has_one_level) and 0 < (
            optimum := case.optimum()
        ) < math.inf:
            break
    result = solve(problem, method=method, starts=1, **STARTS[seed % 3])
    assert (result.status, result.warnings) == ("optimal", ())
    assert result.objective == pytest.approx(optimum, rel=1e-9)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("method", KINDS)
def test_a_plan_that_passes_the_budget_by_a_tolerance_is_cut_off(method, solver):
    costs = {"facility_cost": [1, 1, 1e-10, 1], "budget": 1}
    problem = Problem(Network.from_matrix(LINE), p=0, q="any", **costs)
    result = solve(problem, method=method, solver=solver, warm_start=False)
    assert (result.status, result.objective, len(result.facilities)) == ("optimal", 40, 1)


def test_a_total_with_opening_costs_at_two_levels_reports_no_reduction():
    problem = Problem(Network.from_matrix(LINE), p="any", q="any", facility_cost=50, transfer_cost=30)
    result = solve(problem, method="flow")
    assert (result.status, result.objective, result.transfer_points) == ("optimal", 90, ())
    assert result.reduction is None

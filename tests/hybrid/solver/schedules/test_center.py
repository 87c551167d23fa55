"""The hybrid method for minimax, and each of its bounds and stages alone, against enumeration."""

import math
from itertools import product

import numpy as np
import pytest

from exact.center.bisection import refuted_radii
from exact.center.branching import CoverTree
from exact.center.decision import OneLevelDecision, exact_decision, relaxed_decisions
from exact.center.sat import cover_by_sat
from heuristics.center.search import RadiusSearch
from heuristics.parameters import Descent
from hybrid import Network, Problem, read, solve
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES
from hybrid.model.points import PointTimes
from hybrid.model.roads import RoadTimes, road_graph
from hybrid.solver.run import Run
from hybrid.solver.schedules import center
from hybrid.solver.schedules.radius_proof import RadiusProof
from hybrid.solver.stages import Stage, skipping
from hybrid.solver.tie_search import break_ties
from tests.oracle.cases import random_case
from tests.oracle.enumeration import Case

CASES = {seed: random_case(seed, objective="minimax", sites=9) for seed in range(250)}
OPTIMA = {seed: optimum for seed, case in CASES.items() if (optimum := case.optimum()) < math.inf}
SEEDS = list(OPTIMA)


def run_from_worst_plan(case):
    run = Run(case.problem(), time_limit=60)
    plan = max((plan for plan in case.plans() if case.value(*plan) < math.inf), key=lambda p: case.value(*p))
    run.offer(Plan(*(np.array(level, np.int64) for level in plan)))
    return run


def network_of(times):
    ids = range(times.shape[0])
    return Network(ids, ids, np.ones(len(ids)), times, times)


def plane(nodes, seed=0, **arguments):
    points = np.random.default_rng(seed).random((nodes, 2))
    return Problem(network_of(PointTimes(points, points).fastest_form()), objective="minimax", **arguments)


def grid_roads(side):
    """Times in tenths, whose sums depend on their order in the last digit."""
    places = np.arange(side * side).reshape(side, side)
    tails, heads = np.append(places[:, 1:], places[1:]), np.append(places[:, :-1], places[:-1])
    times = np.random.default_rng(side).integers(1, 9, 2 * len(tails)) / 10
    graph = road_graph(np.append(tails, heads), np.append(heads, tails), times, side * side)
    return RoadTimes(graph, places.ravel(), places.ravel())


def by_tree(tree):
    tree.explore(lambda: False)
    return tree.choice, tree.refuted


def by_sat(tree):
    return cover_by_sat(tree.problem, lambda: False)


@pytest.mark.parametrize("seed", SEEDS[:200])
def test_hybrid_proves_the_optimum(seed):
    result = solve(CASES[seed].problem(), jobs=1, options={"trials": 1})
    assert result.status == "optimal"
    assert result.lower_bound == result.objective == pytest.approx(OPTIMA[seed], rel=1e-10)


class NoSearch(RadiusSearch):
    def reach(self, radius, effort):
        return False


@pytest.mark.parametrize(("decide", "seed"), [*product([by_tree], SEEDS), *product([by_sat], SEEDS[:40])])
def test_the_proof_alone_finds_the_optimum_from_the_worst_plan(decide, seed):
    run = run_from_worst_plan(CASES[seed])
    run.prove(0.0)
    search = NoSearch(
        run.instance, run.plan, Descent(), np.random.default_rng(0), run.should_stop, run.report
    )
    RadiusProof(run, exact_decision(run.instance), search, 1).advance(decide)
    assert run.bound == run.value == pytest.approx(OPTIMA[seed], rel=1e-10)


@pytest.mark.parametrize("seed", SEEDS[:100])
def test_bisection_comes_close_to_the_optimum_from_below(seed):
    run = run_from_worst_plan(CASES[seed])
    nodes, decision = np.arange(len(run.instance.weights)), exact_decision(run.instance)
    bound = max(refuted_radii(decision, nodes, 0.0, run.value, run.seconds, 60, run.should_stop), default=0)
    assert OPTIMA[seed] - 1e-3 * run.value <= bound <= OPTIMA[seed] * (1 + 1e-12)


def first_decisions(seed):
    instance = CASES[seed].problem().instance
    return [OneLevelDecision(instance)] if instance.has_one_level else relaxed_decisions(instance)


@pytest.mark.parametrize("seed", SEEDS)
def test_farthest_first_and_the_relaxations_never_pass_the_optimum(seed):
    radius = OPTIMA[seed] * (1 + 1e-12)
    for decision in first_decisions(seed):
        assert decision.farthest_first(lambda: False)[1] <= radius
        nodes = np.arange(len(decision.problem.base))
        assert by_tree(CoverTree(decision.cover_problem(nodes, radius, radius, lambda: False)))[0] is not None


def test_farthest_first_is_often_tight():
    bounds = (
        (seed, decision.farthest_first(lambda: False)[1])
        for seed in SEEDS
        for decision in first_decisions(seed)
    )
    assert sum(bound == OPTIMA[seed] for seed, bound in bounds) > 30


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("rounding", ["none", "floor", "nearest"])
def test_the_bound_from_the_triangle_inequality_allows_for_rounded_times(seed, rounding):
    rng = np.random.default_rng(seed)
    points, weights = rng.random((8, 2)) * rng.choice([3, 30]), rng.integers(1, 4, 8).astype(float)
    times, every = PointTimes(points, points, rounding=rounding), list(range(8))
    arguments = {"p": 3, "q": 1 + seed % 2, "alpha": rng.choice([0.5, 0.9, 1]), "objective": "minimax"}
    arguments |= {"weighted": seed % 3 == 0, "facilities": [], "transfer_points": []}
    arguments |= {"facility_candidates": every, "transfer_candidates": every}
    radius = Case(times.block(), times.block(), weights, False, arguments).optimum() * (1 + 1e-12)
    instance = Problem(Network(every, every, weights, times, times), **arguments).instance
    all_fast, _ = relaxed_decisions(instance)
    assert all_fast.farthest_first(lambda: False)[1] <= radius
    assert (
        by_tree(CoverTree(all_fast.cover_problem(np.arange(8), radius, radius, lambda: False)))[0] is not None
    )


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("arguments", [{"p": 0, "q": 9}, {"p": 5, "q": 2, "alpha": 0.3}])
def test_cp_sat_finishes_what_branching_leaves_open(arguments, jobs, monkeypatch):
    problem = plane(50, **arguments)
    optimum = solve(problem, jobs=1).objective
    monkeypatch.setattr(center, "FIRST_SLICE", 0.1)
    with skipping(Stage.COVER_BRANCHING):
        result = solve(problem, jobs=jobs)
    assert (result.status, result.objective) == ("optimal", optimum)


@pytest.mark.parametrize("arguments", [{"p": 0, "q": 4}, {"p": 4, "facilities": [0]}, {"p": 3, "q": 2}])
def test_roads_give_the_optimum_of_their_matrix(arguments):
    for side in (5, 6, 7):
        roads = grid_roads(side)
        by_roads, by_matrix = (
            solve(Problem(network_of(times), alpha=0.3, objective="minimax", **arguments), jobs=1)
            for times in (roads, roads.fastest_form())
        )
        assert by_roads.status == by_matrix.status == "optimal"
        assert by_roads.objective == pytest.approx(by_matrix.objective, rel=1e-12)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("weighted", [False, True])
def test_plans_that_differ_in_the_ninth_digit_are_told_apart(seed, weighted):
    case = random_case(seed, "ftplp", "minimax")
    rng = np.random.default_rng(seed)
    case.times = 0.7 + 3e-9 * rng.integers(0, 9, case.times.shape)
    case.fast, case.own_fast_leg = 3e-9 * rng.integers(0, 9, case.fast.shape), True
    case.weights, case.arguments["weighted"] = np.full(len(case.times), 0.3), weighted
    result = solve(case.problem(), jobs=1, options={"trials": 1})
    assert result.status == "optimal" and result.objective == pytest.approx(case.optimum(), rel=1e-11)


def test_a_gap_ends_the_proof_early_with_a_true_bound():
    problem = plane(120, p=6, q=2, alpha=0.4)
    optimum, result = solve(problem, jobs=1).objective, solve(problem, gap=0.05, jobs=1)
    assert result.stopped == "gap" and result.gap <= 0.05 + 1e-9
    assert result.lower_bound < optimum <= result.objective


def test_starts_sets_the_number_of_heuristic_runs():
    result = solve(plane(60, p=0, q=7), starts=3, jobs=1)
    assert result.status == "optimal" and len(result.starts) == 3


def test_past_the_limit_of_pairs_there_is_a_bound_and_no_proof(monkeypatch):
    problem = plane(60, p=5, q=2, alpha=0.6)
    optimum = solve(problem, jobs=1).objective
    monkeypatch.setattr(SIZES, "cover_pairs", 100)
    result = solve(problem, starts=1, jobs=1, time_limit=2)
    assert (result.status, result.stopped) == ("feasible", "time_limit")
    assert 0.6 * optimum < result.lower_bound < optimum <= result.objective


def test_full_lists_give_no_false_proof(monkeypatch):
    problem = plane(100, p=0, q=8)
    optimum = solve(problem, jobs=1).objective
    monkeypatch.setattr(SIZES, "cover_entries", 30)
    result = solve(problem, time_limit=0.3, jobs=2)
    assert result.status == "feasible" and result.lower_bound <= optimum < result.objective


@pytest.mark.parametrize("arguments", [{"p": 0, "q": 20}, {"p": 10, "q": 3}])
def test_large_inputs_get_a_plan_and_a_bound_without_a_matrix(arguments, monkeypatch):
    between = PointTimes._between

    def small_blocks(self, origins, sites):
        assert len(origins) * len(sites) <= 5_000_000
        return between(self, origins, sites)

    monkeypatch.setattr(PointTimes, "_between", small_blocks)
    result = solve(plane(20_000, **arguments), time_limit=1, jobs=2)
    assert result.stopped == "time_limit" and 0 < result.lower_bound < result.objective


def tie_broken(seed):
    """The run after a tie-break from the optimal plan with the highest total, and those plans' totals."""
    case = CASES[seed]
    totals = {
        plan: case.value(*plan, "minisum") for plan in case.plans() if case.value(*plan) == OPTIMA[seed]
    }
    run = Run(case.problem(), time_limit=60)
    run.offer(Plan(*(np.array(level, np.int64) for level in max(totals, key=totals.get))))
    break_ties(run)
    return run, totals.values()


@pytest.mark.parametrize("seed", SEEDS[:200])
def test_the_tie_break_keeps_the_worst_time_and_never_raises_the_total(seed):
    run, totals = tie_broken(seed)
    assert run.value == pytest.approx(OPTIMA[seed], rel=1e-11)
    assert run.evaluation.total <= max(totals) * (1 + 1e-12)


def test_the_tie_break_nearly_always_finds_the_least_total():
    assert (
        sum(math.isclose(run.evaluation.total, min(totals)) for run, totals in map(tie_broken, SEEDS[:200]))
        >= 180
    )


@pytest.mark.parametrize("method", ["hybrid", "descent", "annealing", "tabu", "genetic"])
def test_sites_that_the_worst_node_does_not_need_go_where_they_help_most(method):
    """The node at 1000 needs its own transfer point and takes 500. The other belongs with the crowd at 70."""
    line = [[x, 0] for x in (0, 10, 20, 30, 40, 50, 60, 70, 80, 1000)]
    network = Network.from_points(line, weights=[1, 1, 1, 1, 1, 1, 1, 50, 1, 1])
    problem = Problem(network, p=2, facilities=[0], alpha=0.5, objective="minimax")
    result = solve(problem, method=method, starts=1, jobs=1)
    assert (result.objective, result.transfer_points, result.worst_nodes) == (500, (7, 9), (9,))


@pytest.mark.parametrize(
    ("name", "p", "q", "alpha", "optimum"),
    [("pmed1", 0, 5, 1, 127), ("pmed6", 0, 5, 1, 84), ("pmed5", 33, 3, 0.4, 58), ("pmed6", 5, 5, 0.8, 76)],
)
def test_known_optima_are_proved(data, name, p, q, alpha, optimum):
    problem = Problem(read(data / "orlib" / f"{name}.txt"), p=p, q=q, alpha=alpha, objective="minimax")
    result = solve(problem, jobs=1)
    assert result.status == "optimal" and result.objective == pytest.approx(optimum)


def test_a_stop_while_listing_adds_no_node():
    points = np.random.default_rng(0).random((30, 2))
    problem = Problem(network_of(PointTimes(points, points)), p=0, q=30, objective="minimax")
    assert not by_tree(
        CoverTree(OneLevelDecision(problem.instance).cover_problem(np.arange(30), 0.1, 1, lambda: True))
    )[1]


def test_the_tie_break_still_runs_when_time_is_up():
    problem = Problem(
        Network.from_points([[0, 0], [1, 0], [9, 0], [99, 0]]), p=2, facilities=[0], objective="minimax"
    )
    run = Run(problem, time_limit=0)
    run.offer(Plan(np.array([0]), np.array([1, 3])))
    break_ties(run)
    assert sorted(run.plan.transfer_points) == [2, 3]


def test_a_tight_relaxation_proves_the_optimum_past_the_limit_of_pairs(monkeypatch):
    """With α = 1 no transfer point helps, so the facilities' own p-center problem is exact."""
    monkeypatch.setattr(SIZES, "cover_pairs", 100)
    result = solve(plane(40, p=2, q=2, alpha=1), starts=3, jobs=1)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(solve(plane(40, p=0, q=2), jobs=1).objective)

"""Whole minisum solves against enumeration and against published optima."""

import math
from itertools import combinations

import numpy as np
import pytest

from exact.two_level.split_bound import split_bound
from experiments.reference import reference
from hybrid import InfeasibleError, Network, Problem, read, reduced_matrix, solve
from hybrid.core.sizes import SIZES
from hybrid.solver.stages import Stage, skipping
from tests.oracle.cases import random_case
from tests.oracle.enumeration import Case
from tests.oracle.sizes import resized


def assert_proved(case, problem=None, **arguments):
    problem, optimum = problem or case.problem(), case.optimum()
    if optimum == math.inf:
        with pytest.raises(InfeasibleError):
            solve(problem, **arguments)
        return None
    result = solve(problem, **arguments)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-9)
    assert result.lower_bound <= optimum * (1 + 1e-12)
    assert case.value(result.facilities, result.transfer_points) == pytest.approx(optimum, rel=1e-9)
    assert len({*result.facilities, *result.transfer_points}) == problem.p + problem.q
    return result


def square_case(times, p, q, alpha, facilities=()):
    everyone = list(range(len(times)))
    arguments = {"p": p, "q": q, "alpha": alpha, "facilities": list(facilities), "transfer_points": []}
    arguments |= {"facility_candidates": everyone, "transfer_candidates": everyone, "objective": "minisum"}
    return Case(times, times, np.ones(len(times)), False, arguments)


@pytest.mark.parametrize("seed", range(250))
@pytest.mark.parametrize("kind", ["mltp", "single", "ftplp"])
def test_hybrid_proves_the_optimum_of_the_general_model(seed, kind):
    assert_proved(random_case(seed, kind, sites=9), jobs=1 + seed % 2, seed=seed)


def without_geometry(seed):
    times = np.random.default_rng(seed).uniform(10, 20, (22, 22))
    return square_case(times.round() if seed % 2 else times, 0, 3, 1)


@pytest.mark.parametrize("quick_nodes", [30, 0])
@pytest.mark.parametrize("seed", range(12))
def test_random_matrices_are_proved(seed, quick_nodes):
    with resized(quick_tree_nodes=quick_nodes, mip_after_nodes=1):
        assert_proved(without_geometry(seed), jobs=1 + seed % 2)


def test_most_of_those_need_branching():
    assert sum("branching" in solve(without_geometry(seed).problem()).stages for seed in range(12)) >= 6


@pytest.mark.parametrize("seed", range(12))
def test_the_proof_alone_finds_the_best_facilities_when_the_transfer_points_are_many(seed):
    """Too large to enumerate whole, so each set of facilities gets an MLTP solve. No heuristic helps."""
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(60, 2)) + 6 * rng.integers(2, size=(60, 2))
    network = Network.from_points(points, weights=rng.lognormal(0, 1.5, 60))
    shape = {"p": int(rng.integers(3, 25)), "alpha": rng.choice([0.2, 0.5, 0.8])}
    best = min(
        (solve(Problem(network, facilities=sites, **shape)) for sites in combinations(range(8), 4)),
        key=lambda result: result.objective,
    )
    spare = next(site for site in range(8, 60) if site not in best.transfer_points)
    nearly = (best.facilities, (spare, *best.transfer_points[1:]))
    for initial in (None, nearly):
        problem = Problem(network, q=4, facility_candidates=range(8), **shape)
        with skipping(Stage.WARM_START, Stage.FACILITY_DESCENTS):
            result = solve(problem, initial=initial, jobs=1)
        assert not result.starts
        assert (result.status, result.objective) == ("optimal", pytest.approx(best.objective, rel=1e-9))


def test_pmed25_with_five_facilities(data):
    """Its root fixes facilities open while the incumbent is still 0.4 above the optimum."""
    result = solve(Problem(read(data / "orlib" / "pmed25.txt"), p=167, q=5), jobs=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(7775.0, rel=1e-12))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("shape", [(0, 3, ()), (3, 1, (0,)), (2, 1, ()), (2, 2, ()), (0, 6, ()), (5, 5, ())])
def test_coincident_points_are_proved(seed, shape):
    rng = np.random.default_rng(seed)
    times = Network.from_points(rng.random((5, 2))[rng.integers(5, size=11)]).times.block()
    assert_proved(square_case(times, *shape[:2], 0.4, shape[2]))


def test_tied_real_valued_plans_are_proved():
    """On an evenly spaced line, each of 10 runs of 30 points has two medians and costs 225 steps."""
    network = Network.from_points(np.column_stack([np.arange(300) * np.pi, np.zeros(300)]))
    result = solve(Problem(network, p=0, q=10))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2250 * np.pi))


def plane(seed, size, rounding):
    network = Network.from_points(np.random.default_rng(seed).random((size, 2)) * 9, rounding=rounding)
    return network, network.times.block()


@pytest.mark.parametrize("rounding", ["none", "floor", "nearest"])
@pytest.mark.parametrize("seed", range(15))
def test_the_split_bound_is_valid_even_where_rounding_breaks_the_triangle_inequality(seed, rounding):
    (network, times), alpha = plane(seed, 10, rounding), [0, 0.3, 0.8, 1][seed % 4]
    first_leg, direct = (square_case(times, 0, q, 1).optimum() for q in (4, 2))
    bound = split_bound(Problem(network, p=2, q=2, alpha=alpha).instance, first_leg, np.array([direct]))[0]
    optimum = square_case(times, 2, 2, alpha).optimum()
    assert 0.3 * optimum <= bound <= optimum * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_one_facility_is_proved_without_dense_arrays(monkeypatch, seed):
    monkeypatch.setattr(SIZES, "split_bound_pairs", 0)
    monkeypatch.setattr(SIZES, "dense_pairs", 0)
    (network, times), old = plane(seed, 14, ["none", "floor"][seed % 2]), [0] * (seed % 3 == 0)
    case = square_case(times, 2, 1 + len(old), 0.2 + seed / 20, old)
    assert_proved(case, Problem(network, **case.arguments))


@pytest.mark.parametrize("seed", range(25))
@resized(split_bound_pairs=0, dense_pairs=0)
def test_a_problem_too_large_to_prove_still_gets_a_valid_bound(seed):
    case = random_case(seed, "ftplp")
    if (optimum := case.optimum()) < math.inf:
        result = solve(case.problem(), jobs=1, time_limit=0.05)
        assert (result.lower_bound or 0) <= optimum * (1 + 1e-12) <= result.objective * (1 + 1e-9)


def test_a_wanted_gap_stops_early_with_a_bound_that_holds():
    case = square_case(np.random.default_rng(0).uniform(10, 20, (24, 24)), 0, 3, 1)
    result = solve(case.problem(), gap=0.1)
    assert (result.status, result.stopped) == ("feasible", "gap")
    assert 0.9 * result.objective * (1 - 1e-9) <= result.lower_bound <= case.optimum()


def test_the_reduced_matrix_is_the_papers():
    line = np.array([0.0, 10, 20, 30])
    problem = Problem(Network.from_matrix(abs(line[:, None] - line)), p=1, facilities=[0], alpha=0.5)
    expected = [[0, 15, 30, 45, 0], [10, 5, 20, 35, 10], [20, 15, 10, 25, 20], [30, 25, 20, 15, 30]]
    assert reduced_matrix(problem).tolist() == expected


@pytest.mark.parametrize("table", ["paper", "minisum", "single-level"])
def test_known_optima_of_the_smaller_or_library_files(data, table):
    names = {f"pmed{number}" for number in range(1, 11)}
    rows = [row for row in reference(table) if row["instance"] in names and row["objective"] == "minisum"]
    networks = {name: read(data / "orlib" / f"{name}.txt") for name in names}
    assert rows
    for row in rows:
        network, q = networks[row["instance"]], int(row["q"])
        existing = network.site_ids[:q] if row["fixed"] == "yes" else ()
        result = solve(Problem(network, p=int(row["p"]), q=q, facilities=existing, alpha=float(row["alpha"])))
        assert (result.status, result.objective) == (
            "optimal",
            pytest.approx(float(row["optimum"]), rel=1e-12),
        )

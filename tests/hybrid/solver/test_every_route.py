"""Whole solves against enumeration: every form of input, past every size, stopped at every moment."""

from dataclasses import fields

import numpy as np
import pytest

from hybrid import Network, Problem, solve
from hybrid.core.sizes import Sizes
from tests.oracle.cases import FORMS, KINDS, costed_case, random_case
from tests.oracle.fuzzing import try_seed
from tests.oracle.judging import CountingClock, solve_by_clock
from tests.oracle.sizes import resized

SMALLEST = {size.name: 1 for size in fields(Sizes)}
LAZY = {"matrix_pairs": 1, "shortest_list": 1, "group_points": 1, "split_bound_pairs": 1}


@pytest.mark.parametrize("seed", range(300))
def test_a_generated_case_gets_a_true_value_and_a_valid_bound(seed):
    assert try_seed(seed) in ("proved", "gap", "time_limit", "finished", "no plan")


@pytest.mark.extended
@pytest.mark.parametrize("sizes", [LAZY, SMALLEST], ids=["lazy", "smallest"])
@pytest.mark.parametrize("objective", ["minisum", "minimax"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("form", FORMS)
def test_a_stop_at_each_look_at_the_clock_gives_a_valid_plan_and_bound(form, kind, objective, sizes):
    cases = (random_case(seed, kind, objective, 6, form) for seed in range(10 * FORMS.index(form), 99))
    case = next(case for case in cases if 0 < case.optimum() < np.inf)
    with resized(**sizes):
        solve_by_clock(case, whole := CountingClock(last=60))
        for last in range(1, min(whole.looks, 60)):
            solve_by_clock(case, clock := CountingClock(last))
            assert clock.looks >= last


@pytest.mark.parametrize("last", range(1, 40))
def test_lists_that_a_stop_left_empty_do_not_pass_for_complete(last):
    """With exactly p candidates no list needs an entry, so only its cap says what a node pays."""
    case = random_case(0, "ftplp", sites=8, form="points")
    case.arguments |= {"p": 2, "q": 2, "facilities": [], "transfer_points": []}
    case.arguments |= {"transfer_candidates": [0, 1], "facility_candidates": [2, 3, 4]}
    with resized(matrix_pairs=1):
        assert solve_by_clock(case, CountingClock(last)).objective > 0


@pytest.mark.parametrize("certificate", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_a_plan_may_open_more_facilities_than_the_path_bound_has_patches(seed, certificate):
    case = costed_case(seed, "ftplp", "cost", 7, "matrix")
    count = len(case.fast)
    case.arguments |= {"p": "any", "q": "any", "facilities": [], "facility_candidates": list(range(count))}
    case.arguments |= {"facility_cost": [0] * (count - 1) + [500], "transfer_cost": 1}
    case.arguments.pop("budget", None)
    with resized(patch_pairs=1, first_patch_pairs=1):
        result = solve_by_clock(case, CountingClock(500, 1e-3), certificate=certificate)
    assert result is None or result.objective == pytest.approx(case.optimum())


def test_a_transfer_point_that_the_network_marks_is_no_facility_in_a_bound():
    xy = np.random.default_rng(0).random((401, 2))
    marked = solve(Problem(Network.from_points(xy, existing_transfer_points=[5]), p=2, q=1))
    given = solve(Problem(Network.from_points(xy), p=2, q=1, transfer_points=[5]))
    assert (marked.status, marked.objective) == ("optimal", pytest.approx(given.objective))


def test_times_without_geometry_are_proved_among_few_sites():
    """At α = 0 a transfer point is as good as a facility, so the 5-median is the answer."""
    rng = np.random.default_rng(0)
    network = Network.from_matrix(rng.integers(1, 60, (400, 22)), fast_times=rng.integers(1, 60, (22, 22)))
    with resized(branching_ms=1):
        result = solve(Problem(network, p=2, q=3, alpha=0))
    assert "enumeration" in result.stages
    assert (result.status, result.objective) == ("optimal", solve(Problem(network, p=0, q=5)).objective)


@pytest.mark.parametrize("objective", ["minisum", "minimax"])
def test_hybrid_uses_all_its_time_while_there_is_a_gap(objective):
    network = Network.from_points(np.random.default_rng(0).random((30, 2)))
    with resized(dense_pairs=1, first_leg_entries=1, cover_pairs=1):
        result = solve(Problem(network, p=3, q=2, alpha=0.3, objective=objective), starts=1, time_limit=1.5)
    assert (result.status, result.stopped) == ("feasible", "time_limit")

"""Whole solves against enumeration, at sizes that make every problem wide."""

from itertools import count

import numpy as np
import pytest

from exact.median.pricing import SitePricing
from exact.two_level.wide.pricing import FacilityPricing
from heuristics.median.wide import WideSearch
from heuristics.two_level.wide import WideJointSearch
from hybrid import Network, Problem, solve
from hybrid.solver.schedules.wide_paths import WidePaths
from tests.oracle.cases import KINDS, WIDE_FORMS, many_sites_case, random_case
from tests.oracle.fuzzing import try_wide_seed
from tests.oracle.judging import CountingClock, solve_by_clock
from tests.oracle.sizes import WIDE, resized

SMALL_PARTS = WIDE | {
    "patch_sites": 3,
    "spare_breadth": 0,
    "first_bundles": 2,
    "ordered_nodes": 1,
    "first_patches": 3,
    "coarse_sites": 12,
    "coarse_bundles": 5,
    "stored_pairs": 1000,
    "relocation_entries": 1,
}


def calls_of(monkeypatch, owner, name):
    """Return a list that gains an entry whenever a method is called."""
    calls = []
    method = getattr(owner, name)

    def counted(*arguments):
        calls.append(name)
        return method(*arguments)

    monkeypatch.setattr(owner, name, counted)
    return calls


def case_with_a_cost(kind, objective, form):
    cases = (many_sites_case(seed, kind, objective, form) for seed in count(1))
    return next(case for case in cases if case.optimum() > 0)


@pytest.mark.parametrize("seed", range(160))
def test_a_generated_wide_case_gets_a_true_value_and_a_valid_bound(seed):
    assert try_wide_seed(seed) in ("proved", "gap", "time_limit", "finished", "no plan")


@pytest.mark.parametrize("certificate", [False, True])
@pytest.mark.parametrize("form", WIDE_FORMS)
@pytest.mark.parametrize(("kind", "objective"), [("mltp", "minisum"), ("single", "coverage")])
def test_one_level_is_priced_by_sweeps_and_then_proved(monkeypatch, kind, objective, form, certificate):
    pricings = calls_of(monkeypatch, SitePricing, "_prove")
    with resized(**SMALL_PARTS, listed_remainder=100):
        result = solve_by_clock(
            case_with_a_cost(kind, objective, form), CountingClock(), "hybrid", certificate
        )
    assert result.status == "optimal"
    assert pricings


@pytest.mark.parametrize("form", WIDE_FORMS)
def test_two_levels_are_priced_by_sweeps_and_then_proved(monkeypatch, form):
    pricings = calls_of(monkeypatch, FacilityPricing, "prove")
    with resized(**SMALL_PARTS):
        result = solve_by_clock(case_with_a_cost("ftplp", "minisum", form), CountingClock(), jobs=2)
    assert result.status == "optimal"
    assert pricings


@pytest.mark.parametrize(
    ("method", "form"),
    [("descent", "points"), ("annealing", "degrees"), ("tabu", "roads"), ("genetic", "walks")],
)
@pytest.mark.parametrize(("kind", "search"), [("single", WideSearch), ("ftplp", WideJointSearch)])
def test_each_heuristic_searches_a_wide_problem(monkeypatch, kind, search, method, form):
    searches = calls_of(monkeypatch, search, "improve")
    case = case_with_a_cost(kind, "minisum", form)
    # Random roads have little geometry, so one site of a larger patch would say little of the others.
    with resized(**SMALL_PARTS | {"first_bundles": 10, "patch_sites": 1}):
        assert solve_by_clock(case, CountingClock(), method).objective <= 1.1 * case.optimum()
    assert searches


@pytest.mark.extended
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("form", WIDE_FORMS)
def test_a_stop_at_any_look_at_the_clock_gives_a_valid_plan_and_bound(form, kind):
    cases = (random_case(seed, kind, "minisum", 6, form) for seed in count())
    case = next(case for case in cases if 0 < case.optimum() < np.inf and len(list(case.plans())) > 3)
    with resized(**SMALL_PARTS):
        solve_by_clock(case, whole := CountingClock(last=1000, tick=1e-3))
        for last in range(1, min(whole.looks, 1000), 1 + whole.looks // 100):
            solve_by_clock(case, CountingClock(last, 1e-3), certificate=last % 3 == 0)


def test_every_site_may_be_ruled_out():
    network = Network.from_points(np.random.default_rng(0).random((40, 2)))
    with resized(**SMALL_PARTS):
        result = solve(Problem(network, p="any", facilities=[0], transfer_cost=1000))
    assert (result.status, len(result.transfer_points)) == ("optimal", 0)


def test_a_search_that_never_ends_does_not_hold_up_the_rounds(monkeypatch):
    def search_until_stopped(_paths, _facilities, stop):
        while not stop():
            pass

    monkeypatch.setattr(WidePaths, "_search", search_until_stopped)
    pricings = calls_of(monkeypatch, FacilityPricing, "prove")
    with resized(**SMALL_PARTS):
        solve_by_clock(case_with_a_cost("ftplp", "minisum", "points"), CountingClock(tick=1e-3))
    assert pricings

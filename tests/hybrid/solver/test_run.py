"""Cross-checks, time limits and Ctrl-C."""

import math
import threading

import numpy as np
import pytest

from hybrid import InternalError, Network, Problem, solve
from hybrid.core.objective import cutoff
from hybrid.core.plan import Plan
from hybrid.solver.run import Run
from hybrid.solver.schedules import median


def line(**changes):
    places = np.array([0.0, 10, 20, 30])
    network = Network.from_matrix(abs(places[:, None] - places) * changes.pop("scale", 1), **changes)
    return Problem(network, p=1, facilities=[0], alpha=0.8)


def plan(facility, transfer_point):
    return Plan(np.array([facility]), np.array([transfer_point]))


def hard(**shape):
    return Problem(
        Network.from_matrix(np.random.default_rng(0).uniform(10, 20, (400, 400))), alpha=0.1, **shape
    )


def test_a_wrong_value_an_invalid_plan_and_a_bound_above_a_plan_are_internal_errors():
    run = Run(line(), 60)
    assert run.offer(plan(0, 1)) == 54
    with pytest.raises(InternalError, match="valued a plan at 50"):
        run.offer(plan(0, 2), 50)
    with pytest.raises(InternalError, match="closes existing facilities"):
        run.offer(plan(1, 2))
    run.prove(54)
    with pytest.raises(InternalError, match="above a plan worth 52"):
        run.offer(plan(0, 2))


def test_a_failed_cross_check_is_never_an_answer(monkeypatch):
    monkeypatch.setattr(median, "schedule", lambda run, *_: run.prove(1e9))
    with pytest.raises(InternalError):
        solve(line())


@pytest.mark.parametrize(
    ("changes", "unit"),
    [
        ({}, 0.2),
        ({"weights": [4, 6, 0, 2]}, 0.4),
        ({"weights": [1, 0.5, 1, 1]}, 0.1),
        ({"scale": 0.125}, 0.002),
        ({"scale": 1 + 1e-13}, 0),
        ({"weights": [1, 1, 1, math.pi]}, 0),
    ],
)
def test_a_bound_is_rounded_up_only_to_a_unit_that_is_exact(changes, unit):
    run = Run(line(**changes), 60)
    assert run.instance.unit == pytest.approx(unit)
    run.prove(4.0)
    assert run.bound == pytest.approx(4.0)
    run.prove(4.001)
    assert run.bound == pytest.approx(4 + (unit or 0.001))


@pytest.mark.parametrize("method", ["hybrid", "descent", "annealing", "tabu", "genetic"])
@pytest.mark.parametrize("shape", [{"p": 0, "q": 12}, {"p": 12, "q": 1}, {"p": 12, "q": 4}])
@pytest.mark.parametrize("time_limit", [0, 0.2])
def test_a_time_limit_returns_a_whole_plan(method, shape, time_limit):
    result = solve(
        hard(**shape), method=method, time_limit=time_limit, starts=None if method == "hybrid" else 10**6
    )
    assert (result.status, result.stopped) == ("feasible", "time_limit")
    assert (len(result.transfer_points), len(result.facilities)) == (shape["p"], shape["q"])
    assert result.lower_bound is None or result.lower_bound < result.objective


@pytest.mark.parametrize("shape", [{"p": 0, "q": 12}, {"p": 12, "q": 4}])
def test_ctrl_c_keeps_the_best_plan_and_the_bound(shape):
    seen = []

    def press_once_there_is_a_bound(progress):
        if progress.lower_bound:
            seen.append(progress)
            raise KeyboardInterrupt

    result = solve(hard(**shape), progress=press_once_there_is_a_bound)
    assert result.stopped == "interrupted"
    assert seen[0].lower_bound <= result.lower_bound < result.objective <= seen[0].objective


def test_a_stage_that_ignores_the_clock_does_not_hold_the_answer_back(monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(median, "schedule", lambda *_: release.wait())
    try:
        assert solve(line(), time_limit=0.01).stopped == "time_limit"
    finally:
        release.set()


@pytest.mark.parametrize("gap", [0.01, 0.05, 0.0005])
def test_a_proof_up_to_the_cutoff_leaves_no_more_than_the_wanted_gap(gap):
    assert all((value - cutoff(value, gap, 0.0)) / value <= gap for value in range(1, 300))

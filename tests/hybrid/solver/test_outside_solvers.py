"""OR-Tools is optional help: when it fails or errs, that costs time and never gives a false proof."""

import math
import sys

import numpy as np
import pytest

from exact.median import radius_model
from exact.mip import MipOutcome
from hybrid import Network, Problem, solve
from hybrid.core.plan import Plan
from hybrid.solver.run import Run
from hybrid.solver.schedules import feasibility
from hybrid.solver.stages import Stage, skipping


@pytest.mark.parametrize("answer", [MipOutcome(None, math.inf, True), MipOutcome(None, 1e12, False)])
def test_a_false_answer_on_a_core_is_no_proof(monkeypatch, answer):
    """Tied plans with real totals go to HiGHS at once. Each of 10 runs of 30 points costs 225 steps."""
    network = Network.from_points(np.column_stack([np.arange(300) * np.pi, np.zeros(300)]))
    monkeypatch.setattr(radius_model, "solve_mip", lambda *_, **__: answer)

    def stop_soon(progress):
        if progress.stage == "branching" and (seen.append(progress) or len(seen) > 5):
            raise KeyboardInterrupt

    seen = []
    result = solve(Problem(network, p=0, q=10), jobs=1, progress=stop_soon)
    assert result.lower_bound <= 2250 * np.pi * (1 + 1e-12)
    assert "HiGHS was set aside" in result.warnings[0]


def test_a_solvers_bound_is_dropped_when_a_later_plan_beats_it():
    run = Run(Problem(Network.from_points([[0, 0], [1, 0], [9, 0]]), p=0, q=1), 60)
    run.offer(Plan(np.array([2]), np.zeros(0, int)))
    run.prove(4)
    run.prove(17, "CP-SAT")
    assert run.within(0)
    run.offer(Plan(np.array([0]), np.zeros(0, int)))
    run.prove(10, "CP-SAT")
    assert (run.value, run.bound, len(run.warnings)) == (10, 4, 1)


def test_a_failed_import_of_cp_sat_keeps_the_plan(monkeypatch):
    problem = Problem(
        Network.from_points(np.random.default_rng(0).random((50, 2))), p=0, q=9, objective="minimax"
    )
    optimum = solve(problem).objective
    monkeypatch.delitem(sys.modules, "exact.center.sat", raising=False)
    monkeypatch.setitem(sys.modules, "ortools.sat.python", None)
    with skipping(Stage.COVER_BRANCHING):
        result = solve(problem, time_limit=1.5, jobs=2)
    assert result.objective == optimum
    assert "CP-SAT was set aside" in result.warnings[0]


def test_a_false_word_that_no_plan_exists_gives_way_to_a_plan(monkeypatch):
    """Greedy takes site 2 first, and then needs three sites where 0 and 1 suffice."""
    reaches = [[1, 0, 1], [1, 0, 1], [1, 0, 0], [0, 1, 1], [0, 1, 1], [0, 1, 0]]
    answers, solve_mip = [MipOutcome(None, math.inf, True)], feasibility.solve_mip
    monkeypatch.setattr(
        feasibility, "solve_mip", lambda *a, **k: answers.pop() if answers else solve_mip(*a, **k)
    )
    problem = Problem(Network.from_matrix(np.where(reaches, 1, math.inf)), p=0, q=2)
    with skipping(Stage.RANDOM_PLANS):
        assert solve(problem, initial=([0, 2], [])).facilities == (0, 1)
    assert not answers

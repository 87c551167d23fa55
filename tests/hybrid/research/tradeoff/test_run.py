import csv
import json
import math
import os
import signal
from dataclasses import replace

import numpy as np
import pytest

from hybrid import InfeasibleError, InputError, InternalError, Network, Problem, tradeoff
from hybrid.core.plan import Plan
from hybrid.research.tradeoff import front_search
from hybrid.research.tradeoff.front import Front
from hybrid.solver.stages import Stage, skipping
from tests.oracle.cases import random_case
from tests.oracle.enumeration import Case


def true_front(case):
    """By enumeration, from the least total on. Values within 1e-9 of each other count as equal."""
    front = []
    for total, worst in sorted(
        {(case.value(*plan, "minisum"), case.value(*plan, "minimax")) for plan in case.plans()}
    ):
        if worst < (front[-1][1] if front else math.inf) * (1 - 1e-9):
            front = [point for point in front if point[0] < total * (1 - 1e-9)] + [(total, worst)]
    return front


def skewed_case(seed):
    """Uneven weights pull the total away from the worst time, which makes for long fronts."""
    rng = np.random.default_rng(seed)
    points = rng.random((40, 2))
    times = np.linalg.norm(points[:, None] - points[None, :11], axis=2)
    p, q, facilities = [(3, 1, [0]), (0, 3, []), (2, 1, [])][seed % 3]
    sites = dict.fromkeys(("facility_candidates", "transfer_candidates"), range(11))
    given = {"p": p, "q": q, "facilities": facilities, "transfer_points": [], "alpha": 0.3}
    arguments = given | sites | {"objective": "minisum", "weighted": False}
    return Case(times, times[:11], rng.lognormal(0, 2, 40), True, arguments)


def pairs(answer):
    return np.array([(point.total_time, point.worst_time) for point in answer.front])


@pytest.mark.parametrize("seed", range(30))
def test_both_answers_agree_with_enumeration(seed, monkeypatch):
    monkeypatch.setattr(front_search, "PATIENCE", 2)
    case = random_case(seed, objective=("minisum", "minimax")[seed % 2])
    if case.optimum() == math.inf:
        with pytest.raises(InfeasibleError):
            tradeoff(case.problem(), jobs=1)
        return
    answer = tradeoff(case.problem(), jobs=1)
    for step in answer.steps:
        optimum = replace(case, arguments=case.arguments | {"p": step.p}).optimum()
        expected = ("infeasible", None) if optimum == math.inf else ("optimal", pytest.approx(optimum))
        assert (step.status, step.objective) == expected
    assert pairs(answer) == pytest.approx(np.array(true_front(case)))
    assert (answer.front_complete, answer.stopped) == (True, "finished")
    for point in answer.front:
        assert point.proved
        assert point.total_time == pytest.approx(
            case.value(point.facilities, point.transfer_points, "minisum")
        )


@pytest.mark.parametrize("seed", range(6))
def test_nsga2_alone_finds_the_front_and_claims_only_its_ends(seed):
    case = skewed_case(seed)
    with skipping(Stage.FRONT_PROOF):
        answer = tradeoff(case.problem(), question="fairness", jobs=1)
    assert pairs(answer) == pytest.approx(np.array(true_front(case)))
    assert (answer.front[0].least_total, answer.front[-1].least_worst) == (True, True)
    assert answer.front_complete == any(point.proved for point in answer.front) == (len(answer.front) == 1)


@pytest.mark.parametrize("seed", range(6))
def test_the_proof_alone_adds_the_points_that_are_missing(seed):
    case = skewed_case(seed)
    with skipping(Stage.BREEDING):
        answer = tradeoff(case.problem(), question="fairness", jobs=1)
    assert pairs(answer) == pytest.approx(np.array(true_front(case)))
    assert answer.front_complete


def test_a_point_is_proved_only_with_a_bound_on_each_side():
    front = Front(
        Problem(Network.from_matrix([[1, 3, 9], [5, 4, 9], [1, 3, 9]], site_ids=list("abc")), p=0, q=1)
    )
    for site in range(3):
        front.offer(Plan(np.array([site]), np.zeros(0, int)))

    def marks():
        return [(point.proved, point.least_total, point.least_worst) for point in front.points()]

    assert [member[:2] for member in front.members] == [(7, 5), (10, 4)]
    front.prove(math.inf, 7)
    front.prove(4, math.inf)
    assert marks() == [(False, True, False), (False, False, True)]
    front.prove(5, 8)
    assert (marks(), front.complete) == ([(True, True, False), (False, False, True)], False)
    front.prove(5, 10)
    assert (marks(), front.complete) == ([(True, True, False), (True, False, True)], True)
    with pytest.raises(InternalError):
        front.prove(5, 11)


def test_a_bound_does_not_pass_to_a_smaller_p_that_has_a_better_optimum():
    """With two transfer points, the best site for the facility must be one of them."""
    network = Network.from_points([[0, 0], [1, 0], [50, 0]], weights=[9, 1, 0])
    problem = Problem(network, p=2, q=1, transfer_candidates=[0, 1])
    steps = tradeoff(problem, question="transfer-points").steps
    assert [step.lower_bound for step in steps] == pytest.approx([1, 0.8, 9 * 40 + 39.2])
    assert steps[2].saving < 0


def hard_problem():
    rng = np.random.default_rng(0)
    return Problem(Network.from_matrix(rng.random((300, 300))), p=20, q=8, alpha=0.3)


def test_the_time_limit_gives_what_is_known_without_false_claims():
    answer = tradeoff(hard_problem(), p=[5, 20], time_limit=0.5, jobs=1)
    assert (answer.stopped, answer.front_complete) == ("time_limit", False)
    assert answer.steps[0].status == "feasible"
    assert not any(point.proved for point in answer.front)


def test_ctrl_c_ends_the_whole_series_and_keeps_the_best_plan():
    def press(progress):
        if progress.objective is not None:
            os.kill(os.getpid(), signal.SIGINT)

    answer = tradeoff(hard_problem(), p=[10, 20], jobs=1, progress=press)
    assert (answer.stopped, answer.front) == ("interrupted", ())
    assert [step.status for step in answer.steps] == ["feasible", "unknown"]


def test_the_files_hold_the_answers_and_none_of_an_earlier_one(tmp_path):
    problem = skewed_case(0).problem()
    answer = tradeoff(problem, jobs=1)
    assert len(answer.save(tmp_path)) == 5
    assert json.loads((tmp_path / "tradeoff.json").read_text()) == answer.to_dict()
    with (tmp_path / "front.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["total_time"]) for row in csv.DictReader(file)] == list(pairs(answer)[:, 0])
    replace(answer, front=()).save(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"tradeoff.json", "steps.csv", "steps.png"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"p": range(99)}, "p = 98 is too large"),
        ({"p": [-1]}, "each p must be"),
        ({"question": "why"}, "question must be"),
        ({"question": "fairness", "p": [1]}, "at one p"),
        ({"time_limit": -1}, "time_limit must be"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        tradeoff(skewed_case(0).problem(), **arguments)

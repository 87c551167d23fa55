import math
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from hybrid import InfeasibleError, InputError, Network, Problem, load_tradeoff, tradeoff
from hybrid.research.tradeoff import front_search
from tests.hybrid.research.tradeoff.test_run import pairs, skewed_case, true_front
from tests.oracle.cases import journey_case

LINE = Network.from_points([[0, 0], [10, 0], [20, 0], [40, 0]], weights=[1, 2, 3, 4])


def with_arguments(case, **arguments):
    return replace(case, arguments=case.arguments | arguments)


@pytest.mark.parametrize("objective", ["coverage", "minisum"])
@pytest.mark.parametrize(("question", "varied"), [("transfer-points", "p"), ("facilities", "q")])
@pytest.mark.parametrize("seed", range(6))
def test_each_step_agrees_with_enumeration(seed, question, varied, objective):
    case = journey_case(seed, objective=objective, sites=6)
    try:
        steps = tradeoff(case.problem(), question=question, jobs=1).steps
    except InfeasibleError:
        assert case.optimum() == math.inf
        return
    for step in steps:
        optimum = with_arguments(case, **{varied: getattr(step, varied)}).optimum()
        expected = ("infeasible", None) if optimum == math.inf else ("optimal", pytest.approx(optimum))
        assert (step.status, step.objective) == expected
        if objective == "coverage" and step.facilities:
            share = pytest.approx(1 - optimum / case.weights.sum())
            assert step.covered_share == share and step.most_covered_share == share


@pytest.mark.parametrize(("seed", "weighted"), [(0, False), (1, False), (3, True), (4, True), (5, True)])
def test_the_front_keeps_to_delays_and_max_time(seed, weighted, monkeypatch):
    monkeypatch.setattr(front_search, "PATIENCE", 1)
    case = with_arguments(
        skewed_case(seed), transfer_delay=np.linspace(0, 0.1, 11).tolist(), objective="minimax"
    )
    cap = np.quantile([case.value(*plan) for plan in case.plans()], 0.15)
    case = with_arguments(case, max_time=cap, weighted=weighted, within=0.3)
    answer = tradeoff(case.problem(), question="fairness", jobs=1)
    assert answer.front_complete and pairs(answer) == pytest.approx(np.array(true_front(case)))
    for point in answer.front:
        covered = case.node_times(point.facilities, point.transfer_points) <= 0.3
        assert point.covered_share == pytest.approx(case.weights @ covered / case.weights.sum())


def test_coverage_without_transfer_points_is_set_against_the_facilities(tmp_path):
    answer = tradeoff(Problem(LINE, p=0, q=2, objective="coverage", within=10), jobs=1)
    assert "1 60% - 60% 16 optimal 2 100% 40% 100% 4 optimal" in " ".join(repr(answer).split())
    assert answer.plot_steps(Figure().add_subplot()).lines[0].get_ydata() == pytest.approx([60, 100])
    (tmp_path / "tradeoff.json").write_text(answer.to_json())
    assert load_tradeoff(tmp_path).to_dict() == answer.to_dict()


def test_a_count_that_cannot_meet_max_time_does_not_end_the_run():
    problem = Problem(LINE, p=0, facilities=[0], alpha=0.25, transfer_delay=1, max_time=20)
    answer = tradeoff(problem, p=range(3), jobs=1)
    outcomes = [(step.status, step.least_max_time) for step in answer.steps]
    assert outcomes == [("infeasible", 40), ("optimal", None), ("optimal", None)]
    assert "infeasible; a max distance of 40 can be met" in repr(answer)
    assert answer.warnings[0].startswith("there is no front: no plan serves everyone within 20")


def test_rows_unpack_as_they_always_did():
    answer = tradeoff(Problem(LINE, p=1, facilities=[0], within=10), jobs=1)
    assert (len(answer.steps[0]), len(answer.front[0])) == (10, 9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"question": "fairness"}, "does not support the coverage objective"),
        ({"p": [1], "q": [1]}, "not both"),
        ({"question": "facilities", "p": [1]}, "range of p belongs"),
        ({"question": "transfer-points", "q": [1]}, "range of q belongs"),
        ({"q": [0]}, "each q must be"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        tradeoff(Problem(LINE, p=1, q=1, objective="coverage", within=10), **arguments)

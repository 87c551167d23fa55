"""Trade-offs and studies of problems with opening costs."""

import math
from dataclasses import replace

import pytest

from hybrid import InfeasibleError, InputError, Network, Problem, load_tradeoff, study, tradeoff
from tests.oracle.cases import costed_case

LINE = Network.from_points([[0, 0], [10, 0], [30, 0]], ids=["A", "B", "C"])
PROBLEM = Problem(LINE, p=0, q="any", facility_cost=[15, 12, 14])


@pytest.mark.parametrize("objective", ["minisum", "minimax", "coverage"])
@pytest.mark.parametrize("seed", range(2))
def test_each_budget_has_the_optimum_of_enumeration(seed, objective):
    case = costed_case(seed, objective=objective, sites=5)
    spent = sorted(case.opening_cost(*plan) for plan in case.plans())
    budgets, problem = sorted({spent[0], spent[len(spent) // 2], 2 * spent[-1]}), case.problem()
    optima = [replace(case, arguments=case.arguments | {"budget": b}).optimum() for b in budgets]
    try:
        steps = tradeoff(problem, budget=budgets, jobs=1).steps
    except InfeasibleError:
        assert min(optima) == math.inf
        return
    assert [math.inf if s.status == "infeasible" else s.lower_bound for s in steps] == pytest.approx(optima)


def test_budgets_that_buy_no_plan_are_shown_and_saved(tmp_path):
    answer = tradeoff(replace(PROBLEM, max_time=10), budget=[5, 12, 26, 46])
    assert [step.objective for step in answer.steps] == [None, None, 10, 0]
    assert answer.steps[-1].saving_per_unit == 0.5
    assert "cheapest plan costs 12" in repr(answer) and "max distance of 20" in repr(answer)
    (tmp_path / "tradeoff.json").write_text(answer.to_json())
    assert load_tradeoff(tmp_path) == answer


def test_a_bound_does_not_pass_to_fewer_sites_that_cost_less():
    steps = tradeoff(PROBLEM, q=[1, 2, 3]).steps
    assert [step.lower_bound for step in steps] == pytest.approx([42, 36, 41])


@pytest.mark.parametrize(("question", "words"), [("fairness", "opening costs"), ("facilities", "--q-range")])
def test_what_cannot_be_asked_is_refused(question, words):
    with pytest.raises(InputError, match=words):
        tradeoff(PROBLEM, question=question)


def test_a_users_heuristic_is_told_of_costs_and_judged_by_the_budget():
    def two_cheapest(problem, seed):
        return [site for _, site in sorted(zip(problem.facility_cost, LINE.site_ids, strict=True))[:2]], []

    costs = {"A": 15, "B": 12, "C": 14}
    poor, rich = study(
        LINE, p=0, q="any", facility_cost=costs, budget=[20, 26], methods=two_cheapest, seeds=1
    ).runs
    assert "over the budget" in poor.fault
    assert (rich.hit, rich.q, rich.opening_cost) == (True, "any", 26)

"""The opening rule, against every set of sites."""

import math
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from hybrid.core.opening import CLOSED, FREE, OPEN, OpeningRule
from hybrid.verify import broken_rules
from tests.oracle.cases import costed_case

SITES = 7


def drawn(seed):
    """A rule, profits with ties and zeros, and the allowed sets."""
    rng = np.random.default_rng(seed)
    least, most = sorted(rng.integers(0, SITES + 1, 2).tolist())
    cost, paid = rng.integers(0, 6, SITES) * rng.choice([1.0, math.pi]), float(rng.integers(3))
    budget = paid + np.sort(cost)[:least].sum() + rng.integers(9) + 1e-9 if seed % 2 else math.inf
    sets = (list(sites) for size in range(least, most + 1) for sites in combinations(range(SITES), size))
    allowed = [sites for sites in sets if paid + cost[sites].sum() <= budget]
    return OpeningRule(least, most, least, cost, paid, budget), rng.integers(0, 9, SITES) * 1.0, allowed, rng


def gain(rule, profit, sites):
    return profit[sites].sum() - rule.charge(np.array(sites, int))


@pytest.mark.parametrize("seed", range(60))
def test_the_choice_is_the_best_set_or_under_a_budget_the_continuous_knapsack(seed):
    rule, profit, allowed, _ = drawn(seed)
    best = max(gain(rule, profit, sites) for sites in allowed)
    if rule.budget < math.inf:
        rows, limits = (
            [rule.cost, np.ones(SITES), -np.ones(SITES)],
            [rule.budget - rule.paid, rule.most, -rule.least],
        )
        relaxed = -linprog(-profit, rows, limits, bounds=(0, 1)).fun
        assert relaxed >= best - 1e-7
        best = relaxed
    assert rule.net_profits(profit).gain == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("seed", range(60))
def test_fixing_keeps_every_set_within_the_slack(seed):
    rule, profit, allowed, rng = drawn(seed)
    if rule.leaves_a_choice(SITES):
        found, slack = rule.net_profits(profit), rng.integers(6) + 1e-6
        state = rule.fix(found.net, slack)[0]
        for sites in allowed:
            agrees = (state[sites] != CLOSED).all() and set(np.flatnonzero(state == OPEN)) <= set(sites)
            assert agrees or gain(rule, profit, sites) < found.gain - slack


@pytest.mark.parametrize("seed", range(60))
def test_states_are_admitted_and_settled_without_losing_a_set(seed):
    rule, _, allowed, rng = drawn(seed)

    def agreeing(state):
        return [
            s for s in allowed if (state[s] != CLOSED).all() and set(np.flatnonzero(state == OPEN)) <= set(s)
        ]

    for state in rng.choice([CLOSED, FREE, FREE, OPEN], (5, SITES)):
        assert rule.admits(state) == bool(agreeing(state))
        assert not agreeing(state) or agreeing(rule.settled(state)) == agreeing(state)
    for wanted in range(SITES):
        order = rng.permutation(SITES)
        assert (chosen := sorted(rule.completed(order, wanted))) in allowed
        assert chosen == sorted(order[:wanted]) or sorted(order[:wanted]) not in allowed


@pytest.mark.parametrize("seed", range(40))
def test_any_sites_are_completed_to_a_valid_plan_and_a_valid_plan_to_itself(seed):
    case, rng = costed_case(seed, "ftplp", "coverage"), np.random.default_rng(seed)
    problem, plans = case.problem(), list(case.plans())
    for _ in range(5):
        some = (rng.permutation(len(case.fast))[: rng.integers(7)] for _ in range(2))
        assert broken_rules(problem, problem.instance.completed(*some)) == []
        plan = [np.array(level, int) for level in plans[rng.integers(len(plans))]]
        assert [set(level) for level in problem.instance.completed(*plan)] == [set(level) for level in plan]

"""The opening rule, against every set of sites."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize import linprog

from hybrid.core.opening.choice import net_profits
from hybrid.core.opening.rows import NO_ROWS, Rows
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.opening.states import CLOSED, FREE, OPEN
from hybrid.verify import broken_rules
from tests.oracle.cases import costed_case

SITES = 7
EVERY_SET = [list(sites) for size in range(SITES + 1) for sites in combinations(range(SITES), size)]
every_kind = pytest.mark.parametrize("kind", ["costs", "budget", "one signed row", "several rows"])


class Drawn(NamedTuple):
    rule: OpeningRule
    profit: np.ndarray
    allowed: list[list[int]]
    rng: np.random.Generator


def drawn(seed, kind):
    """Draw a rule that allows some set, and profits with ties and zeros."""
    rng = np.random.default_rng(seed)
    least, most = sorted(rng.integers(0, SITES + 1, 2).tolist())
    cost = rng.integers(0, 6, SITES) * rng.choice([1.0, math.pi])
    paid = float(rng.integers(3))
    rows = NO_ROWS
    if kind == "budget":
        budget = paid + np.sort(cost)[:least].sum() + rng.integers(9) + 1e-9
        rows = Rows(cost[None], np.array([paid]), np.array([budget]))
        cost = np.zeros(SITES)
        paid = 0.0
    elif kind != "costs":
        coefficients = rng.integers(-2, 3, (1 if kind == "one signed row" else 3, SITES)).astype(float)
        used = rng.integers(-2, 3, len(coefficients)).astype(float)
        witness = rng.permutation(SITES)[: rng.integers(least, most + 1)]
        rows = Rows(coefficients, used, used + coefficients[:, witness].sum(axis=1))
    allowed = [sites for sites in EVERY_SET if least <= len(sites) <= most and fits(rows, sites)]
    rule = OpeningRule(least, most, least, cost, paid, rows)
    return Drawn(rule, rng.integers(0, 9, SITES) * 1.0, allowed, rng)


def fits(rows, sites):
    return all(used + row[sites].sum() <= limit for row, used, limit in zip(*rows, strict=True))


def gain(rule, profit, sites):
    return profit[sites].sum() - rule.cost[sites].sum() - rule.paid


def agrees(state, sites):
    return (state[sites] != CLOSED).all() and set(np.flatnonzero(state == OPEN)) <= set(sites)


@every_kind
@pytest.mark.parametrize("seed", range(40))
def test_the_choice_bounds_every_set_and_with_up_to_one_row_is_the_linear_program(seed, kind):
    rule, profit, allowed, _ = drawn(seed, kind)
    choice = net_profits(rule, profit)
    assert choice.gain >= max(gain(rule, profit, sites) for sites in allowed) - 1e-9
    assert len(choice.multipliers) == rule.rows.size and (choice.multipliers >= 0).all()
    if rule.rows.size <= 1:
        matrix = [*rule.rows.coefficients, np.ones(SITES), -np.ones(SITES)]
        limits = [*(rule.rows.limits - rule.rows.used), rule.most, -rule.least]
        relaxed = -linprog(rule.cost - profit, matrix, limits, bounds=(0, 1)).fun - rule.paid
        assert choice.gain == pytest.approx(relaxed, abs=1e-6)


def test_each_of_several_rows_gets_its_own_multiplier():
    at_most_one_of_each_pair = Rows(np.array([[1.0, 1, 0, 0], [0, 0, 1, 1]]), np.zeros(2), np.ones(2))
    rule = OpeningRule(0, 4, 2, np.zeros(4), rows=at_most_one_of_each_pair)
    choice = net_profits(rule, np.array([9.0, 5, 4, 2]))
    assert choice.gain == pytest.approx(9 + 4)
    assert 5 <= choice.multipliers[0] <= 9 and 2 <= choice.multipliers[1] <= 4


@every_kind
@pytest.mark.parametrize("seed", range(40))
def test_fixing_keeps_every_set_within_the_slack(seed, kind):
    rule, profit, allowed, rng = drawn(seed, kind)
    if rule.leaves_a_choice(SITES):
        choice = net_profits(rule, profit)
        slack = rng.integers(6) + 1e-6
        state = rule.fix(choice.net, slack).state
        for sites in allowed:
            assert agrees(state, sites) or gain(rule, profit, sites) < choice.gain - slack


@every_kind
@pytest.mark.parametrize("seed", range(40))
def test_states_are_admitted_and_settled_without_losing_a_set(seed, kind):
    rule, _, allowed, rng = drawn(seed, kind)

    def agreeing(state):
        return [sites for sites in allowed if agrees(state, sites)]

    for state in rng.choice([CLOSED, FREE, FREE, OPEN], (5, SITES)):
        assert rule.admits(state) == bool(agreeing(state))
        assert not agreeing(state) or agreeing(rule.settled(state)) == agreeing(state)
    for wanted in range(SITES):
        order = rng.permutation(SITES)
        chosen = sorted(rule.completed(order, wanted))
        assert chosen in allowed
        assert chosen == sorted(order[:wanted]) or sorted(order[:wanted]) not in allowed


@every_kind
@pytest.mark.parametrize("seed", range(12))
def test_a_cut_removes_a_set_that_breaks_a_row_and_none_that_fits(seed, kind):
    rows = drawn(seed, kind).rule.rows
    fitting = [sites for sites in EVERY_SET if fits(rows, sites)]
    for broken in [sites for sites in EVERY_SET if sites not in fitting][::9]:
        cut = rows.cut_off(np.isin(np.arange(SITES), broken))
        assert cut.coefficients[broken].sum() > cut.limit
        assert all(cut.coefficients[sites].sum() <= cut.limit for sites in fitting)


@pytest.mark.parametrize("seed", range(40))
def test_any_sites_are_completed_to_a_valid_plan_and_a_valid_plan_to_itself(seed):
    case = costed_case(seed, "ftplp", "coverage")
    rng = np.random.default_rng(seed)
    problem = case.problem()
    plans = list(case.plans())
    for _ in range(5):
        some = (rng.permutation(len(case.fast))[: rng.integers(7)] for _ in range(2))
        assert broken_rules(problem, problem.instance.completed(*some)) == []
        levels = [np.array(sites, int) for sites in plans[rng.integers(len(plans))]]
        completed = problem.instance.completed(*levels)
        assert [set(sites) for sites in completed.by_level] == [set(sites) for sites in levels]

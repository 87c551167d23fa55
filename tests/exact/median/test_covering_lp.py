"""The LP of maximal covering, and its cuts."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from exact.median.covering_cuts import cut_rows, raise_by_cuts
from exact.median.covering_lp import CoveringLP, is_cover
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.subproblem import Subproblem
from tests.levels import Covers, Medians, PlainIncumbent


def relaxed(case):
    problem = Subproblem.of(case.lists, OpeningRule.exactly(case.count))
    return CoveringLP(problem, case.cap / 2, np.full(case.sites, case.count / case.sites))


def lp_value(case):
    nodes = len(case.cap)
    rows = np.block([[-1.0 * case.covers, -np.eye(nodes)], [np.ones(case.sites), np.zeros(nodes)]])
    return linprog(
        np.append(np.zeros(case.sites), case.cap), rows, np.append(-np.ones(nodes), case.count)
    ).fun


def scattered(seed):
    """Without geometry the LP leaves a gap."""
    return Covers(seed, covers=np.random.default_rng([seed, 1]).random((40, 11)) < 0.3)


@pytest.mark.parametrize("seed", range(9))
def test_prices_come_near_the_value_of_the_lp_and_never_pass_it(seed):
    case = Covers(seed, nodes=90, sites=40, most=8)
    lp, least = relaxed(case), lp_value(case)
    price = lp.solve(PlainIncumbent(case.total, least + 0.01 * case.cap.sum()))
    assert ((price >= 0) & (price <= case.cap)).all()
    bound = price.sum() - lp.problem.rule.best_profit(price @ case.covers)
    assert -1e-7 <= (least - bound) / case.cap.sum() <= 1e-3


@pytest.mark.parametrize("seed", range(4))
def test_every_plan_meets_every_cut(seed):
    case = scattered(seed)
    rows = cut_rows(relaxed(case).covers, np.array(list(combinations(range(12), 3))))
    for plan in case.totals():
        point = np.append(np.isin(np.arange(case.sites), plan), ~case.covers[:, plan].any(axis=1))
        assert (rows @ point >= 2).all()


def test_cuts_close_much_of_the_gap_and_never_pass_the_optimum():
    shares = []
    for case in map(scattered, range(15)):
        optimum, lp, least = min(case.totals().values()), relaxed(case), lp_value(case)
        lp.solve(incumbent := PlainIncumbent(case.total, 1.02 * optimum))
        raise_by_cuts(lp, incumbent, case.rng)
        assert incumbent.bound <= optimum
        if least < 0.98 * optimum:
            shares.append((incumbent.bound - least) / (optimum - least))
    assert len(shares) >= 4
    assert np.mean(shares) > 0.5


def test_other_costs_are_no_cover():
    assert is_cover(Subproblem.of(Covers(1).lists, OpeningRule.exactly(2)))
    assert not is_cover(Subproblem.of(Medians(1).lists, OpeningRule.exactly(2)))

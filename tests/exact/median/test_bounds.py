"""The p-median bound, its fixing rules, the tree and the radius model, each against enumeration."""

import numpy as np
import pytest

from exact.median.branching import fixed, site_tree
from exact.median.lagrangian import Ascent
from exact.median.radius_model import solve_in_highs
from exact.subgradient import StepRule
from hybrid.core.lists import with_columns
from hybrid.core.opening.choice import choose, scratch_for
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.opening.states import FREE
from hybrid.core.subproblem import Subproblem
from tests.levels import Medians, PlainIncumbent, never


def ascended(case, steps):
    incumbent = PlainIncumbent(case.total, case.total(case.random_sites()))
    price = case.cap * case.rng.uniform(0, 1.3, len(case.cap))
    scale = np.minimum(case.cap, incumbent.value / len(price)) + 1e-9
    ascent = Ascent(Subproblem.of(case.lists, OpeningRule.exactly(case.count)), price, scale, StepRule())
    ascent.advance(steps, incumbent)
    return ascent, incumbent


@pytest.mark.parametrize("steps", [1, 10, 500])
@pytest.mark.parametrize("seed", range(60))
def test_any_prices_give_a_valid_bound(seed, steps):
    case = Medians(seed)
    assert ascended(case, steps)[0].bound <= min(case.totals().values())


def test_the_bound_is_mostly_tight_and_fixes_many_sites():
    tight = sites_fixed = 0
    for case in map(Medians, range(60)):
        ascent, optimum = ascended(case, 500)[0], min(case.totals().values())
        tight += ascent.bound >= 0.99 * optimum
        sites_fixed += np.count_nonzero(fixed(ascent, optimum).state != FREE)
    assert tight >= 35 and sites_fixed > 100


@pytest.mark.parametrize("seed", range(90))
def test_fixing_keeps_every_wanted_plan_at_its_cost_and_understates_none(seed):
    case = Medians(seed)
    ascent, totals = ascended(case, [5, 200][seed % 2])[0], case.totals()
    cutoff = sorted(totals.values())[seed % 5]
    rest = fixed(ascent, cutoff).ascent(StepRule()).problem
    for plan, total in totals.items():
        chosen = np.flatnonzero(np.isin(rest.sites, plan))
        kept = set(rest.whole(chosen)) == set(plan)
        if total <= cutoff:
            assert kept
            assert rest.total(chosen) == pytest.approx(total, rel=1e-12)
        elif kept:
            assert rest.total(chosen) >= total * (1 - 1e-12)


@pytest.mark.parametrize("seed", range(150))
def test_the_tree_finds_and_proves_the_optimum_with_a_valid_bound_at_every_step(seed):
    case = Medians(seed, nodes=60, sites=12)
    (ascent, incumbent), optimum = ascended(case, 3), min(case.totals().values())
    tree = site_tree(ascent, incumbent)
    while not tree.finished:
        tree.step()
        assert tree.bound() <= optimum * (1 + 1e-12)
    assert incumbent.value == pytest.approx(optimum, rel=1e-9)
    assert tree.bound() == pytest.approx(optimum, rel=1e-9, abs=1e-11)


def test_many_of_those_trees_branch():
    trees = [site_tree(*ascended(Medians(seed, nodes=60, sites=12), 3)) for seed in range(150)]
    for tree in trees:
        tree.search(never)
    assert sum(tree.expanded > 3 for tree in trees) >= 15


@pytest.mark.parametrize("seed", range(30))
def test_highs_finishes_a_core(seed, monkeypatch):
    case = Medians(seed, nodes=40)
    ranked = sorted(case.totals().items(), key=lambda item: item[1])
    (best, total), optimum = ranked[3], ranked[0][1]
    ascent, incumbent = ascended(case, 1)[0], PlainIncumbent(case.total, total + 1)
    ascent.dual.best_profit[:], ascent.dual.status[0] = 0, -1e30  # A bound that fixes nothing,
    monkeypatch.setattr(Ascent, "advance", lambda *_: None)  # and stays so.
    solve_in_highs(ascent, np.array(best), incumbent, float(seed % 3 < 2), 10**6, 20, never)
    assert incumbent.value == pytest.approx(optimum, abs=1e-9 * total)
    assert optimum - 1e-9 * total - 0.01 <= incumbent.bound <= optimum


@pytest.mark.parametrize("seed", range(20))
def test_a_count_chooses_the_largest_profits_among_ties(seed):
    rng = np.random.default_rng(seed)
    profit, order = rng.integers(0, 2 + seed, 40).astype(float), rng.permutation(40)
    taken = np.empty(40)
    for rule in map(OpeningRule.exactly, range(41)):
        gain = choose(rule, profit, order, taken, np.empty(0), scratch_for(rule))[0]
        assert sorted(profit[taken > 0]) == sorted(profit)[40 - rule.most :]
        assert gain == rule.best_profit(profit) == profit[rule.best_sites(profit)].sum()
        assert sorted(order) == list(range(40))


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_holds_when_the_lists_are_replaced_by_shorter_ones(seed):
    case = Medians(seed)
    ascent, incumbent = ascended(case, 200)
    start, site, cost = case.lists[:3]
    stale = with_columns(0 * start, site[:0], cost[:0], case.cost.min(axis=1), case.sites)
    ascent.use_lists(stale)
    ascent.advance(5, incumbent)
    assert (ascent.dual.best_price <= stale.cap).all()
    assert ascent.bound <= min(case.totals().values())

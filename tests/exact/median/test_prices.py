"""The p-median bound, its fixing rules, the tree and the OR-Tools finish, each against enumeration."""

import numpy as np
import pytest

from exact.median.branching import fixed, site_tree
from exact.median.core import Costs, shrink, whole_core
from exact.median.prices import Ascent, Pace, select_largest
from exact.median.remainder import finish
from heuristics.lists import with_columns
from tests.levels import Medians, PlainReferee, never


def ascended(case, steps):
    referee = PlainReferee(case.total, case.random_sites())
    price = case.cap * case.rng.uniform(0, 1.3, len(case.cap))
    scale = np.minimum(case.cap, referee.best / len(price)) + 1e-9
    ascent = Ascent(whole_core(Costs(*case.lists), case.count), price, scale, Pace())
    ascent.advance(steps, referee)
    return ascent, referee


@pytest.mark.parametrize("steps", [1, 10, 500])
def test_any_prices_give_a_valid_bound(steps):
    tight = 0
    for seed in range(60):
        case = Medians(seed)
        bound, optimum = ascended(case, steps)[0].bound, min(case.totals().values())
        assert bound <= optimum
        tight += bound >= 0.99 * optimum
    assert steps < 500 or tight >= 35


def test_fixing_keeps_every_wanted_plan_at_its_cost_and_flatters_none():
    sites_fixed = 0
    for seed in range(90):
        case = Medians(seed)
        ascent, totals = ascended(case, [5, 200][seed % 2])[0], case.totals()
        threshold = sorted(totals.values())[seed % 5]
        branch = fixed(ascent, threshold)
        core = shrink(branch.core, branch.state, branch.price, branch.allowance)
        sites_fixed += case.sites - len(core.sites)
        for plan, total in totals.items():
            chosen = np.flatnonzero(np.isin(core.sites, plan))
            kept = set(core.whole(chosen)) == set(plan)
            if total <= threshold:
                assert kept
                assert core.total(chosen) == pytest.approx(total, rel=1e-12)
            elif kept:
                assert core.total(chosen) >= total * (1 - 1e-12)
    assert sites_fixed > 100


def test_the_tree_finds_and_proves_the_optimum_with_a_valid_bound_at_every_step():
    branched = 0
    for seed in range(150):
        case = Medians(seed, nodes=60, sites=12)
        (ascent, referee), optimum = ascended(case, 3), min(case.totals().values())
        tree = site_tree(ascent, referee)
        while not tree.finished:
            tree.step()
            assert tree.bound() <= optimum * (1 + 1e-12)
        assert referee.best == pytest.approx(optimum, rel=1e-9)
        assert tree.bound() == pytest.approx(optimum, rel=1e-9, abs=1e-11)
        branched += tree.expanded > 3
    assert branched >= 15


@pytest.mark.parametrize("seed", range(30))
def test_ortools_finishes_a_core(seed):
    case = Medians(seed, nodes=40)
    totals = case.totals()
    incumbent, total = sorted(totals.items(), key=lambda item: item[1])[3]
    ascent = ascended(case, 1)[0]
    core = shrink(ascent.core, np.zeros(case.sites, int), case.cap, np.full(case.sites, np.inf))
    sites, bound = finish(core, np.array(incumbent), total + 1, float(seed % 3 < 2), 20, never)
    optimum = min(totals.values())
    assert case.total(sites) == pytest.approx(optimum, abs=1e-9 * total)
    assert optimum - 1e-9 * total - 0.01 <= bound <= optimum


@pytest.mark.parametrize("seed", range(20))
def test_selection_finds_the_largest_among_ties(seed):
    rng = np.random.default_rng(seed)
    values, order = rng.integers(0, 2 + seed, 40).astype(float), rng.permutation(40)
    for count in range(41):
        select_largest(values, order, count)
        assert sorted(values[order[:count]]) == sorted(values)[40 - count :]
        assert sorted(order) == list(range(40))


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_holds_when_the_lists_are_replaced_by_shorter_ones(seed):
    case = Medians(seed)
    ascent, referee = ascended(case, 200)
    stale = with_columns(
        0 * case.lists.start, case.lists.site[:0], case.lists.cost[:0], case.cost.min(axis=1), case.sites
    )
    ascent.lengthen(Costs(*stale))
    ascent.advance(5, referee)
    assert (ascent.prices.best <= stale.cap).all()
    assert ascent.bound <= min(case.totals().values())

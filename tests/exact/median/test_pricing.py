"""Pricing by sweeps holds at any prices and thresholds, which enumeration confirms."""

from itertools import count

import numpy as np
import pytest

from exact.median.pricing import Proposal, SitePricing
from hybrid.core.level_problem import only_level
from hybrid.core.wide.level import WideLevel
from tests.levels import PlainIncumbent
from tests.oracle.cases import WIDE_FORMS, costed_case, journey_case, many_sites_case
from tests.oracle.sizes import resized

CLOSE = 1e-9


def level_with_a_choice(seed, draw):
    """Return a feasible level, and its optimum and the sites of all its optimal plans."""
    objective = ["minisum", "coverage", "minisum"][seed % 3]
    for attempt in count(1000 * seed):
        case = draw(attempt, ["mltp", "single"][seed % 2], objective, form=WIDE_FORMS[seed % 5])
        values = {plan: case.value(*plan) for plan in case.plans()}
        optimum = min(values.values())
        if 0 < optimum < np.inf and not (problem := only_level(case.problem().instance)).is_decided:
            best = [plan[problem.level] for plan, value in values.items() if value == optimum]
            return problem, optimum, set(problem.sites) & set().union(*best), best[0]


def proposals(problem, optimum, best, rng):
    """Prices near an optimal plan's costs give high bounds, and the others are far from any."""
    objective = problem.instance.objective
    paid = objective.costs(problem.times(np.flatnonzero(np.isin(problem.sites, best))))
    for spread in (3.0, 0.0, 0.02, 0.1, 0.3, 1.0):
        price = paid + spread * rng.random(len(paid)) * (paid + optimum / len(paid))
        threshold = (
            spread * optimum * rng.choice([0, 0.05, 0.3, 10]) * rng.uniform(0.5, 1, len(problem.sites))
        )
        yield Proposal(np.minimum(price, objective.costs(problem.base)), threshold)


@pytest.mark.parametrize("draw", [journey_case, costed_case, many_sites_case])
@pytest.mark.parametrize("seed", range(60))
def test_no_bound_is_above_the_optimum_and_no_optimal_site_is_closed(seed, draw):
    rng = np.random.default_rng(seed)
    with resized(matrix_pairs=1, patch_sites=int(rng.choice([1, 2, 5]))):
        problem, optimum, needed, best = level_with_a_choice(seed, draw)
        wide = WideLevel(problem, rng)
    incumbent = PlainIncumbent(None, optimum)
    sweeper = wide.sweeper(int(rng.integers(1, 3)))
    for proposal in proposals(problem, optimum, best, rng):
        for method in (SitePricing.bound_by_patches, SitePricing.bound_by_sites):
            pricing = SitePricing(wide, sweeper, incumbent, None)
            for _ in range(2):  # The second pricing has only the sites that the first has left.
                method(pricing, proposal)
                assert pricing.bound <= optimum * (1 + CLOSE)
                assert needed <= set(pricing.remaining.sites)
            if len(pricing.remaining.sites) == len(problem.sites) and not problem.rule.rows.size:
                assert pricing.bound <= dense_bound(problem, pricing.best_price) + CLOSE * optimum


def dense_bound(problem, price):
    costs = problem.instance.objective.costs(problem.matrix()[:, :-1])
    net = np.maximum(price[:, None] - costs, 0).sum(axis=0) - problem.rule.site_costs(len(problem.sites))
    return price.sum() - problem.rule.best_profit(net) + problem.rule.paid


@pytest.mark.parametrize("form", WIDE_FORMS)
def test_sites_that_are_all_priced_alone_give_the_lagrangian_bound(form):
    rng = np.random.default_rng(0)
    with resized(matrix_pairs=1, patch_sites=3):
        problem = only_level(many_sites_case(0, "single", form=form).problem().instance)
        wide = WideLevel(problem, rng)
    objective = problem.instance.objective
    times = problem.matrix()
    price = objective.costs(np.minimum(np.median(times[np.isfinite(times)]), problem.base))
    pricing = SitePricing(wide, wide.sweeper(2), PlainIncumbent(None, np.inf), None)
    excess = pricing.bound_by_sites(Proposal(price, np.zeros(len(problem.sites))))
    profit = np.maximum(price[:, None] - objective.costs(times[:, excess.sites]), 0).sum(axis=0)
    assert len(excess.sites) == len(problem.sites) > 32
    assert excess.amount == pytest.approx(profit)
    assert pricing.bound >= dense_bound(problem, price) - CLOSE * price.sum()

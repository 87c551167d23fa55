"""The pricing of a wide FTPLP holds at any multipliers and bids, which enumeration confirms."""

from itertools import count

import numpy as np
import pytest

from exact.two_level.candidates import Candidates
from exact.two_level.facility_profit import MULTIPLIERS
from exact.two_level.split_bound import plan_prices
from exact.two_level.wide.pricing import FacilityPricing
from exact.two_level.wide.sites import WideSites
from exact.two_level.wide.working_set import WorkingSet
from hybrid.core.plan import Plan
from tests.levels import never
from tests.oracle.cases import WIDE_FORMS, costed_case, journey_case, many_sites_case
from tests.oracle.sizes import resized


def solved_case(seed, draw):
    """Return a case with both levels to choose, its optimum and all its optimal plans."""
    for attempt in count(1000 * seed):
        case = draw(attempt, "ftplp", form=WIDE_FORMS[seed % 5])
        case.arguments.pop("max_time", None)
        values = {plan: case.value(*plan) for plan in case.plans()}
        optimum = min(values.values())
        instance = case.problem().instance
        if 0 < optimum < np.inf and instance.new_p and instance.new_q:
            return case, optimum, [plan for plan, value in values.items() if value == optimum]


def working_set_of(case, optimum, plan, rng):
    instance = case.problem().instance
    first = plan_prices(
        instance, Plan(*(np.array(sites, np.int64) for sites in plan)), case.node_times(*plan)[instance.nodes]
    )
    return WorkingSet(WideSites(Candidates(instance), int(rng.integers(1, 3)), rng), first, optimum, rng)


def shake(working, spread, rng):
    """Move the multipliers, the bids and the threshold at random."""
    terms = working.terms
    working.price = working.price * np.exp(rng.normal(0, spread, len(working.price)))
    working.price[MULTIPLIERS] = np.clip(working.price[MULTIPLIERS], terms.lowest, terms.highest)
    working.ceiling = working.ceiling * np.exp(rng.normal(0, spread, working.ceiling.shape))
    working.profit = working.profit * np.exp(rng.normal(0, 3 * spread))


@pytest.mark.parametrize("draw", [journey_case, costed_case, many_sites_case])
@pytest.mark.parametrize("seed", range(40))
def test_no_bound_is_above_the_optimum_and_no_optimal_facility_is_closed(seed, draw):
    """An ascent first brings the bound near the optimum, where a small fault would show."""
    rng = np.random.default_rng(seed)
    with resized(
        matrix_pairs=1, patch_sites=int(rng.choice([1, 2, 5])), first_patches=int(rng.choice([1, 3]))
    ):
        case, optimum, plans = solved_case(seed, draw)
        working = working_set_of(case, optimum, plans[0], rng)
    sites = working.sites
    needed = [site for facilities, _ in plans for site in facilities]
    is_needed = np.isin(sites.candidates.sites[sites.facility_order], needed)
    assert working.ascend(optimum, never)
    for spread in (0.0, 0.0, 0.02, 0.2, 1.0):
        shake(working, spread, rng)
        pricing = FacilityPricing(working, never)
        assert pricing.sample(sites.facility_order[::3])
        priced = pricing.prove(sites.facility_order, optimum * rng.choice([0, 0.01, 0.3]), optimum)
        assert priced.bound <= optimum * (1 + 1e-9)
        assert not priced.is_closed[is_needed].any()


def test_good_multipliers_give_a_close_bound_and_close_facilities():
    rng = np.random.default_rng(0)
    with resized(matrix_pairs=1):
        case, optimum, plans = solved_case(1, many_sites_case)
        working = working_set_of(case, optimum, plans[0], rng)
    for _ in range(4):
        working.ascend(optimum, never)
    in_play = working.sites.facility_order
    priced = FacilityPricing(working, never).prove(in_play, 0.0, optimum)
    assert priced.bound > 0.9 * optimum
    assert priced.is_closed.any()
    assert FacilityPricing(working, lambda: True).prove(in_play, 0.0, optimum) is None

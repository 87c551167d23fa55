"""The checker's arithmetic errs only to the safe side, for any floats."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybrid.audit.certificate.best_sites import BestSites
from hybrid.audit.certificate.plans import NO_GROUP, Choice
from hybrid.audit.certificate.rounding import above, below, signed_sum_above, sum_above, sum_below

pytestmark = pytest.mark.filterwarnings("ignore:overflow")
quickly = settings(max_examples=100, derandomize=True, deadline=None)
finite = st.floats(allow_nan=False, allow_infinity=False)


@quickly
@given(finite, finite)
def test_one_operation_lies_between_its_bounds(a, b):
    for result, exact in ((a * b, Fraction(a) * Fraction(b)), (a - b, Fraction(a) - Fraction(b))):
        assert float(below(result)) <= exact <= float(above(result))


@quickly
@given(st.lists(finite, max_size=12))
def test_a_sum_lies_between_its_bounds(terms):
    sizes = np.abs(np.array(terms, float))
    assert sum_below(sizes) <= sum(map(Fraction, sizes.tolist())) <= sum_above(sizes)
    assert sum(map(Fraction, terms)) <= float(signed_sum_above(np.array(terms, float)))


@quickly
@given(
    st.lists(finite | st.floats(-3, 3), min_size=5, max_size=5),
    st.integers(0, 3),
    st.integers(0, 2),
    st.data(),
)
def test_no_set_that_goes_against_a_fixing_has_more_profit_than_is_allowed_for(profit, least, more, data):
    group = np.array(data.draw(st.lists(st.sampled_from([NO_GROUP, NO_GROUP, 0, 1]), min_size=5, max_size=5)))
    choice = Choice(least, max(least + more, 2), np.ones(5, bool), group, np.zeros(5))
    best = BestSites(choice, np.array(profit))
    if best.total_profit == math.inf:
        return
    for size in range(choice.least, choice.most + 1):
        for sites in combinations(range(5), size):
            if set(group[list(sites)]) >= set(group) - {NO_GROUP}:
                others = np.setdiff1d(np.arange(5), sites)
                losses = [best.loss_by_opening(np.array([site])) for site in sites]
                losses += [best.loss_by_closing(np.array([site])) for site in others]
                total = sum(Fraction(profit[site]) for site in sites)
                assert total <= Fraction(best.total_profit) - Fraction(max(losses))

"""The working set's bound on minimax FTPLP, against enumeration."""

import math
from functools import cache
from itertools import count

import numpy as np
import pytest

from exact.center.decision import TwoLevelDecision
from exact.center.working_set import WorkingSetBound
from tests.oracle.cases import FORMS, random_case


@cache
def bounds(seed, last):
    """The optimum, and the bound after each attempt from a working set of one facility and a poor plan's."""
    case, looks = random_case(seed, "ftplp", "minimax", 9, FORMS[seed % 4]), count()
    radii = {plan: radius for plan in case.plans() if (radius := case.value(*plan)) < math.inf}
    if not radii or not max(radii.values()):
        return 0.0, [0.0]
    instance, worst, found = case.problem().instance, max(radii, key=radii.get), [0.0]
    bound = WorkingSetBound(TwoLevelDecision(instance), np.random.default_rng(seed), size=1)
    start = np.arange(len(instance.weights)), np.array(worst[0])
    while bound.margins:
        found.append(bound.attempt(*start, found[-1], radii[worst], lambda: next(looks) >= last))
    return min(radii.values()), found


@pytest.mark.parametrize("last", [15, math.inf])
@pytest.mark.parametrize("seed", range(150))
def test_each_attempt_gives_a_valid_bound_that_is_no_lower_than_the_last(seed, last):
    optimum, found = bounds(seed, last)
    assert found == sorted(found) and found[-1] <= optimum


def test_the_bound_is_often_near_the_optimum():
    outcomes = (bounds(seed, math.inf) for seed in range(150))
    assert sum(found[-1] > 0.9 * optimum for optimum, found in outcomes) >= 50

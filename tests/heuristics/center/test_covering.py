"""The weighted search for a cover, under each rule."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from heuristics.center.coverage import MoveRule
from heuristics.center.covering import find_cover

RULES = [MoveRule(20_000), MoveRule(20_000, tenure=3), MoveRule(200_000, heat=0.6, cooling=0.02)]


def planted(seed, count):
    """The first `count` sites cover every node, and each other site covers about as many as one of them."""
    rng = np.random.default_rng(seed)
    covers = rng.random((60, 40)) < 0.8 / count
    covers[np.arange(60), rng.integers(count, size=60)] = True
    return covers, rng


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("count", [1, 2, 6, 15])
def test_a_planted_cover_is_found(seed, rule, count):
    covers, rng = planted(seed, count)
    start = np.arange(40 - count, 40)
    sites, found = find_cover(csr_array(covers), start, np.ones(60, np.int64), rule, rng, lambda: False)
    assert found and len(set(sites)) == count and covers[:, sites].any(axis=1).all()


@pytest.mark.parametrize("rule", RULES)
def test_without_a_cover_it_ends_and_has_raised_the_weights(rule):
    covers, weights = csr_array(np.eye(5, dtype=bool)), np.ones(5, np.int64)
    sites, found = find_cover(covers, np.arange(4), weights, rule, np.random.default_rng(0), lambda: False)
    assert not found and len(set(sites)) == 4 and weights.min() > 100


def test_a_stop_leaves_the_sites_as_they_are():
    covers, rng = planted(0, 6)
    start = np.arange(30, 36)
    sites, found = find_cover(csr_array(covers), start, np.ones(60, np.int64), RULES[1], rng, lambda: True)
    assert not found and sites.tolist() == start.tolist()

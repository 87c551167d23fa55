"""A residual capacity cut against the most load that each choice of open sites can take."""

from itertools import product

import numpy as np
import pytest

from exact.capacitated.cuts import Cuts


def test_a_load_of_two_sites_and_a_part():
    cut = Cuts.rounding(np.array([10.0, 14, 0]), np.array([10.0, 10, 10, 0]), 10)
    assert (cut.load.tolist(), cut.most) == ([[1, 1.4, 0]], pytest.approx([1.2]))
    assert cut.room[0] == pytest.approx([0.4, 0.4, 0.4, 0])


@pytest.mark.parametrize("seed", range(24))
def test_no_choice_of_sites_violates_a_cut(seed):
    rng, choices = np.random.default_rng(seed), np.array([*product([False, True], repeat=5)])
    for _ in range(50):
        loads = rng.integers(0, 9, 4) * rng.choice([1, 0.1, rng.random()])
        capacity = rng.choice([0, 1, 3, 3, 3, 7.5, 9 * rng.random(), np.inf], 5)
        divisor = rng.choice([1, 3, 7.5, 0.1 + 9 * rng.random()])
        cut = Cuts.rounding(loads, capacity, divisor)
        taken = np.minimum(np.where(choices, capacity, 0).sum(axis=1), loads.sum()) / divisor
        assert (taken <= cut.most + choices @ cut.room[0] + 1e-12).all()


def test_assigned_nodes_use_up_only_the_cuts_on_their_sites():
    loads = np.array([10.0, 14, 3])
    cuts = Cuts.rounding(loads * [1, 1, 0], np.array([10.0, 0, 0]), 10).joined(
        Cuts.rounding(loads, np.array([0, 0, 10.0]), 10)
    )
    assigned = np.array([[2, -1, -1], [0, 1, 0]])
    assert cuts.most - cuts.after(assigned).most == pytest.approx([1, 1])

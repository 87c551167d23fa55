"""After one pass over the bids, no transfer point earns more than its charge with any facility."""

import numpy as np
import pytest

from exact.two_level.wide.bids import TransferPoints, lower_bids
from hybrid.core.partition import Partition
from hybrid.core.sweeps.vectors import LANES
from hybrid.core.times import MatrixTimes
from tests.levels import never
from tests.oracle.cases import WIDE_FORMS, random_case
from tests.oracle.sizes import resized


@pytest.mark.parametrize("form", WIDE_FORMS)
@pytest.mark.parametrize("seed", range(24))
def test_no_transfer_point_is_left_above_its_charge(seed, form):
    rng = np.random.default_rng(seed)
    with resized(matrix_pairs=1):
        times = random_case(seed, "ftplp", sites=75, form=form).problem().network.times
    sites = np.sort(rng.permutation(times.shape[1])[:70])
    first_legs = times.block(None, sites)
    typical = np.quantile(first_legs[np.isfinite(first_legs)], 0.5) or 1.0
    weights = rng.uniform(0.1, 5, len(first_legs))
    spread = [0.05, 1.0][seed % 2]  # The envelope is tight for facilities that are near each other.
    fast = typical * (rng.random((len(sites), 1)) + spread * rng.random((len(sites), LANES)))
    bids = typical * (2 * rng.random((len(weights), 1)) + spread * rng.random((len(weights), LANES)))

    def profits():
        gains = np.maximum(bids[:, None] - first_legs[:, :, None] - fast, 0.0)
        return np.einsum("i,ijk->jk", weights, gains)

    before = profits()
    charge = before.max(axis=1) * rng.choice([0.5, 0.97, 2, 2, 2, 2], len(sites))
    charge[0] *= seed % 3 > 0
    patches = Partition.by_label(
        np.arange(len(sites)), rng.integers([8, 200][seed % 4 // 2], size=len(sites))
    )
    first_bids = bids.copy()
    lower_bids(bids, weights, fast, TransferPoints(sites, patches, charge), times.sweep(), never)
    assert (before > charge[:, None]).any()
    assert (profits() <= charge[:, None] + 1e-12 * before.max()).all()
    assert (bids <= first_bids).all()
    excess = np.maximum(before - charge[:, None], 0.0).sum(axis=0)
    assert (weights @ (first_bids - bids) <= excess + 1e-9 * before.max()).all()


def test_a_patch_is_in_doubt_if_only_one_of_its_members_has_a_short_fast_leg():
    """Both transfer points are as near to the node, and the second is as near to every facility."""
    distance = np.arange(LANES, dtype=float)
    bids = 5.0 + distance[None]
    fast = np.array([distance, np.zeros(LANES)])
    patch = Partition(np.array([0, 2]), np.arange(2))
    transfer_points = TransferPoints(np.arange(2), patch, charge=np.full(2, 10.0))
    lower_bids(bids, np.ones(1), fast, transfer_points, MatrixTimes(np.ones((1, 2))).sweep(), never)
    assert bids[0] == pytest.approx(np.minimum(5.0 + distance, 11.0))

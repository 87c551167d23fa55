"""The p-median of a small network, by trying every plan."""

from itertools import combinations

import pytest


def median(network, q=1):
    """The least total time, which compares approximately, and the sites' ids as text."""
    served = network.weights > 0
    times, weights = network.times.block()[served], network.weights[served]
    sites = network.site_positions(network.facility_candidates or network.site_ids, "sites").tolist()
    total, best = min((weights @ times[:, plan].min(axis=1), plan) for plan in combinations(sites, q))
    return pytest.approx(total, rel=1e-6), *(str(network.site_ids[site]) for site in best)

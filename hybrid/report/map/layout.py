"""Positions for places without coordinates, derived from the times to a sample of sites."""

import numpy as np
from scipy.spatial.distance import cdist

from hybrid.core.arrays import Floats, Ints
from hybrid.core.sizes import SIZES
from hybrid.model.network import Network

LAYOUT_PAIRS = 300_000
USUAL_PIVOTS = 24
LEAST_PIVOTS = 8
MOST_PAIRS = 6_000_000  # On roads each pivot costs a search of the whole network, so a huge one gets fewer.
MOST_ROUNDS = 80
ROUND_PAIRS = 25_000_000


def derived_layout(network: Network, sites: Ints, first_stop: Ints) -> tuple[Floats, Floats]:
    """Positions for the demand nodes and for `sites`, whose distances resemble the times.

    Pivot MDS (Brandes and Pich) gives the outline. Stress majorisation with weights 1/t² then gets the
    short times right. `first_stop` holds each node's position in `sites`, or -1.
    """
    rows, columns = network.times.shape
    rng = np.random.default_rng(0)
    order = np.concatenate([rng.permutation(sites), rng.permutation(np.delete(np.arange(columns), sites))])
    fewest = np.clip(MOST_PAIRS // rows, LEAST_PIVOTS, USUAL_PIVOTS)
    pivots = order[: max(fewest, LAYOUT_PAIRS // rows)]
    times = _scaled(network.times.block(None, pivots))
    weights = 1 / (times + 0.05) ** 2
    own_stop = np.append(sites, -1)[first_stop][:, None] == pivots
    weights += own_stop * weights.sum(axis=1, keepdims=True)  # This keeps each catchment together.
    nodes = _outline(times) + rng.normal(0, 0.01, (rows, 2))
    anchors = nodes[times.argmin(axis=0)] + rng.normal(0, 0.01, (len(pivots), 2))
    for _ in range(min(MOST_ROUNDS, ROUND_PAIRS // times.size)):
        nodes = _majorised(nodes, anchors, times, weights)
        anchors = _majorised(anchors, nodes, times.T, weights.T)
    if list(network.demand_ids) == list(network.site_ids):
        return nodes, nodes[sites]
    placed = np.full((columns, 2), np.nan)
    placed[pivots] = anchors
    return nodes, beside_nearest_nodes(network, nodes, sites, placed[sites])


def beside_nearest_nodes(network: Network, nodes: Floats, sites: Ints, positions: Floats) -> Floats:
    """The sites' positions, where a missing one takes that of the placed node that reaches it soonest."""
    positions = positions.copy()
    rows = np.flatnonzero(np.isfinite(nodes).all(axis=1))
    missing = np.flatnonzero(~np.isfinite(positions).all(axis=1))
    step = max(1, SIZES.block_pairs // len(rows))
    for first in range(0, len(missing), step):
        some = missing[first : first + step]
        positions[some] = nodes[rows[network.times.block(rows, sites[some]).argmin(axis=0)]]
    return positions


def _scaled(times: Floats) -> Floats:
    """Times of about 1, capped so that unreachable pairs and stand-ins such as 9999 do not crush the rest."""
    usual = times[(times > 0) & np.isfinite(times)]
    return np.minimum(times / (np.quantile(usual, 0.75) if len(usual) else 1.0), 2.5)


def _outline(times: Floats) -> Floats:
    squares = times**2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    directions, strengths, _ = np.linalg.svd(squares, full_matrices=False)
    points = np.zeros((len(times), 2))
    points[:, : len(strengths[:2])] = directions[:, :2] * np.sqrt(strengths[:2])
    spread = np.sqrt(2 * (points**2).sum(axis=1).mean())
    return points * np.sqrt((times**2).mean()) / spread if spread else points


def _majorised(points: Floats, others: Floats, times: Floats, weights: Floats) -> Floats:
    """Each point moves to the weighted mean of the spots at the right distance from each of the others."""
    stretch = weights * times / np.maximum(cdist(points, others), 1e-9)
    pulled = (weights - stretch) @ others + stretch.sum(axis=1, keepdims=True) * points
    return pulled / weights.sum(axis=1, keepdims=True)

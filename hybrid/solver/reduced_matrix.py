"""The matrix by which Sasaki, Furuta and Suzuki reduce MLTP to the p-median problem."""

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.model.problem import Problem

MOST_PAIRS = 500_000_000


def reduced_matrix(problem: Problem) -> Floats:
    """The paper's matrix D. MLTP is the p-median problem on D, with its last column open and not counted.

    Args:
        problem: One whose facilities are all given.

    Returns:
        A row for each demand node: d_ij + α·δ_j for each site j, then δ_i for going directly. It holds
        no weights and no opening costs.

    Raises:
        InputError: Facilities are left to choose, the fast leg has no times, sites have capacities, or
            D would be too large.

    >>> from hybrid import Network, Problem
    >>> network = Network.from_points([[0, 0], [10, 0]])
    >>> reduced_matrix(Problem(network, p=1, facilities=[0], alpha=0.5)).tolist()
    [[0.0, 15.0, 0.0], [10.0, 5.0, 10.0]]
    """
    _require_matrix(problem)
    times = problem.network.times
    instance = problem.instance
    facilities = instance.existing.facilities
    nodes, sites = times.shape
    direct = times.least(facilities)
    onward = instance.fast_leg.to_nearest(facilities, times, direct)
    matrix = np.empty((nodes, sites + 1))
    np.add(times.block(), onward, out=matrix[:, :sites])
    matrix[:, sites] = direct
    return matrix


def _require_matrix(problem: Problem) -> None:
    network = problem.network
    instance = problem.instance
    if instance.capacities is not None:
        raise InputError("D does not support capacities, as it sends every node by its fastest route")
    if instance.new_q and problem.q == "any":
        raise InputError("D needs all facilities to be given, but q = any leaves them to be chosen")
    if instance.new_q:
        given = len(instance.existing.facilities)
        raise InputError(f"D needs all q = {instance.q} facilities to be given, but only {given} are")
    if network.site_times is None:
        raise InputError("D needs site-to-site times for the fast leg, and the network has none")
    nodes, sites = network.times.shape
    if nodes * sites > MOST_PAIRS:
        raise InputError(f"D would have {nodes:,} × {sites + 1:,} entries; the limit is {MOST_PAIRS:,}")

"""Tries every plan of a small FTPLP. Where times have no geometry the bounds are weak, and this is faster.

For each set of facilities, a depth-first search tries every set of p transfer points. It keeps each node's
least cost at each depth, so a plan takes one pass over the nodes.
"""

import math
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from exact.two_level.candidates import Candidates, Legs
from hybrid.core.arrays import Floats, Ints, empty_sites
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.jit import copy, summing_kernel
from hybrid.core.plan import Plan

SLICE_WORK = 50_000_000  # The kernel reads about this many costs between looks at the clock.
COSTS_A_SECOND = 2e9  # The kernel reads roughly this many costs in a second.
PASS_OVERHEAD = 10  # Starting a pass over the nodes takes as long as reading this many costs.
SETUP_SECONDS = 1e-4  # Each set of facilities takes this long to prepare.
COUNTLESS = 10**30  # Counts of sets are cut to this, so that they convert to floats.


class _Best(NamedTuple):
    transfer_points: Ints
    total: float


def enumeration_seconds(instance: Instance) -> float:
    """Estimate how long `least_total` would take."""
    facility_sets = min(math.comb(len(instance.free_facilities), instance.new_q), COUNTLESS)
    passes = min(math.comb(len(instance.free_transfer_points) + 1, instance.new_p), COUNTLESS)
    return facility_sets * (SETUP_SECONDS + passes * (len(instance.weights) + PASS_OVERHEAD) / COSTS_A_SECOND)


def least_total(candidates: Candidates, stop: Stop, report: Callable[[Plan, float], object]) -> float:
    """Return the optimum, or after a stop the trivial bound 0. `report` hears of ever better plans."""
    instance = candidates.instance
    free = instance.free_transfer_points
    least = math.inf
    for new in combinations(range(candidates.opened, len(candidates.sites)), instance.new_q):
        facilities = np.array([*range(candidates.opened), *new])
        if not candidates.allows(facilities):
            continue
        sites = candidates.sites[facilities]
        usable = np.flatnonzero(~np.isin(free, sites))
        best = _best_transfer_points(candidates.legs, facilities, usable, instance.new_p, stop)
        if best is None:
            return 0.0
        if best.total < least:
            least = best.total
            report(instance.completed(sites, free[best.transfer_points]), least)
    return least


def _best_transfer_points(legs: Legs, facilities: Ints, usable: Ints, p: int, stop: Stop) -> _Best | None:
    """Return the best p of the usable transfer points for these facilities, or None after a stop."""
    paid = np.tile(legs.direct[facilities].min(axis=0), (p + 1, 1))
    if not p:
        if stop():
            return None
        return _Best(empty_sites(), float(paid.sum()))
    onward = legs.fast[facilities].min(axis=0)
    times = legs.first[usable] + onward[usable, None]
    costs = np.ascontiguousarray(legs.objective.costs(times.T).T)

    chosen = np.full(p, -1)
    best = np.arange(p)
    least = math.inf
    depth = 0
    while depth >= 0:
        if stop():
            return None
        depth, least = _enumerate(costs, paid, chosen, best, depth, least)
    return _Best(usable[best], least)


@summing_kernel
def _enumerate(
    costs: Floats, paid: Floats, chosen: Ints, best: Ints, depth: int, least: float
) -> tuple[int, float]:
    """Search for one slice, and return the depth, which is −1 at the end, and the least total so far.

    `chosen` is ascending, and `paid[d]` is each node's cost with the first d of `chosen` open.
    """
    work = 0
    while depth >= 0 and work < SLICE_WORK:
        chosen[depth] += 1
        last_possible = len(costs) - len(chosen) + depth  # The deeper places need the sites after this one.
        if chosen[depth] > last_possible:
            depth -= 1
            continue
        before = paid[depth]
        after = paid[depth + 1]
        cost = costs[chosen[depth]]
        total = 0.0
        for i in range(len(cost)):
            after[i] = min(before[i], cost[i])
            total += after[i]
        work += len(cost) + PASS_OVERHEAD
        if depth + 1 < len(chosen):
            depth += 1
            chosen[depth] = chosen[depth - 1]
        elif total < least:
            least = total
            copy(chosen, best)
    return depth, least

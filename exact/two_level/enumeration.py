"""Tries every plan of a small FTPLP. Where times have no geometry the bounds are weak, and this is faster."""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np

from exact.two_level.candidates import Candidates, Legs
from hybrid.core.arrays import Floats, Ints, empty_sites
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.jit import copy, summing_kernel
from hybrid.core.plan import Plan

SLICE_WORK = 50_000_000
COSTS_A_SECOND = 2e9  # What the kernel reads, roughly.
SETUP_SECONDS = 1e-4  # For each choice of facilities.


def enumeration_seconds(instance: Instance) -> float:
    """Roughly."""
    outer = min(math.comb(len(instance.free_facilities), instance.new_q), 10**30)
    inner = min(math.comb(len(instance.free_transfer_points) + 1, instance.new_p), 10**30)
    return outer * (SETUP_SECONDS + inner * (len(instance.weights) + 10) / COSTS_A_SECOND)


def least_total(candidates: Candidates, stop: Stop, report: Callable[[Plan, float], object]) -> float:
    """The optimum, or 0 if it is stopped. `report` hears of ever better plans."""
    instance, least, opened = candidates.instance, math.inf, candidates.opened
    for new in combinations(range(opened, len(candidates.sites)), instance.new_q):
        if candidates.allows(facilities := np.array([*range(opened), *new])):
            sites, free = candidates.sites[facilities], instance.free_transfer_points
            usable = np.flatnonzero(~np.isin(free, sites))
            found = _best_transfer_points(candidates.legs, facilities, usable, instance.new_p, stop)
            if found is None:
                return 0.0
            if found[1] < least:
                report(instance.completed(sites, free[found[0]]), least := found[1])
    return least


def _best_transfer_points(
    legs: Legs, facilities: Ints, usable: Ints, p: int, stop: Stop
) -> tuple[Ints, float] | None:
    paid = np.tile(legs.direct[facilities].min(axis=0), (p + 1, 1))
    if not p:
        return None if stop() else (empty_sites(), float(paid.sum()))
    times = legs.first[usable] + legs.fast[facilities].min(axis=0)[usable, None]
    costs = np.ascontiguousarray(legs.objective.costs(times.T).T)
    chosen, best, least, depth = np.full(p, -1), np.arange(p), math.inf, 0
    while depth >= 0:
        if stop():
            return None
        depth, least = _enumerate(costs, paid, chosen, best, depth, least)
    return usable[best], least


@summing_kernel
def _enumerate(
    costs: Floats, paid: Floats, chosen: Ints, best: Ints, depth: int, least: float
) -> tuple[int, float]:
    """One slice of a depth-first search. `paid[d]` is each node's cost with the first d of `chosen` open."""
    work = 0
    while depth >= 0 and work < SLICE_WORK:
        chosen[depth] += 1
        if chosen[depth] > len(costs) - len(chosen) + depth:
            depth -= 1
            continue
        before, after, cost, total = paid[depth], paid[depth + 1], costs[chosen[depth]], 0.0
        for i in range(len(cost)):
            after[i] = min(before[i], cost[i])
            total += after[i]
        work += len(cost) + 10
        if depth + 1 < len(chosen):
            depth += 1
            chosen[depth] = chosen[depth - 1]
        elif total < least:
            least = total
            copy(chosen, best)
    return depth, least

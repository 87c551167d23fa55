"""The best transfer points for given facilities, by trying every choice. It needs no bound."""

import math
from collections.abc import Callable

import numpy as np

from exact.facilities.paths import Legs
from exact.jit import Floats, Ints, summing_kernel

SLICE_WORK = 50_000_000
COSTS_A_SECOND = 2e9  # What the kernel reads, roughly.
SETUP_SECONDS = 1e-4  # For each choice of facilities.


def enumeration_seconds(nodes: int, facilities: int, q: int, transfer_points: int, p: int) -> float:
    """Roughly how long it takes to try every q of the facilities with every p of the transfer points."""
    sets = (min(math.comb(*choice), 10**30) for choice in ((facilities, q), (transfer_points + 1, p)))
    return next(sets) * (SETUP_SECONDS + next(sets) * (nodes + 10) / COSTS_A_SECOND)


def best_transfer_points(
    legs: Legs, facilities: Ints, usable: Ints, p: int, stop: Callable[[], bool]
) -> tuple[Ints, float] | None:
    """The best `p` of the `usable` transfer points, and their total. None if it is stopped."""
    paid = np.tile(legs.direct[facilities].min(axis=0), (p + 1, 1))
    if not p:
        return None if stop() else (usable[:0], float(paid.sum()))
    costs = legs.weights * (legs.first[usable] + legs.fast[facilities].min(axis=0)[usable, None])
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
            for place in range(len(chosen)):
                best[place] = chosen[place]
    return depth, least

"""Simulated annealing: propose a closed site with its best swap, and accept it by Metropolis's rule."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.median.descent import descend
from heuristics.median.swaps import (
    NO_COSTS,
    SLICE_WORK,
    TOLERANCE,
    TOTAL,
    WORK,
    ReportSites,
    Swaps,
    best_swap,
    refresh,
    swap,
    uniform,
)
from heuristics.settings import Annealing
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.jit import copy, kernel
from hybrid.core.lists import CostLists
from hybrid.core.opening.rule import OpeningRule

SWEEPS = 400
HOPELESS = 8  # A site whose last swap cost this many temperatures is evaluated on one visit in RECHECK.
RECHECK = 8


class Best(NamedTuple):
    """The best open sites of a run, and their total in an array of one."""

    open: Ints
    total: Floats


def anneal(
    lists: CostLists,
    sites: Ints,
    settings: Annealing,
    rng: np.random.Generator,
    stop: Stop,
    report: ReportSites,
    rule: OpeningRule = NO_COSTS,
) -> Swaps:
    """Cool geometrically from a local optimum, then descend from the best plan that was met."""
    swaps = descend(lists, sites, rng, stop, rule)
    if stop():
        return swaps
    best, changes = Best(swaps.open.copy(), swaps.totals[[TOTAL]]), np.zeros(len(swaps.slot))
    _evaluate_all(lists, swaps, changes)
    worsenings = changes[(changes > swaps.totals[TOLERANCE]) & np.isfinite(changes)]
    first = starting_temperature(worsenings, len(sites), settings.acceptance)
    proposals, done = (settings.sweeps or SWEEPS) * len(changes), 0
    rate = settings.cooling ** (1 / proposals)
    while done < proposals and not stop():
        report(best.open, best.total[0])
        done += _anneal(lists, swaps, best, changes, first * rate**done, rate, proposals - done)
    return descend(lists, best.open, rng, stop, rule)


def starting_temperature(worsenings: Floats, count: int, acceptance: float) -> float:
    """Accept the mean of the smallest worsenings, a few for each open site, at the wanted rate."""
    if not len(worsenings):
        return 0.0
    return float(np.sort(worsenings)[: 4 * count].mean() / -math.log(acceptance))


@kernel
def _evaluate_all(lists: CostLists, swaps: Swaps, changes: Floats) -> None:
    for site in range(len(changes)):
        if swaps.slot[site] < 0:
            changes[site] = best_swap(lists, swaps, site)[0]


@kernel
def _anneal(
    lists: CostLists,
    swaps: Swaps,
    best: Best,
    changes: Floats,
    temperature: float,
    rate: float,
    proposals: int,
) -> int:
    """Make up to `proposals` proposals, and return how many."""
    done = 0
    while done < proposals and swaps.counts[WORK] < SLICE_WORK:
        done += 1
        temperature *= rate
        swaps.counts[WORK] += 2
        site = int(uniform(swaps.seed) * len(changes))
        if swaps.slot[site] >= 0 or (
            changes[site] > HOPELESS * temperature and uniform(swaps.seed) * RECHECK > 1
        ):
            continue
        change, slot = best_swap(lists, swaps, site)
        changes[site] = change
        if change <= -temperature * math.log(1 - uniform(swaps.seed)):
            changes[swaps.open[slot]] = -change
            swap(lists, swaps, site, slot)
            _keep_if_best(swaps, best)
    refresh(swaps)
    return done


@kernel
def _keep_if_best(swaps: Swaps, best: Best) -> None:
    if swaps.totals[TOTAL] >= best.total[0] - swaps.totals[TOLERANCE]:
        return
    best.total[0] = swaps.totals[TOTAL]
    copy(swaps.open, best.open)

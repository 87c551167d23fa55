"""Simulated annealing, which proposes a random closed site with its best swap.

By Metropolis's rule, a swap that changes the total by Δ is made with the chance min(1, exp(−Δ / T)). That is
the same as making it if Δ ≤ −T·ln(U), for a uniform draw U. The temperature T falls by a constant factor
with each proposal, from one that the problem's own small worsenings set.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.median.descent import descend
from heuristics.median.draws import uniform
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
)
from heuristics.parameters import Annealing
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.jit import copy, kernel
from hybrid.core.lists import CostLists
from hybrid.core.opening.rule import OpeningRule

SWEEPS = 400  # By default, a run makes this many proposals for each site.
SMALL_WORSENINGS = 4  # The first temperature comes from this many of the least worsenings for each open site.
PROPOSAL_WORK = 2  # A proposal takes about as long as this many list entries, even if it is skipped.

# A site whose last swap cost over `HOPELESS` temperatures is evaluated on only one visit in `RECHECK`.
HOPELESS = 8
RECHECK = 8


class Best(NamedTuple):
    """The best open sites of a run, and their total in an array of one, which a kernel can update."""

    open: Ints
    total: Floats


def anneal(
    lists: CostLists,
    sites: Ints,
    parameters: Annealing,
    rng: np.random.Generator,
    stop: Stop,
    report: ReportSites,
    rule: OpeningRule = NO_COSTS,
) -> Swaps:
    """Cool geometrically from a local optimum, then descend from the best plan that was met."""
    swaps = descend(lists, sites, rng, stop, rule)
    if stop():
        return swaps
    best = Best(swaps.open.copy(), swaps.totals[[TOTAL]])
    changes = np.zeros(len(swaps.slot))
    _evaluate_all(lists, swaps, changes)
    worsenings = changes[(changes > swaps.totals[TOLERANCE]) & np.isfinite(changes)]
    first_temperature = starting_temperature(worsenings, len(sites), parameters.acceptance)
    proposals = (parameters.sweeps or SWEEPS) * len(changes)
    decay = parameters.cooling ** (1 / proposals)
    done = 0
    while done < proposals and not stop():
        report(best.open, best.total[0])
        temperature = first_temperature * decay**done
        done += _anneal(lists, swaps, best, changes, temperature, decay, proposals - done)
    return descend(lists, best.open, rng, stop, rule)


def starting_temperature(worsenings: Floats, count: int, acceptance: float) -> float:
    """Return the temperature that accepts the mean of the smallest worsenings with the wanted chance."""
    if not len(worsenings):
        return 0.0
    smallest = np.sort(worsenings)[: SMALL_WORSENINGS * count]
    return float(smallest.mean() / -math.log(acceptance))


@kernel
def _evaluate_all(lists: CostLists, swaps: Swaps, changes: Floats) -> None:
    """Note the change in the total from each closed site's best swap."""
    for site in range(len(changes)):
        if swaps.slot[site] < 0:
            change, _ = best_swap(lists, swaps, site)
            changes[site] = change


@kernel
def _anneal(
    lists: CostLists,
    swaps: Swaps,
    best: Best,
    changes: Floats,
    temperature: float,
    decay: float,
    proposals: int,
) -> int:
    """Make up to `proposals` proposals, and return how many. `changes` has each site's last known change."""
    done = 0
    while done < proposals and swaps.counts[WORK] < SLICE_WORK:
        done += 1
        temperature *= decay
        swaps.counts[WORK] += PROPOSAL_WORK
        site = int(uniform(swaps.seed) * len(changes))
        if swaps.slot[site] >= 0:
            continue
        if changes[site] > HOPELESS * temperature and uniform(swaps.seed) * RECHECK > 1:
            continue
        change, slot = best_swap(lists, swaps, site)
        changes[site] = change
        if change <= -temperature * math.log(1 - uniform(swaps.seed)):
            changes[swaps.open[slot]] = -change  # The site that leaves could undo this swap.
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

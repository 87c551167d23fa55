"""Annealing and tabu search on cost lists that state a maximal covering problem.

Every listed cost is 0, so a plan's total is the sum of the caps of the nodes that it leaves uncovered. The
searches work on those caps as rounded whole weights. Each better plan therefore gets a descent on the lists
themselves, which gives its exact total.
"""

import math
from collections.abc import Callable

import numpy as np

from heuristics.median.covering.annealing import cool, melting_point
from heuristics.median.covering.blocks import Blocks, in_blocks
from heuristics.median.covering.state import LEAST, State, best_sites, move_to, open_places
from heuristics.median.covering.weighting import WARM_UP_DIVISOR, reweigh
from heuristics.median.descent import descend
from heuristics.median.swaps import TOTAL, ReportSites, Swaps
from heuristics.parameters import Annealing, Tabu
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.lists import CostLists

SWEEPS = 400  # This is the default of the parameter `sweeps`.
STEPS_A_SWEEP = 10  # For each of those, a slot takes so many steps. A step proposes all the sites around it.
STAGES = 8  # Annealing has so many stages, and reports its best plan after each.
ROUND_STEPS = 200  # A round of tabu search takes this many steps for each open site.
IDLE_ROUNDS = 5  # By default, tabu search ends after so many rounds without a gain.

# After a round of tabu search, each slot takes `COLD_STEPS` steps at this temperature.
COLD_TEMPERATURE = 0.01
COLD_STEPS = 30


def search_cover(
    lists: CostLists,
    sites: Ints,
    parameters: Annealing | Tabu,
    rng: np.random.Generator,
    stop: Stop,
    report: ReportSites,
) -> Swaps:
    """Descend, run the method of `parameters` from there, and return the best plan."""
    best = descend(lists, sites, rng, stop)
    if stop():
        return best
    blocks = in_blocks(lists)
    state = open_places(blocks, blocks.place[best.open], rng)
    least_uncovered = state.counts[LEAST]

    def keep_if_better() -> bool:
        """Say whether the state has a new best plan by the rounded weights, and if so descend from it."""
        nonlocal best, least_uncovered
        if state.counts[LEAST] >= least_uncovered:
            return False
        least_uncovered = state.counts[LEAST]
        found = descend(lists, best_sites(blocks, state), rng, stop)
        if found.totals[TOTAL] < best.totals[TOTAL]:
            best = found
        report(best.open, best.totals[TOTAL])
        return True

    if isinstance(parameters, Annealing):
        _anneal(blocks, state, parameters, stop, keep_if_better)
    else:
        _tabu(blocks, state, parameters, stop, keep_if_better)
    return best


def _anneal(
    blocks: Blocks, state: State, parameters: Annealing, stop: Stop, keep_if_better: Callable[[], bool]
) -> None:
    """Cool in stages. At the default acceptance, the first temperature is the melting point."""
    first = melting_point(state) * math.log(Annealing.acceptance) / math.log(parameters.acceptance)
    decay = parameters.cooling ** (1 / STAGES)
    slots = np.arange(len(state.open))
    steps = math.ceil(STEPS_A_SWEEP * (parameters.sweeps or SWEEPS) / STAGES)
    for stage in range(STAGES):
        cool(blocks, state, slots, first * decay**stage, first * decay ** (stage + 1), steps, stop)
        keep_if_better()


def _tabu(
    blocks: Blocks, state: State, parameters: Tabu, stop: Stop, keep_if_better: Callable[[], bool]
) -> None:
    """Run rounds of node weighting, until too many bring no gain or everyone is covered."""
    slots = np.arange(len(state.open))
    patience = parameters.iterations or IDLE_ROUNDS * ROUND_STEPS * len(slots)
    steps = min(ROUND_STEPS * len(slots), patience)
    idle_steps = 0
    while idle_steps < patience and state.counts[LEAST] and not stop():
        reweigh(blocks, state, steps // WARM_UP_DIVISOR, stop, parameters.tenure)
        move_to(blocks, state, state.open.copy())
        reweigh(blocks, state, steps, stop, parameters.tenure)
        # The penalties have distorted the round's best plan, so some cold steps of annealing mend it.
        move_to(blocks, state, state.best.copy())
        cool(blocks, state, slots, COLD_TEMPERATURE, COLD_TEMPERATURE, COLD_STEPS, stop)
        if keep_if_better():
            idle_steps = 0
        else:
            idle_steps += steps

"""Rounds of cuts at the root: add those that the mean solution violates, and move the multipliers again."""

from collections.abc import Iterator

from exact.capacitated.lagrangian import Ascent, PlanIncumbent
from exact.capacitated.separation import violated_cuts
from exact.capacitated.working_set import WorkingSet
from exact.subgradient import StepRule
from hybrid.core.callbacks import Stop

RULE, STEPS = StepRule(rate=0.08, patience=20, momentum=0.93, least_rate=1e-4), 300
NEW_CUTS, MOST_CUTS = 30, 300
SCALE = 0.5  # Of a cut's multiplier, as a share of the incumbent's value for each open site.
ROUNDS, LAST_ROUNDS, FAIR_GAIN = 60, 5, 0.03  # They end once the last ones gain only this share of the gap.


def rounds_of_cuts(
    root: Ascent, working: WorkingSet, incumbent: PlanIncumbent, stop: Stop
) -> Iterator[Ascent]:
    """Each ascent that raises the bound, which it proves."""
    problem, best, ascent, bounds = root.problem, root, root, [root.bound]
    while len(bounds) <= ROUNDS and not stop() and not _has_stalled(bounds, incumbent.value):
        room = MOST_CUTS - int((ascent.dual.views(ascent.multipliers).cut > 0).sum())
        new = violated_cuts(ascent, min(NEW_CUTS, room))
        if not new and best is root:
            break
        scale = SCALE * incumbent.value / max(ascent.share.sum(), 1.0)
        dual, vector = ascent.dual.with_cuts(ascent.multipliers, new, scale)
        if dual.has_bids or not working.pays(problem):
            ascent = Ascent(problem, dual, vector, RULE)
            ascent.advance(STEPS, incumbent)
        else:
            ascent = working.advanced(problem, dual, vector, RULE, STEPS, True, incumbent)[0]
        if ascent.bound > best.bound:
            incumbent.prove(ascent.bound)
            yield (best := ascent)
        bounds.append(best.bound)


def _has_stalled(bounds: list[float], value: float) -> bool:
    gap = value - bounds[-1]
    return gap <= 0 or (len(bounds) > LAST_ROUNDS and bounds[-1] - bounds[-1 - LAST_ROUNDS] < FAIR_GAIN * gap)

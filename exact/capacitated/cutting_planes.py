"""Rounds of cuts at the root: add those that the mean solution violates, and move the multipliers again.

Every plan keeps every cut, so the bound holds with any of them, and a cut whose multiplier has fallen to 0
can be dropped without loss. `cuts.py` has their mathematics.
"""

from collections.abc import Iterator

from exact.capacitated.lagrangian import Ascent, PlanIncumbent
from exact.capacitated.multipliers import Dual
from exact.capacitated.separation import violated_cuts
from exact.capacitated.subproblem import Subproblem
from exact.capacitated.working_set import WorkingSet
from exact.subgradient import StepRule
from hybrid.core.arrays import Floats
from hybrid.core.callbacks import Stop

RULE = StepRule(step_size=0.08, patience=20, momentum=0.93, least_step_size=1e-4)
ROUND_STEPS = 300
MOST_ROUNDS = 60
NEW_CUTS = 30  # A round adds no more cuts than this.
MOST_CUTS = 300
CUT_SCALE = 0.5  # The scale of a cut's multiplier is this share of the incumbent's value for each open site.
RECENT_ROUNDS = 5  # The rounds end once so many together gain less than `FAIR_GAIN` of the gap.
FAIR_GAIN = 0.03


def rounds_of_cuts(
    root: Ascent, working: WorkingSet, incumbent: PlanIncumbent, stop: Stop
) -> Iterator[Ascent]:
    """Yield each ascent that raises the bound, after proving that bound."""
    best = root
    ascent = root
    bounds = [root.bound]
    while len(bounds) <= MOST_ROUNDS and not stop() and not _has_stalled(bounds, incumbent.value):
        active_count = int((ascent.dual.views(ascent.multipliers).cut > 0).sum())
        new_cuts = violated_cuts(ascent, min(NEW_CUTS, MOST_CUTS - active_count))
        if not new_cuts and best is root:
            break
        scale = CUT_SCALE * incumbent.value / max(ascent.share.sum(), 1.0)
        dual, vector = ascent.dual.with_cuts(ascent.multipliers, new_cuts, scale)
        ascent = _ascend(root.problem, dual, vector, working, incumbent)
        if ascent.bound > best.bound:
            incumbent.prove(ascent.bound)
            best = ascent
            yield best
        bounds.append(best.bound)


def _ascend(
    problem: Subproblem, dual: Dual, vector: Floats, working: WorkingSet, incumbent: PlanIncumbent
) -> Ascent:
    if not dual.has_bids and working.pays(problem):
        return working.run_round(problem, dual, vector, RULE, ROUND_STEPS, incumbent, whole_nodes=True).ascent
    ascent = Ascent(problem, dual, vector, RULE)
    ascent.advance(ROUND_STEPS, incumbent)
    return ascent


def _has_stalled(bounds: list[float], value: float) -> bool:
    gap = value - bounds[-1]
    if gap <= 0:
        return True
    if len(bounds) <= RECENT_ROUNDS:
        return False
    recent_gain = bounds[-1] - bounds[-1 - RECENT_ROUNDS]
    return recent_gain < FAIR_GAIN * gap

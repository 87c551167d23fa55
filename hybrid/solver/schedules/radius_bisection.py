"""The schedule for the worst time with opening costs, which the minimax engines do not know.

At each radius that is tried, a coverage problem asks whether anyone must be left out.

1. Farthest-first gives a large problem a weak bound, and a few starts of the heuristics give a plan.
2. The radius just below the incumbent is tried, as its answer is either a better plan or the whole proof.
3. If that stays undecided, bisection tries lower radii, which are easier to refute, for a bound.
4. Once the radii in doubt are narrowed down, each gets twice the time and the work repeats from step 2.
"""

from dataclasses import replace

import numpy as np

from exact.center.decision import OneLevelDecision, relaxed_decisions
from hybrid.core.levels import Level
from hybrid.core.sizes import SIZES
from hybrid.solver.multistart import warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.side_runs import Solve, radius_to_beat, try_radius

FIRST_BOUND_SHARE = 0.2  # The first bound may take this share of the time.
STARTS = 2
FIRST_SLICE = 0.5  # At first, each radius gets so many seconds.
PRECISION = 0.003  # Bisection ends when the bound is within this share of an undecided radius.


def schedule(run: Run, request: Request, solve: Solve) -> None:
    with run.stage("bound"), run.limited_to(FIRST_BOUND_SHARE * run.remaining()):
        _first_bound(run)
    if request.asks_for_starts:
        warm_start(run, request)
    else:
        warm_start(run, Request("hybrid", starts=STARTS, initial=run.plan))
    seconds = FIRST_SLICE
    undecided: list[float] = []
    while not run.should_stop():
        radius = _next_radius(run, undecided)
        if radius is None:
            seconds *= 2
            undecided.clear()
            continue
        with run.stage("radii"):
            side = try_radius(run, radius, min(seconds, run.remaining()), solve)
        run.offer(side.plan)
        if side.bound:  # Every plan leaves someone out.
            run.refute(radius, np.arange(len(run.instance.nodes)))
        elif side.value:  # Only the plans that were found leave someone out.
            undecided.append(radius)


def _first_bound(run: Run) -> None:
    """Bound the problem in which each level opens as many sites as the budget could buy, of any cost."""
    run.prove(0.0)
    instance = run.instance
    if instance.pairs <= SIZES.split_bound_pairs:  # The radii of a small problem are refuted soon enough.
        return
    q, p = (
        len(instance.existing.at(level)) + instance.rule(level, instance.usable_candidates(level)).most
        for level in Level
    )
    counted = replace(instance, q=q, p=p, opening=None)
    decisions = [OneLevelDecision(counted)] if counted.has_one_level else relaxed_decisions(counted)
    for decision in decisions:
        run.refute(decision.farthest_first(run.should_stop).bound, np.arange(len(instance.nodes)))


def _next_radius(run: Run, undecided: list[float]) -> float | None:
    """Return None if no radius is worth trying with the present slice."""
    highest = radius_to_beat(run.value, run.gap)
    in_doubt = [radius for radius in undecided if radius <= highest]
    if not in_doubt:
        return highest
    low = run.bound or 0.0
    high = min(in_doubt)
    if high - low > PRECISION * high:
        return (low + high) / 2
    return None

"""Minimax with opening costs, by bisection. At each radius, a coverage problem asks if all can be covered."""

import math

import numpy as np

from hybrid.core.tolerances import RADIUS_MARGIN
from hybrid.solver.multistart import warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.side_runs import Solve, try_radius

FIRST_SLICE = 0.5  # Seconds for one radius. It doubles whenever the radii in doubt have been narrowed down.
PRECISION = 0.003


def schedule(run: Run, request: Request, solve: Solve) -> None:
    run.prove(0.0)
    warm_start(
        run, request if request.starts or request.scheduler else Request("hybrid", starts=2, initial=run.plan)
    )
    seconds = FIRST_SLICE
    undecided: list[float] = []
    while not run.should_stop():
        if (radius := _next_radius(run, undecided)) is None:
            seconds, undecided = 2 * seconds, []
            continue
        with run.stage("radii"):
            side = try_radius(run, radius, min(seconds, run.remaining()), solve)
        run.offer(side.plan)
        if side.bound:
            run.refute(radius, np.arange(len(run.instance.nodes)))
        elif side.value:
            undecided.append(radius)


def _next_radius(run: Run, undecided: list[float]) -> float | None:
    """First just below the incumbent. If that stays undecided, lower radii are tried for a bound."""
    last, low = run.value * (1 - max(run.gap, RADIUS_MARGIN)), run.bound or 0.0
    high = min((radius for radius in undecided if radius <= last), default=math.inf)
    if high == math.inf:
        return last
    return (low + high) / 2 if high - low > PRECISION * high else None

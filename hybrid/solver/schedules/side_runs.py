"""What the schedules share when they solve a restated problem beside the main one."""

from collections.abc import Callable

from hybrid.core.tolerances import RADIUS_MARGIN
from hybrid.solver.request import Request
from hybrid.solver.run import Run

ANY_GAP = 0.999  # Any positive bound on the nodes that are left out refutes a radius.

Solve = Callable[[Run, Request], None]
"""A `Solve` leaves the best plan and bound in a run, whatever its kind of problem."""

Schedule = Callable[[Run, Request, Solve], None]
"""A `Schedule` does that for one kind. It is given a `Solve` for its side runs, which are of other kinds."""


def radius_to_beat(value: float, gap: float) -> float:
    """Return the radius that must be refuted to prove a plan's value to within the gap."""
    return value * (1 - max(gap, RADIUS_MARGIN))


def try_radius(run: Run, radius: float, seconds: float, solve: Solve) -> Run:
    """Return a finished side run, whose value is the number of nodes that its plan leaves past the radius."""

    def is_refuted() -> bool:
        return bool(side.bound)

    side = run.restated(run.instance.covering(radius), seconds, ANY_GAP, is_refuted)
    solve(side, Request("hybrid", initial=run.plan))
    return side

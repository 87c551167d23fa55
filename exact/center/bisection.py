"""A lower bound on the worst time: the largest radius that some nodes are soon proved to exceed.

If some nodes cannot be covered within a radius, every plan's worst time is above it. A radius that is not
refuted in time proves nothing, and only sends the bisection to smaller ones, which are easier.
"""

from collections.abc import Callable, Iterator

from exact.center.branching import CoverTree
from exact.center.decision import RadiusDecision
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.tolerances import RADIUS_MARGIN

PRECISION = 1e-3  # The bisection ends when its interval is this share of the incumbent's value.


def refuted_radii(
    decision: RadiusDecision,
    nodes: Ints,
    low: float,
    known_value: float,
    clock: Callable[[], float],
    deadline: float,
    stop: Stop,
) -> Iterator[float]:
    """Bisect between the known bound `low` and the incumbent's `known_value`, and yield each better bound."""

    def refutes(radius: float) -> bool:
        problem = decision.cover_problem(nodes, radius, known_value, stop)
        if problem is None:
            return False
        tree = CoverTree(problem)
        until = (2 * clock() + deadline) / 3  # Each radius gets a third of the time that is left.
        # Stating the problem may have used up the time. The root's bound is cheap, so it is still found.
        tree.explore(lambda: stop() or (tree.branched and clock() >= until))
        return tree.refuted

    high = known_value
    while not stop() and clock() < deadline:
        if high - low <= PRECISION * known_value:
            # If every radius so far was refuted, the incumbent may well be optimal.
            if high == known_value and refutes(known_value * (1 - RADIUS_MARGIN)):
                yield known_value
            return
        radius = (low + high) / 2
        if refutes(radius):
            low = radius
            yield low
        else:
            high = radius

"""A lower bound on the worst time: the largest radius that some nodes are soon proved to exceed."""

from collections.abc import Callable, Iterator

from exact.center.branching import CoverTree
from exact.center.decision import RadiusDecision
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.tolerances import RADIUS_MARGIN

PRECISION = 1e-3


def refuted_radii(
    decision: RadiusDecision,
    nodes: Ints,
    low: float,
    ceiling: float,
    clock: Callable[[], float],
    deadline: float,
    stop: Stop,
) -> Iterator[float]:
    """Bisect between a known bound and the incumbent's value, yielding each better bound."""

    def refutes(radius: float) -> bool:
        if (problem := decision.cover_problem(nodes, radius, ceiling, stop)) is None:
            return False
        tree, until = CoverTree(problem), (2 * clock() + deadline) / 3
        # Stating the problem may have used up the time; the root's bound is cheap beside that.
        tree.explore(lambda: stop() or (tree.branched and clock() >= until))
        return tree.refuted

    high = ceiling
    while not stop() and clock() < deadline:
        if high - low <= PRECISION * ceiling:
            if high == ceiling and refutes(ceiling * (1 - RADIUS_MARGIN)):
                yield ceiling
            return
        if refutes(radius := (low + high) / 2):
            yield (low := radius)
        else:
            high = radius

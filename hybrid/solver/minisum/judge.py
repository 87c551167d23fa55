"""What the minisum proofs need to know of the run: which totals are still wanted, and when to stop."""

import math

from hybrid.solver.run import Run

CLOSE_ENOUGH = 1e-10  # A tenth of the tolerance of "optimal".
FLOAT_ERROR = 5e-12  # Far more than a total computed in floats can differ from its exact value.


class Judge:
    """A `Referee` but for `offer`."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.unit = run.instance.unit

    def target(self) -> float:
        return self.run.value

    def threshold(self) -> float:
        """A better plan is better by a whole unit, where totals have one."""
        value = self.run.value
        return value - max(self.unit - 2 * FLOAT_ERROR * value, CLOSE_ENOUGH * value, self.run.gap * value)

    def stop(self) -> bool:
        return self.run.should_stop()

    def prove(self, bound: float) -> None:
        """Record a bound on the whole problem, rounded up to the unit."""
        if self.unit and bound > 0:
            bound = max(bound, math.ceil(bound * (1 - FLOAT_ERROR) / self.unit) * self.unit)
        self.run.prove(max(bound, 0.0))

"""How a model's numbers are made fit for a solver, whose tolerances are absolute.

The *known value* is that of some plan. Trips and sites that cost more than that whole plan are dropped,
negligible numbers become 0, and costs are multiplied by a `scale`. No plan as good as the known one is lost
or gets dearer, so the fitted model's optimum is at most `scale` times the problem's. Every factor is a power
of two, which rounds nothing. With a known value of 0 or infinity, the model keeps the problem's own numbers.
"""

import math

import numpy as np

from hybrid.core.arrays import Flags, Floats
from hybrid.core.opening.rows import Rows
from hybrid.core.opening.rule import OpeningRule

VALUE_MARGIN = 1e-9  # The known value rises by this share, so that rounding cannot drop its plan.
SCALED_TOTAL = 2.0**22  # The known value of a total is scaled to about this.
SCALED_WORST = 2.0**10  # The known value of a minimax problem is scaled to about this.
SCALED_LIMIT = 2.0**10  # A row of the opening rule is scaled to about this.
NEGLIGIBLE = 1e-7  # Solvers cannot tell a coefficient from zero below this share of its row's largest.


class Fitting:
    """The known value and the scale of one model."""

    def __init__(self, known_value: float, minimax: bool) -> None:
        self.minimax = minimax
        self.known_value = known_value * (1 + VALUE_MARGIN)
        self.applies = 0 < known_value < math.inf
        self.scale = 1.0
        if self.applies:
            scaled_value = SCALED_WORST if minimax else SCALED_TOTAL
            self.scale = power_of_two(scaled_value / known_value)

    def times(self, times: Floats, heaviest: Floats | float, lightest: Floats | float) -> Floats:
        """Return fitted but unscaled times, for travellers whose weights are within the given ones."""
        if self.applies and self.minimax:
            times = np.where(times * heaviest < NEGLIGIBLE * self.known_value, 0.0, times)
        return np.where(times * lightest > self.known_value, np.inf, times)

    def rule(self, rule: OpeningRule, are_knapsacks: Flags) -> OpeningRule:
        """Return a fitted and scaled rule. `are_knapsacks` speaks of its rows over both levels."""
        if not self.applies:
            return rule
        cost = np.where(rule.cost > self.known_value, np.inf, rule.cost) * self.scale
        rows = _fitted_rows(rule.rows, are_knapsacks)
        return rule._replace(cost=cost, paid=rule.paid * self.scale, rows=rows)


def power_of_two(value: float) -> float:
    """Return the largest power of two that is at most `value`."""
    _, exponent = math.frexp(value)
    return math.ldexp(0.5, exponent)


def _fitted_rows(rows: Rows, are_knapsacks: Flags) -> Rows:
    """Give each row a scale of its own, as a row is not in the objective's unit."""
    if not rows.size:
        return rows
    # In a row with negative coefficients, another site may make room for one that is too large.
    is_knapsack = are_knapsacks[:, None]
    is_negligible = is_knapsack & (rows.coefficients < NEGLIGIBLE * rows.limits[:, None])
    is_too_large = is_knapsack & (rows.coefficients > rows.limits[:, None])
    coefficients = np.where(is_negligible, 0.0, rows.coefficients)
    coefficients[is_too_large] = np.inf
    scales = np.array([_row_scale(limit) for limit in rows.limits])
    return Rows(coefficients * scales[:, None], rows.used * scales, rows.limits * scales)


def _row_scale(limit: float) -> float:
    if not limit:
        return 1.0
    return power_of_two(SCALED_LIMIT / abs(limit))

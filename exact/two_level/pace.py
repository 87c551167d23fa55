"""How far and how fast a round of the path bound's root moves the multipliers.

No bound's validity rests on it.
"""

import numpy as np

from exact.subgradient import STEP_SIZE, StepRule
from exact.two_level.facility_profit import COST_MULTIPLIER, FEE, NODE_PRICES
from exact.two_level.lagrangian import DualState
from exact.two_level.opening_terms import SCALE_SHARE, OpeningTerms
from hybrid.core.arrays import Floats
from hybrid.core.objective import Objective

# A round takes one step for each node, within these limits. A long round has more momentum.
LEAST_STEPS = 300
MOST_STEPS = 1500
LONG_ROUND = 1000
# The step size shrinks once one in so many of a round's steps have passed without a gain.
STEPS_A_PATIENCE = 25

# A round starts with a multiple of the step size that the last one ended with, within these limits.
FIRST_STEP_SIZE = 0.1
STEP_SIZE_GROWTH = 3
LEAST_STEP_SIZE = 0.03
MOST_STEP_SIZE = 0.3

LEAST_BOX = 0.1
MOST_BOX = 1.0
FEW_NODES = 100  # Up to this many nodes, first legs are so cheap to list that every box is `MOST_BOX`.
WIDE_BOX = 1000.0  # A box this wide is in effect no limit.
AT_THE_EDGE = 0.99  # A price above this share of its cap was held back by its box.

FIRST_DRIFT = 3.0
DRIFT_GROWTH = 3
MOST_DRIFT = 1e6


class Pace:
    """The step rule and the box of the next round, which adapt to how the last one went."""

    def __init__(self, objective: Objective, price: Floats, mean_rate: float, terms: OpeningTerms) -> None:
        node_count = len(objective.factors)
        self._objective = objective
        self._mean_rate = mean_rate
        self._limits = terms.limits

        self.steps = int(np.clip(node_count, LEAST_STEPS, MOST_STEPS))
        patience = self.steps // STEPS_A_PATIENCE
        momentum = 0.9 if self.steps < LONG_ROUND else 0.95
        self.rule = StepRule(FIRST_STEP_SIZE, patience, momentum, least_step_size=1e-4, damping=0.01)

        node_scale = SCALE_SHARE * (price[NODE_PRICES] + objective.factors * mean_rate)
        self.scale = np.append(node_scale, terms.scale)
        """Each multiplier's steps are in proportion to its scale."""

        self._least_box = float(np.clip(FEW_NODES / node_count, LEAST_BOX, MOST_BOX))
        self.box = np.full(node_count, self._least_box)
        """A round may raise each node's price by this share of the sum of that price and the mean rate."""
        self.drift = FIRST_DRIFT
        """This is `PathModel.drift`. The larger it is, the more exact and the slower are the steps."""

    def adapt(self, dual: DualState, best_value: float) -> None:
        """Learn from an ascent that has ended. `best_value` is that of the best known plan."""
        step_size = STEP_SIZE_GROWTH * dual.status[STEP_SIZE]
        self.rule = self.rule._replace(step_size=min(MOST_STEP_SIZE, max(LEAST_STEP_SIZE, step_size)))

        was_held = dual.best_price[NODE_PRICES] >= AT_THE_EDGE * dual.cap[NODE_PRICES]
        self.box = np.clip(self.box * np.where(was_held, 2.0, 0.5), self._least_box, MOST_BOX)

        # A bound above a known plan suggests that the ascent's estimates of the profits were too low.
        if dual.bound > best_value:
            self.drift = min(DRIFT_GROWTH * self.drift, MOST_DRIFT)

    def allow_long_steps(self, price: Floats) -> None:
        """Suit a time standard, under which a light node that is hard to reach may need a very high price."""
        has_penalty = bool(self._objective.penalty)
        weights = self._objective.factors
        scale = self.scale

        typical_cost = self._mean_rate * (weights if has_penalty else weights.mean())
        scale[NODE_PRICES] = np.maximum(scale[NODE_PRICES], SCALE_SHARE * (price[NODE_PRICES] + typical_cost))
        scale[FEE] = max(scale[FEE], SCALE_SHARE * price[FEE] / max(self._limits.p, 1))
        if has_penalty and self._limits.money > 0:
            wanted = SCALE_SHARE * price[COST_MULTIPLIER] / self._limits.money
            scale[COST_MULTIPLIER] = max(scale[COST_MULTIPLIER], wanted)

        if has_penalty:
            # The standard itself keeps the first legs few, so no price needs a box.
            self.box = np.full(len(weights), WIDE_BOX)
        else:
            has_grown = self.box > self._least_box
            self.box = np.where(has_grown, WIDE_BOX, self.box)
        self.rule = self.rule._replace(step_size=MOST_STEP_SIZE)

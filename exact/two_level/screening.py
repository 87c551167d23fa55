"""When one facility is left to choose: a quick bound on the MLTP of each candidate.

Prices that are good for one facility suit a near one, once each is moved by the change in the node's least
possible cost. The bound is then that of `exact.median.lagrangian`, without a single step.
"""

import numpy as np

from exact.two_level.candidates import Legs
from hybrid.core.arrays import Floats
from hybrid.core.jit import lesser, summing_kernel
from hybrid.core.objective import Objective, rate
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.tolerances import ROUNDING


class Screen:
    """The first `opened` facilities are open. `price` belongs to the MLTP that adds facility `known`."""

    def __init__(self, legs: Legs, opened: int, rule: OpeningRule, known: int, price: Floats) -> None:
        self.legs, self.rule, self.weights = legs, rule, legs.objective.factors
        self.fast = legs.fast[:opened].min(axis=0, initial=np.inf)
        self.direct = legs.direct[:opened].min(axis=0, initial=np.inf) / self.weights
        self.ceiling = 2 * price.sum() / self.weights
        # Facilities are near where their costs to a sample of the nodes are alike.
        self._position = np.minimum(legs.direct[:, :: 1 + len(price) // 32], price.sum())
        self._margins: list[tuple[int, Floats]] = []
        self.learn(known, price)

    def learn(self, k: int, price: Floats) -> None:
        """Keep good prices of facility k's MLTP, for the facilities near it."""
        self._margins.append((k, np.maximum(price / self.weights - self._times(k)[2], 0.0)))

    def _margin(self, k: int) -> Floats:
        if len(self._margins) == 1:
            return self._margins[0][1]
        known, margins = zip(*self._margins[:], strict=True)
        return margins[np.abs(self._position[list(known)] - self._position[k]).sum(axis=1).argmin()]

    def _times(self, k: int) -> tuple[Floats, Floats, Floats]:
        """With facility k: the fast legs, each node's direct rate, and its least possible rate."""
        legs = self.legs
        fast = np.minimum(self.fast, legs.fast[k])
        direct = np.minimum(np.minimum(self.direct, self.ceiling), legs.direct[k] / self.weights)
        _relay(legs.first, fast, relayed := np.full(len(direct), np.inf))
        return fast, direct, np.minimum(direct, legs.objective.rates(relayed))

    def bound(self, k: int) -> tuple[float, Floats]:
        """A bound on every plan that adds facility k, and its prices."""
        fast, direct, least = self._times(k)
        price_as_rate, profit = np.minimum(least + self._margin(k), direct), np.zeros(len(fast))
        _find_profits(self.legs.first, fast, price_as_rate, self.legs.objective, profit)
        price = self.weights * price_as_rate
        paid, gained = float(price.sum()), self.rule.best_profit(profit)
        return paid - gained - ROUNDING * (paid + gained), price


@summing_kernel
def _relay(first: Floats, fast: Floats, least: Floats) -> None:
    for j in range(len(fast)):
        row, onward = first[j], fast[j]
        for i in range(len(least)):
            least[i] = lesser(least[i], row[i] + onward)


@summing_kernel
def _find_profits(
    first: Floats, fast: Floats, price_as_rate: Floats, objective: Objective, profit: Floats
) -> None:
    for j in range(len(fast)):
        row, onward, total = first[j], fast[j], 0.0
        for i in range(len(price_as_rate)):
            total += objective.factors[i] * max(0.0, price_as_rate[i] - rate(objective, i, row[i] + onward))
        profit[j] = total

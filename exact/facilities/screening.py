"""When one facility is left to choose: a quick bound on the MLTP of each candidate.

Prices that are good for one facility suit another once each is moved by the change in the node's least
possible time. The bound is then that of `exact.median.prices`, without a single step.
"""

import numpy as np

from exact.facilities.paths import Legs
from exact.jit import Floats, summing_kernel
from exact.referee import ROUNDING


class Screen:
    """The first `opened` facilities are open. `price` belongs to the MLTP that adds facility `known`."""

    def __init__(self, legs: Legs, opened: int, p: int, known: int, price: Floats) -> None:
        self.legs, self.p = legs, p
        self.fast = legs.fast[:opened].min(axis=0, initial=np.inf)
        self.direct = legs.direct[:opened].min(axis=0, initial=np.inf) / legs.weights
        self.ceiling = 2 * price.sum() / legs.weights
        self.margin = np.maximum(price / legs.weights - self._times(known)[2], 0.0)

    def _times(self, k: int) -> tuple[Floats, Floats, Floats]:
        """With facility k: the fast legs, each node's direct time, and its least possible time."""
        legs = self.legs
        fast = np.minimum(self.fast, legs.fast[k])
        direct = np.minimum(np.minimum(self.direct, self.ceiling), legs.direct[k] / legs.weights)
        least = direct.copy()
        _relay(legs.first, fast, least)
        return fast, direct, least

    def bound(self, k: int) -> tuple[float, Floats]:
        """A bound on every plan that adds facility k, and its prices."""
        fast, direct, least = self._times(k)
        worth, earning = np.minimum(least + self.margin, direct), np.zeros(len(fast))
        _earn(self.legs.first, fast, worth, self.legs.weights, earning)
        earning.sort()
        price = self.legs.weights * worth
        paid, earned = float(price.sum()), float(earning[len(earning) - self.p :].sum())
        return paid - earned - ROUNDING * (paid + earned), price


@summing_kernel
def _relay(first: Floats, fast: Floats, least: Floats) -> None:
    for j in range(len(fast)):
        row, onward = first[j], fast[j]
        for i in range(len(least)):
            least[i] = min(least[i], row[i] + onward)


@summing_kernel
def _earn(first: Floats, fast: Floats, worth: Floats, weights: Floats, earning: Floats) -> None:
    for j in range(len(fast)):
        row, onward, total = first[j], fast[j], 0.0
        for i in range(len(worth)):
            total += weights[i] * max(0.0, worth[i] - (row[i] + onward))
        earning[j] = total

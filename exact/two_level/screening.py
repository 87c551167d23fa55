"""A quick bound on the MLTP of each candidate, where one facility is left to choose.

With the facility given, node i costs c_ij by way of transfer point j. For any prices v_i up to the direct
costs, no plan costs less than Σ v_i − (the p largest ρ_j), where ρ_j = Σ_i max(0, v_i − c_ij). This is the
bound of `exact.median.lagrangian`, without a single step.

A node's margin is how far its price lies above its least possible cost. Margins that are good for one
facility suit a near one, so each candidate takes those of the nearest facility whose MLTP has been solved.
"""

from typing import NamedTuple

import numpy as np

from exact.two_level.candidates import Legs
from hybrid.core.arrays import Floats
from hybrid.core.jit import lesser, summing_kernel
from hybrid.core.objective import Objective, rate
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.tolerances import ROUNDING

SAMPLED_NODES = 32  # Facilities count as near if their costs to about this many nodes are alike.


class Screened(NamedTuple):
    """A bound on every plan that adds some facility, and the prices that give it."""

    bound: float
    price: Floats


class _Learnt(NamedTuple):
    facility: int
    margin: Floats


class _WithFacility(NamedTuple):
    """The MLTP that one more facility makes."""

    fast: Floats
    """Each transfer point has this fast leg to its nearest facility."""
    direct: Floats
    """Each node has this rate without a new transfer point."""
    least: Floats
    """Each node would have this rate if every transfer point were open."""


class Screen:
    """Bounds the candidates' MLTPs, and learns from those that are solved. Threads may share it."""

    def __init__(self, legs: Legs, opened: int, rule: OpeningRule, known: int, price: Floats) -> None:
        """The first `opened` facilities are open. `price` belongs to the MLTP that adds facility `known`."""
        self.legs = legs
        self.rule = rule
        self.weights = legs.objective.factors
        self._existing_fast = legs.fast[:opened].min(axis=0, initial=np.inf)
        highest_rate = 2 * price.sum() / self.weights  # This keeps an unreachable node's price finite.
        existing_direct = legs.direct[:opened].min(axis=0, initial=np.inf) / self.weights
        self._existing_direct = np.minimum(existing_direct, highest_rate)
        self._unreached = np.full(len(price), np.inf)
        stride = 1 + len(price) // SAMPLED_NODES
        self._position = np.minimum(legs.direct[:, ::stride], price.sum())
        self._learnt: list[_Learnt] = []
        self.learn(known, price)

    def learn(self, k: int, price: Floats) -> None:
        """Keep good prices of facility k's MLTP, for the facilities near it."""
        margin = np.maximum(price / self.weights - self._with_facility(k).least, 0.0)
        self._learnt.append(_Learnt(k, margin))

    def _nearest_margin(self, k: int) -> Floats:
        learnt = self._learnt.copy()  # Another thread may append to the list.
        if len(learnt) == 1:
            return learnt[0].margin
        known = [entry.facility for entry in learnt]
        distance = np.abs(self._position[known] - self._position[k]).sum(axis=1)
        return learnt[distance.argmin()].margin

    def _with_facility(self, k: int) -> _WithFacility:
        legs = self.legs
        fast = np.minimum(self._existing_fast, legs.fast[k])
        direct = np.minimum(self._existing_direct, legs.direct[k] / self.weights)
        by_transfer = self._unreached.copy()
        _lower_to_fastest_paths(legs.first, fast, by_transfer)
        return _WithFacility(fast, direct, np.minimum(direct, legs.objective.rates(by_transfer)))

    def bound(self, k: int) -> Screened:
        """Bound every plan that adds facility k."""
        fast, direct, least = self._with_facility(k)
        price_as_rate = np.minimum(least + self._nearest_margin(k), direct)
        profit = np.zeros(len(fast))
        _find_profits(self.legs.first, fast, price_as_rate, self.legs.objective, profit)
        price = self.weights * price_as_rate
        paid = float(price.sum())
        gained = self.rule.best_profit(profit)
        return Screened(paid - gained - ROUNDING * (paid + gained), price)


@summing_kernel
def _lower_to_fastest_paths(first: Floats, fast: Floats, least: Floats) -> None:
    """Lower each node's time in `least` to that of its fastest path by any transfer point."""
    for j in range(len(fast)):
        first_leg = first[j]
        onward = fast[j]
        for i in range(len(least)):
            least[i] = lesser(least[i], first_leg[i] + onward)


@summing_kernel
def _find_profits(
    first: Floats, fast: Floats, price_as_rate: Floats, objective: Objective, profit: Floats
) -> None:
    """Set each transfer point's ρ_j."""
    for j in range(len(fast)):
        first_leg = first[j]
        onward = fast[j]
        total = 0.0
        for i in range(len(price_as_rate)):
            total += objective.factors[i] * max(
                0.0, price_as_rate[i] - rate(objective, i, first_leg[i] + onward)
            )
        profit[j] = total

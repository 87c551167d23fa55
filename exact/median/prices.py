"""The Lagrangian bound of the p-median problem, and the subgradient steps that raise it.

For any prices v_i ≤ cap_i, site j earns ρ_j = Σ_i max(0, v_i − c_ij), and no plan costs less than

    Σ v_i − (the sum of the p largest ρ_j).
"""

from typing import NamedTuple

import numpy as np

from exact.jit import Floats, Ints, lean_kernel
from exact.median.core import FREE, OPEN, SHUT, Core, Costs
from exact.referee import ROUNDING, Referee

SLICE_WORK = 20_000_000  # List entries that a kernel reads before it returns to check the clock.


class Pace(NamedTuple):
    """The step starts at `rate` of the way to the incumbent, and shrinks after `patience` idle steps."""

    rate: float = 0.3
    patience: int = 15
    momentum: float = 0.85
    least_rate: float = 3e-4


class Prices(NamedTuple):
    """The state of an ascent. `best` and `best_earning` belong to the best bound so far."""

    current: Floats
    scale: Floats
    """Each node's own size of step, as weights and densities differ by orders of magnitude."""
    direction: Floats
    slope: Floats
    earning: Floats
    order: Ints
    """The sites, with the top earners first."""
    share: Floats
    """How often each site was lately among them: an estimate of the LP solution."""
    best: Floats
    best_earning: Floats
    status: Floats


BOUND, RATE, IDLE, STEPS = range(4)  # Places in `status`.


class Ascent:
    def __init__(self, core: Core, price: Floats, scale: Floats, pace: Pace) -> None:
        self.core, self.pace = core, pace
        nodes, sites = len(core.nodes), len(core.sites)
        price = np.minimum(price, core.costs.cap)
        self.prices = Prices(
            current=price,
            scale=scale,
            direction=np.zeros(nodes),
            slope=np.empty(nodes),
            earning=np.empty(sites),
            order=np.arange(sites),
            share=np.zeros(sites),
            best=price.copy(),
            best_earning=np.zeros(sites),
            status=np.array([-np.inf, pace.rate, 0, 0]),
        )

    @property
    def bound(self) -> float:
        return float(self.prices.status[BOUND])

    @property
    def steps(self) -> int:
        return int(self.prices.status[STEPS])

    @property
    def converged(self) -> bool:
        return bool(self.prices.status[RATE] < self.pace.least_rate)

    def advance(self, steps: int, referee: Referee) -> bool:
        """Take at least one and up to `steps` steps. Returns whether more could help."""
        core, until = self.core, self.steps + steps
        while True:
            threshold = referee.threshold()
            goal = (referee.target(), threshold, core.constant)
            _ascend(core.costs, core.to_open, self.prices, self.pace, *goal, until)
            if self.bound > threshold or self.converged or referee.stop():
                return False
            if self.steps >= until:
                return True

    def lengthen(self, costs: Costs) -> None:
        """Go on with other lists. The bound so far is kept only if its prices fit under their caps."""
        if (self.prices.best > costs.cap).any():
            self.prices.status[BOUND] = -np.inf
            np.minimum(self.prices.best, costs.cap, out=self.prices.best)
        self.core = self.core._replace(costs=costs)
        self.prices.status[RATE] = max(self.prices.status[RATE], 20 * self.pace.least_rate)

    def likely_open(self) -> Ints:
        """The sites that the prices point to."""
        last = self.prices.order[: self.core.to_open]
        if self.prices.status[RATE] == 0:  # The last choice served each node exactly once: it is optimal.
            return last
        return np.argsort(-self.prices.share, kind="stable")[: self.core.to_open]


def fixing(earning: Floats, count: int, slack: float) -> tuple[Ints, Floats]:
    """Each site's state, and the slack that opening it leaves, if the bound may rise by `slack` at most.

    Opening a site outside the top `count` displaces the least of them, and shutting one inside lets the
    next in. Each raises the bound by the difference in earnings.
    """
    ranked = np.partition(-earning, (count - 1, count))
    last_in, first_out, slack = -ranked[count - 1], -ranked[count], max(slack, 0.0)
    allowance = slack - np.maximum(0.0, last_in - earning)
    return np.where(allowance < 0, SHUT, np.where(earning - first_out > slack, OPEN, FREE)), allowance


@lean_kernel
def _ascend(
    costs: Costs,
    count: int,
    prices: Prices,
    pace: Pace,
    target: float,
    threshold: float,
    constant: float,
    until: int,
) -> None:
    status, work = prices.status, 0
    while work < SLICE_WORK:
        paid, entries = _earn(costs, prices)
        work += entries + 10 * (len(costs.cap) + len(prices.order))
        select_largest(prices.earning, prices.order, count)
        earned = _open_top_earners(costs, prices, count)
        bound = constant + paid - earned - ROUNDING * (constant + paid + earned)
        status[STEPS] += 1
        status[IDLE] += 1
        if bound > status[BOUND]:
            # Gains that are tiny beside the gap must not hold the step up for ever.
            if bound - status[BOUND] > 1e-3 * (target - bound):
                status[IDLE] = 0
            status[BOUND] = bound
            for i in range(len(prices.best)):
                prices.best[i] = prices.current[i]
            for j in range(len(prices.earning)):
                prices.best_earning[j] = prices.earning[j]
        if status[IDLE] >= pace.patience:
            status[RATE], status[IDLE] = 0.6 * status[RATE], 0
        # Aiming a little past the incumbent reaches it in finitely many steps.
        _step(costs, prices, pace.momentum, max(target - status[BOUND], 0.0) + 1e-6 * target)
        if status[BOUND] > threshold or status[RATE] < pace.least_rate or status[STEPS] >= until:
            break


@lean_kernel
def _earn(costs: Costs, prices: Prices) -> tuple[float, int]:
    """Compute each ρ_j. Returns Σ v_i and the number of entries that were read."""
    paid, entries = 0.0, 0
    for j in range(len(prices.earning)):
        prices.earning[j] = 0.0
    for i in range(len(costs.cap)):
        price = prices.current[i] = min(prices.current[i], costs.cap[i])  # The bound holds only up to it.
        e, end = np.uint64(costs.start[i]), np.uint64(costs.start[i + 1])
        while e < end and costs.cost[e] < price:
            prices.earning[np.uint32(costs.site[e])] += price - costs.cost[e]
            e += np.uint64(1)
        paid += price
        entries += np.int64(e) - costs.start[i]
        prices.slope[i] = 1.0
    return paid, entries


@lean_kernel
def _open_top_earners(costs: Costs, prices: Prices, count: int) -> float:
    """Take from each node's slope the open sites that serve it, and return their earnings."""
    earned, weight = 0.0, max(0.03, 2 / (prices.status[STEPS] + 2))
    for j in range(len(prices.share)):
        prices.share[j] *= 1 - weight
    for k in range(count):
        j = prices.order[k]
        earned += prices.earning[j]
        prices.share[j] += weight
        for e in range(np.uint64(costs.column_start[j]), np.uint64(costs.column_start[j + 1])):
            i = np.uint32(costs.column_node[e])
            prices.slope[i] -= costs.column_cost[e] < prices.current[i]
    return earned


@lean_kernel
def _step(costs: Costs, prices: Prices, momentum: float, gap: float) -> None:
    steepness = length = 0.0
    for i in range(len(costs.cap)):
        slope = prices.slope[i] - ((prices.slope[i] > 0) & (prices.current[i] >= costs.cap[i]))
        prices.slope[i] = slope
        prices.direction[i] = momentum * prices.direction[i] + (1 - momentum) * slope
        steepness += abs(slope)
        length += prices.scale[i] * prices.direction[i] ** 2
    if steepness == 0:
        prices.status[RATE] = 0.0
        return
    step = prices.status[RATE] * (gap / length if length > 2 * gap else 0.5)
    for i in range(len(costs.cap)):
        moved = prices.current[i] + step * prices.scale[i] * (prices.direction[i] + 0.1 * prices.slope[i])
        prices.current[i] = max(0.0, min(moved, costs.cap[i]))


@lean_kernel
def select_largest(values: Floats, order: Ints, count: int) -> None:
    """Permute `order` so that its first `count` places hold the largest values (quickselect)."""
    low, high = 0, len(order) - 1
    while low < high and low < count <= high:
        pivot, left, right = values[order[count]], low, high
        while left <= right:
            while values[order[left]] > pivot:
                left += 1
            while values[order[right]] < pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                left, right = left + 1, right - 1
        if right < count:
            low = left
        if count < left:
            high = right

"""The Lagrangian bound of the p-median problem, with the assignment constraints relaxed.

A price v_i is node i's Lagrange multiplier. For any prices v_i ≤ cap_i, site j has the profit (minus its
reduced cost) ρ_j = Σ_i max(0, v_i − c_ij), and no plan costs less than

    Σ v_i − (the largest sum of ρ_j, net of opening costs, that the opening rule allows).
"""

from typing import NamedTuple

import numpy as np

from exact.subgradient import BOUND, RATE, STEPS, Goal, StepRule, is_over, move_prices, record_bound
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Incumbent
from hybrid.core.jit import copy, kernel
from hybrid.core.lists import CostLists
from hybrid.core.opening.choice import choose, scratch_for
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.subproblem import Subproblem
from hybrid.core.tolerances import ROUNDING

SLICE_WORK = 20_000_000  # List entries that a kernel reads before it returns to check the clock.


class DualState(NamedTuple):
    """`best_price` and `best_profit` belong to the best bound so far."""

    price: Floats
    scale: Floats
    """Each node's own size of step, as weights and densities differ by orders of magnitude."""
    direction: Floats
    slope: Floats
    profit: Floats
    order: Ints
    taken: Floats
    """How much of each site the Lagrangian opens."""
    scratch: Floats
    share: Floats
    """How often each site was lately opened: an estimate of the LP solution."""
    best_price: Floats
    best_profit: Floats
    """These profits are net of the opening costs, and of the rows at `best_multipliers`."""
    multipliers: Floats
    """Each row of the opening rule has one."""
    best_multipliers: Floats
    status: Floats


class Ascent:
    """Subgradient steps on one subproblem."""

    def __init__(self, problem: Subproblem, price: Floats, scale: Floats, rule: StepRule) -> None:
        self.problem, self.rule = problem, rule
        nodes, sites, price = len(problem.nodes), len(problem.sites), np.minimum(price, problem.lists.cap)
        self.dual = DualState(
            price=price,
            scale=scale,
            direction=np.zeros(nodes),
            slope=np.empty(nodes),
            profit=np.empty(sites),
            order=np.arange(sites),
            taken=np.zeros(sites),
            scratch=scratch_for(problem.rule),
            share=np.zeros(sites),
            best_price=price.copy(),
            best_profit=np.zeros(sites),
            multipliers=np.zeros(problem.rule.rows.size),
            best_multipliers=np.zeros(problem.rule.rows.size),
            status=rule.first_status(),
        )

    @property
    def bound(self) -> float:
        return float(self.dual.status[BOUND])

    def restarted(self, problem: Subproblem, rule: StepRule) -> "Ascent":
        """A new ascent from the best prices, on this problem or a part of it."""
        rows = np.searchsorted(self.problem.nodes, problem.nodes)
        return Ascent(problem, self.dual.best_price[rows], self.dual.scale[rows], rule)

    def advance(self, steps: int, incumbent: Incumbent) -> bool:
        """Take at least one and up to `steps` steps. Returns whether more could help."""
        problem, status, last = self.problem, self.dual.status, int(self.dual.status[STEPS]) + steps
        while True:
            goal = Goal(incumbent.value, incumbent.cutoff, last)
            _ascend(problem.lists, problem.rule, self.dual, self.rule, goal, problem.constant)
            if self.bound > goal.cutoff or status[RATE] < self.rule.least_rate or incumbent.stop():
                return False
            if status[STEPS] >= last:
                return True

    def use_lists(self, lists: CostLists) -> None:
        """Go on with other lists. The bound so far is kept only if its prices fit under their caps."""
        if (self.dual.best_price > lists.cap).any():
            self.dual.status[BOUND] = -np.inf
            np.minimum(self.dual.best_price, lists.cap, out=self.dual.best_price)
        self.problem = self.problem._replace(lists=lists)
        self.dual.status[RATE] = max(self.dual.status[RATE], 20 * self.rule.least_rate)

    def likely_open(self) -> Ints:
        """The sites that the prices point to."""
        # At a rate of 0 the last choice served each node exactly once, and is optimal.
        return self.problem.rule.rounded(self.dual.taken if self.dual.status[RATE] == 0 else self.dual.share)


@kernel
def _ascend(
    lists: CostLists, opening: OpeningRule, dual: DualState, rule: StepRule, goal: Goal, constant: float
) -> None:
    status, work = dual.status, 0
    while work < SLICE_WORK:
        paid, entries = _find_profits(lists, dual)
        work += entries + 10 * (len(lists.cap) + len(dual.order))
        gain, magnitude = choose(opening, dual.profit, dual.order, dual.taken, dual.multipliers, dual.scratch)
        _open_sites(lists, dual)
        bound = constant + paid - gain - ROUNDING * (constant + paid + magnitude)
        if record_bound(status, rule, bound, goal):
            copy(dual.price, dual.best_price)
            copy(dual.profit, dual.best_profit)
            copy(dual.multipliers, dual.best_multipliers)
        if not move_prices(dual.price, lists.cap, dual.scale, dual.slope, dual.direction, status, rule, goal):
            status[RATE] = 0.0
        if is_over(status, rule, goal):
            break


@kernel
def _find_profits(lists: CostLists, dual: DualState) -> tuple[float, int]:
    """Compute each ρ_j. Returns Σ v_i and the number of entries that were read."""
    paid, entries = 0.0, 0
    for j in range(len(dual.profit)):
        dual.profit[j] = 0.0
    for i in range(len(lists.cap)):
        price = dual.price[i] = min(dual.price[i], lists.cap[i])  # The bound holds only up to the cap.
        e, end = np.uint64(lists.start[i]), np.uint64(lists.start[i + 1])
        while e < end and lists.cost[e] < price:
            dual.profit[np.uint32(lists.site[e])] += price - lists.cost[e]
            e += np.uint64(1)
        paid += price
        entries += np.int64(e) - lists.start[i]
        dual.slope[i] = 1.0
    return paid, entries


@kernel
def _open_sites(lists: CostLists, dual: DualState) -> None:
    """Take from each node's slope the open sites that serve it."""
    weight = max(0.03, 2 / (dual.status[STEPS] + 2))
    for j in range(len(dual.share)):
        dual.share[j] += weight * (dual.taken[j] - dual.share[j])
    for j, part in enumerate(dual.taken):
        if part:
            for e in range(np.uint64(lists.column_start[j]), np.uint64(lists.column_start[j + 1])):
                i = np.uint32(lists.column_node[e])
                dual.slope[i] -= part * (lists.column_cost[e] < dual.price[i])

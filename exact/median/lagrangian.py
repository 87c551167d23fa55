"""The Lagrangian bound of the p-median problem, with the assignment constraints relaxed.

Node i pays c_ij at its cheapest open site j, or cap_i if none of its listed sites is open. A price v_i is the
node's Lagrange multiplier. For any prices v_i ≤ cap_i, site j has the profit (minus its reduced cost)
ρ_j = Σ_i max(0, v_i − c_ij), and no plan costs less than

    Σ v_i − (the largest sum of ρ_j, net of opening costs, that the opening rule allows).

The bound holds because node i pays at least v_i − Σ max(0, v_i − c_ij), summed over the open sites. Its slope
in v_i is 1 less the number of chosen sites with c_ij < v_i. `exact.subgradient` moves the prices along that.
"""

from typing import NamedTuple

import numpy as np

from exact.subgradient import BOUND, STEP_SIZE, STEPS, Goal, StepRule, is_over, move_prices, record_bound
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Target
from hybrid.core.jit import copy, greater, inlined_kernel, kernel
from hybrid.core.lists import CostLists
from hybrid.core.opening.choice import choose, scratch_for
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.subproblem import Subproblem
from hybrid.core.tolerances import ROUNDING

SLICE_WORK = 20_000_000  # A kernel reads this many list entries before it returns to check the clock.
ITEM_WORK = 10  # In a step, each node and each site takes about as long as this many entries.
BATCH = np.uint64(4)  # So many of a node's entries are read between looks at its price.
LEAST_SHARE_WEIGHT = 0.03  # The newest choice has at least this weight in the sites' shares.
RESUMED_STEP_FACTOR = 20  # With new lists, the step size is at least this many times the rule's least.


class DualState(NamedTuple):
    """The arrays of an ascent. Those whose names start with `best` belong to the best bound so far."""

    price: Floats
    scale: Floats
    """Each node's price moves in proportion to this, as weights and densities differ by magnitudes."""
    direction: Floats
    slope: Floats
    profit: Floats
    order: Ints
    """`choose` keeps its ranking of the sites here between steps."""
    taken: Floats
    """The Lagrangian opens this much of each site in the present step."""
    scratch: Floats
    share: Floats
    """This is how often each site was lately opened, which estimates the LP's solution."""
    best_price: Floats
    best_profit: Floats
    """These profits are net of the opening costs, and of the rows at `best_multipliers`."""
    multipliers: Floats
    """Each row of the opening rule has one."""
    best_multipliers: Floats
    status: Floats
    """`exact.subgradient` names the places in this array."""


class Ascent:
    """A run of subgradient steps on one subproblem."""

    def __init__(self, problem: Subproblem, price: Floats, scale: Floats, rule: StepRule) -> None:
        self.problem = problem
        self.rule = rule
        node_count = len(problem.nodes)
        site_count = len(problem.sites)
        price = np.minimum(price, problem.lists.cap)
        self.dual = DualState(
            price=price,
            scale=scale,
            direction=np.zeros(node_count),
            slope=np.empty(node_count),
            profit=np.empty(site_count),
            order=np.arange(site_count),
            taken=np.zeros(site_count),
            scratch=scratch_for(problem.rule),
            share=np.zeros(site_count),
            best_price=price.copy(),
            best_profit=np.zeros(site_count),
            multipliers=np.zeros(problem.rule.rows.size),
            best_multipliers=np.zeros(problem.rule.rows.size),
            status=rule.first_status(),
        )

    @property
    def bound(self) -> float:
        return float(self.dual.status[BOUND])

    def restarted(self, problem: Subproblem, rule: StepRule) -> "Ascent":
        """Return a new ascent from the best prices, on this problem or a part of it."""
        kept = np.searchsorted(self.problem.nodes, problem.nodes)
        return Ascent(problem, self.dual.best_price[kept], self.dual.scale[kept], rule)

    def advance(self, steps: int, incumbent: Target) -> bool:
        """Take at least one and up to `steps` steps. Return whether more could help."""
        problem = self.problem
        status = self.dual.status
        last_step = int(status[STEPS]) + steps
        while True:
            goal = Goal(incumbent.value, incumbent.cutoff, last_step)
            _ascend(problem.lists, problem.rule, self.dual, self.rule, goal, problem.constant)
            if self.bound > goal.cutoff or status[STEP_SIZE] < self.rule.least_step_size or incumbent.stop():
                return False
            if status[STEPS] >= last_step:
                return True

    def use_lists(self, lists: CostLists) -> None:
        """Go on with other lists. The bound so far is kept only if its prices fit under their caps."""
        dual = self.dual
        if (dual.best_price > lists.cap).any():
            dual.status[BOUND] = -np.inf
            np.minimum(dual.best_price, lists.cap, out=dual.best_price)
        self.problem = self.problem._replace(lists=lists)
        dual.status[STEP_SIZE] = max(dual.status[STEP_SIZE], RESUMED_STEP_FACTOR * self.rule.least_step_size)

    def likely_open(self) -> Ints:
        """Return an allowed set of the sites that the prices point to."""
        # A step size of 0 marks a slope of 0. The last choice then served no node twice, and is optimal.
        if self.dual.status[STEP_SIZE] == 0:
            return self.problem.rule.rounded(self.dual.taken)
        return self.problem.rule.rounded(self.dual.share)


@kernel
def _ascend(
    lists: CostLists, opening: OpeningRule, dual: DualState, rule: StepRule, goal: Goal, constant: float
) -> None:
    """Take steps for one slice of work. The nodes outside the lists pay `constant`."""
    status = dual.status
    work = 0
    while work < SLICE_WORK:
        paid, entries = _find_profits(lists, dual)
        work += entries + ITEM_WORK * (len(lists.cap) + len(dual.order))
        gain, magnitude = choose(opening, dual.profit, dual.order, dual.taken, dual.multipliers, dual.scratch)
        _update_shares_and_slopes(lists, dual)
        bound = constant + paid - gain - ROUNDING * (constant + paid + magnitude)
        if record_bound(status, rule, bound, goal):
            copy(dual.price, dual.best_price)
            copy(dual.profit, dual.best_profit)
            copy(dual.multipliers, dual.best_multipliers)
        has_slope = move_prices(
            dual.price, lists.cap, dual.scale, dual.slope, dual.direction, status, rule, goal
        )
        if not has_slope:
            status[STEP_SIZE] = 0.0
        if is_over(status, rule, goal):
            break


@kernel
def _find_profits(lists: CostLists, dual: DualState) -> tuple[float, int]:
    """Compute each ρ_j, and set each slope to 1. Return Σ v_i and the number of entries that were read."""
    paid = 0.0
    entries = 0
    for site in range(len(dual.profit)):
        dual.profit[site] = 0.0
    for node in range(len(lists.cap)):
        price = min(dual.price[node], lists.cap[node])  # The bound holds only up to the cap.
        dual.price[node] = price
        paid += price
        entries += _add_to_profits(lists, node, price, dual.profit)
        dual.slope[node] = 1.0
    return paid, entries


@inlined_kernel
def _add_to_profits(lists: CostLists, node: int, price: float, profit: Floats) -> int:
    """Add max(0, v_i − c_ij) to the profit of each site that a node lists. Return how many entries were read.

    A processor seldom foresees where the costs reach the price. It does so more often if the entries are read
    in batches, and an entry beyond that point adds 0.
    """
    entry = np.uint64(lists.start[node])  # Unsigned indices skip Numba's check for negative ones.
    end = np.uint64(lists.start[node + 1])
    while entry + BATCH <= end and lists.cost[entry] < price:
        for _ in range(BATCH):
            profit[np.uint32(lists.site[entry])] += greater(price - lists.cost[entry], 0.0)
            entry += np.uint64(1)
    while entry < end and lists.cost[entry] < price:
        profit[np.uint32(lists.site[entry])] += price - lists.cost[entry]
        entry += np.uint64(1)
    return np.int64(entry) - lists.start[node]


@kernel
def _update_shares_and_slopes(lists: CostLists, dual: DualState) -> None:
    """Average the choice into the shares, and take from each node's slope the chosen sites that serve it."""
    weight = max(LEAST_SHARE_WEIGHT, 2 / (dual.status[STEPS] + 2))
    for site in range(len(dual.share)):
        dual.share[site] += weight * (dual.taken[site] - dual.share[site])
    for site, taken in enumerate(dual.taken):
        if taken:
            for entry in range(np.uint64(lists.column_start[site]), np.uint64(lists.column_start[site + 1])):
                node = np.uint32(lists.column_node[entry])
                serves = lists.column_cost[entry] < dual.price[node]
                dual.slope[node] -= taken if serves else 0.0  # Unlike an `if`, this compiles to no branch.

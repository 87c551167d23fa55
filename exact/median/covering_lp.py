"""The LP of a maximal covering problem, by the primal-dual method of Chambolle and Pock (2011).

On 0/1 costs thousands of sites are nearly tied, and subgradient steps stall well short of the LP's value.
With x_j a site's `share` and u_i the part of a node that is `uncovered`, the LP is

    minimise Σ cap_i·u_i,  where  u_i + Σ x_j ≥ 1  over the sites that cover i,  and Σ x_j is the count.

Cuts add rows. Write all the rows as A·(x, u) ≥ b, where b is their `need`, and give them prices v ≥ 0. The
product Aᵀv holds each site's profit ρ_j, and an offer o_i for each node. Whatever the prices, no plan costs
less than the Lagrangian

    b·v − (the sum of the largest ρ_j, as many as the count) − Σ max(0, o_i − cap_i).

A step moves the *point* (x, u) along Aᵀv less its costs, and then the prices along what the rows lack.
"""

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Incumbent, Stop
from hybrid.core.sizes import SIZES
from hybrid.core.subproblem import Subproblem
from hybrid.core.tolerances import ROUNDING

ROUND_STEPS = 100  # A round takes this many steps on one working set of sites.
CLOCK_STEPS = 10  # A round looks at the clock after every so many steps.
MOST_ROUNDS = 80
NEAR_TIE = 0.01  # A closed site is in the working set if its profit is this near the least that opens one.
NODE_REACH = 10.0  # A step may move u_i this many times further than x_j, as a row has one u_i and many x_j.
PRECISION = 0.02  # The LP counts as solved when its own gap is this share of the gap to the incumbent.
LEAST_COLUMN_SCALE = 1e-9  # This share of the largest cap keeps the step of an empty column finite.
NEWTON_STEPS = 20
COUNT_TOLERANCE = 1e-7  # The shares may miss the count by this much.


def is_cover(problem: Subproblem) -> bool:
    """Say whether every listed cost is 0, sites cost nothing, and the LP fits."""
    lists = problem.lists
    fits = not problem.is_decided and len(lists.site) <= SIZES.tree_entries
    return fits and problem.rule.is_plain and bool(lists.cap.any()) and not lists.cost.any()


class CoveringLP:
    """The LP's columns are the sites and then the nodes. Its rows are the nodes' and then the cuts."""

    def __init__(self, problem: Subproblem, price: Floats, share: Floats) -> None:
        """Start from an ascent's prices and shares."""
        lists = problem.lists
        node_count = len(price)
        self.problem = problem
        self.price = price
        self.share = share.copy()
        self.uncovered = np.zeros(node_count)
        ones = np.ones(len(lists.site))
        self.covers = csr_array((ones, lists.site, lists.start), (node_count, len(share)), copy=True)
        """This is 1 where a node lists a site. It is a copy, because SciPy may sort it in place."""
        self.rows = hstack([self.covers, eye_array(node_count)], format="csr")
        self._columns = self.rows.T.tocsr()
        self._need = np.ones(node_count)
        self._scale = lists.cap
        """Each row's price is of about this size."""
        self.bound = problem.constant * (1 - ROUNDING)
        self.best_price = np.zeros(node_count)
        self._profit = self._value_prices()

    def solve(self, incumbent: Incumbent) -> Floats:
        """Solve the LP before any cut is added, and return the nodes' best prices."""
        cap = self.problem.lists.cap
        for _ in range(MOST_ROUNDS):
            value = self.problem.constant + cap @ np.maximum(1 - self.covers @ self.share, 0.0)
            is_solved = value - self.bound <= PRECISION * (incumbent.value - self.bound)
            if is_solved or self.bound > incumbent.cutoff or incumbent.stop():
                break
            self.advance(incumbent.stop)
        return np.minimum(self.best_price, cap)

    def add_rows(self, rows: csr_array, need: float, scale: Floats) -> None:
        """Add rows that must each reach `need`, with prices of about `scale`. Drop cuts without a price."""
        is_node_row = np.arange(len(self.price)) < len(self.uncovered)
        is_kept = (self.price > 0) | is_node_row
        self.rows = vstack([self.rows[is_kept], rows], format="csr")
        self._columns = self.rows.T.tocsr()
        self._scale = np.append(self._scale[is_kept], scale)
        self._need = np.append(self._need[is_kept], np.full(len(scale), need))
        self.price = np.append(self.price[is_kept], np.zeros(len(scale)))

    def advance(self, stop: Stop) -> None:
        """Take a round of reflected steps that are drawn back to their start, as in Halpern's iteration."""
        cap = self.problem.lists.cap
        count = self.problem.rule.most
        working = self._working_set()
        size = len(working)
        columns = self._columns[np.append(working, len(self.share) + np.arange(len(cap)))]
        rows = columns.T.tocsr()
        cost = np.append(np.zeros(size), cap)

        # Each column and each row has a step size of its own, by diagonal preconditioning.
        reach = np.append(np.ones(size), np.full(len(cap), NODE_REACH))
        column_step = reach / np.maximum(columns @ self._scale, LEAST_COLUMN_SCALE * cap.max())
        row_step = self._scale / (rows @ reach)

        first_point = np.append(self.share[working], self.uncovered)
        first_price = self.price
        point = first_point
        price = first_price
        fee = 0.0
        for step in range(ROUND_STEPS):
            moved = point + column_step * (columns @ price - cost)
            moved[:size], fee = _projected(moved[:size], column_step[:size], count, fee)
            moved[size:] = moved[size:].clip(0.0, 1.0)
            reflected = 2 * moved - point
            self.price = np.maximum(price + row_step * (self._need - rows @ reflected), 0.0)
            pull = 1 / (step + 2)
            point = pull * first_point + (1 - pull) * reflected
            price = pull * first_price + (1 - pull) * (2 * self.price - price)
            if (step + 1) % CLOCK_STEPS == 0 and stop():
                break
        self.share[working] = moved[:size]
        self.uncovered = moved[size:]
        self._profit = self._value_prices()

    def _working_set(self) -> Ints:
        """Return the sites that have a share, or nearly enough profit to open."""
        least_opening_profit = np.sort(self._profit)[-self.problem.rule.most]
        return np.flatnonzero((self.share > 0) | (self._profit >= (1 - NEAR_TIE) * least_opening_profit))

    def _value_prices(self) -> Floats:
        """Keep the present prices' bound if it is the best, and return the profit of every site."""
        problem = self.problem
        profit, offer = np.split(self._columns @ self.price, [len(self.share)])
        paid = problem.constant + self._need @ self.price
        gained = problem.rule.best_profit(profit) + np.maximum(offer - problem.lists.cap, 0.0).sum()
        bound = float(paid - gained - ROUNDING * (paid + gained))
        if bound > self.bound:
            self.bound = bound
            self.best_price = self.price
        return profit


def _projected(wanted: Floats, step_size: Floats, count: int, fee: float) -> tuple[Floats, float]:
    """Return the shares nearest to `wanted` that add up to `count`, and the fee, which is their multiplier.

    The shares are max(0, wanted − step_size·fee). Newton's method finds the fee, starting from the given one.
    """
    for _ in range(NEWTON_STEPS):
        share = np.maximum(wanted - step_size * fee, 0.0)
        excess = share.sum() - count
        if abs(excess) < COUNT_TOLERANCE:
            break
        slope = step_size @ (share > 0)
        if slope:
            fee += excess / slope
        else:  # Every share is 0, so the fee falls to where the first of them is 1.
            fee = ((wanted - 1) / step_size).max()
    return share, fee

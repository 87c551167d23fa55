"""The LP of a maximal covering problem, by the primal-dual method of Chambolle and Pock (2011).

On 0/1 costs thousands of sites are nearly tied, and subgradient steps stall well short of the LP's value.
With x_j a site's share and u_i the part of a node that is uncovered, it is

    minimise Σ cap_i·u_i,  where  u_i + Σ x_j ≥ 1  over the sites that cover i,  and Σ x_j is the count.

Cuts add rows. Whatever the rows' prices, the Lagrangian at them is a bound.
"""

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from hybrid.core.arrays import Floats
from hybrid.core.callbacks import Incumbent, Stop
from hybrid.core.sizes import SIZES
from hybrid.core.subproblem import Subproblem
from hybrid.core.tolerances import ROUNDING

ROUND_STEPS = 100  # On one working set of sites.
MOST_ROUNDS = 80
NEAR_TIE = 0.01  # A closed site is in the working set if its profit is this near the least that opens one.
NODE_REACH = 10.0  # How many times further a step may move u_i than x_j, as a row has one u_i and many x_j.
PRECISION = 0.02  # It is solved when its own gap is this share of the gap to the incumbent.


def is_cover(problem: Subproblem) -> bool:
    """Whether every listed cost is 0, sites cost nothing, and the LP fits."""
    lists = problem.lists
    fits = not problem.is_decided and len(lists.site) <= SIZES.tree_entries
    return fits and problem.rule.is_plain and bool(lists.cap.any()) and not lists.cost.any()


class CoveringLP:
    """Its columns are the sites and then the nodes. Its first rows are the nodes'."""

    def __init__(self, problem: Subproblem, price: Floats, share: Floats) -> None:
        """Start from an ascent's prices and shares."""
        lists, nodes = problem.lists, len(price)
        self.problem, self.price, self.share, self.uncovered = problem, price, share.copy(), np.zeros(nodes)
        entries = np.ones(len(lists.site)), lists.site, lists.start
        self.covers = csr_array(entries, (nodes, len(share)), copy=True)  # SciPy may sort in place.
        self.rows = hstack([self.covers, eye_array(nodes)], format="csr")
        self._columns, self._need, self._scale = self.rows.T.tocsr(), np.ones(nodes), lists.cap
        self.bound, self.best_price = problem.constant * (1 - ROUNDING), np.zeros(nodes)
        self._profit = self._value_prices()

    def solve(self, incumbent: Incumbent) -> Floats:
        """Before any cut. Returns the nodes' best prices."""
        cap = self.problem.lists.cap
        for _ in range(MOST_ROUNDS):
            value = self.problem.constant + cap @ np.maximum(1 - self.covers @ self.share, 0.0)
            is_solved = value - self.bound <= PRECISION * (incumbent.value - self.bound)
            if is_solved or self.bound > incumbent.cutoff or incumbent.stop():
                break
            self.advance(incumbent.stop)
        return np.minimum(self.best_price, cap)

    def add_rows(self, rows: csr_array, need: float, scale: Floats) -> None:
        """Each must add up to `need`, and has prices of about its `scale`. Cuts without a price make room."""
        kept = (self.price > 0) | (np.arange(len(self.price)) < len(self.uncovered))
        self.rows = vstack([self.rows[kept], rows], format="csr")
        self._columns, self._scale = self.rows.T.tocsr(), np.append(self._scale[kept], scale)
        self._need = np.append(self._need[kept], np.full(len(scale), need))
        self.price = np.append(self.price[kept], np.zeros(len(scale)))

    def advance(self, stop: Stop) -> None:
        """One round of reflected steps that are drawn back to their start, as in Halpern's iteration."""
        cap, count = self.problem.lists.cap, self.problem.rule.most
        working = np.flatnonzero(
            (self.share > 0) | (self._profit >= (1 - NEAR_TIE) * np.sort(self._profit)[-count])
        )
        columns = self._columns[np.append(working, len(self.share) + np.arange(len(cap)))]
        rows, size = columns.T.tocsr(), len(working)
        reach, cost = np.append(np.ones(size), np.full(len(cap), NODE_REACH)), np.append(np.zeros(size), cap)
        column_step = reach / np.maximum(columns @ self._scale, 1e-9 * cap.max())
        row_step, fee = self._scale / (rows @ reach), 0.0
        point = first_point = np.append(self.share[working], self.uncovered)
        price = first_price = self.price
        for step in range(ROUND_STEPS):
            moved = point + column_step * (columns @ price - cost)
            moved[:size], fee = _projected(moved[:size], column_step[:size], count, fee)
            moved[size:] = moved[size:].clip(0.0, 1.0)
            reflected, pull = 2 * moved - point, 1 / (step + 2)
            self.price = np.maximum(price + row_step * (self._need - rows @ reflected), 0.0)
            point = pull * first_point + (1 - pull) * reflected
            price = pull * first_price + (1 - pull) * (2 * self.price - price)
            if step % 10 == 9 and stop():
                break
        self.share[working], self.uncovered = moved[:size], moved[size:]
        self._profit = self._value_prices()

    def _value_prices(self) -> Floats:
        """Keep their bound if it is the best, and return the profit of every site."""
        problem, (profit, offered) = self.problem, np.split(self._columns @ self.price, [len(self.share)])
        paid = problem.constant + self._need @ self.price
        gained = problem.rule.best_profit(profit) + np.maximum(offered - problem.lists.cap, 0.0).sum()
        if (bound := float(paid - gained - ROUNDING * (paid + gained))) > self.bound:
            self.bound, self.best_price = bound, self.price
        return profit


def _projected(wanted: Floats, step: Floats, count: int, fee: float) -> tuple[Floats, float]:
    """The nearest shares that add up to `count`, and their multiplier, by Newton's method from the last."""
    for _ in range(20):
        share = np.maximum(wanted - step * fee, 0.0)
        if abs(excess := share.sum() - count) < 1e-7:
            break
        fee = fee + excess / slope if (slope := step @ (share > 0)) else ((wanted - 1) / step).max()
    return share, fee

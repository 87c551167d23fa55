"""Column generation: the multipliers move on a few of the sites, and between rounds all sites are priced.

The *working set* has the sites that are likely to open. Steps on it alone are cheap, but their value is no
bound, since it assumes that the other sites are closed. So each round ends by evaluating its best multipliers
on all the sites. That is a bound, and shows which sites outside would have opened. Some of those then join.
"""

from typing import NamedTuple

import numpy as np

from exact.capacitated.lagrangian import Ascent, PlanIncumbent
from exact.capacitated.multipliers import Dual
from exact.capacitated.subproblem import Subproblem
from exact.subgradient import StepRule
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.levels import Level
from hybrid.core.opening.states import CLOSED, OPEN
from hybrid.core.sizes import SIZES

NEW_SITES = 2  # So many sites may join in a round, for each site that opens.
LEAST_SAVING = 2  # The working set is used only while it has this many times fewer sites than the problem.
DRAW_EXPONENT = 4  # The higher this is, the more chance decides which sites join.


class Round(NamedTuple):
    """The result of one round of column generation."""

    ascent: Ascent
    """This ascent is on all the sites, so its bound holds."""
    working_bound: float
    """This higher value holds only for plans within the working set."""


class WorkingSet:
    """The set only grows, so threads may share it."""

    def __init__(self, first: Flags) -> None:
        self._is_member = first.copy()
        self._rounds = 0

    def pays(self, problem: Subproblem) -> bool:
        """Return whether steps on the working set would be much faster than steps on the whole subproblem."""
        is_usable = problem.state != CLOSED
        is_large = len(problem.lists.cost) > SIZES.working_set_entries
        return bool(is_large and LEAST_SAVING * (self._is_member & is_usable).sum() < is_usable.sum())

    def run_round(
        self,
        problem: Subproblem,
        dual: Dual,
        vector: Floats,
        rule: StepRule,
        step_count: int,
        incumbent: PlanIncumbent,
        *,
        whole_nodes: bool,
    ) -> Round:
        """Take steps on the working set, price all the sites, and let some of them join."""
        working_problem = problem.among(self._is_member | (problem.state == OPEN))
        inner = Ascent(working_problem, dual, vector, rule, whole_nodes)
        inner.advance(step_count, incumbent)
        outer = Ascent(problem, dual, inner.multipliers, rule, whole_nodes)
        outer.take_shares(inner)
        self.extend(outer, inner.share)
        return Round(outer, inner.bound)

    def extend(self, ascent: Ascent, share: Floats) -> None:
        """Price all of an ascent's sites, and add some that would displace a member."""
        self._rounds += 1
        net_profit = ascent.price_sites().net_profit
        rng = np.random.default_rng(self._rounds)
        for level in Level:
            free = ascent.problem.free_sites(level)
            open_count = max(round(share[free].sum()), 1)
            self._is_member[self._newcomers(free, net_profit, open_count, rng)] = True

    def _newcomers(self, free: Ints, net_profit: Floats, open_count: int, rng: np.random.Generator) -> Ints:
        """Draw from all the sites that would open, as those that earn most are often neighbours."""
        inside = free[self._is_member[free]]
        outside = free[~self._is_member[free]]
        net_to_beat = -np.inf
        if len(inside) >= open_count:
            net_to_beat = np.sort(net_profit[inside])[-open_count]
        excess = net_profit[outside] - net_to_beat
        would_open = excess > 0
        luck = (1 - rng.random(np.count_nonzero(would_open))) ** DRAW_EXPONENT
        order = np.argsort(-excess[would_open] * luck)
        return outside[would_open][order[: NEW_SITES * open_count]]

"""Column generation: the prices move on a few of the sites, and between rounds all of them are priced."""

import numpy as np

from exact.capacitated.lagrangian import Ascent, PlanIncumbent
from exact.capacitated.multipliers import Dual
from exact.capacitated.subproblem import Subproblem
from exact.subgradient import StepRule
from hybrid.core.arrays import Flags, Floats
from hybrid.core.levels import Level
from hybrid.core.opening.states import CLOSED, FREE, OPEN
from hybrid.core.sizes import SIZES

NEW_SITES = 2  # In each round, for each site that opens.
LEAST_SAVING = 2  # It is used only while it has this many times fewer sites.


class WorkingSet:
    """It only grows, so threads may share it."""

    def __init__(self, first: Flags) -> None:
        self._is_kept, self._rounds = first.copy(), 0

    def pays(self, problem: Subproblem) -> bool:
        usable = problem.state != CLOSED
        is_large = len(problem.lists.cost) > SIZES.working_set_entries
        return bool(is_large and LEAST_SAVING * (self._is_kept & usable).sum() < usable.sum())

    def advanced(
        self,
        problem: Subproblem,
        dual: Dual,
        vector: Floats,
        rule: StepRule,
        steps: int,
        whole_nodes: bool,
        incumbent: PlanIncumbent,
    ) -> tuple[Ascent, float]:
        """One round. Returns an ascent on all the sites with its bound, and the working set's higher one."""
        inner = Ascent(
            problem.among(self._is_kept | (problem.state == OPEN)), dual, vector, rule, whole_nodes
        )
        inner.advance(steps, incumbent)
        outer = Ascent(problem, dual, inner.multipliers, rule, whole_nodes)
        outer.take_shares(inner)
        self.extend(outer, inner.share)
        return outer, inner.bound

    def extend(self, ascent: Ascent, share: Floats) -> None:
        """The sites that earn most are often neighbours, so they are drawn from all that would open."""
        self._rounds += 1
        net, problem, rng = ascent.price_sites()[1], ascent.problem, np.random.default_rng(self._rounds)
        for level in Level:
            own = np.arange(len(net))[problem.full.sites.level(level)]
            free = own[problem.state[own] == FREE]
            inside = free[self._is_kept[free]]
            outside = free[~self._is_kept[free]]
            count = max(round(share[free].sum()), 1)
            excess = net[outside] - (np.sort(net[inside])[-count] if len(inside) >= count else -np.inf)
            outside, excess = outside[excess > 0], excess[excess > 0]
            self._is_kept[
                outside[np.argsort(-excess * (1 - rng.random(len(excess))) ** 4)[: NEW_SITES * count]]
            ] = True

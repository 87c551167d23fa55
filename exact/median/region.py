"""One region of a decomposed p-median problem: some sites, and a bound and a plan for each count of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exact.median.branching import site_tree
from exact.median.lagrangian import Ascent
from exact.subgradient import StepRule
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.lists import CostLists, with_rewards
from hybrid.core.objective import rounded_up
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.sizes import SIZES
from hybrid.core.subproblem import Subproblem
from hybrid.core.threads import in_threads
from hybrid.core.tolerances import ROUNDING

REGION_RULE = StepRule(rate=0.2, patience=15, momentum=0.9, least_rate=0.005)
REGION_STEPS = 400
SEARCH_SPACING = 3  # A tree's n-th local search comes after this many times n² nodes.

Improve = Callable[[CostLists, Ints, bool], Ints]
"""A local search from some sites, which is told whether to be thorough."""


class Context(NamedTuple):
    """What all regions share. Every cost and cap is a multiple of `unit`, unless that is 0."""

    improve: Improve
    stop: Stop
    unit: float
    gap: float
    """The share of a region's total that its proof may leave open."""


class RegionPlan:
    """The `Incumbent` of a region at one count of sites."""

    def __init__(self, problem: Subproblem, sites: Ints, context: Context) -> None:
        self.problem, self.context = problem, context
        self.best = problem.total(sites), sites
        """One pair, so that threads never see a value with another plan's sites."""
        self.offer(sites)

    @property
    def value(self) -> float:
        return self.best[0]

    @property
    def cutoff(self) -> float:
        value = self.value
        return value - max(self.context.unit - 10 * ROUNDING * value, self.context.gap * value)

    def stop(self) -> bool:
        return self.context.stop()

    def offer(self, sites: Ints, thorough: bool = False) -> None:
        if not self.problem.is_decided:
            sites = self.context.improve(self.problem.lists, sites, thorough)
        if (total := self.problem.total(sites)) < self.value * (1 - ROUNDING):
            self.best = total, sites

    def prove(self, bound: float) -> None:
        """The region reads its bounds from the ascent and the tree."""


class Region:
    """`lower[k]` bounds the total with k of its sites open, less `offset`. `upper[k]` is its best plan's."""

    def __init__(
        self, sites: Ints, lists: CostLists, price: Floats, scale: Floats, offset: float, context: Context
    ) -> None:
        self.sites, self.lists, self.offset, self.context = sites, lists, offset, context
        self._price, self._scale = np.minimum(price, lists.cap), scale
        self.lower, self.upper = np.full(len(sites) + 1, -np.inf), np.full(len(sites) + 1, np.inf)
        self.plans: dict[int, RegionPlan] = {}
        self.has_fee_bound = False
        self.solved: set[int] = set()
        self._ascents: dict[int, Ascent] = {}
        self._profit = self._bound_every_count(self._price)

    def estimates(self) -> Floats:
        """The best plan's value for the counts that have one. The others are taken to have as wide a gap."""
        gap = min((self.upper[count] - self.lower[count] for count in self.plans), default=0.0)
        return np.where(self.upper < np.inf, self.upper, self.lower + max(gap, 0.0))

    def counts_in_doubt(self, fee: float) -> int:
        """How many counts might beat the best plan, at a fee for each open site."""
        fees = fee * np.arange(len(self.lower))
        return int(np.count_nonzero(self.lower + fees < (self.upper + fees).min()))

    def is_open(self, count: int) -> bool:
        """Whether branching could raise the bound."""
        return count not in self.solved and self.lower[count] + self.offset <= self.plans[count].cutoff

    def search(self, count: int, *starts: Flags) -> None:
        """Find a plan and a Lagrangian bound. Among equal plans, that from the first start is kept."""
        problem = Subproblem.of(self.lists, OpeningRule.exactly(count))
        first, *others = (np.lexsort((-self._profit, ~start))[:count] for start in starts)
        plan = self.plans[count] = RegionPlan(problem, first, self.context)
        for sites in others:
            plan.offer(sites)
        if problem.is_decided:
            self.lower[count] = plan.value - self.offset
            self.solved.add(count)
        elif self.is_open(count):
            ascent = self._ascents[count] = Ascent(problem, self._price, self._scale, REGION_RULE)
            ascent.advance(REGION_STEPS, plan)
            self._bound_every_count(ascent.dual.best_price)
            if self.is_open(count):
                plan.offer(ascent.likely_open())
                plan.offer(plan.best[1], thorough=True)
        self.upper[count] = plan.value - self.offset

    def branch(self, count: int, jobs: int) -> bool:
        """Prove the plan for a count, or else find a better one and return True."""
        plan, bounds = self.plans[count], np.zeros(len(self.lower))
        bounds[count], better = _branch(self._ascents[count], plan, len(self.sites), jobs)
        self.raise_bounds(bounds)
        self.upper[count] = plan.value - self.offset
        if not better:
            self.solved.add(count)
        return better

    def branch_at_fee(self, fee: float, jobs: int) -> bool:
        """Likewise for all counts near the best at once, with a fee for each open site.

        Dummy sites save the fee, and fill the places that the real ones leave.
        """
        size, counts = len(self.sites), np.arange(len(self.lower))
        count = int((self.upper + fee * counts).argmin())
        least, most = max(0, count // 2 - 1), min(size, count + count // 2 + 1)
        dummies = size + np.arange(most - least)
        problem = Subproblem.of(
            with_rewards(self.lists, dummies, fee, size + len(dummies)), OpeningRule.exactly(most)
        )
        plan = RegionPlan(
            problem, np.append(self.plans[count].best[1], dummies[: most - count]), self.context
        )
        price = np.append(self._price, np.full(len(dummies), fee))
        scale = np.append(self._scale, np.zeros(len(dummies)))
        (ascent := Ascent(problem, price, scale, REGION_RULE)).advance(REGION_STEPS, plan)
        bound = _branch(ascent, plan, size, jobs)[0]
        totals = rounded_up(bound, self.context.unit) - fee * (counts - least)
        self.raise_bounds(np.where((least <= counts) & (counts <= most), totals, 0.0))
        real = plan.best[1][plan.best[1] < size]
        known = self.upper[count] + self.offset + fee * (count - least)
        self.has_fee_bound = plan.value >= known * (1 - ROUNDING)
        if not self.has_fee_bound:
            self.search(len(real), np.isin(np.arange(size), real))
        return not self.has_fee_bound

    def raise_bounds(self, totals: Floats) -> None:
        """Take a bound on the total at each count."""
        if unit := self.context.unit:
            totals = np.ceil(totals * (1 - 5 * ROUNDING) / unit) * unit
        self.lower = np.maximum(self.lower, totals - self.offset)

    def _bound_every_count(self, price: Floats) -> Floats:
        """Returns the sites' profits."""
        lists, paid = self.lists, price.sum()
        gains = np.maximum(price.repeat(np.diff(lists.start)) - lists.cost, 0.0)
        profit = np.bincount(lists.site, gains, len(self.sites))
        gained = np.append(0.0, np.sort(profit)[::-1].cumsum())
        self.raise_bounds(paid - gained - ROUNDING * (paid + gained))
        return np.asarray(profit, float)


def _branch(ascent: Ascent, plan: RegionPlan, real_sites: int, jobs: int) -> tuple[float, bool]:
    """The tree's bound, and whether it ended at a better plan. That may well need a larger region."""
    before, tree = plan.value, site_tree(ascent, plan, real_sites)

    def stop() -> bool:
        return plan.value < before or plan.stop()

    def work(job: int) -> None:
        rng, searches = np.random.default_rng(job), 0
        while not (tree.finished or stop()):
            if job == 0 and tree.expanded > SEARCH_SPACING * searches**2:
                searches += 1
                shares = ascent.dual.share * rng.uniform(0.3, 1, len(ascent.dual.share))
                start = plan.best[1] if searches % 2 else plan.problem.rule.best_sites(shares)
                plan.offer(start, thorough=True)
            else:
                tree.step()

    tree.search(stop, SIZES.quick_tree_nodes)
    if not tree.finished:
        in_threads(work, jobs)
    return tree.bound(), plan.value < before

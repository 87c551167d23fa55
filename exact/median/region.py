"""One region of a decomposed p-median problem: some sites, and a bound and a plan for each count of them.

`exact.median.decomposition` needs the region's least total f(k) with k open sites, for every k that it might
choose. Three kinds of bound keep `lower` below f:

- Any prices v_i bound every count at once, by Σ v_i − (the sum of the k largest profits ρ_j).
- A tree for one count bounds that count.
- A tree for the least of f(k) + λ·k, over a range of counts, bounds each of those. The *fee* λ is charged for
  each open site. At a fee near what one more site would save, one tree does the work of several.
"""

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

REGION_RULE = StepRule(step_size=0.2, patience=15, momentum=0.9, least_step_size=0.005)
REGION_STEPS = 400
SEARCH_SPACING = 3  # After n local searches, a tree has the next once it is past this many times n² nodes.
LEAST_SHARE_FACTOR = 0.3  # A local search starts from the shares, each times a draw from this to 1.

# These shares of a total allow for rounding errors, where totals are multiples of a unit.
CUTOFF_ROUNDING = 10 * ROUNDING
BOUND_ROUNDING = 5 * ROUNDING

Improve = Callable[[CostLists, Ints, bool], Ints]
"""Such a function is a local search from some sites. Its last argument says whether to be thorough."""


class Context(NamedTuple):
    """What all regions share."""

    improve: Improve
    stop: Stop
    unit: float
    """Every cost and cap is a multiple of this, unless it is 0."""
    gap: float
    """A region's proof may leave this share of the region's total open."""


class ValuedSites(NamedTuple):
    """Some open sites, and their total."""

    total: float
    sites: Ints


class _TreeOutcome(NamedTuple):
    bound: float
    found_better: bool


class RegionPlan:
    """The `Incumbent` of a region at one count of sites."""

    def __init__(self, problem: Subproblem, sites: Ints, context: Context) -> None:
        self.problem = problem
        self.context = context
        self.best = ValuedSites(problem.total(sites), sites)
        """This record is replaced whole, so that threads never see a total with another plan's sites."""
        self.offer(sites)

    @property
    def value(self) -> float:
        return self.best.total

    @property
    def cutoff(self) -> float:
        """A plan matters only if it is better by a whole unit, and by more than the gap that may stay."""
        value = self.value
        return value - max(self.context.unit - CUTOFF_ROUNDING * value, self.context.gap * value)

    def stop(self) -> bool:
        return self.context.stop()

    def offer(self, sites: Ints, thorough: bool = False) -> None:
        """Improve some sites by local search, and keep them if they are the best."""
        if not self.problem.is_decided:
            sites = self.context.improve(self.problem.lists, sites, thorough)
        total = self.problem.total(sites)
        if total < self.value * (1 - ROUNDING):
            self.best = ValuedSites(total, sites)

    def prove(self, bound: float) -> None:
        """Do nothing, as the region reads its bounds from the ascent and the tree."""


class Region:
    """A small p-median problem whose count is not yet known."""

    def __init__(
        self, sites: Ints, lists: CostLists, price: Floats, scale: Floats, offset: float, context: Context
    ) -> None:
        self.sites = sites
        """These are the region's sites in the decomposed problem. Its lists and plans number them afresh."""
        self.lists = lists
        self.offset = offset
        """The decomposition counts this much for the region's nodes already."""
        self.context = context
        self.lower = np.full(len(sites) + 1, -np.inf)
        """For each count, this is a bound on the total, less `offset`."""
        self.upper = np.full(len(sites) + 1, np.inf)
        """For each count, this is the best plan's total, less `offset`."""
        self.plans: dict[int, RegionPlan] = {}
        self.has_fee_bound = False
        """This says whether a tree at a fee has ended without a better plan."""
        self.solved: set[int] = set()
        """Branching has nothing more to give at these counts."""
        self._price = np.minimum(price, lists.cap)
        self._scale = scale
        self._ascents: dict[int, Ascent] = {}
        self._profit = self._bound_every_count(self._price)

    def estimates(self) -> Floats:
        """Return `upper` for the counts with a plan, and for the others `lower` plus the least known gap."""
        gap = min((self.upper[count] - self.lower[count] for count in self.plans), default=0.0)
        return np.where(self.upper < np.inf, self.upper, self.lower + max(gap, 0.0))

    def counts_in_doubt(self, fee: float) -> int:
        """Return how many counts might beat the best plan, at a fee for each open site."""
        fees = fee * np.arange(len(self.lower))
        return int(np.count_nonzero(self.lower + fees < (self.upper + fees).min()))

    def is_open(self, count: int) -> bool:
        """Say whether branching could raise the bound of a count that has a plan."""
        return count not in self.solved and self.lower[count] + self.offset <= self.plans[count].cutoff

    def search(self, count: int, *starts: Flags) -> None:
        """Find a plan and a Lagrangian bound. Among equal plans, that from the first start is kept."""
        problem = Subproblem.of(self.lists, OpeningRule.exactly(count))
        first, *others = (self._nearest_choice(start, count) for start in starts)
        plan = RegionPlan(problem, first, self.context)
        self.plans[count] = plan
        for sites in others:
            plan.offer(sites)
        if problem.is_decided:
            self.lower[count] = plan.value - self.offset
            self.solved.add(count)
        elif self.is_open(count):
            ascent = Ascent(problem, self._price, self._scale, REGION_RULE)
            self._ascents[count] = ascent
            ascent.advance(REGION_STEPS, plan)
            self._bound_every_count(ascent.dual.best_price)
            if self.is_open(count):
                plan.offer(ascent.likely_open())
                plan.offer(plan.best.sites, thorough=True)
        self.upper[count] = plan.value - self.offset

    def branch(self, count: int, jobs: int) -> bool:
        """Prove the plan for a count, or else find a better one and return True."""
        plan = self.plans[count]
        outcome = _search_tree(self._ascents[count], plan, len(self.sites), jobs)
        totals = np.zeros(len(self.lower))
        totals[count] = outcome.bound
        self.raise_bounds(totals)
        self.upper[count] = plan.value - self.offset
        if not outcome.found_better:
            self.solved.add(count)
        return outcome.found_better

    def branch_at_fee(self, fee: float, jobs: int) -> bool:
        """Bound all the counts near the best at a fee, or else find a better plan and return True."""
        site_count = len(self.sites)
        counts = np.arange(len(self.lower))
        best_count = int((self.upper + fee * counts).argmin())
        least = max(0, best_count // 2 - 1)
        most = min(site_count, best_count + best_count // 2 + 1)
        plan, ascent = self._start_at_fee(fee, best_count, least, most)
        ascent.advance(REGION_STEPS, plan)
        bound = _search_tree(ascent, plan, site_count, jobs).bound

        totals = rounded_up(bound, self.context.unit) - fee * (counts - least)
        self.raise_bounds(np.where((least <= counts) & (counts <= most), totals, 0.0))
        known_total = self.upper[best_count] + self.offset + fee * (best_count - least)
        self.has_fee_bound = plan.value >= known_total * (1 - ROUNDING)
        if self.has_fee_bound:
            return False
        sites = plan.best.sites
        real_sites = sites[sites < site_count]
        self.search(len(real_sites), np.isin(np.arange(site_count), real_sites))
        return True

    def raise_bounds(self, totals: Floats) -> None:
        """Take a bound on the total at each count, and round it up to the unit."""
        unit = self.context.unit
        if unit:
            totals = np.ceil(totals * (1 - BOUND_ROUNDING) / unit) * unit
        self.lower = np.maximum(self.lower, totals - self.offset)

    def _nearest_choice(self, is_wanted: Flags, count: int) -> Ints:
        """Return `count` sites: the wanted ones before the others, and each kind in order of profit."""
        return np.lexsort((-self._profit, ~is_wanted))[:count]

    def _start_at_fee(self, fee: float, count: int, least: int, most: int) -> tuple[RegionPlan, Ascent]:
        """State the counts from `least` to `most` as one problem, and start it from the plan for `count`.

        The problem opens exactly `most` sites. Dummy sites fill the places that the real ones leave, and each
        dummy that stays closed costs the fee. So k real sites pay fee·(k − least).
        """
        site_count = len(self.sites)
        dummies = site_count + np.arange(most - least)
        lists = with_rewards(self.lists, dummies, fee, site_count + len(dummies))
        problem = Subproblem.of(lists, OpeningRule.exactly(most))
        start = np.append(self.plans[count].best.sites, dummies[: most - count])
        plan = RegionPlan(problem, start, self.context)
        price = np.append(self._price, np.full(len(dummies), fee))
        scale = np.append(self._scale, np.zeros(len(dummies)))
        return plan, Ascent(problem, price, scale, REGION_RULE)

    def _bound_every_count(self, price: Floats) -> Floats:
        """Raise `lower` to the Lagrangian bounds at some prices, and return the sites' profits."""
        lists = self.lists
        paid = price.sum()
        gains = np.maximum(price.repeat(np.diff(lists.start)) - lists.cost, 0.0)
        profit = np.bincount(lists.site, gains, len(self.sites))
        gained = np.append(0.0, np.sort(profit)[::-1].cumsum())
        self.raise_bounds(paid - gained - ROUNDING * (paid + gained))
        return np.asarray(profit, float)


def _search_tree(ascent: Ascent, plan: RegionPlan, real_sites: int, jobs: int) -> _TreeOutcome:
    """Branch until the plan is proved or beaten. A better plan ends it, as that may need a larger region."""
    first_value = plan.value
    tree = site_tree(ascent, plan, real_sites)

    def stop() -> bool:
        return plan.value < first_value or plan.stop()

    def work(job: int) -> None:
        rng = np.random.default_rng(job)
        searches = 0
        while not (tree.finished or stop()):
            if job == 0 and tree.expanded > SEARCH_SPACING * searches**2:
                searches += 1
                shares = ascent.dual.share * rng.uniform(LEAST_SHARE_FACTOR, 1, len(ascent.dual.share))
                # The searches start in turn from the best plan and from the disturbed shares.
                start = plan.best.sites if searches % 2 else plan.problem.rule.best_sites(shares)
                plan.offer(start, thorough=True)
            else:
                tree.step()

    tree.search(stop, SIZES.quick_tree_nodes)
    if not tree.finished:
        in_threads(work, jobs)
    return _TreeOutcome(tree.bound(), plan.value < first_value)

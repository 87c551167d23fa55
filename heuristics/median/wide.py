"""The search on one level of a wide problem, which never lists the costs of more than a working set of sites.

1. The method runs on the working set's bundled lists, and its plan is then valued on every node.
2. Sweeps value the best swap that opens each other site, first for one site of each patch and then for all
   the sites of the best patches. For each open site, those that would replace it best join the working set.

The two steps repeat until the plan stops improving.
"""

import math

import numpy as np

from heuristics.median.search import local_search
from heuristics.parameters import Descent, Parameters
from heuristics.search import Report, Solution
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.level_problem import LevelProblem
from hybrid.core.partition import evenly_spaced
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES
from hybrid.core.sweeps.batches import Swept
from hybrid.core.sweeps.gains import Prices, add_gains
from hybrid.core.sweeps.sweeper import Sweeper
from hybrid.core.sweeps.vectors import LANES
from hybrid.core.wide.bundles import Bundles, WorkingLists, caps_around, nearby_bundles, working_lists
from hybrid.core.wide.level import Service, WideLevel

SPREAD_SITES = 8  # A first working set has this many sites for each site to choose.
PATCHES_A_SLOT = 4  # For each open site, the sites of so many patches are valued.
ENTRANTS_A_SLOT = 3  # For each open site, so many of those join the working set.
SAMPLED_PATCHES = 150  # For each site to choose, up to so many patches have one site valued.
BUNDLE_FACTOR = 5  # The heuristics have so many times the bundles that a proof starts with.
MOST_LISTINGS = 4  # A search lists the costs up to so many times, while they understate its plan.
LEAST_GAIN = 1e-5  # A search ends with a round that gains less than this share.


class WideRun:
    """One run of the search, which keeps its best choice as `service`."""

    def __init__(
        self, wide: WideLevel, chosen: Ints, known_total: float, sweeper: Sweeper, rng: np.random.Generator
    ) -> None:
        """A node that is unserved costs more than `known_total`, which is that of some plan."""
        self.wide = wide
        self.sweeper = sweeper
        self.rng = rng
        self.most_cost = 2 * known_total
        self.service = wide.service(chosen, sweeper)

    @property
    def breadth(self) -> int:
        """The sizes of working sets and the counts of bundles are multiples of this."""
        return len(self.service.chosen) + SIZES.spare_breadth

    def first_working_set(self) -> Ints:
        return evenly_spaced(self.wide.patches.members, SPREAD_SITES * self.breadth, self.rng)

    def lists(self, working: Ints, bundles: Bundles, least_cap: Floats, stop: Stop) -> WorkingLists | None:
        """List a working set, with the best choice's sites, by caps that suit that choice."""
        most_cap = np.minimum(self.wide.objective.costs(self.wide.problem.base), self.most_cost)
        cap = np.clip(least_cap, caps_around(self.wide, self.service, self.most_cost), most_cap)
        sites = np.union1d(working, self.service.chosen)
        return working_lists(self.wide, sites, bundles, cap, self.sweeper, stop)

    def consider(self, chosen: Ints) -> Service:
        """Value a choice on every node, and keep it if it is the best."""
        if np.array_equal(np.sort(chosen), np.sort(self.service.chosen)):
            return self.service
        service = self.wide.service(chosen, self.sweeper)
        if self._listed_total(service) < self._listed_total(self.service):
            self.service = service
            self.most_cost = min(self.most_cost, 2 * service.total)
        return service

    def _listed_total(self, service: Service) -> float:
        """Return a total that is finite even with unserved nodes, so that serving more of them is a gain."""
        if service.total < math.inf:
            return service.total
        return float(np.minimum(self.wide.objective.costs(service.first), self.most_cost).sum())

    def search(self, working: Ints, bundles: Bundles, parameters: Parameters, stop: Stop) -> None:
        """Run the method on a working set. While the lists understate its plan, descend on new ones."""
        objective = self.wide.objective
        least_cap = np.zeros(len(objective.factors))
        for _ in range(MOST_LISTINGS):
            listed = self.lists(working, bundles, least_cap, stop)
            if listed is None:
                return
            start = listed.sites.searchsorted(self.service.chosen)
            swaps = local_search(listed.lists, start, parameters, self.rng, stop, rule=listed.rule)
            found = self.consider(listed.sites[swaps.open])
            paid = np.minimum(objective.costs(found.first), self.most_cost)
            if (paid <= listed.cap).all():
                return
            least_cap = np.maximum(least_cap, paid)
            parameters = Descent()

    def entrants(self, stop: Stop) -> Ints:
        """Return the sites that would replace each open site best, or that would be the best to add."""
        patches = self.wide.patches
        sampled = evenly_spaced(np.arange(patches.size), SAMPLED_PATCHES * self.breadth, self.rng)
        best_patches = sampled[self._best_entrants(patches.firsts[sampled], PATCHES_A_SLOT, stop)]
        members = patches.members[np.isin(patches.labels, best_patches)]
        return members[self._best_entrants(members, ENTRANTS_A_SLOT, stop)]

    def _best_entrants(self, sites: Ints, count: int, stop: Stop) -> Ints:
        """Return the positions of the `count` best of some sites for each slot.

        A site is valued for the slot whose nodes it would serve best, were that slot's own site closed.
        """
        objective = self.wide.objective
        service = self.service
        first = Prices.of(objective, np.minimum(objective.costs(service.first), self.most_cost))
        second = Prices.of(objective, np.minimum(objective.costs(service.second), self.most_cost))
        slot_count = len(service.chosen) + 1
        saving = np.full(len(sites), -np.inf)
        slot = np.zeros(len(sites), np.int64)

        def visit(_job: int, lanes: slice, swept: Swept) -> None:
            gained, regained = np.zeros((2, slot_count, LANES))
            add_gains(swept, first, service.slot, gained)
            add_gains(swept, second, service.slot, regained)
            regained -= gained
            width = lanes.stop - lanes.start
            slot[lanes] = regained.argmax(axis=0)[:width]
            saving[lanes] = (gained.sum(axis=0) + regained.max(axis=0))[:width]

        self.sweeper.visit_all(self.wide.lanes(sites), second.limit, visit, stop)
        saving -= self.wide.problem.rule.site_costs(len(self.wide.problem.sites))[sites]
        order = np.lexsort((-saving, slot))
        rank = np.arange(len(order)) - slot[order].searchsorted(slot[order])
        return order[rank < count]


class WideSearch:
    """The `Search` of MLTP and of p = 0, where the problem is wide."""

    def __init__(self, problem: LevelProblem, known_total: float, rng: np.random.Generator) -> None:
        self.instance = problem.instance
        self.known_total = known_total
        self.wide = WideLevel(problem, rng)
        breadth = problem.rule.typical + SIZES.spare_breadth
        count = min(BUNDLE_FACTOR * SIZES.first_bundles * breadth, SIZES.most_bundles)
        self.bundles = nearby_bundles(self.wide.neighbours, len(problem.base), count, rng)

    def improve(
        self, plan: Plan, parameters: Parameters, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        problem = self.wide.problem
        run = WideRun(self.wide, problem.chosen(plan), self.known_total, self.wide.sweeper(1), rng)
        spread = run.first_working_set()
        working = spread
        while True:
            before = run.service
            run.search(working, self.bundles, parameters, stop)
            found = Solution(problem.plan(run.service.chosen), run.service.total)
            report(found)
            has_gained = run.service.total < before.total * (1 - LEAST_GAIN)
            if stop() or not (has_gained or working is spread):
                return found
            working = np.union1d(spread, run.entrants(stop))

"""The search on both levels of a wide FTPLP, which zooms in on its plan through coarse copies of the problem.

A copy has the plan's sites, some that are spread over the whole map, and for each open site some around it,
which lie ever more sparsely with their distance. The method runs on the first copy. Each better plan gets a
new copy and a descent, so that its sites can move to any candidate in a few steps.
"""

import math
from collections.abc import Callable

import numpy as np

from heuristics.parameters import Descent, Parameters
from heuristics.search import Report, Search, Solution
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.landmarks import neighbours_of
from hybrid.core.level_problem import transfer_level
from hybrid.core.levels import Level
from hybrid.core.partition import evenly_spaced, in_order
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES
from hybrid.core.wide.bundles import Bundles, nearby_bundles
from hybrid.core.wide.coarse import coarse_copy

SITES_AN_OPEN_SITE = 8  # Beyond `SIZES.coarse_sites`, a copy has so many sites for each open one.
BUNDLES_AN_OPEN_SITE = 30  # Beyond `SIZES.coarse_bundles`, it has so many bundles for each.
SPREAD_SHARE = 0.4  # This share of a copy's sites is spread over the map.
FARTHEST_RANK = 3000  # The sites around an open one are among so many of its nearest.
LEAST_GAIN = 1e-4  # A copy that gains less than this share is idle.
IDLE_COPIES = 2  # A run ends after so many idle copies in a row.

SearchFor = Callable[[Instance, float, Stop], Search]
"""Such a function returns the search for a copy, given the value of some plan."""


class WideJointSearch:
    """The `Search` of FTPLP whose costs add up, where the problem is wide."""

    def __init__(
        self, instance: Instance, known_total: float, search_for: SearchFor, rng: np.random.Generator
    ) -> None:
        self.instance = instance
        self.known_total = known_total
        self.search_for = search_for
        neighbours = neighbours_of(instance.times)
        every_site = np.arange(instance.site_count)
        self.near_first = in_order(neighbours.of_sites, every_site, SIZES.patch_sites, rng).members
        open_count = sum(instance.least_new)
        bundle_count = max(SIZES.coarse_bundles, BUNDLES_AN_OPEN_SITE * open_count)
        bundle_count = min(bundle_count, max(1, SIZES.copied_pairs // _site_count(open_count)))
        self.bundles = nearby_bundles(neighbours, len(instance.weights), bundle_count, rng)

    def improve(
        self, plan: Plan, parameters: Parameters, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        instance = self.instance
        sweep = instance.times.sweep()
        sweep.limit_to(np.full(len(instance.weights), np.inf))
        best = self._thinned(plan)
        bundles = self.bundles
        idle_copies = 0
        while idle_copies < IDLE_COPIES and not stop():
            sites = self._sites_around(best.plan, rng, stop)
            coarse = coarse_copy(instance, sites, bundles, self._shares(bundles, rng), sweep)
            search = self.search_for(coarse.instance, self.known_total, stop)
            rough = search.improve(coarse.own(best.plan), parameters, rng, stop, lambda _: None)
            found, costs = self._valued(coarse.whole(rough.plan))
            has_gained = found.value < best.value * (1 - LEAST_GAIN)
            idle_copies = 0 if has_gained else idle_copies + 1
            if found.value < best.value:
                best = found
                report(best)
            if found.value == math.inf:
                bundles = _with_own_bundles(bundles, np.isinf(costs), rng)
            parameters = Descent()
        return best

    def _thinned(self, plan: Plan) -> Solution:
        """Where a count is free, drop half of a plan's sites while that pays, which keeps copies small."""
        best = self._valued(plan)[0]
        while self.instance.least_new != self.instance.most_new:
            halves = (sites[: len(sites) // 2] for sites in best.plan.by_level)
            thinner = self._valued(self.instance.completed(*halves))[0]
            if not thinner.value < best.value:
                break
            best = thinner
        return best

    def _valued(self, plan: Plan) -> tuple[Solution, Floats]:
        """Return a plan with its true value, and each node's cost."""
        problem = transfer_level(self.instance, plan.facilities)
        chosen = problem.chosen(plan)
        costs = self.instance.objective.costs(problem.times(chosen))
        return Solution(plan, float(costs.sum()) + problem.rule.charge(chosen)), costs

    def _shares(self, bundles: Bundles, rng: np.random.Generator) -> Floats:
        """Return each node's share in its bundle's times.

        Where a cost has a step, a mean time says little of it. One node is then drawn, by its weight.
        """
        objective = self.instance.objective
        if not objective.penalty:
            return objective.factors / bundles.sums(objective.factors)[bundles.label]
        waits = rng.exponential(size=len(bundles.label)) / objective.factors
        share = np.zeros(len(waits))
        share[bundles.leaders(-waits)] = 1.0
        return share

    def _sites_around(self, plan: Plan, rng: np.random.Generator, stop: Stop) -> Ints:
        """Return the sites of a copy, ordered so that most are next to a neighbour."""
        instance = self.instance
        is_taken = np.zeros(instance.site_count, bool)
        is_taken[plan.sites] = True
        count = _site_count(plan.open_count) // len(Level)
        spread_count = int(SPREAD_SHARE * count)
        # A transfer point may take a facility's place, so transfer points are drawn around both levels.
        for candidates, centres in zip(instance.free, (plan.facilities, plan.sites), strict=True):
            ordered = self.near_first[np.isin(self.near_first, candidates)]
            is_taken[evenly_spaced(ordered, spread_count, rng)] = True
            movable = np.setdiff1d(centres, instance.existing.sites)
            is_taken[self._near(movable, candidates, count - spread_count, rng, stop)] = True
        return self.near_first[is_taken[self.near_first]]

    def _near(self, sites: Ints, candidates: Ints, count: int, rng: np.random.Generator, stop: Stop) -> Ints:
        """Draw about so many candidates around some sites, by ranks that are uniform in their logarithm."""
        if not len(sites):
            return sites
        farthest = min(FARTHEST_RANK, 1 + len(candidates) // len(sites))
        site_times = self.instance.fast_leg.site_times
        no_offsets = np.zeros(len(candidates))
        no_limits = np.full(len(sites), np.inf)
        room = np.full(len(sites), farthest)
        table = site_times.cheapest(sites, candidates, no_offsets, no_limits, room, stop)
        row = np.arange(max(count, len(sites))) % len(sites)
        rank = ((1 + table.length[row]) ** rng.random(len(row))).astype(np.int64) - 1
        is_listed = rank < table.length[row]
        return candidates[table.site[(table.start[row] + rank)[is_listed]]]


def _site_count(open_count: int) -> int:
    """Return about how many sites a copy has, besides the open ones."""
    most = math.isqrt(SIZES.copied_pairs) - open_count
    return max(SIZES.coarse_sites, min(SITES_AN_OPEN_SITE * open_count, most))


def _with_own_bundles(bundles: Bundles, is_late: Flags, rng: np.random.Generator) -> Bundles:
    """Give one of each bundle's late nodes a bundle of its own, as the mean times hid it."""
    leaders = bundles.leaders(is_late * (1 + rng.random(len(is_late))))
    late = leaders[is_late[leaders]]
    label = bundles.label.copy()
    label[late] = bundles.size + np.arange(len(late))
    return Bundles.of_labels(label)

"""FTPLP's facility moves: which to try, and what each is worth once the transfer points follow.

With the facilities given, the transfer points are a p-median problem, which the search for one level solves.
That is too slow to do for every move, so `relocation` first ranks the moves with the transfer points held.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.median.search import search_level, true_total
from heuristics.median.swaps import TOTAL
from heuristics.parameters import Parameters
from heuristics.search import Report, Solution
from heuristics.two_level.relocation import Estimates, Routes
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.level_problem import transfer_level
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.core.short_lists import short_lists
from hybrid.core.sizes import SIZES

WAYS = 4  # An estimate considers this many transfer points for each node.
SPARE_SITES = 6  # The smallest pool has this many sites beside those that the counts call for.


class Trial(NamedTuple):
    """Some facilities, with the best transfer points that were found for them."""

    total: float
    """The total is finite even if some demand is unserved, which costs more than a plan that serves it."""
    facilities: Ints
    transfer_points: Ints


class _FirstLegs(NamedTuple):
    """Each node has a row, with its few best transfer points and its times to them."""

    via: Ints
    time: Floats


class FacilityPool:
    """The sites that may be facilities, with the direct times to them if those fit. Runs share the pool."""

    def __init__(self, instance: Instance, known_total: float) -> None:
        self.instance = instance
        self.known_total = known_total
        self.sites = np.union1d(instance.existing.facilities, instance.free_facilities)
        new_count = instance.rule(Level.FACILITIES, instance.free_facilities).typical
        least = 2 * (len(instance.existing.facilities) + new_count + SIZES.shortest_list) + SPARE_SITES
        self.size = max(least, SIZES.relocation_pairs // len(instance.weights))
        """An estimate covers about this many sites. If there are more, each estimate draws a sample."""
        self.direct: Floats | None = None
        if len(self.sites) <= self.size:
            self.direct = instance.times.block(None, self.sites)


class Neighbourhood:
    """Values one run's moves, and reports each plan that is the run's best so far."""

    def __init__(
        self, pool: FacilityPool, plan: Plan, rng: np.random.Generator, stop: Stop, report: Report
    ) -> None:
        self.pool = pool
        self.instance = pool.instance
        self.rng = rng
        self.stop = stop
        self.report = report
        self.fixed = len(pool.instance.existing.facilities)
        """The first so many facilities of every trial exist already, and never move."""
        self.best = Solution(plan, math.inf)

    def optimise(self, facilities: Ints, transfer_points: Ints, parameters: Parameters) -> Trial:
        """Search the transfer points for these facilities, starting from the first of those given."""
        start = self.instance.completed(facilities, transfer_points)
        problem = transfer_level(self.instance, start.facilities).around(start)
        short = short_lists(problem, self.pool.known_total, self.stop)
        short, swaps = search_level(short, problem.chosen(start), parameters, self.rng, self.stop)

        # The lists never overstate a total, so only a plan that seems the best needs its true value.
        plan = problem.plan(swaps.open)
        listed_total = float(swaps.totals[TOTAL])
        if listed_total < self.best.value:
            total = true_total(short, swaps)
            if total < self.best.value:
                self.best = Solution(plan, total)
                self.report(self.best)
        return Trial(listed_total, plan.facilities, plan.transfer_points)

    def estimates(self, trial: Trial) -> Estimates:
        """Estimate the moves of a trial's facilities, to the whole pool or to a sample of it."""
        instance = self.instance
        sites = self.pool.sites
        direct = self.pool.direct
        if direct is None:
            sites = self._sample(trial)
            direct = instance.times.block(None, sites)
        fast = np.ascontiguousarray(instance.fast_leg.block(trial.transfer_points, sites))
        onward = fast[:, np.searchsorted(sites, trial.facilities)].min(axis=1)
        first_legs = self._best_first_legs(trial.transfer_points, onward)
        routes = Routes(
            pool=sites,
            direct=direct,
            first_leg=first_legs.time,
            via=first_legs.via,
            fast=fast,
            objective=instance.objective,
            unserved_cost=2 * self.pool.known_total,
            charge=self._charge(trial, sites),
        )
        return Estimates(routes)

    def _best_first_legs(self, transfer_points: Ints, onward: Floats) -> _FirstLegs:
        # Counting half the present onward time favours the transfer points that also suit a nearby facility.
        offsets = np.where(np.isfinite(onward), onward / 2, 0.0)
        node_count = len(self.instance.weights)
        ways = min(WAYS, len(transfer_points))
        nodes = np.arange(node_count)
        limits = np.full(node_count, np.inf)
        counts = np.full(node_count, ways)
        table = self.instance.times.cheapest(nodes, transfer_points, offsets, limits, counts, self.stop)

        filled = np.arange(ways) < table.length[:, None]
        via = np.where(filled, table.site.reshape(node_count, ways), 0).astype(np.int64)
        with_offset = np.where(filled, table.value.reshape(node_count, ways), np.inf)
        return _FirstLegs(via, with_offset - offsets[via])

    def _charge(self, trial: Trial, sites: Ints) -> Floats:
        """Return what the estimates charge for a facility at each site."""
        opening = self.instance.opening
        if opening is None:
            return np.zeros(len(sites))
        return opening.estimated_charges(Level.FACILITIES, sites, trial.total)

    def _sample(self, trial: Trial) -> Ints:
        """Draw the sites for one estimate: a quarter from the transfer points, the rest near facilities."""
        instance = self.instance
        size = self.pool.size
        free = instance.free_facilities
        picks = [trial.facilities, self.rng.permutation(trial.transfer_points)[: size // 4]]
        if instance.least_new.facilities < instance.new_q:  # A facility may be added anywhere.
            picks.append(self.rng.permutation(free)[: size // 2])

        movable = trial.facilities[self.fixed :]
        each = max(1, 3 * size // (4 * len(movable) or 1))
        for facility in movable:
            times = instance.fast_leg.site_times.block(np.array([facility]), free)[0]
            # The ranks are uniform in their logarithm, so the picks grow sparser with distance.
            ranks = (len(free) ** self.rng.random(each)).astype(int) % len(free)
            picks.append(free[np.argsort(times)][ranks])
        return np.intersect1d(np.concatenate(picks), self.pool.sites)

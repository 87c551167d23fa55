"""Descent, annealing and tabu search for minimax: cover the critical nodes within ever smaller radii."""

import math
from dataclasses import dataclass

import numpy as np

from heuristics.center.coverage import MoveRule
from heuristics.center.covering import find_cover
from heuristics.center.joint_covering import find_joint_cover
from heuristics.center.level_covers import facility_cover, transfer_cover
from heuristics.search import Report, Solution
from heuristics.settings import Annealing, Settings, Tabu
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.covers import Cover, level_cover
from hybrid.core.instance import Instance
from hybrid.core.level_problem import LevelProblem, only_level, transfer_level
from hybrid.core.node_subset import NodeSubset
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES
from hybrid.core.tolerances import RADIUS_MARGIN

LEAPS = (0.2, 0.05, 0.01)  # Shares by which the radius first falls, before it falls by the least amount.
LEAP_EFFORT = 0.15


@dataclass(frozen=True)
class MinimaxSearch:
    """The `Search` of the minimax objective."""

    instance: Instance

    def improve(
        self, plan: Plan, settings: Settings, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        search = RadiusSearch(self.instance, plan, settings, rng, stop, report)
        search.descend()
        return search.best


def _cover_rule(settings: Settings, instance: Instance) -> MoveRule:
    """How a method looks for a cover at one radius, and for how long."""
    moving = instance.new_p + instance.new_q
    if isinstance(settings, Tabu):
        return MoveRule(settings.iterations or 1000 + 100 * moving, tenure=settings.tenure)
    if isinstance(settings, Annealing):
        steps = (settings.sweeps or 50) * instance.site_count
        return MoveRule(steps, heat=-1 / math.log(settings.acceptance), cooling=settings.cooling)
    return MoveRule(50 + 5 * moving)


def _turns(settings: Settings, instance: Instance) -> int:
    """FTPLP: how often the levels take turns in one trial. Descent is brief, as it is run many times."""
    return (1 + instance.new_q) * (4 if isinstance(settings, Annealing | Tabu) else 1)


class RadiusSearch:
    """One run: a current plan, the best one, and the nodes that have proved hard, with their weights."""

    def __init__(
        self,
        instance: Instance,
        plan: Plan,
        settings: Settings,
        rng: np.random.Generator,
        stop: Stop,
        report: Report,
    ) -> None:
        self.instance, self.rng, self.stop, self.report = instance, rng, stop, report
        self._rule, self._trials = _cover_rule(settings, instance), settings.trials
        self._turns = _turns(settings, instance)
        self._level = level = only_level(instance) if instance.has_one_level else None
        sites = np.arange(instance.site_count) if level is None else level.sites
        offsets = np.zeros(len(sites)) if level is None else level.offsets
        self.subset = NodeSubset(instance, sites, offsets, self._sample(np.arange(len(sites))))
        self.weights = np.zeros(0, np.int64)
        self._leaps = list(LEAPS)
        self.best = Solution(plan, math.inf)
        self.move_to(plan)

    def descend(self, effort: float = 1.0) -> None:
        """Shrink the radius, in leaps and then by the least amount, until no cover is found.

        After a stop, another call goes on from where it was.
        """
        if self.best.value == math.inf:
            self.reach(math.inf, effort)
        while self._leaps and self.best.value < math.inf and not self.stop():
            if not self.reach(self.best.value * (1 - self._leaps[0]), LEAP_EFFORT) and not self.stop():
                del self._leaps[0]
        while self.best.value < math.inf and self.reach(self.best.value * (1 - RADIUS_MARGIN), effort):
            pass

    def reach(self, radius: float, effort: float) -> bool:
        """Whether a better plan within the radius was found. Nodes join the subset as they are missed."""
        before = self.best.value
        while before > 0 and not self.stop() and self._cover(radius, effort):
            if not self.add_missed(radius):
                return self.best.value < before
        return False

    def move_to(self, plan: Plan) -> None:
        """Make a plan the current one, and evaluate it on every node."""
        level = self._level or transfer_level(self.instance, plan.facilities)
        chosen = level.chosen(plan)
        times, self._serving = self.instance.times.nearest(level.sites[chosen], level.offsets[chosen])
        self.plan, self._evaluated = plan, plan
        self._costs: Floats = self.instance.objective.costs(np.minimum(level.base, times))
        if (value := float(self._costs.max())) < self.best.value:
            self.best = Solution(plan, value)
            self.report(self.best)

    def add_missed(self, radius: float) -> bool:
        """Add some nodes that the current plan leaves outside the radius. Says whether there were any."""
        if self._evaluated is not self.plan:
            self.move_to(self.plan)
        outside = (self._costs > radius) | np.isinf(self._costs)
        outside[self.subset.nodes] = False
        missed = np.flatnonzero(outside)
        missed = missed[np.argsort(-self._costs[missed], kind="stable")]
        # The worst node of each site's catchment: nodes far apart tell the most.
        worst = missed[np.unique(self._serving[missed], return_index=True)[1]]
        others = self.rng.choice(missed, min(len(missed), 1 + len(self.weights) // 32), replace=False)
        added = self.subset.add(np.union1d(worst, others), self.best.value, self.stop)
        usual = int(self.weights.mean()) if len(self.weights) else 1
        self.weights = np.append(self.weights, np.full(len(self.subset.nodes) - len(self.weights), usual))
        return added

    def _cover(self, radius: float, effort: float) -> bool:
        """Whether the current plan could be changed to cover the subset."""
        if (level := self._level) is not None:
            cover = level_cover(self.subset, level, radius)
            rule = self._rule._replace(steps=math.ceil(effort * self._rule.steps))
            return bool(np.diff(cover.matrix.indptr).all()) and self._choose(level, cover, rule)
        # Moving a lone facility changes every onward time, so there the levels do better in turns.
        if self.instance.new_q > 1 and self.instance.site_count**2 <= SIZES.cover_pairs:
            rule = self._rule._replace(steps=math.ceil(effort * self._trials * self._rule.steps))
            legs = self.subset.lists(radius)
            self.plan, covered = find_joint_cover(
                self.instance, legs, self.plan, self.weights, rule, self.rng, self.stop
            )
            return covered
        rule = self._rule._replace(steps=math.ceil(self._rule.steps / self._turns))
        for _ in range(math.ceil(effort * self._trials * self._turns)):
            level = transfer_level(self.instance, self.plan.facilities)
            cover, is_exact = transfer_cover(self.subset, level, radius)
            if (self._choose(level, cover, rule) and is_exact) or self._relocate(radius):
                return True
            if self.stop():
                break
        return False

    def _choose(self, level: LevelProblem, cover: Cover, rule: MoveRule) -> bool:
        chosen, covered = self._search(cover, level.chosen(self.plan), rule)
        self.plan = level.plan(chosen)
        return covered

    def _relocate(self, radius: float) -> bool:
        """Move the facilities while the transfer points stay. One may take a transfer point's site."""
        instance = self.instance
        transfer_points = self.plan.transfer_points
        movable = np.setdiff1d(self.plan.facilities, instance.existing.facilities, assume_unique=True)
        candidates = np.union1d(self._sample(instance.free_facilities), movable)
        cover = facility_cover(self.subset, candidates, transfer_points, radius)
        chosen, covered = self._search(cover, candidates.searchsorted(movable), MoveRule(4 * len(movable)))
        self.plan = instance.completed(self.rng.permutation(candidates[chosen]), transfer_points)
        return covered and bool(np.isin(candidates[chosen], self.plan.facilities).all())

    def _search(self, cover: Cover, chosen: Ints, rule: MoveRule) -> tuple[Ints, bool]:
        possible = np.diff(cover.matrix.indptr) > 0
        rows, matrix = cover if possible.all() else (cover.rows[possible], cover.matrix[possible])
        weights = self.weights[rows]
        chosen, covered = find_cover(matrix, chosen, weights, rule, self.rng, self.stop)
        self.weights[rows] = weights
        return chosen, covered and bool(possible.all())

    def _sample(self, sites: Ints) -> Ints:
        size = max(SIZES.cover_sample_sites, 2 * self.instance.new_q)
        return sites if len(sites) <= size else np.sort(self.rng.choice(sites, size, replace=False))

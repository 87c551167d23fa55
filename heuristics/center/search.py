"""Descent, annealing and tabu search for minimax: cover the critical nodes within ever smaller radii.

A plan has a value of at most R exactly if it covers every node within the radius R. So a run fixes a radius
below its best value and looks for a cover. Few nodes decide the worst time, so the cover search sees only a
subset. A cover of the subset is evaluated on all nodes, and some of those that it misses join the subset.
"""

import math
from dataclasses import dataclass

import numpy as np

from heuristics.center.coverage import MoveRule
from heuristics.center.covering import Attempt, find_cover
from heuristics.center.joint_covering import find_joint_cover
from heuristics.center.level_covers import facility_cover, transfer_cover
from heuristics.parameters import Annealing, Parameters, Tabu
from heuristics.search import Report, Solution
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.covers import Cover, level_cover
from hybrid.core.instance import Instance
from hybrid.core.level_problem import LevelProblem, only_level, transfer_level
from hybrid.core.node_subset import NodeSubset
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES
from hybrid.core.tolerances import RADIUS_MARGIN

LEAPS = (0.2, 0.05, 0.01)  # The radius falls by these shares in turn, before it falls by the least amount.
LEAP_EFFORT = 0.15  # A leap gets this share of the usual steps.
RANDOM_ONE_IN = 32  # Beside the worst missed nodes, a random one joins for each so many in the subset.

# By default, a method gives up a radius after a number of steps, and some more for each new site.
DESCENT_STEPS = 50
DESCENT_STEPS_A_SITE = 5
TABU_STEPS = 1000
TABU_STEPS_A_SITE = 100
SWEEPS = 50  # Annealing takes this many steps for each site of the network.

TURNS_FACTOR = 4  # The levels take this many times as many turns in annealing and tabu search as in descent.
STEPS_A_FACILITY = 4  # The facilities' turn has this many steps for each that may move.


@dataclass(frozen=True)
class MinimaxSearch:
    """The `Search` of the minimax objective."""

    instance: Instance

    def improve(
        self, plan: Plan, parameters: Parameters, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        search = RadiusSearch(self.instance, plan, parameters, rng, stop, report)
        search.descend()
        return search.best


def _cover_rule(parameters: Parameters, instance: Instance) -> MoveRule:
    """Return how a method looks for a cover at one radius, and for how long."""
    new_sites = instance.new_p + instance.new_q
    if isinstance(parameters, Tabu):
        steps = parameters.iterations or TABU_STEPS + TABU_STEPS_A_SITE * new_sites
        return MoveRule(steps, tenure=parameters.tenure)
    if isinstance(parameters, Annealing):
        steps = (parameters.sweeps or SWEEPS) * instance.site_count
        return MoveRule(steps, heat=-1 / math.log(parameters.acceptance), cooling=parameters.cooling)
    return MoveRule(DESCENT_STEPS + DESCENT_STEPS_A_SITE * new_sites)


def _turns(parameters: Parameters, instance: Instance) -> int:
    """Return how often FTPLP's levels take turns in one trial. Descent is brief, as it is run many times."""
    turns = 1 + instance.new_q
    if isinstance(parameters, Annealing | Tabu):
        return TURNS_FACTOR * turns
    return turns


class RadiusSearch:
    """One run: a current plan, the best one, and the nodes that have proved hard, with their weights.

    An `effort` is a factor on the steps that the method gives to one radius.
    """

    def __init__(
        self,
        instance: Instance,
        plan: Plan,
        parameters: Parameters,
        rng: np.random.Generator,
        stop: Stop,
        report: Report,
    ) -> None:
        self.instance = instance
        self.rng = rng
        self.stop = stop
        self.report = report
        self._rule = _cover_rule(parameters, instance)
        self._trials = parameters.trials
        self._turns = _turns(parameters, instance)
        self._leaps = list(LEAPS)

        self._only_problem: LevelProblem | None = None
        """This is the problem of the one level that has sites to choose, and None in FTPLP."""
        if instance.has_one_level:
            self._only_problem = only_level(instance)
            sites = self._only_problem.sites
            offsets = self._only_problem.offsets
        else:
            sites = np.arange(instance.site_count)
            offsets = np.zeros(len(sites))
        self.subset = NodeSubset(instance, sites, offsets, self._sample(np.arange(len(sites))))
        self.weights = np.zeros(0, np.int64)
        """The cover search's weights of the subset's nodes carry over from one radius to the next."""
        self.best = Solution(plan, math.inf)
        self.move_to(plan)

    def descend(self, effort: float = 1.0) -> None:
        """Shrink the radius, in leaps and then by the least amount, until no cover is found.

        After a stop, another call goes on from where the last one was.
        """
        if self.best.value == math.inf:
            self.reach(math.inf, effort)
        while self._leaps and self.best.value < math.inf and not self.stop():
            reached = self.reach(self.best.value * (1 - self._leaps[0]), LEAP_EFFORT)
            if not reached and not self.stop():
                del self._leaps[0]
        while self.best.value < math.inf:
            if not self.reach(self.best.value * (1 - RADIUS_MARGIN), effort):
                break

    def reach(self, radius: float, effort: float) -> bool:
        """Seek a better plan within the radius, and say whether one was found."""
        before = self.best.value
        while before > 0 and not self.stop() and self._cover(radius, effort):
            if not self.add_missed(radius):
                return self.best.value < before
        return False

    def move_to(self, plan: Plan) -> None:
        """Make a plan the current one, and evaluate it on every node."""
        problem = self._only_problem or transfer_level(self.instance, plan.facilities)
        chosen = problem.chosen(plan)
        times, self._serving = self.instance.times.nearest(problem.sites[chosen], problem.offsets[chosen])
        self._costs: Floats = self.instance.objective.costs(np.minimum(problem.base, times))
        self.plan = plan
        self._evaluated = plan
        """`_serving` and `_costs` give each node's site and cost in this plan."""
        value = float(self._costs.max())
        if value < self.best.value:
            self.best = Solution(plan, value)
            self.report(self.best)

    def add_missed(self, radius: float) -> bool:
        """Add some nodes that the current plan leaves outside the radius, and say whether any were added."""
        if self._evaluated is not self.plan:
            self.move_to(self.plan)
        outside = (self._costs > radius) | np.isinf(self._costs)
        outside[self.subset.nodes] = False
        missed = np.flatnonzero(outside)
        missed = missed[np.argsort(-self._costs[missed], kind="stable")]

        # Nodes far apart tell the most, so the worst one of each site's catchment joins.
        _, first_of_site = np.unique(self._serving[missed], return_index=True)
        random_count = min(len(missed), 1 + len(self.weights) // RANDOM_ONE_IN)
        others = self.rng.choice(missed, random_count, replace=False)
        added = self.subset.add(np.union1d(missed[first_of_site], others), self.best.value, self.stop)

        usual_weight = int(self.weights.mean()) if len(self.weights) else 1
        new_count = len(self.subset.nodes) - len(self.weights)
        self.weights = np.append(self.weights, np.full(new_count, usual_weight))
        return added

    def _cover(self, radius: float, effort: float) -> bool:
        """Change the current plan so as to cover the subset, and say whether that succeeded."""
        if self._only_problem is not None:
            return self._cover_one_level(self._only_problem, radius, effort)
        # Moving a lone facility changes every onward time, so there the levels do better in turns.
        if self.instance.new_q > 1 and self.instance.site_count**2 <= SIZES.cover_pairs:
            return self._cover_jointly(radius, effort)
        return self._cover_in_turns(radius, effort)

    def _cover_one_level(self, problem: LevelProblem, radius: float, effort: float) -> bool:
        cover = level_cover(self.subset, problem, radius)
        if not np.diff(cover.matrix.indptr).all():  # Some node has no site within the radius.
            return False
        rule = self._rule._replace(steps=math.ceil(effort * self._rule.steps))
        return self._move_sites(problem, cover, rule)

    def _cover_jointly(self, radius: float, effort: float) -> bool:
        rule = self._rule._replace(steps=math.ceil(effort * self._trials * self._rule.steps))
        legs = self.subset.lists(radius)
        attempt = find_joint_cover(self.instance, legs, self.plan, self.weights, rule, self.rng, self.stop)
        self.plan = attempt.plan
        return attempt.is_cover

    def _cover_in_turns(self, radius: float, effort: float) -> bool:
        rule = self._rule._replace(steps=math.ceil(self._rule.steps / self._turns))
        for _ in range(math.ceil(effort * self._trials * self._turns)):
            problem = transfer_level(self.instance, self.plan.facilities)
            cover, is_exact = transfer_cover(self.subset, problem, radius)
            is_cover = self._move_sites(problem, cover, rule)
            if is_cover and is_exact:
                return True
            if self._move_facilities(radius):
                return True
            if self.stop():
                break
        return False

    def _move_sites(self, problem: LevelProblem, cover: Cover, rule: MoveRule) -> bool:
        """Move the current plan's sites at one level, and say whether they then solve the cover problem."""
        attempt = self._search(cover, problem.chosen(self.plan), rule)
        self.plan = problem.plan(attempt.sites)
        return attempt.is_cover

    def _move_facilities(self, radius: float) -> bool:
        """Move the facilities with the transfer points held, and say whether the subset is then covered.

        A facility may take a transfer point's site.
        """
        instance = self.instance
        transfer_points = self.plan.transfer_points
        movable = np.setdiff1d(self.plan.facilities, instance.existing.facilities, assume_unique=True)
        candidates = np.union1d(self._sample(instance.free_facilities), movable)
        cover = facility_cover(self.subset, candidates, transfer_points, radius)
        rule = MoveRule(STEPS_A_FACILITY * len(movable))
        attempt = self._search(cover, candidates.searchsorted(movable), rule)
        facilities = candidates[attempt.sites]
        self.plan = instance.completed(self.rng.permutation(facilities), transfer_points)
        # Completing the plan drops a facility if the transfer points need its site.
        return attempt.is_cover and bool(np.isin(facilities, self.plan.facilities).all())

    def _search(self, cover: Cover, chosen: Ints, rule: MoveRule) -> Attempt:
        """Run the cover search on the nodes that some site can cover, and keep their new weights."""
        is_coverable = np.diff(cover.matrix.indptr) > 0
        all_coverable = bool(is_coverable.all())
        if not all_coverable:
            cover = Cover(cover.rows[is_coverable], cover.matrix[is_coverable])
        weights = self.weights[cover.rows]
        attempt = find_cover(cover.matrix, chosen, weights, rule, self.rng, self.stop)
        self.weights[cover.rows] = weights
        return Attempt(attempt.sites, attempt.is_cover and all_coverable)

    def _sample(self, sites: Ints) -> Ints:
        """Return the sites, or a sorted random sample of them if they are many."""
        size = max(SIZES.cover_sample_sites, 2 * self.instance.new_q)
        if len(sites) <= size:
            return sites
        return np.sort(self.rng.choice(sites, size, replace=False))

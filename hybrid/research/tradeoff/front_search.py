"""Approximates the Pareto front of total and worst time: both optima, then pymoo's NSGA-II with descent."""

import math

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2

from heuristics.genetic import Genome
from heuristics.median.descent import descend
from heuristics.subsets import Breeding, generations
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.level_problem import last_level
from hybrid.core.lists import CostLists
from hybrid.core.plan import Plan
from hybrid.core.short_lists import ShortLists, short_lists
from hybrid.core.tolerances import TOLERANCE
from hybrid.research.tradeoff.front import Front
from hybrid.research.tradeoff.steps import plan_of
from hybrid.research.tradeoff.time_shares import TimeShares

BREEDING = Breeding(NSGA2, objectives=2, population=32, mutation=0.7)
PATIENCE = 30  # Generations without a change to the front after which the search ends.
UNIMPROVED = 0.25  # The share of children that skip the descent, which could lead away from a fair plan.
DEPTH = 8  # Each node's list of near sites must be long, as far sites set a worst time.


def find_ends(front: Front, shares: TimeShares) -> None:
    """Each optimum may take a third of the time that is left."""
    for problem in (front.minisum, front.minimax):
        shares.stage = problem.objective
        start = front.members[0].plan if front.members else None
        if (result := shares.solve(problem, shares.remaining() / 3, start)) is not None:
            front.offer(plan_of(problem, result))
            bound = result.lower_bound or 0.0
            front.prove(*((math.inf, bound) if problem is front.minisum else (bound, math.inf)))
        shares.cut_short |= result is None or result.status != "optimal"


def breed(front: Front, shares: TimeShares) -> None:
    """NSGA-II, with the front so far as its seeds."""
    instance = front.minimax.instance
    rng = np.random.default_rng(shares.clock.seed)
    genome = Genome(instance)
    improver = _Improver(front, front.members[-1].total, shares.spent)
    seeds = [genome.genes(member.plan) for member in front.members]
    unchanged = {genes.tobytes() for genes in seeds}

    def assess(genes: Ints) -> tuple[Ints, tuple[float, float]]:
        plan = genome.plan(genes)
        if genes.tobytes() not in unchanged and rng.random() > UNIMPROVED:
            plan = improver.within(plan, _target_radius(front, rng), rng)
        total, worst, *_ = front.offer(plan)
        return genome.genes(plan), (total, worst)

    shares.stage = "NSGA-II"
    members = front.members
    idle = 0
    for _ in generations(BREEDING, genome.subsets(), seeds, assess, rng, shares.spent):
        idle = idle + 1 if front.members is members else 0
        members = front.members
        if idle >= PATIENCE:
            break


def _target_radius(front: Front, rng: np.random.Generator) -> float:
    """A worst time to beat: a member's, to find the next point, or any between the ends, for spread."""
    radii = [math.inf, *(member.worst for member in front.members)]
    return radii[rng.integers(len(radii))] if rng.random() < 0.8 else rng.uniform(radii[-1], radii[1])


class _Improver:
    """Swap descent on the total, with a steep penalty for each node whose time is not below a radius.

    Where facilities and transfer points are both to be chosen, the facilities move by breeding alone.
    """

    def __init__(self, front: Front, known_total: float, stop: Stop) -> None:
        self.instance = front.minisum.instance
        self.known_total = known_total
        self.stop = stop
        self.minimax = front.minimax.instance.objective
        self._short: ShortLists | None = None

    def within(self, plan: Plan, radius: float, rng: np.random.Generator) -> Plan:
        short = self._short_lists(plan)
        lists = short.lists if radius == math.inf else self._penalised(short.lists, radius)
        return short.problem.plan(descend(lists, short.problem.chosen(plan), rng, self.stop).open)

    def _short_lists(self, plan: Plan) -> ShortLists:
        instance = self.instance
        short = self._short
        if short is None or not (
            instance.has_one_level or np.array_equal(short.problem.given.facilities, plan.facilities)
        ):
            short = self._short = short_lists(last_level(instance, plan), self.known_total, self.stop, DEPTH)
        return short

    def _penalised(self, lists: CostLists, radius: float) -> CostLists:
        limits = self.instance.objective.costs(self.minimax.time_at(radius * (1 - 2 * TOLERANCE)))

        def penalised(costs: Floats, own_limits: Floats) -> Floats:
            return costs + self.known_total * (costs > own_limits)

        return lists._replace(
            cost=penalised(lists.cost, limits.repeat(np.diff(lists.start))),
            cap=penalised(lists.cap, limits),
            column_cost=penalised(lists.column_cost, limits[lists.column_node]),
        )

"""Builds the heuristics' search for each kind of problem. The rows of `kinds.py` name these functions.

The searches that few solves need are imported on use.
"""

import numpy as np

from heuristics.median.search import LevelSearch, needs_rough_plan, rough_plan
from heuristics.search import Search, Solution
from heuristics.two_level.joint_search import JointSearch
from heuristics.two_level.search import TwoLevelSearch
from hybrid.core.level_problem import LevelProblem, only_level
from hybrid.core.sizes import SIZES
from hybrid.solver.kinds import kind_of
from hybrid.solver.run import Run


def prepare_search(run: Run) -> Search:
    """Return the search for the run's kind of problem. Without capacities, the run needs a feasible plan."""
    build = kind_of(run.instance).search.load()
    return build(run)


def one_level_search(run: Run) -> Search:
    start = run.plan
    problem = only_level(run.instance)
    offer_rough_plan(run, problem)
    known = Solution(run.plan, run.value)
    return LevelSearch(problem, known, start, np.random.default_rng(run.seed), run.out_of_time)


def offer_rough_plan(run: Run, problem: LevelProblem) -> None:
    """Give a large problem a fair plan, long before its cost lists are ready."""
    if needs_rough_plan(problem):
        known = Solution(run.plan, run.value)
        run.offer(rough_plan(problem, known, np.random.default_rng(run.seed), run.out_of_time))


def two_level_search(run: Run) -> Search:
    """The joint search is the faster, but it needs stored times and knows no opening costs."""
    run.store_times()
    instance = run.instance
    if instance.pairs <= SIZES.stored_pairs and instance.opening is None:
        return JointSearch(instance, run.value, run.out_of_time)
    return TwoLevelSearch(instance, run.value)


def worst_time_search(run: Run) -> Search:
    from heuristics.center.search import MinimaxSearch

    return MinimaxSearch(run.instance)


def bisection_search(run: Run) -> Search:
    from heuristics.bisection import BisectionSearch

    return BisectionSearch(run.instance)


def capacitated_search(run: Run) -> Search:
    from heuristics.capacitated.search import CapacitatedSearch

    return CapacitatedSearch(run.instance)

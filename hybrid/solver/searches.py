"""Builds the heuristics' search for each kind of problem. The rows of `kinds.py` name these functions.

The searches that few solves need are imported on use.
"""

import numpy as np

from heuristics.median.search import LevelSearch
from heuristics.search import Search, Solution
from heuristics.two_level.joint_search import JointSearch
from heuristics.two_level.search import TwoLevelSearch
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.level_problem import only_level
from hybrid.core.levels import Level
from hybrid.core.short_lists import DEPTH, is_wide
from hybrid.core.sizes import SIZES
from hybrid.solver.kinds import kind_of
from hybrid.solver.run import Run


def prepare_search(run: Run) -> Search:
    """Return the search for the run's kind of problem. Without capacities, the run needs a feasible plan."""
    build = kind_of(run.instance).search.load()
    return build(run)


def one_level_search(run: Run) -> Search:
    known = Solution(run.plan, run.value)
    rng = np.random.default_rng(run.seed)
    problem = only_level(run.instance)
    if not is_wide(problem):
        return LevelSearch(problem, known, rng, run.out_of_time)
    from heuristics.median.wide import WideSearch
    from hybrid.core.wide.compact import compacted

    return WideSearch(only_level(compacted(run.instance).instance), run.value, rng)


def two_level_search(run: Run) -> Search:
    if _needs_coarse_copies(run.instance):
        from hybrid.core.wide.compact import compacted

        return wide_two_level_search(run, compacted(run.instance).instance)
    run.store_times()
    return _whole_two_level_search(run.instance, run.value, run.out_of_time)


def wide_two_level_search(run: Run, instance: Instance) -> Search:
    """`instance` is the run's own, or a compact form of it."""
    from heuristics.two_level.wide import WideJointSearch

    if not _can_be_copied(instance):
        return TwoLevelSearch(instance, run.value)
    return WideJointSearch(instance, run.value, _whole_two_level_search, np.random.default_rng(run.seed))


def _whole_two_level_search(instance: Instance, known_total: float, stop: Stop) -> Search:
    if _suits_joint_search(instance):
        return JointSearch(instance, known_total, stop)
    return TwoLevelSearch(instance, known_total)


def _suits_joint_search(instance: Instance) -> bool:
    """The joint search is the faster, but it needs stored times and knows no opening costs."""
    return instance.pairs <= SIZES.stored_pairs and instance.opening is None


def _needs_coarse_copies(instance: Instance) -> bool:
    """The other search lists the transfer points' costs after every move, so those lists must be small."""
    if _suits_joint_search(instance):
        return False
    transfer_points = instance.usable_candidates(Level.TRANSFER_POINTS)
    typical = instance.rule(Level.TRANSFER_POINTS, transfer_points).typical
    entries = len(instance.nodes) * len(transfer_points) * min(1.0, DEPTH / max(typical, 1))
    return entries > SIZES.relocation_entries


def _can_be_copied(instance: Instance) -> bool:
    """A coarse copy stores the times between its sites, which include several for each open one."""
    return (2 * instance.typical_count) ** 2 <= SIZES.copied_pairs


def worst_time_search(run: Run) -> Search:
    from heuristics.center.search import MinimaxSearch

    return MinimaxSearch(run.instance)


def bisection_search(run: Run) -> Search:
    from heuristics.bisection import BisectionSearch

    return BisectionSearch(run.instance)


def capacitated_search(run: Run) -> Search:
    from heuristics.capacitated.search import CapacitatedSearch

    return CapacitatedSearch(run.instance)

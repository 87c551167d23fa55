"""Proves a Pareto front by the ε-constraint method: the least total, with a worst time below each point's.

With the facilities fixed, that is a p-median problem on D_ij, node i's time by way of site j, in which the
entries that are too slow are unreachable. So it needs few enough choices of facilities to try them all.
"""

import math
from itertools import combinations

import numpy as np

from hybrid.core.arrays import Ints, empty_sites
from hybrid.core.instance import Instance
from hybrid.core.level_problem import LevelProblem, last_level
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.core.times import MatrixTimes
from hybrid.core.tolerances import TOLERANCE
from hybrid.errors import InfeasibleError
from hybrid.model.network import Network
from hybrid.model.problem import Problem
from hybrid.research.tradeoff.front import Front, below
from hybrid.research.tradeoff.time_shares import TimeShares

MOST_PAIRS = 4_000_000  # In one matrix D.
MOST_CHOICES = 1000
MOST_WORK = 200_000_000  # Pairs over all choices of facilities.


def can_prove(instance: Instance) -> bool:
    pairs = len(instance.weights) * instance.site_count
    choices = 1 if instance.has_one_level else math.comb(len(instance.free_facilities), instance.new_q)
    return pairs <= MOST_PAIRS and choices <= MOST_CHOICES and choices * pairs <= MOST_WORK


def prove_front(front: Front, shares: TimeShares) -> None:
    """From the least total down to the least worst time. Any plan that the search missed is added."""
    choices = _facility_choices(front.minimax.instance)
    bounds = np.full(len(choices), front.least_total_below(math.inf))  # They only rise as the radius falls.
    radius = math.inf
    shares.stage = "proving the front"
    while (member := front.best_below(radius)) and front.least_total_below(member.worst) < math.inf:
        radius = member.worst
        seconds = shares.remaining() / 3
        for k in np.argsort(bounds, kind="stable"):
            best = front.best_below(radius)
            if not below(bounds[k], math.inf if best is None else best.total) or shares.spent():
                break
            bounds[k] = max(bounds[k], _least_total(front, choices[k], radius, shares, seconds))
        front.prove(radius, float(bounds.min()))
    shares.cut_short |= not front.complete


def _facility_choices(instance: Instance) -> list[Ints]:
    """Those that leave enough candidates for the transfer points."""
    old = instance.existing.facilities
    if instance.has_one_level:
        return [old]
    every = combinations(instance.free_facilities, instance.new_q)
    return [
        np.append(old, new)
        for new in every
        if np.isin(new, instance.allowed.shared).sum() <= instance.allowed.spare
    ]


def _least_total(front: Front, facilities: Ints, radius: float, shares: TimeShares, seconds: float) -> float:
    """A bound on the plans with these facilities and a worst time below the radius."""
    instance = front.minimax.instance
    best = front.best_below(radius)
    level = last_level(instance, instance.existing.with_level(Level.FACILITIES, facilities))
    problem = _within(level, radius, front.minimax.weighted)
    all_open = float(instance.weights @ problem.network.times.block().min(axis=1))
    if not below(all_open, math.inf if best is None else best.total):
        return all_open
    direct = len(level.sites)
    start = None if best is None else Plan(np.append(level.chosen(best.plan), direct), empty_sites())
    try:
        result = shares.solve(problem, min(seconds, shares.remaining()), start)
    except InfeasibleError:
        return math.inf
    if result is None:
        return all_open
    front.offer(level.plan(np.array(result.facilities[:-1], np.int64)))
    return result.lower_bound or all_open


def _within(level: LevelProblem, radius: float, weighted: bool) -> Problem:
    """The p-median problem. Its last column, always open, is each node's time through the fixed sites."""
    instance = level.instance
    direct = len(level.sites)
    times = level.matrix()
    burdens = times * instance.weights[:, None] if weighted else times
    times[(burdens >= radius * (1 - TOLERANCE)) | (times > instance.objective.longest)] = np.inf
    network = Network(range(len(times)), range(direct + 1), instance.weights, MatrixTimes(times), None)
    return Problem(network, p=0, q=level.rule.typical + 1, facilities=[direct])

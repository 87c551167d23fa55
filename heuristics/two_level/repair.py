"""Brings an FTPLP plan within the objective's longest time, where swaps that lower the total cannot.

Meeting the longest time is a cover problem, so the minimax search does the work. Its weights grow on the late
nodes, which leads it off every plateau. That search knows no opening costs, so it repairs no plan with them.
"""

import math
from dataclasses import replace

import numpy as np

from heuristics.parameters import Tabu
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.level_problem import transfer_level
from hybrid.core.objective import Objective
from hybrid.core.plan import Plan

EFFORT = 0.5  # A repair gets this share of the steps that tabu search gives to one radius of minimax.


def repaired(instance: Instance, plan: Plan, rng: np.random.Generator, stop: Stop) -> Plan | None:
    """Return a plan near this one that meets the longest time, or None if this one does or none is found."""
    longest = instance.objective.longest
    if longest == math.inf or instance.opening is not None or stop():
        return None
    problem = transfer_level(instance, plan.facilities)
    if problem.total(problem.chosen(plan)) < math.inf:
        return None
    from heuristics.center.search import RadiusSearch

    worst_time = Objective(np.ones(len(instance.weights)), adds_up=False, longest=longest)
    search = RadiusSearch(replace(instance, objective=worst_time), plan, Tabu(), rng, stop, lambda _: None)
    if search.reach(math.inf, EFFORT):  # Any finite worst time is within the longest.
        return search.best.plan
    return None

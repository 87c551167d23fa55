"""Brings an FTPLP plan within the objective's longest time, where swaps that lower the total cannot."""

import math
from dataclasses import replace

import numpy as np

from heuristics.settings import Tabu
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.level_problem import transfer_level
from hybrid.core.objective import Objective
from hybrid.core.plan import Plan

EFFORT = 0.5  # Of the steps that tabu search gives to one radius of minimax.


def repaired(instance: Instance, plan: Plan, rng: np.random.Generator, stop: Stop) -> Plan | None:
    """A plan near this one that meets the longest time. None if this one does, or none is found.

    That is a cover problem, in which weights that grow on the late nodes lead off every plateau. The cover
    search knows no opening costs.
    """
    if (longest := instance.objective.longest) == math.inf or instance.opening is not None or stop():
        return None
    level = transfer_level(instance, plan.facilities)
    if level.total(level.chosen(plan)) < math.inf:
        return None
    from heuristics.center.search import RadiusSearch

    minimax = replace(instance, objective=Objective(np.ones(len(instance.weights)), False, longest=longest))
    search = RadiusSearch(minimax, plan, Tabu(), rng, stop, lambda _: None)
    return search.best.plan if search.reach(math.inf, EFFORT) else None

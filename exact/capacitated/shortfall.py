"""Whether any plan fits the capacities: quick sums first, and then a MIP that leaves the least load out."""

from typing import NamedTuple

import numpy as np

from exact.capacitated.route_lists import RouteLists
from exact.capacitated.route_model import plan_in, route_model
from exact.capacitated.subproblem import FullProblem, Subproblem
from exact.mip import solve_mip
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance, Plan
from hybrid.core.routing.table import capacities_of

SCALED_MEAN = 100.0  # What leaving out a node of mean load costs in the model,
LEAST_COST = 0.01  # and any node at least.
PROOF = 1e-4  # A bound above this is beyond the solver's tolerances.
EXPLAINING_SECONDS = 3.0


def most_capacity(instance: Instance) -> float:
    """No allowed set of facilities holds more. Under a budget it is a bound."""
    limit = capacities_of(instance).usable[0]
    free, new = instance.free_facilities, instance.new_q
    added = -np.sort(-limit[free])[:new].sum()
    if (opening := instance.opening) is not None and not opening.are_charged:
        rule = instance.rule(0, free)
        added = -np.sort(-limit[free][rule.cost <= rule.budget])[: rule.most].sum()
    return float(limit[instance.existing.facilities].sum() + added)


def largest_capacity(instance: Instance) -> float:
    sites = np.append(instance.existing.facilities, instance.free_facilities[: None if instance.new_q else 0])
    return float(capacities_of(instance).limit[0, sites].max())


class Shortfall(NamedTuple):
    plan: Plan | None
    """The one that leaves least out, as far as it is known."""
    left_out: Floats
    """The share of each node that it does not serve."""
    is_proved: bool
    """Whether every plan leaves something out."""
    is_least: bool
    is_split: bool
    """Whether nodes were allowed to split."""


def least_shortfall(full: FullProblem, lists: RouteLists, seconds: float, stop: Stop) -> Shortfall:
    """Split demand is tried first, as that model is far easier. Raises SolverError if HiGHS fails."""
    found = _solved(full._replace(split=True), lists, seconds, stop)
    return found if full.split or found.is_proved or stop() else _solved(full, lists, seconds, stop)


def _solved(full: FullProblem, lists: RouteLists, seconds: float, stop: Stop) -> Shortfall:
    """It seeks the least shortfall only briefly. After that, it is enough to know whether there is one."""
    problem, nodes = Subproblem.whole(full, lists), len(full.loads)
    cost = np.maximum(SCALED_MEAN * full.loads / (full.loads.mean() or 1.0), LEAST_COST)
    mip = (model := route_model(problem, 0.0, cost)).mip()
    outcome = solve_mip(mip, solver="highs", seconds=min(seconds, EXPLAINING_SECONDS), stop=stop)
    if outcome.bound <= PROOF and (outcome.values is None or mip.cost @ outcome.values > PROOF):
        outcome = solve_mip(mip, solver="highs", seconds=seconds, stop=stop, hint=outcome.values, gap=0.9)
    if outcome.values is None:
        return Shortfall(None, np.zeros(nodes), outcome.bound > PROOF, False, full.split)
    left_out = np.where((left := model.read(outcome.values, "left_out")) > 1e-7, left, 0.0)
    is_least = bool(cost @ left_out <= outcome.bound * (1 + 1e-6))
    return Shortfall(
        plan_in(problem, model, outcome.values), left_out, outcome.bound > PROOF, is_least, full.split
    )


def without_routes(lists: RouteLists) -> Ints:
    return np.flatnonzero(np.diff(lists.start) == 0)

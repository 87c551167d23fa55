"""A memetic algorithm: pymoo's GA on plans, in which descent improves every child before it competes."""

import math
from typing import NamedTuple

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA

from heuristics.search import Report, Search, Solution
from heuristics.settings import Descent, Genetic
from heuristics.subsets import Breeding, Subsets, generations
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance, Plan


class Genome(NamedTuple):
    """A chromosome is a plan's new facilities, then its new transfer points."""

    instance: Instance

    def subsets(self) -> Subsets:
        instance = self.instance
        return Subsets(
            (instance.free_facilities, instance.free_transfer_points),
            (instance.new_q, instance.new_p),
            lambda facilities, transfer_points: self.genes(instance.completed(facilities, transfer_points)),
        )

    def genes(self, plan: Plan) -> Ints:
        new = np.ones(self.instance.site_count, bool)
        new[np.concatenate(self.instance.existing)] = False
        return np.concatenate([np.sort(sites[new[sites]]) for sites in plan], dtype=np.int64)

    def plan(self, genes: Ints) -> Plan:
        existing, new_q = self.instance.existing, self.instance.new_q
        return Plan(*map(np.append, existing, (genes[:new_q], genes[new_q:])))


def evolve(
    search: Search, plan: Plan, settings: Genetic, rng: np.random.Generator, stop: Stop, report: Report
) -> Solution:
    """One run with `plan` in the first population. It keeps the promises of `Search.improve`."""
    genome, best, idle = Genome(search.instance), Solution(plan, math.inf), 0

    def consider(found: Solution) -> None:
        nonlocal best, idle
        if found.value < best.value:
            best, idle = found, -1
            report(found)

    def assess(child: Ints) -> tuple[Ints, list[float]]:
        consider(found := search.improve(genome.plan(child), Descent(settings.trials), rng, stop, consider))
        return genome.genes(found.plan), [found.value]

    breeding = Breeding(GA, 1, settings.population, settings.mutation)
    for _ in generations(breeding, genome.subsets(), [genome.genes(plan)], assess, rng, stop):
        idle += 1
        if idle >= settings.generations:
            break
    return best

"""A memetic algorithm: pymoo's GA on plans, in which descent improves every child before it competes.

`heuristics.subsets` has the crossover and the mutation. This module turns plans into chromosomes and back.
"""

import math
from typing import NamedTuple

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA

from heuristics.parameters import Descent, Genetic
from heuristics.search import Report, Search, Solution
from heuristics.subsets import Assessed, Breeding, Subsets, generations
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.plan import Plan


class Genome(NamedTuple):
    """A chromosome is a plan's new facilities, then its new transfer points.

    Where a count is free, dummy sites fill its other places, so that a mutation can add or drop a site.
    """

    instance: Instance

    def _dummies(self, level: Level, count: int) -> Ints:
        """Return a level's first dummies. Each level has a block of numbers after the real sites'."""
        return (1 + level) * self.instance.site_count + np.arange(count)

    def _real(self, genes: Ints) -> Ints:
        return genes[genes < self.instance.site_count]

    def subsets(self) -> Subsets:
        """Return what each level chooses from, with a dummy for each place that may stay empty."""
        instance = self.instance
        candidates = []
        for level in Level:
            optional = instance.most_new[level] - instance.least_new[level]
            candidates.append(np.append(instance.free[level], self._dummies(level, optional)))
        return Subsets(candidates, instance.most_new, self._repaired)

    def _repaired(self, *orders: Ints) -> Ints:
        """Return the chromosome of a valid plan near the first sites of each level's order."""
        instance = self.instance
        wanted = []
        for level, order in zip(Level, orders, strict=True):
            if instance.least_new[level] < instance.most_new[level]:
                order = order[: instance.most_new[level]]
            wanted.append(self._real(order))
        return self.genes(instance.completed(*wanted))

    def genes(self, plan: Plan) -> Ints:
        is_new = np.ones(self.instance.site_count, bool)
        is_new[self.instance.existing.sites] = False
        parts = []
        for level in Level:
            sites = plan.at(level)
            new_sites = np.sort(sites[is_new[sites]])
            empty_places = self.instance.most_new[level] - len(new_sites)
            parts += [new_sites, self._dummies(level, empty_places)]
        return np.concatenate(parts, dtype=np.int64)

    def plan(self, genes: Ints) -> Plan:
        facilities, transfer_points = np.split(genes, [self.instance.new_q])
        return self.instance.existing.with_added(self._real(facilities), self._real(transfer_points))


def evolve(
    search: Search, plan: Plan, parameters: Genetic, rng: np.random.Generator, stop: Stop, report: Report
) -> Solution:
    """Make one run with `plan` in the first population. The run keeps the promises of `Search.improve`."""
    genome = Genome(search.instance)
    best = Solution(plan, math.inf)
    idle_generations = 0

    def consider(found: Solution) -> None:
        nonlocal best, idle_generations
        if found.value < best.value:
            best = found
            idle_generations = -1  # The end of this generation brings the count to 0.
            report(found)

    def assess(child: Ints) -> Assessed:
        found = search.improve(genome.plan(child), Descent(parameters.trials), rng, stop, consider)
        consider(found)
        return Assessed(genome.genes(found.plan), [found.value])

    breeding = Breeding(GA, objectives=1, population=parameters.population, mutation=parameters.mutation)
    seeds = [plan]
    if search.instance.opening is not None:  # A random chromosome would open half of all the sites.
        seeds += [search.instance.random_plan(rng) for _ in range(parameters.population - 1)]
    seed_genes = [genome.genes(seed) for seed in seeds]
    for _ in generations(breeding, genome.subsets(), seed_genes, assess, rng, stop):
        idle_generations += 1
        if idle_generations >= parameters.generations:
            break
    return best

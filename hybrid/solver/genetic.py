"""Plans as chromosomes, and one run of the genetic algorithm on any search. Importing it loads pymoo."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.genetic import genetic
from heuristics.settings import Descent, Genetic
from heuristics.subsets import Subsets
from hybrid.model.instance import Instance, Plan
from hybrid.model.times import Ints
from hybrid.solver.search import Found, Report, Search, Stop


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
        return Plan(
            np.concatenate([existing.facilities, genes[:new_q]]),
            np.concatenate([existing.transfer_points, genes[new_q:]]),
        )


def evolve(
    search: Search, plan: Plan, settings: Genetic, rng: np.random.Generator, stop: Stop, report: Report
) -> Found:
    """One run with `plan` in the first population. It keeps the promises of `Search.improve`."""
    genome, descent, least = Genome(search.instance), Descent(settings.trials), math.inf

    def report_best(found: Found) -> None:
        nonlocal least
        if found.value < least:
            least = found.value
            report(found)

    def improve(genes: Ints) -> tuple[Ints, float]:
        found = search.improve(genome.plan(genes), descent, rng, stop, report_best)
        report_best(found)
        return genome.genes(found.plan), found.value

    genes, value = genetic(genome.subsets(), genome.genes(plan), improve, settings, rng, stop)
    return Found(genome.plan(genes), value)

"""A memetic algorithm: pymoo's GA on subsets, in which every child is improved before it competes."""

import math
from collections.abc import Callable

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA

from heuristics.settings import Genetic
from heuristics.subsets import Breeding, Genes, Subsets, generations


def genetic(
    subsets: Subsets,
    start: Genes,
    improve: Callable[[Genes], tuple[Genes, float]],
    settings: Genetic,
    rng: np.random.Generator,
    stop: Callable[[], bool],
) -> tuple[Genes, float]:
    """The best chromosome and its value. `improve` gives an infeasible one an infinite value."""
    best, least, idle = start, math.inf, 0

    def assess(child: Genes) -> tuple[Genes, list[float]]:
        nonlocal best, least, idle
        genes, value = improve(child)
        if value < least:
            best, least, idle = genes, value, -1
        return genes, [value]

    breeding = Breeding(GA, 1, settings.population, settings.mutation)
    for _ in generations(breeding, subsets, [start], assess, rng, stop):
        idle += 1
        if idle >= settings.generations:
            break
    return best, least

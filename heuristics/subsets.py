"""pymoo operators for choosing subsets of fixed sizes, and the loop that any genetic algorithm on them runs.

A chromosome holds one sorted subset for each level, side by side.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.config import Config
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.core.termination import NoTermination

from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop

Config.warnings["not_compiled"] = False  # pymoo would print it to standard output.

Genes = Ints
Assess = Callable[[Genes], tuple[Genes, Sequence[float]]]
"""Gives a chromosome that is at least as good, and its objectives: infinite if it is infeasible."""

RETRIES = 3  # Further mutations of a child that was seen before.


class Subsets(NamedTuple):
    """Level k takes `sizes[k]` of `candidates[k]`."""

    candidates: Sequence[Genes]
    sizes: Sequence[int]
    repair: Callable[..., Genes]
    """Makes a valid chromosome from each level's distinct sites, given in order of preference."""

    def split(self, genes: Genes) -> list[Genes]:
        return np.split(genes, np.cumsum(self.sizes[:-1], dtype=np.int64))

    def sampled(self, rng: np.random.Generator) -> Genes:
        return self.repair(*(rng.permutation(sites) for sites in self.candidates))

    def crossed(self, mother: Genes, father: Genes, rng: np.random.Generator) -> Genes:
        """The sites that both parents have, then a random choice of those that one has."""
        orders = []
        for level in zip(self.split(mother), self.split(father), strict=True):
            sites, parents = np.unique(np.concatenate(level), return_counts=True)
            orders.append(sites[np.argsort(rng.random(len(sites)) - parents)])
        return self.repair(*orders)

    def mutated(self, genes: Genes, rng: np.random.Generator) -> Genes:
        """One site of one level is replaced at random. The other level may take it over."""
        movable = [k for k, size in enumerate(self.sizes) if 0 < size < len(self.candidates[k])]
        if not movable:
            return genes
        levels, k = self.split(genes), movable[rng.integers(len(movable))]
        closed = np.setdiff1d(self.candidates[k], levels[k], assume_unique=True)
        levels[k] = np.append(rng.choice(closed), rng.permutation(levels[k]))
        leaving = levels[k][-1]
        return self.repair(*(sites if leaving in sites else np.append(sites, leaving) for sites in levels))


class SubsetSampling(Sampling):
    """The given chromosomes, then random ones."""

    def __init__(self, subsets: Subsets, seeds: Sequence[Genes]) -> None:
        super().__init__()
        self.subsets, self.seeds = subsets, seeds

    def _do(self, problem: Problem, count: int, *_: Any, random_state: Any = None, **__: Any) -> Genes:
        others = [self.subsets.sampled(random_state) for _ in range(count - len(self.seeds))]
        return np.array([*self.seeds, *others])


class SubsetCrossover(Crossover):
    def __init__(self, subsets: Subsets) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=1.0)
        self.subsets = subsets

    def _do(self, problem: Problem, parents: Genes, *_: Any, random_state: Any = None, **__: Any) -> Genes:
        couples = zip(parents[0], parents[1], strict=True)
        return np.array([[self.subsets.crossed(mother, father, random_state) for mother, father in couples]])


class SubsetMutation(Mutation):
    def __init__(self, subsets: Subsets, chance: float) -> None:
        super().__init__()  # pymoo's own `prob` would mutate every child, then throw most of that away.
        self.subsets, self.chance = subsets, chance

    def _do(self, problem: Problem, children: Genes, *_: Any, random_state: Any = None, **__: Any) -> Genes:
        mutants = children.copy()
        for child in np.flatnonzero(random_state.random(len(children)) < self.chance):
            mutants[child] = self.subsets.mutated(children[child], random_state)
        return mutants


class Breeding(NamedTuple):
    """A pymoo algorithm, such as GA or NSGA2, and its parameters."""

    algorithm: type[GeneticAlgorithm]
    objectives: int
    population: int
    mutation: float


def generations(
    breeding: Breeding,
    subsets: Subsets,
    seeds: Sequence[Genes],
    assess: Assess,
    rng: np.random.Generator,
    stop: Stop,
) -> Iterator[None]:
    """Breed until `stop`, pausing after each generation. `assess` sees every chromosome, the seeds first."""
    algorithm = breeding.algorithm(
        pop_size=breeding.population,
        sampling=SubsetSampling(subsets, seeds),
        crossover=SubsetCrossover(subsets),
        mutation=SubsetMutation(subsets, breeding.mutation),
        eliminate_duplicates=False,  # Duplicates mostly arise in `assess`, after pymoo has looked for them.
    )
    problem = Problem(n_var=sum(subsets.sizes), n_obj=breeding.objectives, n_ieq_constr=1)
    algorithm.setup(problem, termination=NoTermination(), seed=rng)
    seen: set[int] = set()
    while True:
        living = {individual.X.tobytes() for individual in algorithm.pop} if seen else set()
        newborn = []
        for child in algorithm.ask().get("X"):
            if seen and stop():
                return
            if (unseen := _unseen(child, seen, subsets, rng)) is not None:
                genes, values = assess(unseen)
                seen.update((hash(unseen.tobytes()), hash(genes.tobytes())))
                if genes.tobytes() not in living:
                    living.add(genes.tobytes())
                    newborn.append((genes, values))
        if newborn:
            algorithm.tell(infills=_population(newborn))
        yield
        if not problem.n_var:  # Nothing is left to choose, which pymoo's crossover cannot handle.
            return


def _unseen(genes: Genes, seen: set[int], subsets: Subsets, rng: np.random.Generator) -> Genes | None:
    for _ in range(RETRIES):
        if hash(genes.tobytes()) not in seen:
            break
        genes = subsets.mutated(genes, rng)
    return None if hash(genes.tobytes()) in seen else genes


def _population(members: Sequence[tuple[Genes, Sequence[float]]]) -> Population:
    """Infinite objectives would make crowding distances NaN, so they become a broken constraint."""
    genes, values = (np.array(column) for column in zip(*members, strict=True))
    infeasible = np.isinf(values).any(axis=1, keepdims=True)
    return Population.new(X=genes, F=np.where(infeasible, 0.0, values), G=infeasible.astype(float))

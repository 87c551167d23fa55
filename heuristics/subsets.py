"""pymoo operators for choosing subsets of fixed sizes, and the loop that any genetic algorithm on them runs.

A chromosome holds one sorted subset for each level, side by side. An operator only ranks each level's sites
in an order of preference. The problem's own `repair` then makes a valid chromosome from the first of them.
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
"""Such a function returns a chromosome that is at least as good, with its objectives, as in `Assessed`."""

RETRIES = 3  # A child that was seen before gets up to so many further mutations.


class Assessed(NamedTuple):
    """A chromosome with its objectives, which are infinite if it is infeasible."""

    genes: Genes
    values: Sequence[float]


class Subsets(NamedTuple):
    """Level k takes `sizes[k]` of `candidates[k]`."""

    candidates: Sequence[Genes]
    sizes: Sequence[int]
    repair: Callable[..., Genes]
    """This makes a valid chromosome from each level's distinct sites, given in order of preference."""

    def split(self, genes: Genes) -> list[Genes]:
        """Return each level's part of a chromosome."""
        return np.split(genes, np.cumsum(self.sizes[:-1], dtype=np.int64))

    def sampled(self, rng: np.random.Generator) -> Genes:
        return self.repair(*(rng.permutation(sites) for sites in self.candidates))

    def crossed(self, mother: Genes, father: Genes, rng: np.random.Generator) -> Genes:
        """Return a child with the sites that both parents have, and a random choice of their others."""
        orders = []
        for both_subsets in zip(self.split(mother), self.split(father), strict=True):
            sites, parent_count = np.unique(np.concatenate(both_subsets), return_counts=True)
            orders.append(sites[np.argsort(rng.random(len(sites)) - parent_count)])
        return self.repair(*orders)

    def mutated(self, genes: Genes, rng: np.random.Generator) -> Genes:
        """Replace one site of one level at random. The other level may take over the site that leaves."""
        movable = [k for k, size in enumerate(self.sizes) if 0 < size < len(self.candidates[k])]
        if not movable:
            return genes
        orders = self.split(genes)
        moved = movable[rng.integers(len(movable))]
        closed = np.setdiff1d(self.candidates[moved], orders[moved], assume_unique=True)
        entering = rng.choice(closed)
        orders[moved] = np.append(entering, rng.permutation(orders[moved]))
        leaving = orders[moved][-1]
        for position, sites in enumerate(orders):
            if leaving not in sites:
                orders[position] = np.append(sites, leaving)
        return self.repair(*orders)


class SubsetSampling(Sampling):
    """The first population has the given chromosomes, and then random ones."""

    def __init__(self, subsets: Subsets, seeds: Sequence[Genes]) -> None:
        super().__init__()
        self.subsets = subsets
        self.seeds = seeds

    def _do(self, problem: Problem, count: int, *_: Any, random_state: Any = None, **__: Any) -> Genes:
        others = [self.subsets.sampled(random_state) for _ in range(count - len(self.seeds))]
        return np.array([*self.seeds, *others])


class SubsetCrossover(Crossover):
    """Every couple has one child, by `Subsets.crossed`."""

    def __init__(self, subsets: Subsets) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=1.0)
        self.subsets = subsets

    def _do(self, problem: Problem, parents: Genes, *_: Any, random_state: Any = None, **__: Any) -> Genes:
        couples = zip(parents[0], parents[1], strict=True)
        return np.array([[self.subsets.crossed(mother, father, random_state) for mother, father in couples]])


class SubsetMutation(Mutation):
    """Each child has a `chance` of being changed by `Subsets.mutated`."""

    def __init__(self, subsets: Subsets, chance: float) -> None:
        super().__init__()  # pymoo's own `prob` would mutate every child, then throw most of that away.
        self.subsets = subsets
        self.chance = chance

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
    seen: set[int] = set()  # This has the hash of each chromosome that went into `assess` or came out.
    while True:
        living = set()
        if seen:  # There is no population before the first generation.
            living = {individual.X.tobytes() for individual in algorithm.pop}
        newborn = []
        for child in algorithm.ask().get("X"):
            if seen and stop():
                return
            unseen = _unseen(child, seen, subsets, rng)
            if unseen is None:
                continue
            genes, values = assess(unseen)
            seen.add(hash(unseen.tobytes()))
            seen.add(hash(genes.tobytes()))
            if genes.tobytes() not in living:
                living.add(genes.tobytes())
                newborn.append(Assessed(genes, values))
        if newborn:
            algorithm.tell(infills=_population(newborn))
        yield
        if not problem.n_var:  # Nothing is left to choose, which pymoo's crossover cannot handle.
            return


def _unseen(genes: Genes, seen: set[int], subsets: Subsets, rng: np.random.Generator) -> Genes | None:
    """Return a chromosome or a mutant of it that was not seen before, or None if a few tries find none."""
    for _ in range(RETRIES):
        if hash(genes.tobytes()) not in seen:
            break
        genes = subsets.mutated(genes, rng)
    if hash(genes.tobytes()) in seen:
        return None
    return genes


def _population(members: Sequence[Assessed]) -> Population:
    """Return a population. Infinite objectives would make distances NaN, so they break a constraint."""
    genes = np.array([member.genes for member in members])
    values = np.array([member.values for member in members])
    infeasible = np.isinf(values).any(axis=1, keepdims=True)
    return Population.new(X=genes, F=np.where(infeasible, 0.0, values), G=infeasible.astype(float))

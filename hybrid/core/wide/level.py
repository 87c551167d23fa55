"""A wide `LevelProblem`: its sites in patches of neighbours, and what a choice of them gives each node."""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.landmarks import neighbours_of
from hybrid.core.level_problem import LevelProblem
from hybrid.core.partition import Partition, in_order
from hybrid.core.sizes import SIZES
from hybrid.core.sweeps.batches import Lanes
from hybrid.core.sweeps.serving import take_two_nearer
from hybrid.core.sweeps.sweeper import Sweeper
from hybrid.core.sweeps.vectors import LANES


class Service(NamedTuple):
    """A choice of sites, with each node's two best times. The given sites count as one more choice."""

    chosen: Ints
    slot: Ints
    """Each node's best site has this position in `chosen`, or the one after the last if it is a given one."""
    first: Floats
    second: Floats
    total: float


class WideLevel:
    """Sites are positions in `problem.sites`. Nothing here changes, so threads may share it."""

    def __init__(self, problem: LevelProblem, rng: np.random.Generator) -> None:
        self.problem = problem
        self.objective = problem.instance.objective
        self.neighbours = neighbours_of(problem.instance.times)
        in_network = in_order(self.neighbours.of_sites, problem.sites, SIZES.patch_sites, rng)
        self.patches = in_network._replace(members=problem.sites.searchsorted(in_network.members))
        self._rank = np.argsort(self.patches.members)

    def sweeper(self, jobs: int) -> Sweeper:
        return Sweeper(self.problem.instance.times.sweep, jobs)

    def near_first(self, sites: Ints) -> Ints:
        """Order some sites so that most are next to a neighbour."""
        return sites[np.argsort(self._rank[sites])]

    def lanes(self, sites: Ints) -> Lanes:
        """Return a lane for each site."""
        return Lanes.single(self.problem.sites[sites], self.problem.offsets[sites])

    def patch_lanes(self, patches: Partition) -> Lanes:
        """Return a lane for each patch."""
        return self.lanes(patches.members)._replace(start=patches.start)

    def service(self, chosen: Ints, sweeper: Sweeper) -> Service:
        """Value a choice on every node.

        The first batch is spread over all the sites. Its second times then limit the other batches' sweeps.
        """
        problem = self.problem
        chosen = self.near_first(chosen)
        is_early = np.arange(len(chosen)) % -(-max(len(chosen), 1) // LANES) == 0
        chosen = np.append(chosen[is_early], chosen[~is_early])
        slot = np.full(len(problem.base), len(chosen))
        service = Service(chosen, slot, first=problem.base.copy(), second=problem.base.copy(), total=0.0)
        lanes = self.lanes(chosen)
        sweep = sweeper.sweeps[0]
        for first in range(0, len(chosen), LANES):
            if first <= LANES:
                sweep.limit_to(np.minimum(service.second, np.nextafter(self.objective.longest, np.inf)))
            take_two_nearer(sweep(lanes.batch(first)), first, service.first, service.second, service.slot)
        return service._replace(total=self.objective.value(service.first) + problem.rule.charge(chosen))

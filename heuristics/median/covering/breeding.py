"""A memetic search whose population shrinks to one plan.

Good covers differ area by area, where an *area* is the open sites around some point of the map. So a child
is its mother with one of three changes:

- A crossover grafts in one area of the father's, and anneals the seam around it.
- A mutation anneals one area afresh.
- Node weighting moves any sites, towards the nodes that are hard to cover.

A child replaces its mother unless it is worse. Distances are shortest paths through the near blocks.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from heuristics.median.covering.annealing import cool, melting_point
from heuristics.median.covering.blocks import Blocks, in_blocks
from heuristics.median.covering.lanes import LANES
from heuristics.median.covering.state import LEAST, UNCOVERED, State, best_sites, move_to, open_places, swap
from heuristics.median.covering.weighting import WARM_UP_DIVISOR, reweigh
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel
from hybrid.core.lists import CostLists


class _Cooling(NamedTuple):
    """A stretch of annealing. Each *heat* is a temperature as a share of the melting point."""

    first_heat: float
    last_heat: float
    sweeps: int


class _Range(NamedTuple):
    """A random draw is at least `least`, and below `limit`."""

    least: float
    limit: float


CHAMPIONS = 3  # So many earlier plans join a population. They join late, or they would soon take it over.
CACHED_DISTANCES = 1024  # The distances from so many blocks are kept.
FINISHING = _Cooling(0.02, 0.005, 8)  # Every new plan ends with this.

# A first member is melted, and then cooled in two stretches.
MELTING = _Cooling(1.5, 1, 60)
SETTING = _Cooling(1, 0.25, 600)
HARDENING = _Cooling(0.25, 0.03, 200)

# These shares of the children come from crossovers and mutations. The others come from node weighting.
CROSSOVERS = 0.4
MUTATIONS = 0.35

GRAFT_TRIES = 3  # A crossover takes the best graft from so many random centres.
LEAST_GRAFT = 3  # A graft has at least so many of the father's sites.
SEAM = 15  # So many sites around a graft adapt to it.
SEAM_HEAT = _Range(0.1, 0.3)
SEAM_COOLING = 5  # The seam's heat falls by this factor.
SEAM_SWEEPS = 50

LEAST_AREA = 8  # A mutation moves at least so many sites.
MOST_AREA = 29
AREA_HEAT = _Range(0.4, 0.9)
AREA_LAST_HEAT = 0.07
AREA_SWEEPS = 150  # Each of a mutation's two stretches has so many sweeps.

WEIGHTING_STEPS = 150  # Node weighting takes this many steps for each open site.
AFTER_WEIGHTING = _Cooling(0.1, 0.03, 30)


class _Member(NamedTuple):
    """A plan of the population: the weight that it leaves uncovered, and its open places."""

    uncovered: int
    places: Ints


class _Graft(NamedTuple):
    """A mother's plan with the father's sites around a centre."""

    score: float
    """A lower score promises a better child."""
    places: Ints
    centre: int
    outermost_slot: int


class Breeder:
    """The breeder of one set of lists. Any thread may use it."""

    def __init__(self, lists: CostLists) -> None:
        self.lists = lists
        blocks = in_blocks(lists)
        self.blocks = blocks
        start = blocks.near_start.astype(np.int32)  # Older SciPy takes no other type.
        block_count = len(start) - 1
        graph = csr_array((blocks.near_distance, blocks.near_block, start), (block_count, block_count))
        self.distances = lru_cache(CACHED_DISTANCES)(lambda block: dijkstra(graph, indices=block))
        """This function gives the distances from one block to all."""

    def breed(
        self,
        champions: Sequence[Ints],
        size: int,
        rng: np.random.Generator,
        stop: Stop,
        offer: Callable[[Ints], object],
    ) -> Ints:
        """Return the survivor of `size` new plans and the best champions. Offer each new best on the way."""
        nursery = _Nursery(self, champions, rng, stop, offer)
        members = [nursery.fresh() for _ in range(size) if not stop()]
        finalists = nursery.thinned(members, 2) + nursery.champions
        survivor = nursery.thinned(finalists, 1)[0]
        move_to(self.blocks, nursery.state, survivor.places)
        return best_sites(self.blocks, nursery.state)


class _Nursery:
    """The moves of one population. Each leaves its child as the state's best plan."""

    def __init__(
        self,
        breeder: Breeder,
        champions: Sequence[Ints],
        rng: np.random.Generator,
        stop: Stop,
        offer: Callable[[Ints], object],
    ) -> None:
        self.blocks = breeder.blocks
        self.distances = breeder.distances
        self.rng = rng
        self.stop = stop
        self.offer = offer
        self.state = open_places(self.blocks, self.blocks.place[champions[0]], rng)
        self.slots = np.arange(len(champions[0]))
        self.melting_point = melting_point(self.state)
        by_weight = {}  # Champions that leave the same weight uncovered count as one.
        for sites in champions:
            places = self.blocks.place[sites]
            self._restart_at(places)
            uncovered = int(self.state.counts[UNCOVERED])
            by_weight[uncovered] = _Member(uncovered, places)
        self.champions = sorted(by_weight.values(), key=_uncovered)[:CHAMPIONS]
        self.least_uncovered = min(by_weight)

    def fresh(self) -> _Member:
        """Return a new member, which is annealed from a molten plan."""
        self._cool(self.slots, MELTING)
        self._restart_at(self.state.open.copy())
        self._cool(self.slots, SETTING)
        self._cool(self.slots, HARDENING)
        return self._finished()

    def thinned(self, members: list[_Member], size: int) -> list[_Member]:
        """Breed, and drop the worst member after each brood, until `size` are left. Return the best first."""
        brood_size = 2 + len(self.slots) // 2
        while len(members) > size and self.least_uncovered and not self.stop():
            for _ in range(brood_size):
                mother, father = self.rng.permutation(len(members))[:2]
                child = self._child(members[mother].places, members[father].places)
                if child.uncovered <= members[mother].uncovered:
                    members[mother] = child
                if self.stop():
                    break
            members = sorted(members, key=_uncovered)[:-1]
        return sorted(members, key=_uncovered)

    def _child(self, mother: Ints, father: Ints) -> _Member:
        draw = self.rng.random()
        self._restart_at(mother)
        if draw > CROSSOVERS + MUTATIONS:
            self._reweigh()
        elif draw > CROSSOVERS:
            self._mutate(mother)
        else:
            self._cross(mother, father)
        return self._finished()

    def _reweigh(self) -> None:
        steps = WEIGHTING_STEPS * len(self.slots)
        reweigh(self.blocks, self.state, steps // WARM_UP_DIVISOR, self.stop)
        self._restart_at(self.state.open.copy())
        reweigh(self.blocks, self.state, steps, self.stop)
        self._restart_at(self.state.best.copy())
        self._cool(self.slots, AFTER_WEIGHTING)

    def _mutate(self, mother: Ints) -> None:
        """Anneal a random area. The restart halfway keeps the mother herself from being the best plan."""
        nearest_slots = self._nearest_first(mother, self.rng.choice(mother))
        area = nearest_slots[: self.rng.integers(LEAST_AREA, MOST_AREA + 1)]
        heat = self.rng.uniform(AREA_HEAT.least, AREA_HEAT.limit)
        self._cool(area, _Cooling(heat, heat / 2, AREA_SWEEPS))
        self._restart_at(self.state.open.copy())
        self._cool(area, _Cooling(heat / 2, AREA_LAST_HEAT, AREA_SWEEPS))

    def _cross(self, mother: Ints, father: Ints) -> None:
        """Graft in an area of the father's. If the parents are too alike for that, mutate instead."""
        own_slots = np.flatnonzero(~np.isin(mother, father))
        new_places = np.setdiff1d(father, mother)
        longest = 2 * min(len(own_slots), len(new_places)) // 3  # The child must not become its father.
        if longest < LEAST_GRAFT:
            self._mutate(mother)
            return
        grafts = []
        for centre in self.rng.choice(mother[own_slots], GRAFT_TRIES):
            slots = own_slots[self._nearest_first(mother[own_slots], centre)[:longest]]
            places = new_places[self._nearest_first(new_places, centre)[:longest]]
            grafts.append(self._graft(mother, slots, places, centre))
        graft = min(grafts, key=lambda own: own.score)

        nearest_slots = self._nearest_first(graft.places, graft.centre)
        edge = (nearest_slots == graft.outermost_slot).argmax()
        heat = self.rng.uniform(SEAM_HEAT.least, SEAM_HEAT.limit)
        self._restart_at(graft.places)
        self._cool(nearest_slots[: edge + SEAM], _Cooling(heat, heat / SEAM_COOLING, SEAM_SWEEPS))

    def _graft(self, mother: Ints, slots: Ints, places: Ints, centre: int) -> _Graft:
        """Put the places in the slots one by one, which is path relinking, and return the best point."""
        self._restart_at(mother)
        rises = np.empty(len(slots))
        _relink(self.blocks, self.state, slots, places, rises)
        # A larger graft has a longer seam, which costs more, and annealing will mend more of that.
        sizes = 1 + np.arange(len(slots))
        scores = (rises / np.sqrt(sizes))[LEAST_GRAFT - 1 :]
        size = LEAST_GRAFT + scores.argmin()
        child = mother.copy()
        child[slots[:size]] = places[:size]
        return _Graft(scores.min(), child, centre, slots[size - 1])

    def _finished(self) -> _Member:
        """Polish the state's best plan into a member, and offer it if it is the best so far."""
        self._restart_at(self.state.best.copy())
        self._cool(self.slots, FINISHING)
        uncovered = int(self.state.counts[LEAST])
        if uncovered < self.least_uncovered:
            self.least_uncovered = uncovered
            self.offer(best_sites(self.blocks, self.state))
        return _Member(uncovered, self.state.best.copy())

    def _restart_at(self, places: Ints) -> None:
        """Go to a plan, and forget any better one."""
        move_to(self.blocks, self.state, places)

    def _cool(self, slots: Ints, cooling: _Cooling) -> None:
        first = cooling.first_heat * self.melting_point
        last = cooling.last_heat * self.melting_point
        cool(self.blocks, self.state, slots, first, last, cooling.sweeps, self.stop)

    def _nearest_first(self, places: Ints, centre: int) -> Ints:
        """Return the positions in `places`, in order of distance from the place `centre`."""
        return np.argsort(self.distances(centre // LANES)[places // LANES], kind="stable")


def _uncovered(member: _Member) -> int:
    return member.uncovered


@kernel
def _relink(blocks: Blocks, state: State, slots: Ints, places: Ints, rises: Floats) -> None:
    """Make the swaps in turn, and note how much more weight is uncovered after each."""
    before = state.counts[UNCOVERED]
    for position in range(len(slots)):
        swap(blocks, state, slots[position], places[position])
        rises[position] = state.counts[UNCOVERED] - before

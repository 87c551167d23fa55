"""Divides nodes or sites into parts of near neighbours, around seeds that are drawn at random.

A partition only guides how places are grouped, so a poor one costs speed but not correctness.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints

NearestSeed = Callable[[Ints, Ints], Ints]
"""Such a function takes places and seeds, and gives each place the position of its nearest seed.

Places that no seed is connected to get other numbers, which are equal for those that are connected.
"""

PARTS_A_TIER = 4  # A part of one tier joins about so many of the tier before.
SEEDS_A_PART = 16  # The seeds are put in order by dividing them in turn, into parts of about this many.


class Partition(NamedTuple):
    """Part k has the members `start[k]:start[k + 1]`, and at least one."""

    start: Ints
    members: Ints

    @staticmethod
    def by_label(members: Ints, labels: Ints) -> "Partition":
        """Return a part for each label that is used, in rising order. The members keep theirs within it."""
        order = np.argsort(labels, kind="stable")
        return Partition.of_runs(members[order], labels[order])

    @staticmethod
    def of_runs(members: Ints, labels: Ints) -> "Partition":
        """Return a part for each run of members with the same label."""
        firsts = np.flatnonzero(np.diff(labels, prepend=-1))
        return Partition(np.append(firsts, len(members)), members)

    @staticmethod
    def of_singles(members: Ints) -> "Partition":
        return Partition(np.arange(len(members) + 1), members)

    @property
    def size(self) -> int:
        return len(self.start) - 1

    @property
    def sizes(self) -> Ints:
        return np.diff(self.start)

    @property
    def labels(self) -> Ints:
        """The part of each entry of `members`."""
        return np.repeat(np.arange(self.size), self.sizes)

    @property
    def firsts(self) -> Ints:
        """Each part's first member."""
        return self.members[self.start[:-1]]

    def where(self, is_kept: Flags) -> "Partition":
        """Keep the entries of `members` that are flagged, and the parts that still have one."""
        return Partition.of_runs(self.members[is_kept], self.labels[is_kept])


def partition(nearest_seed: NearestSeed, count: int, size: float, rng: np.random.Generator) -> Partition:
    """Divide so many places into parts of about `size`, in any order. Each part starts with its seed."""
    return _around_seeds(nearest_seed, np.arange(count), size, rng)


def in_order(nearest_seed: NearestSeed, places: Ints, size: float, rng: np.random.Generator) -> Partition:
    """Do what `partition` does for some places, and order the parts so that most are next to a neighbour."""
    parts = _around_seeds(nearest_seed, places, size, rng)
    are_apart = size > 1 and parts.size == len(places)  # No two places are connected.
    if parts.size <= SEEDS_A_PART or are_apart:
        return parts
    seeds = in_order(nearest_seed, parts.firsts, SEEDS_A_PART, rng).members
    rank = np.empty(places.max() + 1, np.int64)
    rank[seeds] = np.arange(len(seeds))
    return Partition.by_label(parts.members, rank[parts.firsts][parts.labels])


def nested_labels(
    nearest_seed: NearestSeed, places: Ints, most_parts: int, rng: np.random.Generator
) -> list[Ints]:
    """Label the places in ever fewer parts, each a union of the last ones. At first each is a part alone."""
    tiers = [np.arange(len(places))]
    seeds = places
    while len(seeds) > most_parts:
        parts = _around_seeds(nearest_seed, seeds, PARTS_A_TIER, rng)
        if parts.size == len(seeds):  # No two seeds are connected.
            break
        label = np.empty(places.max() + 1, np.int64)
        label[parts.members] = parts.labels
        tiers.append(label[seeds][tiers[-1]])
        seeds = parts.firsts
    return tiers


def _around_seeds(
    nearest_seed: NearestSeed, places: Ints, size: float, rng: np.random.Generator
) -> Partition:
    seed_count = max(1, int(len(places) / size))
    if seed_count >= len(places):
        return Partition.of_singles(places)
    is_seed = np.zeros(len(places), bool)
    is_seed[rng.permutation(len(places))[:seed_count]] = True
    labels = nearest_seed(places, places[is_seed])
    seeds_first = np.argsort(~is_seed, kind="stable")
    return Partition.by_label(places[seeds_first], labels[seeds_first])


def evenly_spaced(ordered: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Draw one place from each of up to `count` equal runs of an order of neighbours."""
    if count >= len(ordered):
        return ordered
    edges = np.arange(count + 1) * len(ordered) // max(count, 1)
    return ordered[rng.integers(edges[:-1], edges[1:])]


def best_of_runs(ordered: Ints, merit: Floats, count: int) -> Ints:
    """Take the place of most merit from each of up to `count` equal runs of an order of neighbours.

    The very best places are often neighbours, of which one would do. These lie apart.
    """
    runs = np.arange(len(ordered)) * count // max(len(ordered), 1)
    best_first = np.lexsort((-merit, runs))
    return ordered[best_first[np.flatnonzero(np.diff(runs, prepend=-1))]]


def nearest_seed_by(coordinates: Floats) -> NearestSeed:
    """Return the `NearestSeed` of places that have these coordinates."""
    from scipy.spatial import KDTree  # A small solve should not wait for SciPy.

    def nearest_seed(places: Ints, seeds: Ints) -> Ints:
        return KDTree(coordinates[seeds]).query(coordinates[places], eps=0.2)[1]

    return nearest_seed

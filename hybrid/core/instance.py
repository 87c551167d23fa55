"""A problem in positions and arrays: what the engines work on."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.fast_leg import FastLeg
from hybrid.core.objective import Objective
from hybrid.core.times import Times


class Plan(NamedTuple):
    """Positions of the open sites, existing ones included."""

    facilities: Ints
    transfer_points: Ints


@dataclass(frozen=True, eq=False)
class Instance:
    """Holds only the nodes with positive demand, as the others never change an objective."""

    nodes: Ints
    """Each row's position among the network's demand nodes."""
    weights: Floats
    times: Times
    fast_leg: FastLeg
    """Not to be used when p is 0."""
    objective: Objective
    p: int
    q: int
    existing: Plan
    free_facilities: Ints
    """Sorted candidates for the facilities still to choose. No existing site is among them."""
    free_transfer_points: Ints
    """Likewise. A site may be a candidate at both levels, but opens at only one."""

    @property
    def new_q(self) -> int:
        return self.q - len(self.existing.facilities)

    @property
    def new_p(self) -> int:
        return self.p - len(self.existing.transfer_points)

    @property
    def site_count(self) -> int:
        return self.times.shape[1]

    @property
    def has_one_level(self) -> bool:
        """Whether it is an MLTP or has no transfer points, and so is a p-median or p-center problem."""
        return self.new_q == 0 or self.p == 0

    @cached_property
    def shared(self) -> Ints:
        """The sites that are candidates at both levels."""
        return np.intersect1d(self.free_facilities, self.free_transfer_points, assume_unique=True)

    @property
    def spare(self) -> int:
        """How many shared sites may be facilities while enough candidates remain for transfer points."""
        return len(self.free_transfer_points) - self.new_p

    @property
    def pairs(self) -> int:
        """In the larger of the two legs' tables of times."""
        return max(len(self.weights), self.site_count) * self.site_count

    def may_open(self) -> Flags:
        """The free candidates by site. Row 0 is for facilities, and row 1 for transfer points."""
        flags = np.zeros((2, self.site_count), bool)
        flags[0, self.free_facilities] = flags[1, self.free_transfer_points] = True
        return flags

    def stored(self, jobs: int, stop: Stop) -> "Instance":
        """The same with its times as matrices, where they fit. FTPLP reads each of them many times."""
        times, fast = self.times.stored(jobs, stop), self.fast_leg.site_times
        fast = times if fast is self.times else fast.stored(jobs, stop)
        return replace(self, times=times, fast_leg=replace(self.fast_leg, site_times=fast))

    def direct_block(self, nodes: Ints | None, facilities: Ints) -> Floats:
        """Times to each of some facilities without any new transfer point."""
        times, old = self.times.block(nodes, facilities), self.existing.transfer_points
        for first, fast in zip(
            self.times.block(nodes, old).T, self.fast_leg.block(old, facilities), strict=True
        ):
            times = np.minimum(times, first[:, None] + fast)
        return times

    @cached_property
    def unit(self) -> float:
        """A number that every plan's value is a whole multiple of, or 0 if none is known."""
        if not self.objective.adds_up:
            return 0.0
        places, fast = self.times.decimals, self.fast_leg.ticks if self.p else 1
        return self.objective.unit(None if places is None or fast is None else math.lcm(10**places, fast))

    def random_plan(self, rng: np.random.Generator) -> Plan:
        """A valid choice of sites, which need not reach every node."""
        facilities, transfer_points = self.free_facilities, self.free_transfer_points
        return self.completed(
            rng.permutation(facilities if self.new_q else facilities[:0]),
            rng.permutation(transfer_points if self.new_p else transfer_points[:0]),
        )

    def completed(self, facilities: Ints, transfer_points: Ints) -> Plan:
        """A valid plan that takes the given sites, in order, as far as the rules allow.

        Existing sites are added, and other candidates fill any places that remain.
        """
        order = _preferred(facilities, self.free_facilities, self.site_count)
        if self.spare < self.new_q:
            shared = np.isin(order, self.shared)
            order = order[~shared | (np.cumsum(shared) <= self.spare)]
        chosen = order[: self.new_q]
        order = _preferred(transfer_points, self.free_transfer_points, self.site_count, chosen)
        return Plan(
            np.concatenate([self.existing.facilities, chosen]),
            np.concatenate([self.existing.transfer_points, order[: self.new_p]]),
        )


def _preferred(wanted: Ints, candidates: Ints, size: int, taken: Ints | None = None) -> Ints:
    """The candidates that are not taken, with the wanted ones (which are distinct) first."""
    allowed = np.zeros(size, bool)
    allowed[candidates] = True
    if taken is not None:
        allowed[taken] = False
    first = wanted[allowed[wanted]]
    allowed[first] = False
    return np.concatenate([first, allowed.nonzero()[0]])

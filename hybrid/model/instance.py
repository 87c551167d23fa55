"""A problem in positions and arrays: what the solver's stages work on."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybrid.model.times import Floats, Ints, Times, decimal_places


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
    site_times: Times | None
    """None only when p is 0."""
    own_fast_leg: bool
    alpha: float
    p: int
    q: int
    existing: Plan
    free_facilities: Ints
    """Sorted candidates for the facilities still to choose. No existing site is among them."""
    free_transfer_points: Ints
    """Likewise. A site may be a candidate at both levels, but opens at only one."""
    objective: str
    weighted: bool
    """Whether minimax takes the worst w·t, and not the worst t."""

    @property
    def new_q(self) -> int:
        return self.q - len(self.existing.facilities)

    @property
    def new_p(self) -> int:
        return self.p - len(self.existing.transfer_points)

    @property
    def site_count(self) -> int:
        return self.times.shape[1]

    @cached_property
    def shared(self) -> Ints:
        """The sites that are candidates at both levels."""
        return np.intersect1d(self.free_facilities, self.free_transfer_points, assume_unique=True)

    @property
    def spare(self) -> int:
        """How many shared sites may be facilities while enough candidates remain for transfer points."""
        return len(self.free_transfer_points) - self.new_p

    def discounted(self, times: Floats) -> Floats:
        """α·times, where an unreachable pair stays unreachable even at α = 0."""
        return self.alpha * times if self.alpha else np.where(np.isinf(times), np.inf, 0.0)

    def fast_block(self, rows: Ints | None = None, columns: Ints | None = None) -> Floats:
        """Fast-leg times, after α, from transfer points (rows) to facilities (columns)."""
        assert self.site_times is not None
        return self.discounted(self.site_times.block(rows, columns))

    @cached_property
    def unit(self) -> float:
        """A number that every plan's total is a whole multiple of, or 0 if none is known."""
        legs = [self.times] if self.site_times is None or not self.p else [self.times, self.site_times]
        places = [leg.decimals for leg in legs]
        weight_places = decimal_places(self.weights)
        if None in places or weight_places is None or self.weights.max() > 1e11:
            return 0.0
        whole_weights = np.rint(self.weights * 10**weight_places).astype(np.int64)
        parts = Fraction(repr(self.alpha)).denominator if self.p else 1
        scale = 10 ** (weight_places + max(count or 0 for count in places)) * parts
        return int(np.gcd.reduce(whole_weights)) / scale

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

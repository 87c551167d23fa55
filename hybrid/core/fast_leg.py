"""The fast leg, from a transfer point to a facility. Nothing else in the engines knows how it is timed."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.times import Times


class Triangle(NamedTuple):
    """No journey is faster than (1 − share)·(its first leg) + share·(the direct trip − slack)."""

    share: float
    slack: float


@dataclass(frozen=True, eq=False)
class FastLeg:
    """It takes `alpha` times the site-to-site time."""

    site_times: Times
    alpha: float
    follows_first_leg: bool
    """Whether `site_times` come from the same roads or plane as the first leg."""

    def block(self, transfer_points: Ints | None, facilities: Ints | None) -> Floats:
        return self._scaled(self.site_times.block(transfer_points, facilities))

    @cached_property
    def matrix(self) -> Floats:
        """Between all sites. It is kept, so ask only where that fits."""
        return np.ascontiguousarray(self.block(None, None))

    def to_nearest(self, facilities: Ints, first_leg: Times, direct: Floats) -> Floats:
        """From every site to its best facility. `direct`, the same for `first_leg`, may save a search."""
        return self._scaled(direct if first_leg is self.site_times else self.site_times.least(facilities))

    @property
    def triangle(self) -> Triangle | None:
        """None unless the triangle inequality is known to hold."""
        slack = self.site_times.slack if self.follows_first_leg else None
        return None if slack is None else Triangle(self.alpha, slack)

    @property
    def ticks(self) -> int | None:
        """A number such that every fast leg is a multiple of its inverse, if one is known."""
        places = self.site_times.decimals
        return None if places is None else 10**places * Fraction(repr(self.alpha)).denominator

    def _scaled(self, times: Floats) -> Floats:
        """An unreachable pair stays unreachable even at α = 0."""
        return self.alpha * times if self.alpha else np.where(np.isinf(times), np.inf, 0.0)

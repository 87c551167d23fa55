"""The fast leg, from a transfer point to a facility. Nothing else in the engines knows how it is timed."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.decimals import decimal_places
from hybrid.core.times import Times


class Triangle(NamedTuple):
    """No journey is faster than (1 − share)·(its first leg) + share·(the direct trip − slack)."""

    share: float
    slack: float


@dataclass(frozen=True, eq=False)
class FastLeg:
    """It takes the delay at its transfer point, and then `alpha` times the site-to-site time."""

    site_times: Times
    alpha: float
    proportion: float | None
    """If `site_times` come from the same roads or plane as the first leg: their share of its times."""
    delay: Floats | None = None
    """For each site. None if all are 0."""

    def block(self, transfer_points: Ints | None, facilities: Ints | None) -> Floats:
        times = self._scaled(self.site_times.block(transfer_points, facilities))
        if self.delay is None:
            return times
        return times + (self.delay if transfer_points is None else self.delay[transfer_points])[:, None]

    @cached_property
    def matrix(self) -> Floats:
        """Between all sites. It is kept, so ask only where that fits."""
        return np.ascontiguousarray(self.block(None, None))

    def to_nearest(self, facilities: Ints, first_leg: Times, direct: Floats) -> Floats:
        """From every site to its best facility. `direct`, the same for `first_leg`, may save a search."""
        times = self._scaled(direct if first_leg is self.site_times else self.site_times.least(facilities))
        return times if self.delay is None else times + self.delay

    @property
    def triangle(self) -> Triangle | None:
        """None unless the triangle inequality is known to hold. A delay only slows a journey."""
        if self.proportion is None or (slack := self.site_times.slack) is None:
            return None
        return Triangle(min(self.alpha * self.proportion, 1.0), slack / self.proportion)

    @property
    def ticks(self) -> int | None:
        """A number such that every fast leg is a multiple of its inverse, if one is known."""
        places, waits = self.site_times.decimals, 0 if self.delay is None else decimal_places(self.delay)
        if places is None or waits is None:
            return None
        return math.lcm(10**places * Fraction(repr(self.alpha)).denominator, 10**waits)

    def _scaled(self, times: Floats) -> Floats:
        """An unreachable pair stays unreachable even at α = 0."""
        return self.alpha * times if self.alpha else np.where(np.isinf(times), np.inf, 0.0)

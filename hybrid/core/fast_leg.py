"""The fast leg, from a transfer point to a facility. Nothing else in the engines knows how it is timed.

From transfer point j to facility k it takes delay_j + α·(the site-to-site time from j to k).
"""

import math
from dataclasses import dataclass, replace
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
    site_times: Times
    alpha: float
    proportion: float | None
    """Where `site_times` come from the first leg's own roads or plane, they are this share of its times."""
    delay: Floats | None = None
    """Each site has a delay. The field is None if all are 0."""

    def block(self, transfer_points: Ints | None, facilities: Ints | None) -> Floats:
        """Return the fast legs from some transfer points to some facilities. None stands for all sites."""
        times = self._scaled(self.site_times.block(transfer_points, facilities))
        if self.delay is None:
            return times
        delay = self.delay if transfer_points is None else self.delay[transfer_points]
        return times + delay[:, None]

    def from_every_site(self, site_times: Floats) -> Floats:
        """Return the fast legs of some site-to-site times, which have a row for every site."""
        times = self._scaled(site_times)
        return times if self.delay is None else times + self.delay[:, None]

    def among(self, sites: Ints, site_times: Times) -> "FastLeg":
        """Return the same legs between some of the sites alone, given the times between those."""
        return replace(self, site_times=site_times, delay=None if self.delay is None else self.delay[sites])

    @cached_property
    def matrix(self) -> Floats:
        """The fast legs between all sites. The matrix is kept, so ask for it only where it fits."""
        return np.ascontiguousarray(self.block(None, None))

    def to_nearest(self, facilities: Ints, first_leg: Times, direct: Floats) -> Floats:
        """Return the fast leg from every site to its best facility.

        `direct` has the same for the times `first_leg`, which saves a search if both legs share their times.
        """
        unscaled = direct if first_leg is self.site_times else self.site_times.least(facilities)
        times = self._scaled(unscaled)
        return times if self.delay is None else times + self.delay

    @property
    def triangle(self) -> Triangle | None:
        """None unless the triangle inequality is known to hold. A delay only slows a journey."""
        slack = self.site_times.slack
        if self.proportion is None or slack is None:
            return None
        return Triangle(min(self.alpha * self.proportion, 1.0), slack / self.proportion)

    @property
    def ticks(self) -> int | None:
        """A number such that every fast leg is a multiple of its inverse, if one is known."""
        time_places = self.site_times.decimals
        delay_places = 0 if self.delay is None else decimal_places(self.delay)
        if time_places is None or delay_places is None:
            return None
        alpha_denominator = Fraction(repr(self.alpha)).denominator
        return math.lcm(10**time_places * alpha_denominator, 10**delay_places)

    def _scaled(self, times: Floats) -> Floats:
        """Multiply times by α. An unreachable pair stays unreachable even at α = 0."""
        if self.alpha:
            return self.alpha * times
        return np.where(np.isinf(times), np.inf, 0.0)

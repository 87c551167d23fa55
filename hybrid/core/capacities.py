"""The capacities of the sites, and the loads of the nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.decimals import common_unit
from hybrid.core.times import Times
from hybrid.core.tolerances import OVERLOAD, SPLIT_ROUNDING

DIVISION_ERROR = 1e-15  # A quotient that should be whole may fall short of that by this share.
SUM_ERROR = OVERLOAD / 10  # A sum of loads that fills a site exactly may pass its capacity by this share.


@dataclass(frozen=True, eq=False)
class Capacities:
    """This record has nodes of its own, since a node with a load must be served even if it has no weight."""

    nodes: Ints
    """Each of those nodes has this position among the network's demand nodes."""
    weights: Floats
    loads: Floats
    times: Times
    limit: Floats
    """The stated capacities are levels × sites. They are infinite where a site has none."""
    split: bool
    """Whether a node may divide its demand among several routes."""

    def most_load(self, limit: Floats) -> Floats:
        """Return the loads that still count as fitting these capacities."""
        most = limit * (1 + OVERLOAD)
        if self.split:  # A share of a large load has that load's rounding error.
            return most + SPLIT_ROUNDING * self.loads.sum()
        return most

    @cached_property
    def usable(self) -> Floats:
        """The engines' capacities. Whole nodes fill a site only up to a multiple of their loads' unit."""
        if self.split:
            return self.limit
        most = self.most_load(self.limit)
        unit = float(common_unit(self.loads) or 0)
        if not unit:
            return most
        whole_units = np.floor(most / unit * (1 + DIVISION_ERROR))
        return np.minimum(most, whole_units * unit * (1 + SUM_ERROR))

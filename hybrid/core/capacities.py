"""The capacities of the sites, and the loads of the nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.decimals import common_unit
from hybrid.core.times import Times
from hybrid.core.tolerances import OVERLOAD, SPLIT_ROUNDING


@dataclass(frozen=True, eq=False)
class Capacities:
    """It has nodes of its own, since one with a load must be served even if it has no weight."""

    nodes: Ints
    """Each row's position among the network's demand nodes."""
    weights: Floats
    loads: Floats
    times: Times
    limit: Floats
    """Levels × sites, facilities first. It is infinite where a site has no capacity."""
    split: bool

    def most_load(self, limit: Floats) -> Floats:
        """What still fits these capacities. A share of a large load has that load's rounding error."""
        return limit * (1 + OVERLOAD) + (SPLIT_ROUNDING * self.loads.sum() if self.split else 0.0)

    @cached_property
    def usable(self) -> Floats:
        """The limits for the engines. Whole nodes fill a site only up to a multiple of their loads' unit."""
        if self.split:
            return self.limit
        most = self.most_load(self.limit)
        if not (unit := float(common_unit(self.loads) or 0)):
            return most
        return np.minimum(most, np.floor(most / unit * (1 + 1e-15)) * unit * (1 + OVERLOAD / 10))

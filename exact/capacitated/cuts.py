"""Residual capacity cuts: the mixed-integer rounding of how many sites a load needs.

Take nodes whose load fills 2.4 sites, and a region of sites at one level. Two open sites there can take 2 of
that load, and three only 0.4 more. So the region takes at most 1.2 + 0.4·(its open sites). A relaxation that
opens 2.4 sites to take it all violates that.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints


class Cuts(NamedTuple):
    """For each cut: Σ load·(a node's share at the region's sites) ≤ most + Σ room·(1 if a site is open)."""

    load: Floats
    """Cuts × nodes. It is 0 for the nodes that a cut leaves out."""
    room: Floats
    """Cuts × sites. A cut's region is where this is above 0."""
    most: Floats

    @staticmethod
    def none(nodes: int, sites: int) -> "Cuts":
        return Cuts(np.zeros((0, nodes)), np.zeros((0, sites)), np.zeros(0))

    @staticmethod
    def rounding(loads: Floats, capacity: Floats, divisor: float) -> "Cuts":
        """The mixed-integer rounding of Σ capacity·open ≥ Σ load taken, in units of any divisor.

        `loads` is 0 outside the cut's nodes, and `capacity` outside its region, which must be at one level.
        """
        load = loads / divisor
        whole, residual = divmod(load.sum(), 1)
        sites, part = np.divmod(np.minimum(capacity / divisor, load.sum()), 1)
        room = residual * sites + np.minimum(residual, part)
        return Cuts(load[None], room[None], np.array([whole * (1 - residual)]))

    def only(self, kept: Flags) -> "Cuts":
        return Cuts._make(part[kept] for part in self)

    def joined(self, *others: "Cuts") -> "Cuts":
        return Cuts._make(map(np.concatenate, zip(self, *others, strict=True)))

    def after(self, assigned: Ints) -> "Cuts":
        """For the other nodes. `assigned` has each node's site at each level, or a negative number."""
        level, node = np.nonzero(assigned >= 0)
        taken = (self.load[:, node] * (self.room[:, assigned[level, node]] > 0)).sum(axis=1)
        return self._replace(most=self.most - taken)

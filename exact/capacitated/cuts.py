"""Residual capacity cuts: the mixed-integer rounding of how many sites a load needs.

Take nodes whose load fills 2.4 sites, and a district of sites at one level. Two open sites there can take 2
of that load, and three only 0.4 more. So the district takes at most 1.2 + 0.4·(its open sites). A relaxation
that opens 2.4 sites to take it all violates that.

In general, measure loads and capacities in any unit, the *divisor*. Let the nodes' load be W + R, with W
whole and the *residual* R below 1. Let site s have the capacity n_s + p_s, with n_s whole and p_s below 1.
Rounding (load taken) ≤ Σ capacity_s·y_s, given that no more than W + R can be taken, yields

    (load taken) ≤ W·(1 − R) + Σ_s (R·n_s + min(R, p_s))·y_s.

`most` is the first term, and `room` has the coefficients of y.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints


class Cuts(NamedTuple):
    """A cut reads Σ load·(a node's share at the district's sites) ≤ most + Σ room·(1 if a site is open)."""

    load: Floats
    """The array is cuts × nodes. It is 0 for the nodes that a cut leaves out."""
    room: Floats
    """The array is cuts × sites. A cut's district is where its room is above 0."""
    most: Floats

    @staticmethod
    def none(node_count: int, site_count: int) -> "Cuts":
        return Cuts(np.zeros((0, node_count)), np.zeros((0, site_count)), np.zeros(0))

    @staticmethod
    def rounding(loads: Floats, capacity: Floats, divisor: float) -> "Cuts":
        """Return the one cut of some nodes and a district, which must be at one level.

        `loads` is 0 outside those nodes, and `capacity` is 0 outside the district.
        """
        load = loads / divisor
        whole_load, residual = divmod(load.sum(), 1)
        useful_capacity = np.minimum(capacity / divisor, load.sum())
        whole_capacity, part_capacity = np.divmod(useful_capacity, 1)
        room = residual * whole_capacity + np.minimum(residual, part_capacity)
        most = whole_load * (1 - residual)
        return Cuts(load[None], room[None], np.array([most]))

    def only(self, is_kept: Flags) -> "Cuts":
        return Cuts(self.load[is_kept], self.room[is_kept], self.most[is_kept])

    def joined(self, *others: "Cuts") -> "Cuts":
        parts = [self, *others]
        return Cuts(
            load=np.concatenate([part.load for part in parts]),
            room=np.concatenate([part.room for part in parts]),
            most=np.concatenate([part.most for part in parts]),
        )

    def after(self, assigned: Ints) -> "Cuts":
        """Return the cuts on the nodes that still wait, by taking the assigned nodes' load off `most`.

        `assigned` has a column for each node, with the sites of its route. Negative entries are no sites.
        """
        row, node = np.nonzero(assigned >= 0)
        is_in_district = self.room[:, assigned[row, node]] > 0
        taken = (self.load[:, node] * is_in_district).sum(axis=1)
        return self._replace(most=self.most - taken)

"""The facilities that a proof of FTPLP chooses among, and both legs as dense arrays."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.objective import Objective
from hybrid.core.opening.costs import Spending
from hybrid.core.plan import Plan


class Legs(NamedTuple):
    """Every leg of a problem that is small enough to hold them all."""

    first: Floats
    """Each transfer candidate has a row, with the time from each node."""
    fast: Floats
    """Each facility has a row, with the fast leg from each transfer candidate."""
    direct: Floats
    """Each facility has a row, with each node's cost without any new transfer point."""
    objective: Objective


class Candidates:
    """A facility is named by its position in `sites`, where the `opened` existing ones come first."""

    def __init__(self, instance: Instance, sites: Ints | None = None) -> None:
        self.instance = instance
        self.opened = len(instance.existing.facilities)
        if sites is None:
            sites = np.append(instance.existing.facilities, instance.free_facilities)
        self.sites = sites
        self.spending = Spending.none(instance.site_count)
        """The path bound's multiplier μ is on this spending. The leaves of its tree keep the other rows."""
        if instance.opening is not None:
            self.spending = instance.opening.main_spending()
        self.cost = self.spending.amount[Level.FACILITIES, self.sites]
        self.rule = instance.rule(Level.FACILITIES, self.sites[self.opened :])
        """This is the opening rule of the new facilities alone."""
        self.typical = self.opened + self.rule.typical
        """A plan has about this many facilities, with the existing ones."""

    def of_plan(self, plan: Plan) -> Ints:
        """Return the positions of a plan's facilities."""
        return np.flatnonzero(np.isin(self.sites, plan.facilities))

    def allows(self, facilities: Ints, with_more: bool = False) -> bool:
        """Say whether some transfer points go with these facilities, or `with_more` facilities beside."""
        new_sites = self.sites[facilities[facilities >= self.opened]]
        return self.instance.allowed.allows(new_sites, with_more)

    def form_a_plan(self, facilities: Ints) -> bool:
        """Say whether these, which include the existing ones, are all the facilities of some valid plan."""
        new_count = len(facilities) - self.opened
        return self.rule.least <= new_count <= self.rule.most and self.allows(facilities)

    @cached_property
    def legs(self) -> Legs:
        instance = self.instance
        transfer_points = instance.usable_candidates(Level.TRANSFER_POINTS)
        direct = instance.objective.costs(instance.direct_block(None, self.sites))
        return Legs(
            first=np.ascontiguousarray(instance.times.block(None, transfer_points).T),
            fast=np.ascontiguousarray(instance.fast_leg.block(transfer_points, self.sites).T),
            direct=np.ascontiguousarray(direct.T),
            objective=instance.objective,
        )

    def distinct(self) -> Ints:
        """Return the facilities worth trying: one of any with the same times, unless a plan needs more."""
        first_with_times: dict[tuple[bytes, bytes], int] = {}
        for k in range(self.opened, len(self.sites)):
            times = (self.legs.direct[k].tobytes(), self.legs.fast[k].tobytes())
            first_with_times.setdefault(times, k)
        if min(len(first_with_times), self.instance.allowed.spare) < self.instance.new_q:
            return np.arange(len(self.sites))
        return np.array([*range(self.opened), *first_with_times.values()])

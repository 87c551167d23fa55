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
    """A row for each site."""

    first: Floats
    """Transfer candidates × nodes: the time from the node."""
    fast: Floats
    """Facilities × transfer candidates."""
    direct: Floats
    """Facilities × nodes: the cost without any new transfer point."""
    objective: Objective


class Candidates:
    """A facility is named by its position in `sites`, where the `opened` existing ones come first."""

    def __init__(self, instance: Instance, sites: Ints | None = None) -> None:
        self.instance, self.opened = instance, len(instance.existing.facilities)
        self.sites = (
            np.append(instance.existing.facilities, instance.free_facilities) if sites is None else sites
        )
        self.spending = Spending.none(instance.site_count)
        """The path bound has one multiplier, which is on this. The leaves of its tree keep the other rows."""
        if instance.opening is not None:
            self.spending = instance.opening.main_spending()
        self.cost = self.spending.amount[Level.FACILITIES, self.sites]
        self.rule = instance.rule(Level.FACILITIES, self.sites[self.opened :])
        self.typical = self.opened + self.rule.typical

    def of_plan(self, plan: Plan) -> Ints:
        return np.flatnonzero(np.isin(self.sites, plan.facilities))

    def allows(self, facilities: Ints, with_more: bool = False) -> bool:
        """Say whether some transfer points go with these facilities, or `with_more` facilities beside."""
        new_sites = self.sites[facilities[facilities >= self.opened]]
        return self.instance.allowed.allows(new_sites, with_more)

    def make_a_plan(self, facilities: Ints) -> bool:
        """Whether these are all the facilities of some valid plan. They include the existing ones."""
        return self.rule.least <= len(facilities) - self.opened <= self.rule.most and self.allows(facilities)

    @cached_property
    def legs(self) -> Legs:
        instance = self.instance
        free = instance.usable_candidates(Level.TRANSFER_POINTS)
        direct = instance.objective.costs(instance.direct_block(None, self.sites))
        blocks = instance.times.block(None, free), instance.fast_leg.block(free, self.sites), direct
        first, fast, direct = (np.ascontiguousarray(block.T) for block in blocks)
        return Legs(first, fast, direct, instance.objective)

    def distinct(self) -> Ints:
        """The facilities worth trying: one of any with the same times, unless a plan needs the others."""
        first_of: dict[tuple[bytes, bytes], int] = {}
        for k in range(self.opened, len(self.sites)):
            first_of.setdefault((self.legs.direct[k].tobytes(), self.legs.fast[k].tobytes()), k)
        if min(len(first_of), self.instance.allowed.spare) < self.instance.new_q:
            return np.arange(len(self.sites))
        return np.array([*range(self.opened), *first_of.values()])

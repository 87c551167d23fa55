"""Sets of plans, as a branch of a proof describes them. A set may hold too many plans, but never too few.

At each level, from `least` to `most` of the allowed sites open, with at least one from each of some disjoint
groups. A site that is alone in its group is surely open. No site opens at both levels, and the costs of both
levels together are within the budget.

Money is rounded so that no plan is lost: what is spent goes down, and what is left goes up.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybrid.audit.certificate.rounding import above, below, sum_below, sums_below
from hybrid.audit.certificate.steps import Level
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.instance import Instance

NO_GROUP = -1
CONTRADICTION = -1  # As the most sites that open, it leaves no plan.


@dataclass(frozen=True, eq=False)
class Choice:
    """The sets of sites that may open at one level. Each array has an entry for every site."""

    least: int
    most: int
    allowed: Flags
    group: Ints
    """A group's name is the position of a site that was in it when it was formed."""
    cost: Floats

    @cached_property
    def is_open(self) -> Flags:
        """Which sites are surely open."""
        group_sizes = np.bincount(self.group - NO_GROUP)
        return (self.group != NO_GROUP) & (group_sizes[self.group - NO_GROUP] == 1)

    @property
    def is_free(self) -> Flags:
        """Which sites may open, but need not."""
        return self.allowed & ~self.is_open

    @cached_property
    def group_count(self) -> int:
        return int(np.count_nonzero(np.bincount(self.group[self.group != NO_GROUP])))

    @property
    def is_impossible(self) -> bool:
        needed = max(self.group_count, self.least)
        return needed > min(self.most, int(np.count_nonzero(self.allowed)))

    @property
    def least_cost(self) -> float:
        """A lower bound on the cost of the surely open sites, and the cheapest that make up the count."""
        open_costs = self.cost[self.is_open]
        missing = max(self.least - len(open_costs), 0)
        return sum_below(np.append(open_costs, np.sort(self.cost[self.is_free])[:missing]))

    def at_most(self, count: int) -> "Choice":
        return replace(self, most=min(self.most, count))

    def at_least(self, count: int) -> "Choice":
        return replace(self, least=max(self.least, count))

    def with_none_of(self, sites: Ints | Flags) -> "Choice":
        allowed = self.allowed.copy()
        allowed[sites] = False
        choice = replace(self, allowed=allowed, group=np.where(allowed, self.group, NO_GROUP))
        if choice.group_count < self.group_count:
            return choice.at_most(CONTRADICTION)
        return choice

    def with_each_of(self, sites: Ints) -> "Choice":
        if not self.allowed[sites].all():
            return self.at_most(CONTRADICTION)
        return self._regrouped(sites, names=sites)

    def with_one_of(self, sites: Ints) -> "Choice":
        """At least one of these sites opens."""
        sites = sites[self.allowed[sites]]
        if not len(sites):
            return self.at_most(CONTRADICTION)
        return self._regrouped(sites, names=np.full(len(sites), sites[0]))

    def _regrouped(self, sites: Ints, names: Ints) -> "Choice":
        """The groups that the sites were in are forgotten, which keeps groups disjoint and loses no plan."""
        group = np.where(np.isin(self.group, self.group[sites]), NO_GROUP, self.group)
        group[sites] = names
        return replace(self, group=group)

    def settled(self) -> "Choice":
        """Add what follows from the counts: that the groups leave no place, or that every site is needed."""
        choice = self
        if choice.group_count == choice.most:
            choice = choice.with_none_of(choice.group == NO_GROUP)
        if np.count_nonzero(choice.allowed) == choice.least:
            choice = choice.with_each_of(np.flatnonzero(choice.allowed))
        return choice

    def within(self, money: float) -> "Choice":
        """Add what follows from having only so much money for the free sites."""
        is_free = self.is_free
        cheapest_first = np.sort(self.cost[is_free])
        running_costs = sums_below(cheapest_first.cumsum(), len(cheapest_first))
        most = int(np.count_nonzero(self.is_open) + np.count_nonzero(running_costs <= money))
        return self.at_most(most).with_none_of(is_free & (self.cost > money)).settled()


class Plans(NamedTuple):
    facilities: Choice
    transfer_points: Choice
    budget: float
    """It is infinite in a problem without one."""

    @staticmethod
    def every(instance: Instance) -> "Plans":
        opening = instance.opening
        facility_costs, transfer_costs = opening_costs(instance)
        least_facilities, least_transfer_points = instance.least_new
        facilities = _whole_level(
            instance.existing.facilities,
            instance.free_facilities,
            least_facilities,
            instance.q,
            facility_costs,
        )
        transfer_points = _whole_level(
            instance.existing.transfer_points,
            instance.free_transfer_points,
            least_transfer_points,
            instance.p,
            transfer_costs,
        )
        budget = math.inf if opening is None else opening.only_spending().limit
        return Plans(facilities, transfer_points, budget).settled()

    @property
    def is_empty(self) -> bool:
        """Whether it surely holds no plan."""
        if self.facilities.is_impossible or self.transfer_points.is_impossible:
            return True
        if self.budget == math.inf:
            return False
        return bool(below(self.facilities.least_cost + self.transfer_points.least_cost) > self.budget)

    def choice_at(self, level: Level) -> Choice:
        return self.facilities if level is Level.FACILITIES else self.transfer_points

    def with_choice(self, level: Level, choice: Choice) -> "Plans":
        if level is Level.FACILITIES:
            return self._replace(facilities=choice).settled()
        return self._replace(transfer_points=choice).settled()

    def settled(self) -> "Plans":
        """Add that no site has both roles, and that none opens which the rest of the budget cannot buy."""
        facilities = self.facilities.settled()
        transfer_points = self.transfer_points.with_none_of(facilities.is_open).settled()
        if self.budget == math.inf:
            return Plans(facilities, transfer_points, self.budget)
        open_costs = np.append(
            facilities.cost[facilities.is_open], transfer_points.cost[transfer_points.is_open]
        )
        money = above(self.budget - sum_below(open_costs))
        return Plans(facilities.within(money), transfer_points.within(money), self.budget)


def opening_costs(instance: Instance) -> Floats:
    """Each site's cost as a facility in the first row, and as a transfer point in the second."""
    if instance.opening is None:
        return np.zeros((2, instance.site_count))
    return instance.opening.only_spending().amount


def _whole_level(existing: Ints, candidates: Ints, least_new: int, most: int, cost: Floats) -> Choice:
    allowed = np.zeros(len(cost), bool)
    allowed[existing] = True
    allowed[candidates] = True
    choice = Choice(len(existing) + least_new, most, allowed, np.full(len(cost), NO_GROUP), cost)
    return choice.with_each_of(existing)

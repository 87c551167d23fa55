"""The reduction of Sasaki, Furuta and Suzuki: with one level given, the other is a p-median problem.

With d_ij the time from node i to candidate j, the node takes

    min(base_i, min over the chosen j of d_ij + offset_j).

`base` is its time by the given sites alone. `offsets` is the fast leg from each transfer point to its best
facility, or 0 where the facilities are chosen.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints, empty_sites
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.plan import Plan


class LevelProblem(NamedTuple):
    """The problem is to choose among `sites` by `rule`. A choice is an array of positions in `sites`."""

    instance: Instance
    given: Plan
    sites: Ints
    """The candidates, sorted."""
    offsets: Floats
    base: Floats
    rule: OpeningRule
    level: Level

    @property
    def is_decided(self) -> bool:
        return not self.rule.leaves_a_choice(len(self.sites))

    def plan(self, chosen: Ints) -> Plan:
        """Return the whole plan of a choice."""
        sites = np.concatenate([self.given.at(self.level), self.sites[chosen]])
        return self.given.with_level(self.level, sites)

    def chosen(self, plan: Plan) -> Ints:
        """Return a plan's sites as an allowed choice. The first other sites fill it up."""
        is_unwanted = np.ones(self.instance.site_count, bool)
        is_unwanted[plan.at(self.level)] = False
        comes_last = is_unwanted[self.sites]
        wanted = len(self.sites) - int(comes_last.sum())
        return self.rule.completed(np.argsort(comes_last, kind="stable"), wanted)

    def around(self, plan: Plan) -> "LevelProblem":
        """Return the same problem, sized for about as many sites as a plan has."""
        rule = self.rule
        if rule.least == rule.most:
            return self
        typical = max(1, len(self.chosen(plan)))
        return self._replace(rule=rule.between(rule.least, rule.most, typical))

    def among(self, kept: Ints) -> "LevelProblem":
        """Return the same problem among fewer sites, which are given by their sorted positions."""
        rule = self.rule.after(empty_sites(), kept)
        return self._replace(sites=self.sites[kept], offsets=self.offsets[kept], rule=rule)

    def matrix(self) -> Floats:
        """Return each node's time by way of each site, and in a last column by the given sites alone."""
        by_site = self.instance.times.block(None, self.sites) + self.offsets
        return np.column_stack([by_site, self.base])

    def times(self, chosen: Ints) -> Floats:
        nearest = self.instance.times.nearest(self.sites[chosen], self.offsets[chosen])
        return np.minimum(self.base, nearest.time)

    def total(self, chosen: Ints) -> float:
        return self.instance.objective.value(self.times(chosen)) + self.rule.charge(chosen)


def only_level(instance: Instance) -> LevelProblem:
    """Return the p-median problem of an MLTP, or of a problem without transfer points."""
    existing = instance.existing
    if instance.new_q == 0:
        return transfer_level(instance, existing.facilities)
    sites = instance.free_facilities
    base = instance.times.least(existing.facilities)
    rule = instance.rule(Level.FACILITIES, sites)
    return LevelProblem(instance, existing, sites, np.zeros(len(sites)), base, rule, Level.FACILITIES)


def transfer_level(instance: Instance, facilities: Ints, keep_taken: bool = False) -> LevelProblem:
    """Return the choice of transfer points for these facilities, whose sites drop out unless `keep_taken`."""
    level = Level.TRANSFER_POINTS
    given = instance.existing.with_level(Level.FACILITIES, facilities)
    base = instance.times.least(facilities)
    if not instance.p:
        rule = instance.rule(level, empty_sites(), facilities)
        return LevelProblem(instance, given, empty_sites(), np.zeros(0), base, rule, level)
    offsets = instance.fast_leg.to_nearest(facilities, instance.times, base)
    if len(given.transfer_points):
        relayed = instance.times.nearest(given.transfer_points, offsets[given.transfer_points])
        base = np.minimum(base, relayed.time)
    is_taken = np.zeros(instance.site_count, bool)
    is_taken[facilities] = not keep_taken
    sites = instance.free_transfer_points[~is_taken[instance.free_transfer_points]]
    rule = instance.rule(level, sites, facilities)
    return LevelProblem(instance, given, sites, offsets[sites], base, rule, level)


def last_level(instance: Instance, plan: Plan) -> LevelProblem:
    """Return the only level that there is to choose, or else the transfer points for a plan's facilities."""
    if instance.has_one_level:
        return only_level(instance)
    return transfer_level(instance, plan.facilities)


def plan_value(instance: Instance, plan: Plan) -> float:
    problem = last_level(instance, plan)
    return problem.total(problem.chosen(plan))

"""A problem in positions and arrays, which is what the engines work on."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints, empty_sites
from hybrid.core.callbacks import Stop
from hybrid.core.capacities import Capacities
from hybrid.core.decimals import common_divisor
from hybrid.core.fast_leg import FastLeg
from hybrid.core.levels import ByLevel, Level
from hybrid.core.objective import Objective
from hybrid.core.opening.costs import OpeningCosts
from hybrid.core.opening.plans import AllowedPlans
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.plan import Plan
from hybrid.core.times import Times


@dataclass(frozen=True, eq=False)
class Instance:
    """An instance holds only the nodes with positive demand, as the others never change an objective."""

    nodes: Ints
    """Each of the instance's nodes has this position among the network's demand nodes."""
    weights: Floats
    times: Times
    fast_leg: FastLeg
    """The fast leg must not be used when p is 0."""
    objective: Objective
    p: int
    q: int
    """Where a count is free, p or q is the most that it can be."""
    existing: Plan
    free_facilities: Ints
    """The candidates for the new facilities, sorted. No existing site is among them."""
    free_transfer_points: Ints
    """The candidates for the new transfer points, likewise. A site may be a candidate at both levels."""
    opening: OpeningCosts | None = None
    capacities: Capacities | None = None
    """Only the engines' `capacitated` packages may get an instance that has capacities."""

    # These give the instance's sizes and counts.

    @property
    def site_count(self) -> int:
        return self.times.shape[1]

    @property
    def pairs(self) -> int:
        """The number of times in the larger of the two legs' tables."""
        return max(len(self.weights), self.site_count) * self.site_count

    @cached_property
    def new_q(self) -> int:
        return self.q - len(self.existing.facilities)

    @cached_property
    def new_p(self) -> int:
        return self.p - len(self.existing.transfer_points)

    @cached_property
    def most_new(self) -> ByLevel[int]:
        return ByLevel(self.new_q, self.new_p)

    @cached_property
    def least_new(self) -> ByLevel[int]:
        """The fewest new sites that may open. With a free count, a plan still needs one facility."""
        facilities = self.new_q
        transfer_points = self.new_p
        if self.opening is not None and self.opening.any_count.facilities:
            facilities = 0 if len(self.existing.facilities) else 1
        if self.opening is not None and self.opening.any_count.transfer_points:
            transfer_points = 0
        return ByLevel(facilities, transfer_points)

    @property
    def typical_count(self) -> int:
        """About so many new sites open in a good plan, at both levels together."""
        return sum(self.rule(level, self.usable_candidates(level)).typical for level in Level)

    @property
    def has_one_level(self) -> bool:
        """Whether it is an MLTP or has no transfer points, and so is a p-median or p-center problem."""
        return self.new_q == 0 or self.p == 0

    # These say which sites may open, and at what cost.

    @cached_property
    def free(self) -> ByLevel[Ints]:
        return ByLevel(self.free_facilities, self.free_transfer_points)

    def usable_candidates(self, level: Level) -> Ints:
        """Return a level's free candidates, or none if no new site opens there."""
        return self.free[level] if self.most_new[level] else empty_sites()

    def may_open(self) -> Flags:
        """Flag the free candidates, in an array of levels × sites."""
        flags = np.zeros((len(Level), self.site_count), bool)
        flags[Level.FACILITIES, self.free_facilities] = True
        flags[Level.TRANSFER_POINTS, self.free_transfer_points] = True
        return flags

    @cached_property
    def allowed(self) -> AllowedPlans:
        return AllowedPlans(
            self.site_count, self.existing, self.free, self.least_new, self.most_new, self.opening
        )

    def rule(self, level: Level, sites: Ints, facilities: Ints | None = None) -> OpeningRule:
        """Return the rule for choosing among some sites of one level, as `AllowedPlans.rule` describes."""
        return self.allowed.rule(level, sites, facilities)

    def random_plan(self, rng: np.random.Generator) -> Plan:
        """Return a random allowed plan, which need not reach every node."""
        return self.allowed.random(rng)

    def completed(self, facilities: Ints, transfer_points: Ints) -> Plan:
        """Return an allowed plan that takes the given sites, in order, as far as it can."""
        return self.allowed.completed(facilities, transfer_points)

    def nearest_allowed(self, plan: Plan) -> Plan:
        """Return an allowed plan without routing that keeps as many of a plan's sites as it can."""
        return self.allowed.completed(plan.facilities, plan.transfer_points)

    def charge(self, plan: Plan) -> float:
        """Return what a plan's sites add to the objective."""
        return 0.0 if self.opening is None else self.opening.charge(plan)

    def fits_rows(self, plan: Plan) -> bool:
        """Say whether a plan's sites keep every row of the opening rule."""
        return self.opening is None or self.opening.fits(plan)

    # These derive other instances.

    def for_nodes(self, kept: Ints) -> "Instance":
        """Return the same problem for some of its nodes, which may be repeated."""
        return replace(
            self,
            nodes=self.nodes[kept],
            weights=self.weights[kept],
            times=self.times.take(kept),
            objective=self.objective.for_nodes(kept),
        )

    def covering(self, radius: float) -> "Instance":
        """Return the problem of leaving the fewest nodes with a cost above the radius."""
        standards = self.objective.time_at(radius)
        late = Objective(np.ones(len(self.nodes)), adds_up=True, slope=0.0, penalty=1.0, standards=standards)
        opening = None if self.opening is None else self.opening.waived()
        return replace(self, objective=late, opening=opening)

    def stored(self, jobs: int, stop: Stop) -> "Instance":
        """Return the same problem with its times as matrices where they fit, as FTPLP reads them often."""
        times = self.times.stored(jobs, stop)
        site_times = self.fast_leg.site_times
        site_times = times if site_times is self.times else site_times.stored(jobs, stop)
        capacities = self.capacities
        if capacities is not None:
            has_same_nodes = len(capacities.nodes) == len(self.nodes)
            load_times = times if has_same_nodes else capacities.times.stored(jobs, stop)
            capacities = replace(capacities, times=load_times)
        fast_leg = replace(self.fast_leg, site_times=site_times)
        return replace(self, times=times, fast_leg=fast_leg, capacities=capacities)

    # These give times and values.

    def direct_block(self, nodes: Ints | None, facilities: Ints) -> Floats:
        """Return the times from nodes to facilities, directly or through an existing transfer point."""
        times = self.times.block(nodes, facilities)
        first_legs = self.times.block(nodes, self.existing.transfer_points)
        fast_legs = self.fast_leg.block(self.existing.transfer_points, facilities)
        for first_leg, fast_leg in zip(first_legs.T, fast_legs, strict=True):
            times = np.minimum(times, first_leg[:, None] + fast_leg)
        return times

    @cached_property
    def unit(self) -> float:
        """A number that every plan's value is a whole multiple of, or 0 if none is known."""
        may_split = self.capacities is not None and self.capacities.split
        if may_split or not self.objective.adds_up:
            return 0.0
        travel_unit = self.objective.unit(self._ticks())
        opening_unit = Fraction(0) if self.opening is None else self.opening.unit
        if travel_unit is None or opening_unit is None:
            return 0.0
        return float(common_divisor(travel_unit, opening_unit))

    def _ticks(self) -> int | None:
        """Return a number such that every journey's time is a multiple of its inverse, if one is known."""
        places = self.times.decimals
        fast_ticks = self.fast_leg.ticks if self.p else 1
        if places is None or fast_ticks is None:
            return None
        return math.lcm(10**places, fast_ticks)

"""The radius decision problem, "can these nodes be served within this radius?", stated as a cover problem.

A radius is a value of the objective, and gives each node a limit on its time. A site or a route covers the
nodes that it serves within their limits. If some nodes have no cover, no plan's value is within the radius.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from exact.center.cover import Choice, CoverProblem, set_cover
from exact.center.routes import Legs, two_level_cover
from hybrid.core.arrays import Floats, Ints, empty_sites
from hybrid.core.callbacks import Stop
from hybrid.core.covers import level_cover
from hybrid.core.instance import Instance
from hybrid.core.level_problem import only_level
from hybrid.core.levels import Level
from hybrid.core.node_subset import NodeSubset
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES


class RadiusDecision(Protocol):
    def cover_problem(
        self, nodes: Ints, radius: float, known_value: float, stop: Stop
    ) -> CoverProblem | None:
        """Return a problem that has a cover if any plan is within the radius.

        A stop, or a problem that is too large, gives None. No later radius may exceed `known_value`,
        which is the incumbent's and so may only fall.
        """
        ...

    def asked(self, nodes: Ints) -> Ints:
        """Return all the nodes that a cover problem for these may have had."""
        ...


class FarthestFirst(NamedTuple):
    choice: Choice
    bound: float
    nodes: Ints
    """The bound rests on these nodes alone."""


class OneLevelDecision:
    """MLTP and p = 0, which are set covers. A relaxation takes each radius as stretch·radius + extra."""

    def __init__(self, instance: Instance, stretch: float = 1.0, extra: float = 0.0) -> None:
        self.problem = only_level(instance)
        self.stretch = stretch
        self.extra = extra
        self.subset = NodeSubset(instance, self.problem.sites, self.problem.offsets)

    def cover_problem(
        self, nodes: Ints, radius: float, known_value: float, stop: Stop
    ) -> CoverProblem | None:
        self.subset.add(nodes, self.stretch * known_value + self.extra, stop)
        cover = level_cover(self.subset, self.problem, self.stretch * radius + self.extra)
        return set_cover(cover.matrix, self.problem.rule.typical, stop)

    def asked(self, nodes: Ints) -> Ints:
        return self.subset.nodes

    def farthest_first(self, stop: Stop) -> FarthestFirst:
        """Give the worst node its best site, again and again (Gonzalez 1985), which also gives a bound.

        No node can do better than its best site. And of one node more than there are sites to choose, either
        two share a site or one uses none.
        """
        problem = self.problem
        count = problem.rule.typical
        unaided = problem.instance.objective.costs(problem.base)  # These are the costs without new sites.
        current = unaided
        chosen: list[int] = []
        nodes: list[int] = []
        bound = 0.0
        # Each site keeps its two least costs to the picked nodes. The second is the least if two share it.
        least = np.full(len(problem.sites), np.inf)
        second = np.full(len(problem.sites), np.inf)
        while count and not stop():
            node = int(current.argmax())
            nodes.append(node)
            costs = self._costs_of_node(node)
            second = np.minimum(second, np.maximum(least, costs))
            least = np.minimum(least, costs)
            bound = max(bound, min(costs.min(), current.max()))
            if len(chosen) == count:
                bound = max(bound, min(unaided[nodes].min(), second.min()))
                break
            site = int(costs.argmin())
            if site in chosen or costs.min() >= current.max():
                break
            chosen.append(site)
            current = np.minimum(current, self._costs_at_site(site))
        choice = Choice(empty_sites(), np.array(chosen, np.int64))
        radius = max(0.0, (bound - self.extra) / self.stretch)
        return FarthestFirst(choice, radius, np.array(nodes, np.int64))

    def _costs_of_node(self, node: int) -> Floats:
        """Return one node's cost at each of the problem's sites."""
        problem = self.problem
        nodes = np.array([node])
        times = problem.instance.times.block(nodes, None)[:, problem.sites] + problem.offsets
        return problem.instance.objective.costs(times, nodes)[0]

    def _costs_at_site(self, site: int) -> Floats:
        """Return each node's cost at one of the problem's sites."""
        problem = self.problem
        times = problem.instance.times.block(None, problem.sites[[site]])[:, 0] + problem.offsets[site]
        return problem.instance.objective.costs(times)

    def plan(self, choice: Choice) -> Plan:
        """Complete a cover to a plan. The sites are offered to both levels, of which only one has room."""
        sites = self.problem.sites[choice.routes]
        return self.problem.instance.completed(sites, sites)


class TwoLevelDecision:
    """FTPLP. The existing facilities become facility 0, and going by an existing transfer point is direct."""

    def __init__(self, instance: Instance, jobs: int = 1) -> None:
        self.instance = instance
        self.jobs = jobs
        self.facilities = np.concatenate([instance.existing.facilities, instance.free_facilities])
        self.transfer_points = instance.free_transfer_points if instance.new_p else empty_sites()

    @cached_property
    def _fast(self) -> Floats:
        times = self.instance.fast_leg.block(self.transfer_points, self.facilities)
        return np.ascontiguousarray(self._merged(times).T)

    def _merged(self, times: Floats) -> Floats:
        """Replace the existing facilities' columns by one first column, for the nearest of them."""
        existing_count = len(self.instance.existing.facilities)
        to_existing = times[:, :existing_count].min(axis=1, initial=np.inf)
        return np.column_stack([to_existing, times[:, existing_count:]])

    def asked(self, nodes: Ints) -> Ints:
        return nodes

    def open_nodes(self, nodes: Ints, radius: float) -> Ints:
        """Return a cover problem's nodes: of the first that fit in memory, those that existing sites miss."""
        instance = self.instance
        most = SIZES.cover_pairs // max(len(self.facilities), len(self.transfer_points))
        nodes = nodes[:most]
        to_existing = instance.direct_block(nodes, instance.existing.facilities).min(axis=1, initial=np.inf)
        return nodes[to_existing > instance.objective.time_at(radius, nodes)]

    def cover_problem(
        self, nodes: Ints, radius: float, known_value: float, stop: Stop
    ) -> CoverProblem | None:
        instance = self.instance
        nodes = self.open_nodes(nodes, radius)
        limits = instance.objective.time_at(radius, nodes)[:, None]
        covered = self._merged(instance.direct_block(nodes, self.facilities)) <= limits
        slack = limits - instance.times.block(nodes, self.transfer_points)
        legs = Legs(np.ascontiguousarray(covered.T), slack.T, self._fast)

        spare = instance.allowed.spare
        scarce = np.zeros(len(legs.direct), bool)
        if spare < instance.new_q:
            scarce[1:] = np.isin(instance.free_facilities, instance.allowed.shared)
        return two_level_cover(legs, instance.new_p, instance.new_q, scarce, spare, stop, self.jobs)

    def plan(self, choice: Choice) -> Plan:
        """Complete a cover to a plan. The new facilities' labels start at 1."""
        facilities = self.instance.free_facilities[choice.facilities - 1]
        return self.instance.completed(facilities, np.unique(self.transfer_points[choice.routes]))


def exact_decision(instance: Instance, jobs: int = 1) -> OneLevelDecision | TwoLevelDecision | None:
    """Return the decision problem whose covers are plans, or None if the fast leg has too many pairs."""
    if instance.has_one_level:
        return OneLevelDecision(instance)
    facility_count = len(instance.existing.facilities) + len(instance.free_facilities)
    transfer_count = len(instance.existing.transfer_points)
    if instance.new_p:
        transfer_count += len(instance.free_transfer_points)
    if facility_count * transfer_count > SIZES.cover_pairs:
        return None
    return TwoLevelDecision(instance, jobs)


def relaxed_decisions(instance: Instance) -> list[OneLevelDecision]:
    """Return one or two p-center problems that bound an FTPLP of any size.

    Every node has one of the p + q sites within the radius. And where the triangle inequality holds, no
    journey is faster than α times the direct one, so every node has a facility within radius / α.
    """
    existing = instance.existing
    first_legs = replace(
        instance,
        p=0,
        q=instance.p + instance.q,
        existing=existing.with_sites(existing.sites, empty_sites()),
        free_facilities=np.union1d(instance.free_facilities, instance.free_transfer_points),
    )
    triangle = instance.fast_leg.triangle
    if triangle is None or not triangle.share:
        return [OneLevelDecision(first_legs)]

    # A direct trip may take longer than any journey is allowed to.
    without_longest = instance.objective._replace(longest=np.inf)
    only_facilities = existing.with_level(Level.TRANSFER_POINTS, empty_sites())
    direct_trips = replace(instance, p=0, existing=only_facilities, objective=without_longest)
    heaviest = float(instance.objective.factors.max())
    return [
        OneLevelDecision(direct_trips, stretch=1 / triangle.share, extra=triangle.slack * heaviest),
        OneLevelDecision(first_legs),
    ]

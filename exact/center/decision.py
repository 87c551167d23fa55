"""The radius decision problem, "can these nodes be served within this radius?", stated as a cover problem."""

from dataclasses import replace
from functools import cached_property
from typing import Protocol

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
    def cover_problem(self, nodes: Ints, radius: float, ceiling: float, stop: Stop) -> CoverProblem | None:
        """A problem that has a cover if any plan is within the radius; None if stopped or too large.

        No later radius or ceiling may exceed `ceiling`.
        """
        ...

    def asked(self, nodes: Ints) -> Ints:
        """All the nodes that a cover problem for these may have had."""
        ...


class OneLevelDecision:
    """MLTP and p = 0, which are set covers. A relaxation takes each radius as stretch·radius + extra."""

    def __init__(self, instance: Instance, stretch: float = 1.0, extra: float = 0.0) -> None:
        self.level, self.stretch, self.extra = only_level(instance), stretch, extra
        self.subset = NodeSubset(instance, self.level.sites, self.level.offsets)

    def cover_problem(self, nodes: Ints, radius: float, ceiling: float, stop: Stop) -> CoverProblem | None:
        self.subset.add(nodes, self.stretch * ceiling + self.extra, stop)
        cover = level_cover(self.subset, self.level, self.stretch * radius + self.extra)
        return set_cover(cover.matrix, self.level.rule.typical, stop)

    def asked(self, nodes: Ints) -> Ints:
        return self.subset.nodes

    def farthest_first(self, stop: Stop) -> tuple[Choice, float, Ints]:
        """Sites from giving the worst node its best one, again and again (Gonzalez 1985); and a bound.

        Last come the nodes that the bound rests on.
        Of one node more than there are sites to choose, either two share a site or one needs none.
        """
        level, instance, count = self.level, self.level.instance, self.level.rule.typical
        chosen: list[int] = []
        nodes = np.zeros(0, np.int64)
        current = direct = instance.objective.costs(level.base)
        bound, unaided = 0.0, np.inf
        least = second = np.full(len(level.sites), np.inf)
        while count and not stop():
            node = current.argmax(axis=0, keepdims=True)
            nodes = np.append(nodes, node)
            costs = instance.objective.costs(
                instance.times.block(node, None)[:, level.sites] + level.offsets, node
            )[0]
            site, unaided = costs.argmin(axis=0, keepdims=True), min(unaided, direct[node[0]])
            least, second = np.minimum(least, costs), np.minimum(second, np.maximum(least, costs))
            bound = max(bound, min(costs.min(), current.max()))
            if len(chosen) == count:
                bound = max(bound, min(unaided, second.min()))
            if len(chosen) == count or site[0] in chosen or costs.min() >= current.max():
                break
            chosen.append(site[0])
            times = instance.times.block(None, level.sites[site])[:, 0] + level.offsets[site]
            current = np.minimum(current, instance.objective.costs(times))
        sites = np.array(chosen, np.int64)
        return Choice(empty_sites(), sites), max(0.0, (bound - self.extra) / self.stretch), nodes

    def plan(self, choice: Choice) -> Plan:
        sites = self.level.sites[choice.routes]
        return self.level.instance.completed(sites, sites)


class TwoLevelDecision:
    """FTPLP. The existing facilities become facility 0, and going by an existing transfer point is direct."""

    def __init__(self, instance: Instance, jobs: int = 1) -> None:
        self.instance, self.jobs = instance, jobs
        self.facilities = np.concatenate([instance.existing.facilities, instance.free_facilities])
        self.transfer_points = instance.free_transfer_points if instance.new_p else np.zeros(0, np.int64)

    @cached_property
    def _fast(self) -> Floats:
        return np.ascontiguousarray(
            self._merged(self.instance.fast_leg.block(self.transfer_points, self.facilities)).T
        )

    def _merged(self, times: Floats) -> Floats:
        """Times to all facilities, with one first column for the nearest existing one."""
        old = len(self.instance.existing.facilities)
        return np.column_stack([times[:, :old].min(axis=1, initial=np.inf), times[:, old:]])

    def asked(self, nodes: Ints) -> Ints:
        return nodes

    def open_nodes(self, nodes: Ints, radius: float) -> Ints:
        """Those that a cover problem has: the first that fit, of the nodes that existing sites leave out."""
        instance = self.instance
        nodes = nodes[: SIZES.cover_pairs // max(len(self.facilities), len(self.transfer_points))]
        present = instance.direct_block(nodes, instance.existing.facilities).min(axis=1, initial=np.inf)
        return nodes[present > instance.objective.time_at(radius, nodes)]

    def cover_problem(self, nodes: Ints, radius: float, ceiling: float, stop: Stop) -> CoverProblem | None:
        instance, nodes = self.instance, self.open_nodes(nodes, radius)
        limits = instance.objective.time_at(radius, nodes)[:, None]
        covered = self._merged(instance.direct_block(nodes, self.facilities)) <= limits
        slack = limits - instance.times.block(nodes, self.transfer_points)
        legs = Legs(np.ascontiguousarray(covered.T), slack.T, self._fast)
        scarce = np.isin(instance.free_facilities, instance.allowed.shared) & (
            instance.allowed.spare < instance.new_q
        )
        return two_level_cover(
            legs,
            instance.new_p,
            instance.new_q,
            np.append(False, scarce),
            instance.allowed.spare,
            stop,
            self.jobs,
        )

    def plan(self, choice: Choice) -> Plan:
        facilities = self.instance.free_facilities[choice.facilities - 1]
        return self.instance.completed(facilities, np.unique(self.transfer_points[choice.routes]))


def exact_decision(instance: Instance, jobs: int = 1) -> OneLevelDecision | TwoLevelDecision | None:
    """The decision problem whose covers are plans, unless the fast leg has too many pairs to list."""
    if instance.has_one_level:
        return OneLevelDecision(instance)
    facilities = len(instance.existing.facilities) + len(instance.free_facilities)
    transfer_points = len(instance.existing.transfer_points)
    transfer_points += len(instance.free_transfer_points) if instance.new_p else 0
    return TwoLevelDecision(instance, jobs) if facilities * transfer_points <= SIZES.cover_pairs else None


def relaxed_decisions(instance: Instance) -> list[OneLevelDecision]:
    """Two p-center problems that bound an FTPLP of any size.

    Every node has one of the p + q sites within the radius. And where the triangle inequality holds, no
    journey is faster than α times the direct one, so every node has a facility within radius / α.
    """
    old = instance.existing
    first_legs = replace(
        instance,
        p=0,
        q=instance.p + instance.q,
        existing=old.with_sites(old.sites, empty_sites()),
        free_facilities=np.union1d(instance.free_facilities, instance.free_transfer_points),
    )
    if (triangle := instance.fast_leg.triangle) is None or not triangle.share:
        return [OneLevelDecision(first_legs)]
    heaviest = float(instance.objective.factors.max())
    uncapped = instance.objective._replace(
        longest=np.inf
    )  # The direct trip may take longer than any journey.
    all_fast = replace(
        instance, p=0, existing=old.with_level(Level.TRANSFER_POINTS, empty_sites()), objective=uncapped
    )
    return [
        OneLevelDecision(all_fast, 1 / triangle.share, triangle.slack * heaviest),
        OneLevelDecision(first_legs),
    ]

"""Turns "can these nodes be served within this radius?" into cover problems for the exact engine."""

from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from exact.cover.problem import Choice, CoverProblem, set_cover
from exact.cover.routes import Legs, two_level_cover
from hybrid.core.sizes import SIZES
from hybrid.model.instance import Instance, Plan
from hybrid.model.times import Floats, Ints
from hybrid.solver.minimax.nodes import Subset, burdens, level_cover, time_limits
from hybrid.solver.reduction import has_one_level, only_level
from hybrid.solver.search import Stop


class Questions(Protocol):
    def pose(self, nodes: Ints, radius: float, ceiling: float, stop: Stop) -> CoverProblem | None:
        """A problem that has a cover if any plan is within the radius; None if stopped or too large.

        No later radius or ceiling may exceed `ceiling`.
        """
        ...


class OneLevel:
    """MLTP and p = 0, which are set covers. Each radius is first stretched, for use as a relaxation."""

    def __init__(self, instance: Instance, stretch: float = 1.0, extra: float = 0.0) -> None:
        self.level, self.stretch, self.extra = only_level(instance), stretch, extra
        self.subset = Subset(instance, self.level.sites, self.level.offsets)

    def pose(self, nodes: Ints, radius: float, ceiling: float, stop: Stop) -> CoverProblem | None:
        self.subset.add(nodes, self.stretch * ceiling + self.extra, stop)
        cover = level_cover(self.subset, self.level, self.stretch * radius + self.extra)
        return set_cover(cover.matrix, self.level.to_open, stop)

    def farthest_first(self, stop: Stop) -> tuple[Choice, float]:
        """Sites from giving the worst node its best one, again and again (Gonzalez 1985); and a bound.

        Of one node more than there are sites to choose, either two share a site or one needs none.
        """
        level, instance = self.level, self.level.instance
        chosen: list[int] = []
        current, bound, unaided = burdens(instance, level.base), 0.0, np.inf
        least = second = np.full(len(level.sites), np.inf)
        while level.to_open and not stop():
            node = current.argmax(axis=0, keepdims=True)
            weight = instance.weights[node[0]] if instance.weighted else 1.0
            costs = weight * (instance.times.block(node)[0][level.sites] + level.offsets)
            site, unaided = costs.argmin(axis=0, keepdims=True), min(unaided, weight * level.base[node[0]])
            least, second = np.minimum(least, costs), np.minimum(second, np.maximum(least, costs))
            bound = max(bound, min(costs.min(), current.max()))
            if len(chosen) == level.to_open:
                bound = max(bound, min(unaided, second.min()))
            if len(chosen) == level.to_open or site[0] in chosen or costs.min() >= current.max():
                break
            chosen.append(site[0])
            times = instance.times.block(None, level.sites[site])[:, 0] + level.offsets[site]
            current = np.minimum(current, burdens(instance, times))
        sites = np.array(chosen, np.int64)
        return Choice(sites[:0], sites), max(0.0, (bound - self.extra) / self.stretch)

    def plan(self, choice: Choice) -> Plan:
        sites = self.level.sites[choice.routes]
        return self.level.instance.completed(sites, sites)


class TwoLevels:
    """FTPLP. The existing facilities become facility 0, and going by an existing transfer point is direct."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.facilities = np.concatenate([instance.existing.facilities, instance.free_facilities])
        self.transfer_points = instance.free_transfer_points if instance.new_p else np.zeros(0, np.int64)

    @cached_property
    def _fast(self) -> Floats:
        return np.ascontiguousarray(
            self._merged(self.instance.fast_block(self.transfer_points, self.facilities)).T
        )

    def _merged(self, times: Floats) -> Floats:
        """Times to all facilities, with one first column for the nearest existing one."""
        old = len(self.instance.existing.facilities)
        return np.column_stack([times[:, :old].min(axis=1, initial=np.inf), times[:, old:]])

    def pose(self, nodes: Ints, radius: float, ceiling: float, stop: Stop) -> CoverProblem | None:
        instance, old = self.instance, self.instance.existing.transfer_points
        nodes = nodes[: SIZES.cover_pairs // max(len(self.facilities), len(self.transfer_points))]
        limits, times = time_limits(instance, nodes, radius)[:, None], instance.times
        direct = times.block(nodes, self.facilities)
        for first, fast in zip(
            times.block(nodes, old).T, instance.fast_block(old, self.facilities), strict=True
        ):
            direct = np.minimum(direct, first[:, None] + fast)
        covered = self._merged(direct) <= limits
        needy = ~covered[:, 0]
        slack = limits[needy] - times.block(nodes[needy], self.transfer_points)
        legs = Legs(np.ascontiguousarray(covered[needy].T), slack.T, self._fast)
        scarce = np.isin(instance.free_facilities, instance.shared) & (instance.spare < instance.new_q)
        return two_level_cover(
            legs, instance.new_p, instance.new_q, np.append(False, scarce), instance.spare, stop
        )

    def plan(self, choice: Choice) -> Plan:
        facilities = self.instance.free_facilities[choice.facilities - 1]
        return self.instance.completed(facilities, np.unique(self.transfer_points[choice.routes]))


def exact_questions(instance: Instance) -> OneLevel | TwoLevels | None:
    """Questions whose covers are plans, unless the fast leg has too many pairs to list."""
    if has_one_level(instance):
        return OneLevel(instance)
    facilities = len(instance.existing.facilities) + len(instance.free_facilities)
    transfer_points = len(instance.existing.transfer_points)
    transfer_points += len(instance.free_transfer_points) if instance.new_p else 0
    return TwoLevels(instance) if facilities * transfer_points <= SIZES.cover_pairs else None


def relaxed_questions(instance: Instance) -> list[OneLevel]:
    """Two p-center problems that bound an FTPLP of any size.

    Every node has one of the p + q sites within the radius. And where the triangle inequality holds, no
    journey is faster than α times the direct one, so every node has a facility within radius / α.
    """
    old, nothing = instance.existing, np.zeros(0, np.int64)
    first_legs = replace(
        instance,
        p=0,
        q=instance.p + instance.q,
        existing=Plan(np.concatenate(old), nothing),
        free_facilities=np.union1d(instance.free_facilities, instance.free_transfer_points),
    )
    slack = instance.times.slack
    if instance.own_fast_leg or slack is None or not instance.alpha:
        return [OneLevel(first_legs)]
    heaviest = float(instance.weights.max()) if instance.weighted else 1.0
    all_fast = replace(instance, p=0, existing=Plan(old.facilities, nothing))
    return [OneLevel(all_fast, 1 / instance.alpha, slack * heaviest), OneLevel(first_legs)]

"""What is left of a formulation once the sites and arcs that no good plan needs are ruled out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hybrid.core.arrays import Ints
from hybrid.core.instance import Instance
from hybrid.core.plan import Plan
from hybrid.core.tolerances import TOLERANCE


class Arcs(NamedTuple):
    """Some arcs of one leg, each of which leads from its tail to its head."""

    tails: Ints
    heads: Ints

    @staticmethod
    def joined(parts: Sequence["Arcs"]) -> "Arcs":
        tails = np.concatenate([part.tails for part in parts])
        heads = np.concatenate([part.heads for part in parts])
        return Arcs(tails, heads)

    def matrix(self, tail_count: int, head_count: int) -> csr_array:
        is_arc = np.ones(len(self.tails), bool)
        return csr_array((is_arc, (self.tails, self.heads)), shape=(tail_count, head_count))


class Reduced(NamedTuple):
    """A smaller problem, and the arcs that its formulation needs."""

    instance: Instance
    """Sites that must open count as existing, but keep their costs. Those that cannot are no candidates."""
    first: csr_array
    """This matrix of nodes × sites is true for the first legs that are left."""
    fast: csr_array
    """This matrix of sites × sites is true for the fast legs that are left."""

    def union(self, other: "Reduced") -> "Reduced":
        """Return the problem that allows whatever either of the two allows."""
        sure = _combined(np.intersect1d, self.instance.existing, other.instance.existing)
        possible = _combined(np.union1d, usable_sites(self.instance), usable_sites(other.instance))
        instance = narrowed(self.instance, sure, possible)
        return Reduced(instance, self.first + other.first, self.fast + other.fast)


def _combined(operation: Callable[[Ints, Ints], Ints], plan: Plan, other: Plan) -> Plan:
    return plan.with_each_level(lambda level: operation(plan.at(level), other.at(level)))


def as_good_as(value: float) -> float:
    """Return the most that a plan may be worth to tie with `value`."""
    return value * (1 + TOLERANCE)


def narrowed(instance: Instance, sure: Plan, possible: Plan) -> Instance:
    """Return the same problem, where the `sure` sites are open and only the `possible` ones may join them."""
    facilities = np.setdiff1d(possible.facilities, sure.sites)
    transfer_points = np.setdiff1d(possible.transfer_points, sure.sites)
    return replace(instance, existing=sure, free_facilities=facilities, free_transfer_points=transfer_points)


def usable_sites(instance: Instance) -> Plan:
    """Return, for each level, the sorted sites that some plan has at that level."""
    existing = instance.existing
    return existing.with_each_level(
        lambda level: np.union1d(existing.at(level), instance.usable_candidates(level))
    )


def with_arcs(instance: Instance, first: Arcs, fast: Arcs) -> Reduced:
    """Return the problem that has only these arcs on its two legs."""
    node_count = len(instance.nodes)
    site_count = instance.site_count
    return Reduced(instance, first.matrix(node_count, site_count), fast.matrix(site_count, site_count))
